//! The search loop of conflict-driven clause learning, with Luby restarts, and decisions that lead to the incumbent
//! (Demirović, Chu and Stuckey, 2018).

use super::activity::Activities;
use super::analysis::analyze;
use super::integer_program::IntegerProgram;
use super::propagation::{Progress, Propagation};
use super::trail::{Entry, Literal, Reason, View};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The conflicts of the shortest run between restarts.
    const RESTART_CONFLICTS: usize = 100;
    /// The clauses at the first reduction, and by how many each later one allows more.
    const FIRST_CLAUSES: usize = 4000;
    const MORE_CLAUSES: usize = 300;
    /// The activity that a wide integer gains where a 0/1 variable gains 1. A decision on a bound settles less.
    const INTEGER_WEIGHT: f64 = 0.01;
}

const STEP_WORK: Work = Work(3e-9);

pub(super) enum Pause {
    Work,
    Memory,
    /// No point is within the limit of the objective.
    Exhausted,
    /// With the value of the objective.
    Solution(Vec<f64>, i64),
}

pub(super) struct Solver {
    state: Propagation,
    activities: Activities,
    weights: Vec<f64>,
    /// The value that each variable is tried at first: that of the incumbent, or without one its last.
    phases: Vec<i64>,
    has_incumbent: bool,
    pub conflicts: u64,
    restarts: u64,
    next_restart: u64,
    most_clauses: usize,
}

impl Solver {
    pub fn new(program: &IntegerProgram, mut random: fastrand::Rng) -> Self {
        let state = Propagation::new(program);
        let views = (0..program.bounds.len() / 2).map(View::of);
        let weights = Vec::from_iter(
            views.clone().map(|view| if state.trail.width(view) > 1 { *INTEGER_WEIGHT } else { 1.0 }),
        );
        let mut phases = Vec::from_iter(views.map(|view| state.trail.lower(view)));
        for &(view, _) in state.objective().terms.iter().filter(|(view, _)| *view != View::of(view.var())) {
            phases[view.var()] = -state.trail.lower(view);
        }
        let activities =
            Activities::new(weights.iter().map(|weight| 1e-3 * weight * (1.0 + random.f64())).collect());
        Self {
            state,
            activities,
            weights,
            phases,
            has_incumbent: false,
            conflicts: 0,
            restarts: 0,
            next_restart: 0,
            most_clauses: *FIRST_CLAUSES,
        }
    }

    pub fn work(&self) -> Work {
        STEP_WORK * self.state.steps as f64
    }

    /// A bound on the points within the limit.
    pub fn least_objective(&self) -> i64 {
        self.state.objective().terms.iter().map(|&(view, c)| c * self.state.trail.root_lower(view)).sum()
    }

    /// Returns whether the limit is lower than before.
    pub fn limit_objective(&mut self, limit: i64) -> bool {
        let is_lower = limit < self.state.objective().side;
        if is_lower {
            self.backtrack(0);
            self.state.limit_objective(limit);
        }
        is_lower
    }

    pub fn prefer(&mut self, point: &[f64]) {
        (self.phases, self.has_incumbent) = (point.iter().map(|value| value.round() as i64).collect(), true);
    }

    pub fn run(&mut self, work: Work, memory: usize) -> Pause {
        let last_step = self.state.steps + (work / STEP_WORK) as usize;
        if 2 * (self.state.trail.entries.len() * size_of::<Entry>()
            + self.state.clauses.literal_count * size_of::<Literal>())
            > memory
        {
            return Pause::Memory;
        }
        loop {
            match self.state.propagate(last_step) {
                Progress::Unfinished => return Pause::Work,
                Progress::Conflict(conflict) => {
                    if !self.learn_from(conflict) {
                        return Pause::Exhausted;
                    }
                }
                Progress::Fixpoint if self.conflicts >= self.next_restart => self.restart(),
                Progress::Fixpoint
                    if self.state.trail.level() == 0 && self.state.clauses.all.len() > self.most_clauses =>
                {
                    self.state.clauses.reduce(&self.state.trail);
                    self.most_clauses = self.most_clauses.max(self.state.clauses.all.len()) + *MORE_CLAUSES;
                }
                Progress::Fixpoint => match self.decision() {
                    Some(literal) => self.state.assign(literal, Reason::Decision),
                    None => {
                        let point =
                            (0..self.phases.len()).map(|var| self.state.trail.lower(View::of(var)) as f64);
                        return Pause::Solution(point.collect(), self.state.least_objective());
                    }
                },
            }
        }
    }

    /// Returns false if the conflict needs no decision.
    fn learn_from(&mut self, conflict: Reason) -> bool {
        self.conflicts += 1;
        let bump =
            |literal: Literal| self.activities.bump(literal.view.var(), self.weights[literal.view.var()]);
        let Some((clause, level)) = analyze(&mut self.state, conflict, self.conflicts, bump) else {
            return false;
        };
        self.activities.decay();
        self.backtrack(level);
        let (implied, number) = (clause.literals[0], self.state.clauses.add(clause));
        self.state.assign(implied, Reason::Clause(number));
        true
    }

    fn restart(&mut self) {
        self.restarts += 1;
        self.next_restart = self.conflicts + *RESTART_CONFLICTS as u64 * luby(self.restarts);
        self.backtrack(0);
    }

    fn backtrack(&mut self, level: u32) {
        self.state.backtrack(level, |Entry { literal, .. }, trail| {
            let var = literal.view.var();
            if !self.has_incumbent && literal.bound == -trail.lower(!literal.view) {
                self.phases[var] = if literal.view == View::of(var) { literal.bound } else { -literal.bound };
            }
            self.activities.insert(var);
        });
    }

    /// `None` if every variable is fixed.
    fn decision(&mut self) -> Option<Literal> {
        loop {
            let view = View::of(self.activities.most_active()?);
            let (lower, width) = (self.state.trail.lower(view), self.state.trail.width(view));
            self.state.steps += 10;
            if width > 0 {
                let value = self.phases[view.var()].clamp(lower, lower + width);
                return Some(if value > lower {
                    Literal { view, bound: value }
                } else {
                    Literal { view: !view, bound: -lower }
                });
            }
            self.activities.remove(view.var());
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, … of Luby, Sinclair and Zuckerman (1993), from the index 1.
fn luby(index: u64) -> u64 {
    let power = 1 << index.ilog2();
    if index == 2 * power - 1 { power } else { luby(index - power + 1) }
}
