//! A problem after the passes: a search for each of its independent components.

use std::ops::Add;
use std::sync::{Mutex, OnceLock};

use crate::heuristics::Landscape;
use crate::ir::{Exact, Model, Solution, Var, digest};
use crate::options::SolveOptions;
use crate::outcome::Proof;
use crate::passes::{self, Postsolve, Presolver, components};
use crate::search::{Audit, GapTolerance, ObjectiveValue, Search, Settings, Snapshot, locked};

/// The rest of the gap is kept for the rounding of a solution on its postsolve.
const SHARE_OF_GAP: f64 = 0.95;

/// A sum of independent searches.
#[derive(Debug)]
pub(crate) struct Decomposition {
    /// The largest is last.
    pub components: Vec<Component>,
    pub postsolve: Postsolve,
    pub fixes_symmetry: bool,
    /// A bound on the sum of the objectives that the graph gives.
    pub floor: f64,
    /// The last point that was evaluated in the source model, and its objective if it is feasible.
    evaluated: Mutex<Option<(Vec<f64>, Option<Exact>)>>,
}

#[derive(Debug)]
pub(crate) struct Component {
    pub search: Search,
    /// For the local search, once that has begun. Only a model of 0/1 variables has one.
    pub landscape: OnceLock<Option<Landscape>>,
    /// The positions of its variables among all.
    vars: Vec<Var>,
}

impl Decomposition {
    pub fn new(presolved: Presolver, options: &SolveOptions, settings: &Settings) -> Self {
        let (Presolver { problem: model, postsolve, .. }, phases) = (presolved, &options.phases);
        let pieces = if phases.presolve { components(model) } else { vec![passes::Component::whole(model)] };
        let component = |piece: passes::Component| Component {
            search: Search::new(piece.model, settings.clone(), options.shares_work()),
            landscape: OnceLock::new(),
            vars: piece.vars,
        };
        Self {
            components: pieces.into_iter().map(component).collect(),
            postsolve,
            fixes_symmetry: phases.symmetry,
            floor: f64::NEG_INFINITY,
            evaluated: Mutex::default(),
        }
    }

    pub fn searches(&self) -> impl Iterator<Item = &Search> + Clone {
        self.components.iter().map(|component| &component.search)
    }

    pub fn bound(&self) -> Exact {
        self.postsolve.bound(total_bound(&self.searches().map(Search::snapshot).collect::<Vec<_>>()))
    }

    /// Offers the searches a point of the source model.
    pub fn offer(&self, values: &[f64]) {
        let values = self.postsolve.forward(values);
        for Component { search, vars, .. } in &self.components {
            search.offer(search.model.nearest_point(&picked(&values, vars)), "start");
        }
    }

    /// A digest of all that decides which points a part holds.
    pub fn split(&self) -> String {
        let searches: String = self.searches().map(Search::fingerprint).collect();
        digest(format!("{} {} {searches}", env!("CARGO_PKG_VERSION"), self.fixes_symmetry).as_bytes())
    }

    /// Gives the searches the work and the solution of earlier solves.
    pub fn continuing(self, options: &SolveOptions) -> Self {
        // The searches share the gap and the parts, so the saved ones count only as a whole.
        if let Some(checkpoint) = &options.resume
            && checkpoint
                .searches
                .iter()
                .map(|saved| saved.fingerprint.as_str())
                .eq(self.searches().map(Search::fingerprint))
        {
            self.searches().zip(&checkpoint.searches).for_each(|(search, saved)| search.resume(saved));
        }
        options.start.iter().for_each(|values| self.offer(values));
        self
    }

    /// Tells each search what the others add. The largest, which is last, gets half of the gap or more.
    pub fn share_gap(&self, only: std::ops::Range<usize>) {
        let worth = |search: &Search| search.snapshot().incumbent.map(|(_, worth)| worth);

        let worths: Vec<_> = self.searches().map(worth).collect();
        let unsolved = worths.iter().filter(|worth| worth.is_none()).count();
        let total = worths.iter().flatten().cloned().fold(ObjectiveValue::default(), ObjectiveValue::add);
        for at in only {
            let own = worths[at].clone().unwrap_or_default();
            let others = ObjectiveValue {
                value: total.value.clone() - own.value,
                terms: (total.terms - own.terms).max(0.0),
                spread: (total.spread - own.spread).max(0.0),
            };
            let search = &self.components[at].search;
            // The sum is at least the floor with the others at their solutions, too.
            if self.floor.is_finite() && unsolved == usize::from(worths[at].is_none()) {
                search.prove(
                    search.units.inner(Exact::of_binary(self.floor) - others.value.clone()).rounded_down(),
                );
            }
            let share = match self.components.len() {
                1 => 1.0,
                count if at + 1 == count => 0.5,
                count => 0.5 / (count - 1) as f64,
            };
            search.share_gap(others, SHARE_OF_GAP * share);
        }
    }

    /// The best solution in the source model, and what is proven there.
    pub fn conclusion(&self, model: &Model, tolerance: &GapTolerance) -> (Option<Solution>, Proof) {
        let snapshots: Vec<_> = self.searches().map(Search::snapshot).collect();
        let overflows = self.searches().any(|search| search.overflowing.is_some());
        let found =
            if overflows { Exact::NEG_INFINITY } else { self.postsolve.bound(total_bound(&snapshots)) };
        let bound = found.max(Exact::of_binary(self.floor));
        let is_complete = bound == Exact::INFINITY || snapshots.iter().all(|snapshot| snapshot.is_exhausted);
        let is_unbounded = snapshots.iter().any(|snapshot| snapshot.is_unbounded);
        let mut proof = Proof { bound, is_complete, is_unbounded, ..Proof::unknown(model.sense()) };
        let (mut point, mut terms) =
            (vec![0.0; self.components.iter().map(|component| component.vars.len()).sum()], 0.0);
        for (snapshot, Component { vars, .. }) in snapshots.into_iter().zip(&self.components) {
            let Some((values, worth)) = snapshot.incumbent else { return (None, proof) };
            vars.iter().zip(values).for_each(|(&var, value)| point[var as usize] = value);
            terms += worth.terms;
        }
        let values = self.postsolve.restore(&point);
        let Some(objective) = self.objective_at(model, &values) else { return (None, proof) };
        let solution = Solution { values, objective: objective.to_f64() };
        let worth =
            ObjectiveValue { value: model.sense().signed(objective), terms, ..ObjectiveValue::default() };
        let distance = (worth.value.clone() - proof.bound.clone()).to_f64();
        if distance > 0.0 && tolerance.excludes_values_within(distance, &worth) {
            proof.bound = worth.value.clone();
        }
        (proof.allowed_gap, proof.scale, proof.objective) =
            (tolerance.gap(&worth), tolerance.scale(&worth), worth.value);
        (Some(solution), proof)
    }

    fn objective_at(&self, model: &Model, values: &[f64]) -> Option<Exact> {
        if let Some((_, objective)) = locked(&self.evaluated).as_ref().filter(|(point, _)| point == values) {
            return objective.clone();
        }
        let assessment = model.assess(values);
        let objective = assessment.is_feasible().then(|| assessment.objective());
        *locked(&self.evaluated) = Some((values.to_vec(), objective.clone()));
        objective
    }

    /// Sets up the audit of each search, and returns the least objective that the passes have left of the optima.
    pub fn audit(&mut self, optima: &[Vec<f64>]) -> Exact {
        let images: Vec<_> = optima.iter().map(|point| self.postsolve.forward(point)).collect();
        let audited = self.components.iter_mut().map(|Component { search, vars, .. }| {
            let audit = Audit::new(&search.exact, images.iter().map(|values| picked(values, vars)));
            search.units.outer(search.audit.insert(audit).value())
        });
        self.postsolve.bound(audited.sum())
    }
}

fn picked(values: &[f64], vars: &[Var]) -> Vec<f64> {
    vars.iter().map(|&var| values.get(var as usize).copied().unwrap_or(0.0)).collect()
}

fn total_bound(snapshots: &[Snapshot]) -> Exact {
    let bounds = snapshots.iter().map(|snapshot| snapshot.bound.clone());
    if bounds.clone().any(|bound| bound == Exact::INFINITY) { Exact::INFINITY } else { bounds.sum() }
}
