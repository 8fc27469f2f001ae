//! The search of one piece, in *cells*: disjoint boxes of its declared variables, the one with the best bound first.
//!
//! A cell is emptied by a diagram if that is small, and cut by elimination into cases with exact bounds if that is
//! quick. Otherwise a solve finds its best point, and the rest of it falls into cells around that point.

use std::collections::BTreeMap;

use dashu_int::UBig;

use super::circuit::Circuit;
use super::diagram::{Excess, reap};
use super::harvest::Harvest;
use super::oracle::Oracle;
use super::sweep::Sweep;
use crate::diagnostic::Result;
use crate::engines::{Engine, Resources, Sieve};
use crate::ir::{Constraint, Domain, Exact, Interval, Model, Problem, Sense, Stated, Var, variable};
use crate::limits::Budget;
use crate::passes::tighten;
use crate::solve::Status;

/// The work of a diagram that takes about as long as a small solve: in any case, and for each term of the model.
const SOLVE_WORK: (f64, f64) = (1e5, 100.0);
/// The first diagram of the whole piece may take as long as so many of those.
const HEAD_START: f64 = 40.0;
/// It is tried again each time the work that it may take has grown by this factor.
const GROWTH: f64 = 4.0;
/// A diagram goes before a sieve if its work is at most this much for each second of that. It needs no more rounds.
const WORK_PER_SECOND: f64 = 1e9;
/// Unless elimination has proven the optimum, a sieve may take so many seconds.
const QUICK_SIEVE: f64 = 0.05;

/// For the gap that reals leave, as a share of the objective.
const MARGIN: f64 = 1e-5;

pub(super) struct Cell {
    pub ranges: Vec<Interval>,
    /// A point in it that is dealt with.
    pub known: Option<Vec<f64>>,
}

pub(super) struct Explorer<'a> {
    model: &'a Model,
    oracle: &'a Oracle,
    /// Only for the engines that stand for dynamic programming.
    circuit: Option<Circuit>,
    /// With each construct as a variable like any other.
    relaxed: Problem,
    most_sieve_seconds: f64,
    /// By their bounds, and among equals the latest first.
    queue: BTreeMap<(Exact, std::cmp::Reverse<u64>), Cell>,
    cells: u64,
    solves: f64,
}

impl<'a> Explorer<'a> {
    pub fn new(model: &'a Model, oracle: &'a Oracle, is_elimination_best: bool) -> Self {
        let uses_tables = matches!(oracle.options.engine, Engine::Auto | Engine::Eliminate);
        let mut relaxed = model.to_problem().with_sense(Sense::Minimize);
        for variable in relaxed.variables.iter_mut().filter(|variable| variable.domain == Domain::Sign) {
            variable.domain = Domain::Integer(-1.0, 1.0);
        }
        Self {
            model,
            oracle,
            circuit: uses_tables.then(|| Circuit::new(model)).flatten(),
            relaxed: relaxed.on_boxes(),
            most_sieve_seconds: if is_elimination_best { f64::INFINITY } else { QUICK_SIEVE },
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
        fresh: impl Fn() -> Harvest,
        most_unbounded: usize,
    ) -> Result<(Harvest, Status)> {
        let mut harvest = fresh();
        let ranges = self.narrowed(&ranges, &harvest).unwrap_or(ranges);
        let is_bounded = self.discrete().all(|var| ranges[var].is_finite());
        if self.tabulate(&ranges, &mut harvest, HEAD_START).is_err() {
            self.surround(ranges.clone(), bound, best.to_vec(), &mut harvest);
        }
        let mut next_try = GROWTH * HEAD_START;
        while let Some(((bound, _), cell)) = self.queue.pop_first()
            && harvest.wants(&bound)
        {
            if self.oracle.deadline.has_passed() {
                return Ok((harvest, Status::TimeLimit));
            } else if !is_bounded && harvest.goal.counts && harvest.optima > most_unbounded.into() {
                return Ok((harvest, Status::Feasible));
            } else if (self.queue.len() + harvest.points.len()) * 3 * size_of_val(&ranges[..])
                > self.budget().memory
            {
                return Ok((harvest, Status::MemoryLimit));
            }
            if self.solves > next_try {
                let mut whole = fresh();
                next_try = match self.diagram_of_all(&ranges, &mut whole) {
                    Ok(()) => return Ok((whole, Status::Optimal)),
                    Err(Excess::Work) => GROWTH * self.solves,
                    Err(Excess::Memory) => f64::INFINITY,
                };
            }
            match cell.known {
                Some(point) => {
                    self.peel(self.narrowed(&cell.ranges, &harvest).unwrap_or(cell.ranges), bound, point)
                }
                None => match self.search(&cell.ranges, &mut harvest)? {
                    Status::Optimal | Status::Infeasible => {}
                    Status::Interrupted => return Ok((harvest, Status::TimeLimit)),
                    status => return Ok((harvest, status)),
                },
            }
        }
        Ok((harvest, Status::Optimal))
    }

    fn discrete(&self) -> impl Iterator<Item = usize> {
        (0..self.model.variables().len()).filter(|&var| !self.relaxed.is_real(var as Var))
    }

    fn spacing(&self, var: usize) -> f64 {
        if self.model.variables()[var].domain == Domain::Sign { 2.0 } else { 1.0 }
    }

    fn budget(&self) -> Budget {
        Budget { deadline: self.oracle.deadline.clone(), memory: self.oracle.options.memory_limit }
    }

    fn solve_work(&self) -> f64 {
        SOLVE_WORK.0
            + SOLVE_WORK.1 * self.model.stated.polynomials().map(|sum| sum.len()).sum::<usize>() as f64
    }

    fn push(&mut self, bound: Exact, cell: Cell) {
        self.cells += 1;
        self.queue.insert((bound, std::cmp::Reverse(self.cells)), cell);
    }

    /// With what the constraints and the objective imply for the discrete variables. `None` if no point is wanted.
    fn narrowed(&self, ranges: &[Interval], harvest: &Harvest) -> Option<Vec<Interval>> {
        let (mut all, mut ranges) = (self.relaxed.outer_ranges(), ranges.to_vec());
        self.discrete().for_each(|var| all[var] = ranges[var]);
        let ceiling = harvest.ceiling().rounded_up();
        tighten(&self.relaxed, ceiling + MARGIN * ceiling.abs().max(1.0), &mut all).then_some(())?;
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

    fn search(&mut self, ranges: &[Interval], harvest: &mut Harvest) -> Result<Status> {
        let Some(ranges) = self.narrowed(ranges, harvest) else { return Ok(Status::Infeasible) };
        if self.tabulate(&ranges, harvest, 1.0).is_ok() {
            return Ok(Status::Optimal);
        }
        let is_narrower = |&var: &usize| ranges[var] != self.model.variables()[var].domain.bounds().into();
        let side = |end: f64| Stated::Plain(Exact::of_decimal(end));
        let row = |var: usize| {
            Constraint::new("", side(ranges[var].lower), variable(var as Var), side(ranges[var].upper))
        };
        let outcome =
            self.oracle.solve(&self.model.with_rows(self.discrete().filter(is_narrower).map(row)))?;
        self.solves += 1.0 + outcome.last.nodes as f64 / 20.0;
        if let (Status::Optimal, Some(solution)) = (outcome.status, outcome.last.solution) {
            self.surround(ranges, outcome.last.proof.bound, solution.values, harvest);
        }
        Ok(outcome.status)
    }

    /// Takes the best point of a cell, and leaves the rest of it for later.
    fn surround(&mut self, ranges: Vec<Interval>, bound: Exact, point: Vec<f64>, harvest: &mut Harvest) {
        let mut value = self.model.sense().signed(self.model.objective_at(&point));
        // Reals leave a gap, and a point that cannot be told from an optimum is one.
        if harvest.goal.only_optima && self.discrete().count() < ranges.len() && bound <= harvest.ceiling() {
            value = value.min(harvest.ceiling());
        }
        harvest.count(&value, UBig::ONE);
        harvest.list(value, point.clone());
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

    fn diagram_of_all(&self, ranges: &[Interval], harvest: &mut Harvest) -> std::result::Result<(), Excess> {
        let circuit = self.circuit_in(ranges)?;
        reap(
            &Sweep::new(&circuit, ranges),
            &lower_ends(ranges),
            harvest,
            self.solves * self.solve_work(),
            &self.budget(),
        )
    }

    /// Deals with a cell by a sieve, or by a diagram that takes as long as so many solves.
    fn tabulate(
        &mut self,
        ranges: &[Interval],
        harvest: &mut Harvest,
        solves: f64,
    ) -> std::result::Result<(), Excess> {
        let circuit = self.circuit_in(ranges)?;
        let (sweep, budget) = (Sweep::new(&circuit, ranges), self.budget());
        let (mut most_work, is_free) =
            (solves * self.solve_work(), circuit.rules.is_empty() && circuit.gates.is_empty());
        let sieve = (is_free && sweep.work > SOLVE_WORK.0).then(|| self.sieve(&circuit)).flatten();
        if let Some(sieve) = &sieve {
            most_work = WORK_PER_SECOND * sieve.seconds();
        }
        // Without rules, the work is as large as it was foreseen.
        if !is_free || sweep.work <= most_work {
            match reap(&sweep, &lower_ends(ranges), harvest, most_work, &budget) {
                Err(_) if sieve.is_some() => {}
                ending => return ending,
            }
        }
        let most = if harvest.goal.counts { usize::MAX } else { harvest.goal.points };
        let sifted = sieve.and_then(|sieve| sieve.sift(&harvest.ceiling(), most, &budget.deadline));
        let (cases, is_cut) = sifted.ok_or(Excess::Work)?;
        harvest.is_cut |= is_cut;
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

    fn sieve(&self, Circuit { domains, objective, .. }: &Circuit) -> Option<Sieve> {
        objective
            .occurrences()
            .all(|var| matches!(domains[var as usize], Domain::Binary | Domain::Sign))
            .then_some(())?;
        let in_bits =
            objective.shifted(|var| domains[var as usize] == Domain::Sign, (-1).into(), 2.into()).ok()?;
        let resources = Resources {
            threads: rayon::current_num_threads(),
            memory: self.budget().memory,
            rival_seconds: self.most_sieve_seconds,
        };
        Sieve::new(&in_bits, domains.len(), resources)
            .filter(|sieve| sieve.seconds() <= self.most_sieve_seconds)
    }
}

fn lower_ends(ranges: &[Interval]) -> Vec<f64> {
    ranges.iter().map(|range| range.lower).collect()
}
