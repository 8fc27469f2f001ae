//! The K best solutions of a component by Lawler's partitioning (1972), in *cells*: disjoint boxes, the best bound first.
//!
//! A cell is enumerated by a decision diagram if that is small, and cut into cases by elimination if that is quick.
//! Otherwise a solve finds its best point, and the rest of it falls into cells around that point.

use std::collections::BTreeMap;

use dashu_int::UBig;

use super::circuit::Circuit;
use super::diagram::{Excess, add_paths};
use super::solution_pool::SolutionPool;
use super::sweep::Sweep;
use super::transfer;
use crate::diagnostic::Result;
use crate::engines::{CutsetBounds, Engine, Resources};
use crate::ir::{Constraint, Domain, Exact, Interval, Model, Problem, Sense, Stated, Var, variable};
use crate::limits::Budget;
use crate::outcome::Status;
use crate::propagate::tighten;
use crate::solve::subsolver::Subsolver;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The operations of a diagram that take about as long as a small solve: in any case, and for each term.
    const SOLVE_OPERATIONS: f64 = 1e5;
    const TERM_OPERATIONS: f64 = 100.0;
    /// The first diagram of the whole piece may take as long as so many of those.
    const HEAD_START: f64 = 40.0;
    /// It is tried again each time the work that it may take has grown by this factor.
    const GROWTH: f64 = 4.0;
    /// The work of an operation of a diagram. It goes before cutset bounds of equal work, as it needs no more rounds.
    const OPERATION_WORK: Work = Work(1e-9);
    /// The operations on dense tables that may take the place of one of a diagram.
    const TRANSFER_GAIN: f64 = 100.0;
    /// Unless elimination has proven the optimum, a cutset may take so much work.
    const CHEAP_CUTSET_WORK: Work = Work(0.05);
}

/// For the gap that reals leave, as a share of the objective.
const MARGIN: f64 = 1e-5;

pub(super) struct Cell {
    pub ranges: Vec<Interval>,
    /// A point in it that is dealt with.
    pub known: Option<Vec<f64>>,
}

pub(super) struct Enumerator<'a> {
    model: &'a Model,
    subsolver: &'a Subsolver,
    /// Only for the engines that stand for dynamic programming.
    circuit: Option<Circuit>,
    /// With each construct as a variable like any other.
    relaxed: Problem,
    most_cutset_work: Work,
    /// By their bounds, and among equals the latest first.
    queue: BTreeMap<(Exact, std::cmp::Reverse<u64>), Cell>,
    cells: u64,
    solves: f64,
}

impl<'a> Enumerator<'a> {
    pub fn new(model: &'a Model, subsolver: &'a Subsolver, is_elimination_best: bool) -> Self {
        let uses_tables = matches!(subsolver.options.engine, Engine::Auto | Engine::Eliminate);
        let mut relaxed = model.to_problem().with_sense(Sense::Minimize);
        for variable in relaxed.variables.iter_mut().filter(|variable| variable.domain == Domain::Sign) {
            variable.domain = Domain::Integer(-1.0, 1.0);
        }
        Self {
            model,
            subsolver,
            circuit: uses_tables.then(|| Circuit::new(model)).flatten(),
            relaxed: relaxed.on_boxes(),
            most_cutset_work: if is_elimination_best { Work::INFINITY } else { *CHEAP_CUTSET_WORK },
            queue: BTreeMap::new(),
            cells: 0,
            solves: 0.0,
        }
    }

    /// Searches `ranges`, whose optimum is `best` and at least `bound`. Returns `Optimal` if that is done.
    ///
    /// Nothing tells in advance how large the diagram of a model with constraints is, so it takes turns with the cells.
    pub fn explore(
        &mut self,
        ranges: Vec<Interval>,
        (bound, best): (Exact, &[f64]),
        fresh: impl Fn() -> SolutionPool,
        most_unbounded: usize,
    ) -> Result<(SolutionPool, Status)> {
        let mut pool = fresh();
        let ranges = self.narrowed(&ranges, &pool).unwrap_or(ranges);
        let is_bounded = self.discrete().all(|var| ranges[var].is_finite());
        if self.tabulate(&ranges, &mut pool, *HEAD_START).is_err() {
            self.surround(ranges.clone(), bound, best.to_vec(), &mut pool);
        }
        let mut next_try = *GROWTH * *HEAD_START;
        while let Some(((bound, _), cell)) = self.queue.pop_first()
            && pool.wants(&bound)
        {
            if self.subsolver.deadline.has_passed() {
                return Ok((pool, Status::TimeLimit));
            } else if !is_bounded && pool.goal.counts && pool.optima > most_unbounded.into() {
                return Ok((pool, Status::Feasible));
            } else if (self.queue.len() + pool.points.len()) * 3 * size_of_val(&ranges[..])
                > self.budget().memory
            {
                return Ok((pool, Status::MemoryLimit));
            }
            if self.solves > next_try {
                let mut whole = fresh();
                next_try = match self.diagram_of_all(&ranges, &mut whole) {
                    Ok(()) => return Ok((whole, Status::Optimal)),
                    Err(Excess::Operations) => *GROWTH * self.solves,
                    Err(Excess::Memory) => f64::INFINITY,
                };
            }
            match cell.known {
                Some(point) => {
                    self.peel(self.narrowed(&cell.ranges, &pool).unwrap_or(cell.ranges), bound, point)
                }
                None => match self.search(&cell.ranges, &mut pool)? {
                    Status::Optimal | Status::Infeasible => {}
                    Status::Interrupted => return Ok((pool, Status::TimeLimit)),
                    status => return Ok((pool, status)),
                },
            }
        }
        Ok((pool, Status::Optimal))
    }

    fn discrete(&self) -> impl Iterator<Item = usize> {
        (0..self.model.variables().len()).filter(|&var| !self.relaxed.is_real(var as Var))
    }

    fn spacing(&self, var: usize) -> f64 {
        if self.model.variables()[var].domain == Domain::Sign { 2.0 } else { 1.0 }
    }

    fn budget(&self) -> Budget {
        Budget { deadline: self.subsolver.deadline.clone(), memory: self.subsolver.options.memory_limit }
    }

    fn solve_operations(&self) -> f64 {
        *SOLVE_OPERATIONS + *TERM_OPERATIONS * self.model.stated.term_count() as f64
    }

    fn push(&mut self, bound: Exact, cell: Cell) {
        self.cells += 1;
        self.queue.insert((bound, std::cmp::Reverse(self.cells)), cell);
    }

    /// With what the constraints and the objective imply for the discrete variables. `None` if no point is wanted.
    fn narrowed(&self, ranges: &[Interval], pool: &SolutionPool) -> Option<Vec<Interval>> {
        let (mut all, mut ranges) = (self.relaxed.outer_ranges(), ranges.to_vec());
        self.discrete().for_each(|var| all[var] = ranges[var]);
        let ceiling = pool.ceiling().rounded_up();
        if !tighten(&self.relaxed, ceiling + MARGIN * ceiling.abs().max(1.0), &mut all) {
            return None;
        }
        for var in self.discrete() {
            let (lower, upper) = (all[var].lower.ceil(), all[var].upper.floor());
            ranges[var] = match self.model.variables()[var].domain {
                Domain::Sign => {
                    Interval::new(if lower > -1.0 { 1.0 } else { -1.0 }, if upper < 1.0 { -1.0 } else { 1.0 })
                }
                _ => Interval::new(lower + 0.0, upper + 0.0),
            };
        }
        ranges.iter().all(|range| !range.is_empty()).then_some(ranges)
    }

    fn search(&mut self, ranges: &[Interval], pool: &mut SolutionPool) -> Result<Status> {
        let Some(ranges) = self.narrowed(ranges, pool) else { return Ok(Status::Infeasible) };
        if self.tabulate(&ranges, pool, 1.0).is_ok() {
            return Ok(Status::Optimal);
        }
        let is_narrower = |&var: &usize| ranges[var] != self.model.variables()[var].domain.bounds().into();
        let side = |end: f64| Stated::Plain(Exact::of_decimal(end));
        let row = |var: usize| {
            Constraint::new("", side(ranges[var].lower), variable(var as Var), side(ranges[var].upper))
        };
        let outcome =
            self.subsolver.solve(&self.model.with_rows(self.discrete().filter(is_narrower).map(row)))?;
        self.solves += 1.0 + outcome.last.nodes as f64 / 20.0;
        if let (Status::Optimal, Some(solution)) = (outcome.status, outcome.last.solution) {
            self.surround(ranges, outcome.last.proof.bound, solution.values, pool);
        }
        Ok(outcome.status)
    }

    /// Takes the best point of a cell, and leaves the rest of it for later.
    fn surround(&mut self, ranges: Vec<Interval>, bound: Exact, point: Vec<f64>, pool: &mut SolutionPool) {
        let mut value = self.model.sense().signed(self.model.objective_at(&point));
        // Reals leave a gap, and a point that cannot be told from an optimum is one.
        if pool.goal.only_optima && self.discrete().count() < ranges.len() && bound <= pool.ceiling() {
            value = value.min(pool.ceiling());
        }
        pool.count(&value, UBig::ONE);
        pool.list(value, point.clone());
        self.push(bound, Cell { ranges, known: Some(point) });
    }

    /// Cuts a cell where one variable is below, at and above its value in the known point.
    fn peel(&mut self, ranges: Vec<Interval>, bound: Exact, point: Vec<f64>) {
        let is_open = |&var: &usize| ranges[var] != Interval::point(point[var]);
        // Holding a variable at 1 implies more than holding it at 0.
        let Some(var) = self.discrete().filter(is_open).min_by_key(|&var| point[var] == ranges[var].lower)
        else {
            return;
        };
        let (value, spacing) = (point[var], self.spacing(var));
        let parts = [
            (Interval::point(value), Some(point)),
            (Interval::new(f64::NEG_INFINITY, value - spacing), None),
            (Interval::new(value + spacing, f64::INFINITY), None),
        ];
        for (part, known) in parts.into_iter().filter(|(part, _)| !part.meet(ranges[var]).is_empty()) {
            let mut ranges = ranges.clone();
            ranges[var] = ranges[var].meet(part);
            self.push(bound.clone(), Cell { ranges, known });
        }
    }

    fn circuit_in(&self, ranges: &[Interval]) -> std::result::Result<Circuit, Excess> {
        let circuit = self.circuit.as_ref().filter(|_| ranges.iter().all(|range| range.magnitude() < 1e15));
        let value = |var: Var| {
            ranges
                .get(var as usize)
                .filter(|range| range.width() == 0.0)
                .map(|range| Exact::of_decimal(range.lower))
        };
        circuit.map(|circuit| circuit.restricted(value)).ok_or(Excess::Memory)
    }

    fn diagram_of_all(
        &self,
        ranges: &[Interval],
        pool: &mut SolutionPool,
    ) -> std::result::Result<(), Excess> {
        let circuit = self.circuit_in(ranges)?;
        add_paths(
            &Sweep::new(&circuit, ranges),
            &lower_ends(ranges),
            pool,
            self.solves * self.solve_operations(),
            &self.budget(),
        )
    }

    /// Deals with a cell by a cutset, or by a diagram that takes as long as so many solves.
    fn tabulate(
        &mut self,
        ranges: &[Interval],
        pool: &mut SolutionPool,
        solves: f64,
    ) -> std::result::Result<(), Excess> {
        let circuit = self.circuit_in(ranges)?;
        let (sweep, budget) = (Sweep::new(&circuit, ranges), self.budget());
        let (mut most_operations, is_free) =
            (solves * self.solve_operations(), circuit.rules.is_empty() && circuit.gates.is_empty());
        if is_free
            && pool.goal.points == 0
            && transfer::operations(&sweep, &budget)
                .is_some_and(|operations| operations <= *TRANSFER_GAIN * most_operations)
            && transfer::count(&sweep, &circuit, pool, &budget).is_some()
        {
            return Ok(());
        }
        let cutset =
            (is_free && sweep.operations > *SOLVE_OPERATIONS).then(|| self.cutset(&circuit)).flatten();
        if let Some(cutset) = &cutset {
            most_operations = cutset.work() / *OPERATION_WORK;
        }
        // Without rules, the work is as large as it was foreseen.
        if !is_free || sweep.operations <= most_operations {
            match add_paths(&sweep, &lower_ends(ranges), pool, most_operations, &budget) {
                Err(_) if cutset.is_some() => {}
                ending => return ending,
            }
        }
        let most = if pool.goal.counts { usize::MAX } else { pool.goal.points };
        let found = cutset.and_then(|cutset| cutset.cases_below(&pool.ceiling(), most, &budget.deadline));
        let (cases, is_cut) = found.ok_or(Excess::Operations)?;
        pool.is_cut |= is_cut;
        for (bound, fixings) in cases {
            let mut ranges = ranges.to_vec();
            for (range, is_upper) in fixings.into_iter().map(|(var, value)| (var as usize, value)) {
                ranges[range] =
                    Interval::point(if is_upper { ranges[range].upper } else { ranges[range].lower });
            }
            self.push(bound, Cell { ranges, known: None });
        }
        Ok(())
    }

    fn cutset(&self, Circuit { domains, objective, .. }: &Circuit) -> Option<CutsetBounds> {
        if !objective.occurrences().all(|var| matches!(domains[var as usize], Domain::Binary | Domain::Sign))
        {
            return None;
        }
        let in_bits =
            objective.shifted(|var| domains[var as usize] == Domain::Sign, (-1).into(), 2.into()).ok()?;
        let resources = Resources {
            threads: rayon::current_num_threads(),
            memory: self.budget().memory,
            work_to_beat: self.most_cutset_work,
        };
        CutsetBounds::new(&in_bits, domains.len(), resources)
            .filter(|cutset| cutset.work() <= self.most_cutset_work)
    }
}

fn lower_ends(ranges: &[Interval]) -> Vec<f64> {
    ranges.iter().map(|range| range.lower).collect()
}
