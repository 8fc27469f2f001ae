//! For tests: checks against the known optima of a model, which find an invalid step where it happens.
//!
//! Symmetry and dominance may drop some optima, so each step must keep at least one of those that it was given. On a
//! discrete model the cutoff is held at the optimum, so that a lucky first solution cannot hide a fault.

use std::sync::Mutex;

use super::lock::locked;
use super::region::Region;
use crate::ir::{Exact, Problem, exact_point};

#[derive(Debug)]
pub(crate) struct Audit {
    /// In the variables of the search.
    optima: Vec<Vec<f64>>,
    value: Exact,
    is_discrete: bool,
    /// The optima that were offered since the last look.
    offered: Mutex<Vec<Vec<f64>>>,
}

impl Audit {
    /// `images` are what the passes have made of the optima. The caller checks the value that is left of them.
    pub fn new(problem: &Problem<Exact>, images: impl Iterator<Item = Vec<f64>>) -> Self {
        let kept = images.filter(|point| problem.nearest_point(point) == *point && problem.is_met_at(point));
        let valued: Vec<_> =
            kept.map(|point| (problem.objective.evaluate(&exact_point(&point)), point)).collect();
        let value =
            valued.iter().map(|(value, _)| value.clone()).min().expect("a reduction has lost every optimum");
        let optima = valued.into_iter().filter(|(own, _)| *own == value).map(|(_, point)| point).collect();
        Self { optima, value, is_discrete: !problem.has_reals(), offered: Mutex::default() }
    }

    pub fn value(&self) -> Exact {
        self.value.clone()
    }

    pub fn hold(&self, limit: &mut Exact) {
        if self.is_discrete {
            *limit = self.value().max(limit.clone());
        }
    }

    /// The bits of an integer can have one value in two ways, so an optimum is known by its value.
    pub fn note_offer(&self, problem: &Problem<Exact>, point: &[f64]) {
        if problem.objective.evaluate(&exact_point(point)) <= self.value && problem.is_met_at(point) {
            locked(&self.offered).push(point.to_vec());
        }
    }

    pub fn optima(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.optima.iter()
    }

    pub fn optima_in(&self, region: Region) -> impl Iterator<Item = &Vec<f64>> {
        self.optima.iter().filter(move |point| region.holds(point))
    }

    /// Before a node is expanded.
    pub fn forget_offers(&self) {
        locked(&self.offered).clear();
    }

    /// A node with an optimum below `limit` must offer one or leave one to a child, and no bound may pass it. `bounds`
    /// are those of the children that hold an optimum.
    pub fn check_expansion(&self, parent: &Region, bounds: &[f64], limit: &Exact, rounding: f64) {
        let is_valid = |&bound: &f64| Exact::of_binary(bound) - Exact::of_binary(rounding) <= self.value;
        let is_kept = self.value > *limit
            || locked(&self.offered).iter().any(|point| parent.holds(point))
            || bounds.iter().any(is_valid);
        assert!(
            is_kept,
            "the node {parent:?} has lost the optimum {}: its children with one have the bounds {bounds:?}",
            self.value
        );
    }
}
