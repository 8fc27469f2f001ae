//! The processing of a node: domain propagation, the cutting-plane loop, primal heuristics, reduced-cost fixing, OBBT
//! and branching.

use std::sync::{Arc, Mutex, OnceLock};

use super::branching::violation_scores;
use super::dive::Dive;
use super::farkas::{is_wide, refutes};
use super::ledger::{Extra, Ledger};
use super::node::{Node, Solved};
use super::node_lp::{NodeLp, Relaxation};
use super::obbt::{confine, obbt};
use super::ray::seek_ray;
use super::rounds::{Next, SeparationRounds};
use super::strong_branching::Chooser;
use super::subset_sum::SubsetSum;
use super::tuning::*;
use crate::engines::Job;
use crate::engines::spatial::{self, CellModel};
use crate::heuristics::{FlipSearch, Polisher};
use crate::ir::Var;
use crate::relax::Column;
use crate::relax::LpStatus;
use crate::search::{NodeProcessor, Open, Region, Search, WorkLimit, locked};
use crate::work::Work;

/// What the threads share from turn to turn.
pub(super) struct Shared<'a> {
    pub job: Arc<Job<'a>>,
    pub relaxation: Relaxation,
    pub ledgers: Mutex<Vec<Ledger>>,
    /// For the nodes that linear programs cannot decide.
    pub space: OnceLock<Option<CellModel<'a>>>,
}

pub(super) struct Processor<'a, 's> {
    shared: &'a Shared<'s>,
    search: &'a Search,
    relaxation: &'a Relaxation,
    ledger: Ledger,
    work_before: Work,
    polisher: Polisher<'a>,
    flip_search: Option<FlipSearch<'a>>,
    random: fastrand::Rng,
}

impl Drop for Processor<'_, '_> {
    fn drop(&mut self) {
        locked(&self.shared.ledgers).push(self.ledger.clone());
    }
}

impl NodeProcessor for Processor<'_, '_> {
    type Node = Node;

    /// Plunges, since solutions lie deep.
    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let end = self.ledger.work + *PLUNGE_WORK;
        let mut stack = self.branch(open, report);
        let is_worthwhile = |processor: &Self, nodes: usize| {
            let most = if processor.has_incumbent() { *PLUNGE_NODES } else { *FIRST_PLUNGE_NODES };
            nodes < most && !processor.search.must_stop()
        };
        let mut nodes = 1;
        while let Some(open) = stack.pop_if(|_| is_worthwhile(self, nodes) && self.ledger.work < end) {
            let children =
                if open.bound <= self.search.cutoff() { self.branch(open, &|_| {}) } else { Vec::new() };
            nodes += 1;
            if children.is_empty() && self.has_incumbent() {
                break;
            }
            stack.extend(children);
        }
        self.search.count_nodes(nodes as u64 - 1);
        stack
    }

    fn work(&self) -> Work {
        self.ledger.work - self.work_before
    }

    fn region(&self, node: &Node) -> Region {
        Region::Ranges(node.ranges[..self.relaxation.variables].to_vec())
    }
}

impl<'a, 's> Processor<'a, 's> {
    pub fn new(shared: &'a Shared<'s>, stream: usize) -> Self {
        let (search, relaxation) = (shared.job.search, &shared.relaxation);
        let ledger =
            locked(&shared.ledgers).pop().unwrap_or_else(|| Ledger::new(relaxation.linearization.variables));
        let polisher = Polisher::new(search, stream, *DESCENT_WORK);
        Self {
            shared,
            search,
            relaxation,
            work_before: ledger.work,
            ledger,
            polisher,
            flip_search: shared.job.landscape.is_some().then(|| shared.job.flip_search(stream)),
            random: search.random(stream),
        }
    }

    fn has_incumbent(&self) -> bool {
        self.search.best_objective().is_some()
    }

    fn branch(&mut self, mut open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let origin = open.node.origin.take();
        let solved = self.bound(&mut open, report);
        if let Some((step, before)) = origin {
            let after = solved.as_ref().map_or(self.search.cutoff(), |solved| solved.lp.simplex.value());
            if after < f64::MAX && (solved.is_some() || self.has_incumbent()) {
                self.ledger.pseudocosts.record(step, after - before);
            }
        }
        let Some(solved) = solved else { return Vec::new() };
        self.seek_solutions(&open.node, &solved);
        let cell = &open.node.ranges[..self.relaxation.variables];
        if open.bound > self.search.cutoff() || self.search.excludes_despite_rounding(cell, open.bound) {
            return Vec::new();
        }
        open.node.start = Arc::new(solved.lp.warm_start());
        open.node.changed =
            solved.lp.fix_by_reduced_costs(&solved.proof, self.search.cutoff(), &mut open.node.ranges);
        if solved.is_paused {
            return vec![open];
        }
        let misses =
            self.relaxation.linearization.misses(&solved.point, &solved.lp.multipliers(&solved.proof));
        let violations = violation_scores(self.relaxation, &misses, &open.node.ranges);
        match self.obbt(&mut open.node, &solved, &violations) {
            None => Vec::new(),
            Some(true) => vec![open],
            Some(false) => self.split(open, &solved, &violations),
        }
    }

    /// `None` if that closes the node.
    fn bound(&mut self, open: &mut Open<Node>, report: &dyn Fn(f64)) -> Option<Solved<'a>> {
        let (Open { bound, node }, search, linearization) =
            (open, self.search, &self.relaxation.linearization);
        linearization.propagate(&mut node.ranges, &node.changed, search.cutoff(), &mut self.ledger.work)?;
        if search.evaluates(&node.ranges[..self.relaxation.variables]) {
            return None;
        }
        let mut lp = NodeLp::new(self.relaxation, &node.ranges, &node.start);
        let mut rounds = SeparationRounds::new(node.depth == 0, lp.rows(), self.ledger.work);
        loop {
            let (ending, proof) = lp.solve(search.cutoff());
            self.ledger.work += lp.take_work();
            for optimum in search.audit.iter().flat_map(|audit| audit.optima_in(self.region(node))) {
                lp.check_rows_at(&node.ranges, optimum);
            }
            *bound = bound.max(proof.bound);
            if *bound > search.cutoff() {
                return None;
            }
            report(*bound);
            let point = lp.simplex.point();
            if rounds.is_first_of_root() && ending == LpStatus::Optimal && self.ledger.subset_sum.is_none() {
                self.ledger.subset_sum =
                    SubsetSum::new(linearization, &node.ranges, &point, &proof, &lp.multipliers(&proof));
            }
            let is_integral = linearization.fractional(&point).next().is_none();
            let next = match ending {
                LpStatus::Optimal if !search.must_stop() => {
                    rounds.after(lp.simplex.value(), search.cutoff(), is_integral, self.ledger.work)
                }
                LpStatus::Unfinished => {
                    node.pauses += 1;
                    if node.pauses < *MOST_PAUSES { Next::Pause } else { Next::Branch }
                }
                _ => Next::Branch,
            };
            if next != Next::Separate || !rounds.separate(&mut lp, &node.ranges, &point, &mut self.random) {
                return Some(Solved { lp, ending, proof, point, is_paused: next == Next::Pause });
            }
        }
    }

    fn seek_solutions(&mut self, node: &Node, solved: &Solved) {
        let linearization = &self.relaxation.linearization;
        let is_whole = linearization.fractional(&solved.point).next().is_none();
        if !solved.proof.residuals.is_empty()
            && self.has_incumbent()
            && self.ledger.affords(Extra::Rays, *RAY_SHARE)
        {
            let work = seek_ray(self.search, &solved.point[..self.relaxation.variables]);
            self.ledger.charge(Extra::Rays, work);
        }
        if let Some(flip_search) =
            self.flip_search.as_mut().filter(|_| self.ledger.affords(Extra::Polish, *POLISH_SHARE))
        {
            let work = *NODE_WORK_PER_TERM * linearization.terms as f64;
            flip_search.round(&solved.point[..self.relaxation.variables], *WALK_EFFORT * work.0);
            self.ledger.charge(Extra::Polish, work);
        }
        self.search_subset_sum();
        if is_whole && self.try_point(&solved.point, "LP solution") || solved.ending != LpStatus::Optimal {
            return;
        }
        if !self.search.model.constraints.is_empty()
            && self
                .ledger
                .affords(Extra::Dives, if self.has_incumbent() { *DIVE_SHARE } else { *FIRST_DIVE_SHARE })
        {
            let most_work =
                self.ledger.work + (if self.has_incumbent() { *DIVE_WORK } else { *FIRST_DIVE_WORK });
            let mut dive = Dive {
                search: self.search,
                relaxation: self.relaxation,
                random: &mut self.random,
                work: Work::ZERO,
                most_work,
            };
            let point = self
                .search
                .counters()
                .heuristics
                .time("diving", || dive.run(&node.ranges, solved.lp.warm_start(), &solved.point));
            self.ledger.charge(Extra::Dives, dive.work);
            point.inspect(|point| _ = self.try_point(point, "diving"));
        }
    }

    fn search_subset_sum(&mut self) {
        while self.ledger.affords(Extra::SubsetSum, *SUBSET_SUM_SHARE)
            && let Some(subset_sum) =
                self.ledger.subset_sum.as_mut().filter(|subset_sum| subset_sum.work().is_finite())
        {
            let (work, points) = (
                subset_sum.work(),
                self.search.counters().heuristics.time("subset sum", || subset_sum.search()),
            );
            self.ledger.charge(Extra::SubsetSum, work);
            if points.iter().any(|point| self.try_point(point, "subset sum")) {
                self.ledger.subset_sum = None;
            }
        }
    }

    /// Offers a point whose integers are whole, and descends from it if it is the best or that is due. Returns whether
    /// it was the best.
    fn try_point(&mut self, point: &[f64], source: &'static str) -> bool {
        let point = self.search.model.nearest_point(&point[..self.relaxation.variables]);
        let is_best = self.polisher.offer(point.clone(), source);
        let share = if is_best {
            *FIRST_POLISH_SHARE
        } else {
            if self.has_incumbent() { *POLISH_SHARE } else { *FIRST_POLISH_SHARE }
        };
        if self.search.model.has_reals() && self.ledger.affords(Extra::Polish, share) {
            self.polisher.finish(&point);
            self.ledger.charge(Extra::Polish, std::mem::take(&mut self.polisher.solver.work));
        }
        is_best
    }

    /// Returns whether the node has shrunk enough to be bounded again, or `None` if nothing is left of it.
    fn obbt(&mut self, node: &mut Node, solved: &Solved, violations: &[f64]) -> Option<bool> {
        let seems_closed =
            solved.ending == LpStatus::Infeasible || solved.lp.simplex.value() > self.search.cutoff();
        if seems_closed && self.is_refuted(node, node.depth == 0) {
            return None;
        }
        if let Some(&(residual, _)) = solved.proof.residuals.first()
            && (node.depth == 0 || seems_closed || self.ledger.affords(Extra::Obbt, *OBBT_SHARE))
        {
            let mut work = Work::ZERO;
            let changed = confine(
                self.search,
                &self.relaxation.linearization,
                &solved.lp.simplex,
                residual,
                &mut node.ranges,
                &mut work,
            );
            self.ledger.charge(Extra::Obbt, work);
            if let Some(changed) = changed.filter(|_| node.ranges[residual].is_finite()) {
                node.changed.extend(changed);
                return Some(true);
            }
        }
        let (tried, paid) = self.ledger.obbt_calls;
        let is_due = node.depth == 0 || self.ledger.affords(Extra::Obbt, *OBBT_SHARE * paid / tried);
        let is_candidate = |&var: &usize| {
            node.ranges[var].width() > f64::from(self.relaxation.linearization.is_integer[var])
                && violations[var] > 0.0
        };
        let mut variables: Vec<usize> = (0..violations.len()).filter(is_candidate).collect();
        if !is_due || variables.is_empty() || solved.ending != LpStatus::Optimal {
            return Some(false);
        }
        variables.sort_by(|&a, &b| violations[b].total_cmp(&violations[a]));
        let (before, mut work) = (node.ranges.clone(), Work::ZERO);
        let changed = obbt(
            self.search,
            &self.relaxation.linearization,
            &solved.lp.simplex,
            &variables,
            &mut node.ranges,
            &mut work,
        );
        let has_shrunk = |&&var: &&usize| node.ranges[var].width() < 0.8 * before[var].width();
        let has_paid = changed.is_none() || 4 * variables.iter().filter(has_shrunk).count() > variables.len();
        self.ledger.charge(Extra::Obbt, work);
        self.ledger.obbt_calls = (tried + 1.0, paid + f64::from(has_paid));
        node.changed.extend(changed?);
        Some(has_paid && (node.depth > 0 || tried < 10.0))
    }

    /// Tries an exact Farkas proof where wide ranges blur that of the doubles, if that is urgent or affordable.
    fn is_refuted(&mut self, node: &Node, is_urgent: bool) -> bool {
        let cell = &node.ranges[..self.relaxation.variables];
        if !cell.iter().copied().any(is_wide)
            || !is_urgent && !self.ledger.affords(Extra::Farkas, *FARKAS_SHARE)
        {
            return false;
        }
        let linearization = &self.relaxation.linearization;
        self.ledger
            .charge(Extra::Farkas, *FARKAS_WORK * (linearization.terms * linearization.rows.len()) as f64);
        refutes(self.search, cell)
    }

    fn split(&mut self, open: Open<Node>, solved: &Solved, violations: &[f64]) -> Vec<Open<Node>> {
        let mut unbounded = solved.proof.residuals.iter().flat_map(|residual| {
            self.relaxation.linearization.monomial(residual.0 as Column).iter().copied()
        });
        let is_infinite = |&var: &Var| {
            (var as usize) < self.relaxation.variables && !open.node.ranges[var as usize].is_finite()
        };
        if let Some(var) = unbounded.find(is_infinite) {
            self.search.unbounded.get_or_init(|| var);
        }
        let mut chooser = Chooser {
            search: self.search,
            relaxation: self.relaxation,
            ledger: &mut self.ledger,
            random: &mut self.random,
        };
        let Some((split, bounds)) = chooser.choose(&open.node, solved, violations) else {
            return self.hand_over(open);
        };
        let (value, Open { bound, mut node }) = (solved.point[split.var], open);
        node.changed.push(split.var as Column);
        (node.depth, node.pauses) = (node.depth + 1, 0);
        let child = |side: usize| {
            let mut node =
                Node { origin: Some((split.moves[side], solved.lp.simplex.value())), ..node.clone() };
            node.ranges[split.var] = split.halves[side];
            Open { bound: bound.max(bounds[side]), node }
        };
        let is_up = value - split.halves[0].upper > 0.5 * (split.halves[1].lower - value);
        [usize::from(!is_up), usize::from(is_up)]
            .map(child)
            .into_iter()
            .filter(|child| child.bound <= self.search.cutoff())
            .collect()
    }

    /// Where the program sees nothing to branch on, only rounding or an infinite range keeps the node open. The bounds
    /// of `spatial` shrink with the box.
    fn hand_over(&mut self, Open { bound, node }: Open<Node>) -> Vec<Open<Node>> {
        let cell = node.ranges[..self.relaxation.variables].to_vec();
        let infinite = cell.iter().position(|range| !range.is_finite());
        if self.is_refuted(&node, infinite.is_some() || node.depth == 0)
            || infinite.is_some() && self.search.excludes(&cell)
        {
            return Vec::new();
        }
        let (Some(space), None) =
            (self.shared.space.get_or_init(|| CellModel::new(self.shared.job.search).ok()), infinite)
        else {
            infinite.inspect(|&var| _ = self.search.unbounded.set(var as Var));
            self.search.leave_open(bound);
            return Vec::new();
        };
        let mut boxes = spatial::Processor::quick(
            space,
            self.random.usize(..),
            WorkLimit { work: *DESCENT_WORK, leads: false },
        );
        let children = boxes.expand(Open { bound, node: spatial::Node { cell, parent: None } }, &|_| {});
        self.ledger.work += boxes.work();
        let child = |child: Open<spatial::Node>| Open {
            bound: child.bound,
            node: Node {
                depth: node.depth + 1,
                ..Node::new(self.relaxation, child.node.cell, Arc::clone(&node.start))
            },
        };
        children.into_iter().map(child).collect()
    }
}
