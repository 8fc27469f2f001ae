//! The work at a node: narrow, bound, look for solutions, and branch.

use std::sync::{Arc, Mutex, OnceLock};

use super::branching::blame;
use super::dive::Dive;
use super::face::Face;
use super::ledger::{Extra, Ledger};
use super::lifting::Column;
use super::node::{Node, Solved};
use super::probing::{confine, probe};
use super::program::{Program, Relaxation};
use super::ray::seek_ray;
use super::refutation::{is_wide, refutes};
use super::trials::Chooser;
use super::tuning::{
    CUTTING_SECONDS, DESCENT_SECONDS, DIVE_SECONDS, DIVE_SHARE, FACE_SHARE, FAST_PROGRESS, IDLE_ROUNDS,
    LEAST_PROGRESS, MOST_PAUSES, MOST_ROUNDS, NODE_SECONDS_PER_TERM, PLUNGE_NODES, PLUNGE_SECONDS,
    POLISH_SHARE, PROBING_SHARE, RAY_SHARE, REFUTATION_SECONDS, REFUTATION_SHARE, ROUNDINGS, WALK_EFFORT,
};
use crate::engines::spatial::{self, Space};
use crate::heuristics::{Polisher, Walker};
use crate::ir::Var;
use crate::relax::Ending;
use crate::seam::Job;
use crate::search::{Open, Region, Search, Slice, Worker, locked};

/// What the threads share from turn to turn.
pub(super) struct Shared<'a> {
    pub job: Arc<Job<'a>>,
    pub relaxation: Relaxation,
    pub ledgers: Mutex<Vec<Ledger>>,
    /// For the nodes that linear programs cannot decide.
    pub space: OnceLock<Option<Space<'a>>>,
}

pub(super) struct Brancher<'a, 's> {
    shared: &'a Shared<'s>,
    search: &'a Search,
    relaxation: &'a Relaxation,
    ledger: Ledger,
    seconds_before: f64,
    polisher: Polisher<'a>,
    walker: Option<Walker<'a>>,
    random: fastrand::Rng,
}

impl Drop for Brancher<'_, '_> {
    fn drop(&mut self) {
        locked(&self.shared.ledgers).push(self.ledger.clone());
    }
}

impl Worker for Brancher<'_, '_> {
    type Node = Node;

    /// Plunges, since solutions lie deep.
    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let end = self.ledger.seconds + PLUNGE_SECONDS;
        let mut stack = self.branch(open, report);
        let is_worthwhile = |brancher: &Self, nodes: usize| {
            nodes < PLUNGE_NODES[brancher.has_incumbent()] && !brancher.search.must_stop()
        };
        let mut nodes = 1;
        while let Some(open) = stack.pop_if(|_| is_worthwhile(self, nodes) && self.ledger.seconds < end) {
            let children =
                if open.bound <= self.search.cutoff() { self.branch(open, &|_| {}) } else { Vec::new() };
            nodes += 1;
            if children.is_empty() && self.has_incumbent() == 1 {
                break;
            }
            stack.extend(children);
        }
        self.search.count_nodes(nodes as u64 - 1);
        stack
    }

    fn seconds(&self) -> f64 {
        self.ledger.seconds - self.seconds_before
    }

    fn region(&self, node: &Node) -> Region {
        Region::Ranges(node.ranges[..self.relaxation.variables].to_vec())
    }
}

impl<'a, 's> Brancher<'a, 's> {
    pub fn new(shared: &'a Shared<'s>, stream: usize) -> Self {
        let (search, relaxation) = (shared.job.search, &shared.relaxation);
        let ledger =
            locked(&shared.ledgers).pop().unwrap_or_else(|| Ledger::new(relaxation.lifting.variables));
        let polisher = Polisher::new(search, stream, DESCENT_SECONDS);
        Self {
            shared,
            search,
            relaxation,
            seconds_before: ledger.seconds,
            ledger,
            polisher,
            walker: shared.job.landscape.is_some().then(|| shared.job.walker(stream)),
            random: search.random(stream),
        }
    }

    /// As an index into the constants that depend on it.
    fn has_incumbent(&self) -> usize {
        self.search.best_objective().is_some().into()
    }

    fn branch(&mut self, mut open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let origin = open.node.origin.take();
        let solved = self.bound(&mut open, report);
        if let Some((step, before)) = origin {
            let after = solved.as_ref().map_or(self.search.cutoff(), |solved| solved.program.simplex.value());
            if after < f64::MAX && (solved.is_some() || self.has_incumbent() == 1) {
                self.ledger.history.record(step, after - before);
            }
        }
        let Some(solved) = solved else { return Vec::new() };
        self.seek_solutions(&open.node, &solved);
        let cell = &open.node.ranges[..self.relaxation.variables];
        if open.bound > self.search.cutoff() || self.search.excludes_despite_rounding(cell, open.bound) {
            return Vec::new();
        }
        open.node.start = Arc::new(solved.program.warm_start());
        open.node.changed = solved.program.narrow(&solved.proof, self.search.cutoff(), &mut open.node.ranges);
        if solved.is_paused {
            return vec![open];
        }
        let misses = self.relaxation.lifting.misses(&solved.point, &solved.program.prices(&solved.proof));
        let blame = blame(self.relaxation, &misses, &open.node.ranges);
        match self.probe(&mut open.node, &solved, &blame) {
            None => Vec::new(),
            Some(true) => vec![open],
            Some(false) => self.split(open, &solved, &blame),
        }
    }

    /// `None` if that closes the node.
    fn bound(&mut self, open: &mut Open<Node>, report: &dyn Fn(f64)) -> Option<Solved<'a>> {
        let (Open { bound, node }, search, lifting) = (open, self.search, &self.relaxation.lifting);
        lifting.propagate(&mut node.ranges, &node.changed, search.cutoff(), &mut self.ledger.seconds)?;
        if search.evaluates(&node.ranges[..self.relaxation.variables]) {
            return None;
        }
        let mut program = Program::new(self.relaxation, &node.ranges, &node.start);
        let (mut idle, mut last, mut rows) = (0, f64::NEG_INFINITY, program.rows());
        let end = 1.5 * self.ledger.seconds + CUTTING_SECONDS;
        let mut roundings = if node.depth == 0 { ROUNDINGS } else { 0 };
        for round in 1.. {
            let (ending, proof) = program.solve(search.cutoff());
            self.ledger.seconds += program.take_seconds();
            for optimum in search.audit.iter().flat_map(|audit| audit.optima_in(self.region(node))) {
                program.check_rows_at(&node.ranges, optimum);
            }
            *bound = bound.max(proof.bound);
            (*bound <= search.cutoff()).then(|| report(*bound))?;
            let (point, value) = (program.simplex.point(), program.simplex.value());
            if node.depth == 0 && round == 1 && ending == Ending::Optimal && self.ledger.face.is_none() {
                self.ledger.face = Face::new(lifting, &node.ranges, &point, &proof, &program.prices(&proof));
            }
            let gap = (search.cutoff() - value).min(value.abs().max(1e-6));
            idle = if value - last > LEAST_PROGRESS * gap {
                0
            } else {
                idle + 1 + usize::from(node.depth == 0 && value - last < 1e-4 * gap)
            };
            let is_fast =
                value - std::mem::replace(&mut last, value) > FAST_PROGRESS * gap && round < MOST_ROUNDS[0];
            let kind = if node.depth == 0 {
                0
            } else {
                1 + usize::from(lifting.fractional(&point).next().is_none())
            };
            let goes_on = ending == Ending::Optimal
                && (round < MOST_ROUNDS[kind] || is_fast)
                && idle <= IDLE_ROUNDS[kind.min(1)]
                && !search.must_stop();
            node.pauses += usize::from(ending == Ending::Unfinished);
            let is_paused = goes_on && self.ledger.seconds > end && round > 2 && idle < 2
                || ending == Ending::Unfinished && node.pauses < MOST_PAUSES;
            let goes_on = goes_on && (self.ledger.seconds <= end || round <= 2);
            let is_purged = goes_on && 3 * program.rows() > 4 * rows + 200;
            if is_purged {
                program.purge(&node.ranges);
                rows = program.rows();
            }
            let has_changed =
                goes_on && (program.separate(&node.ranges, &point, Some(&mut self.random)) || is_purged);
            roundings = roundings.saturating_sub(usize::from(!has_changed));
            if !(has_changed
                || goes_on && roundings > 0 && idle < 3 && program.round_rows(&node.ranges, &point))
            {
                return Some(Solved { program, ending, proof, point, is_paused });
            }
        }
        None
    }

    fn seek_solutions(&mut self, node: &Node, solved: &Solved) {
        let lifting = &self.relaxation.lifting;
        let is_whole = lifting.fractional(&solved.point).next().is_none();
        if !solved.proof.leaks.is_empty()
            && self.has_incumbent() == 1
            && self.ledger.affords(Extra::Rays, RAY_SHARE)
        {
            let seconds = seek_ray(self.search, &solved.point[..self.relaxation.variables]);
            self.ledger.charge(Extra::Rays, seconds);
        }
        if let Some(walker) =
            self.walker.as_mut().filter(|_| self.ledger.affords(Extra::Polish, POLISH_SHARE[1]))
        {
            let seconds = NODE_SECONDS_PER_TERM * lifting.terms as f64;
            walker.walk_from(&solved.point[..self.relaxation.variables], WALK_EFFORT * seconds);
            self.ledger.charge(Extra::Polish, seconds);
        }
        self.search_face();
        if is_whole && self.try_point(&solved.point) || solved.ending != Ending::Optimal {
            return;
        }
        if !self.search.model.constraints.is_empty()
            && self.ledger.affords(Extra::Dives, DIVE_SHARE[self.has_incumbent()])
        {
            let most_seconds = self.ledger.seconds + DIVE_SECONDS[self.has_incumbent()];
            let mut dive = Dive {
                search: self.search,
                relaxation: self.relaxation,
                random: &mut self.random,
                seconds: 0.0,
                most_seconds,
            };
            let point = dive.run(&node.ranges, solved.program.warm_start(), &solved.point);
            self.ledger.charge(Extra::Dives, dive.seconds);
            point.inspect(|point| _ = self.try_point(point));
        }
    }

    fn search_face(&mut self) {
        while self.ledger.affords(Extra::Face, FACE_SHARE)
            && let Some(face) = self.ledger.face.as_mut().filter(|face| face.seconds().is_finite())
        {
            let (seconds, points) = (face.seconds(), face.search());
            self.ledger.charge(Extra::Face, seconds);
            if points.iter().any(|point| self.try_point(point)) {
                self.ledger.face = None;
            }
        }
    }

    /// Offers a point whose integers are whole, and descends from it if it is the best or that is due. Returns whether
    /// it was the best.
    fn try_point(&mut self, point: &[f64]) -> bool {
        let point = self.search.model.nearest_point(&point[..self.relaxation.variables]);
        let is_best = self.polisher.offer(point.clone());
        let share = if is_best { POLISH_SHARE[0] } else { POLISH_SHARE[self.has_incumbent()] };
        if self.search.model.has_reals() && self.ledger.affords(Extra::Polish, share) {
            self.polisher.finish(&point);
            self.ledger.charge(Extra::Polish, std::mem::take(&mut self.polisher.solver.seconds));
        }
        is_best
    }

    /// Returns whether the node has shrunk enough to be bounded again, or `None` if nothing is left of it.
    fn probe(&mut self, node: &mut Node, solved: &Solved, blame: &[f64]) -> Option<bool> {
        let seems_closed =
            solved.ending == Ending::Infeasible || solved.program.simplex.value() > self.search.cutoff();
        if seems_closed && self.is_refuted(node, node.depth == 0) {
            return None;
        }
        if let Some(&(leak, _)) = solved.proof.leaks.first()
            && (node.depth == 0 || seems_closed || self.ledger.affords(Extra::Probing, PROBING_SHARE))
        {
            let mut seconds = 0.0;
            let changed = confine(
                self.search,
                &self.relaxation.lifting,
                &solved.program.simplex,
                leak,
                &mut node.ranges,
                &mut seconds,
            );
            self.ledger.charge(Extra::Probing, seconds);
            if let Some(changed) = changed.filter(|_| node.ranges[leak].is_finite()) {
                node.changed.extend(changed);
                return Some(true);
            }
        }
        let (tried, paid) = self.ledger.probings;
        let is_due = node.depth == 0 || self.ledger.affords(Extra::Probing, PROBING_SHARE * paid / tried);
        let is_candidate = |&var: &usize| {
            node.ranges[var].width() > f64::from(self.relaxation.lifting.is_integer[var]) && blame[var] > 0.0
        };
        let mut variables: Vec<usize> = (0..blame.len()).filter(is_candidate).collect();
        if !is_due || variables.is_empty() || solved.ending != Ending::Optimal {
            return Some(false);
        }
        variables.sort_by(|&a, &b| blame[b].total_cmp(&blame[a]));
        let (before, mut seconds) = (node.ranges.clone(), 0.0);
        let changed = probe(
            self.search,
            &self.relaxation.lifting,
            &solved.program.simplex,
            &variables,
            &mut node.ranges,
            &mut seconds,
        );
        let has_shrunk = |&&var: &&usize| node.ranges[var].width() < 0.8 * before[var].width();
        let has_paid = changed.is_none() || 4 * variables.iter().filter(has_shrunk).count() > variables.len();
        self.ledger.charge(Extra::Probing, seconds);
        self.ledger.probings = (tried + 1.0, paid + f64::from(has_paid));
        node.changed.extend(changed?);
        Some(has_paid && (node.depth > 0 || tried < 10.0))
    }

    /// Tries an exact Farkas proof where wide ranges blur that of the doubles, if that is urgent or affordable.
    fn is_refuted(&mut self, node: &Node, is_urgent: bool) -> bool {
        let cell = &node.ranges[..self.relaxation.variables];
        if !cell.iter().copied().any(is_wide)
            || !is_urgent && !self.ledger.affords(Extra::Refutations, REFUTATION_SHARE)
        {
            return false;
        }
        let lifting = &self.relaxation.lifting;
        self.ledger
            .charge(Extra::Refutations, REFUTATION_SECONDS * (lifting.terms * lifting.rows.len()) as f64);
        refutes(self.search, cell)
    }

    fn split(&mut self, open: Open<Node>, solved: &Solved, blame: &[f64]) -> Vec<Open<Node>> {
        let mut leaking = solved
            .proof
            .leaks
            .iter()
            .flat_map(|leak| self.relaxation.lifting.monomial(leak.0 as Column).iter().copied());
        let is_infinite = |&var: &Var| {
            (var as usize) < self.relaxation.variables && !open.node.ranges[var as usize].is_finite()
        };
        if let Some(var) = leaking.find(is_infinite) {
            self.search.unbounded.get_or_init(|| var);
        }
        let mut chooser =
            Chooser { search: self.search, relaxation: self.relaxation, ledger: &mut self.ledger };
        let Some((split, bounds)) = chooser.choose(&open.node, solved, blame) else {
            return self.hand_over(open);
        };
        let (value, Open { bound, mut node }) = (solved.point[split.var], open);
        node.changed.push(split.var as Column);
        (node.depth, node.pauses) = (node.depth + 1, 0);
        let child = |side: usize| {
            let mut node =
                Node { origin: Some((split.moves[side], solved.program.simplex.value())), ..node.clone() };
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
            (self.shared.space.get_or_init(|| Space::new(self.shared.job.search).ok()), infinite)
        else {
            infinite.inspect(|&var| _ = self.search.unbounded.set(var as Var));
            self.search.leave_open(bound);
            return Vec::new();
        };
        let mut boxes = spatial::Brancher::quick(
            space,
            self.random.usize(..),
            Slice { seconds: DESCENT_SECONDS, leads: false },
        );
        let children = boxes.expand(Open { bound, node: spatial::Node { cell, parent: None } }, &|_| {});
        self.ledger.seconds += boxes.seconds();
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
