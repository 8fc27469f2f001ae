//! From values of a pass's variables to values of the variables before it.

use smallvec::{SmallVec, smallvec};

use crate::ir::Var;

/// An earlier variable in terms of later ones.
#[derive(Clone, Debug)]
pub(super) struct Affine {
    pub constant: f64,
    pub terms: SmallVec<[(Var, f64); 1]>,
}

impl Affine {
    pub fn constant(constant: f64) -> Self {
        Self { constant, terms: SmallVec::new() }
    }

    pub fn of(constant: f64, factor: f64, var: Var) -> Self {
        Self { constant, terms: smallvec![(var, factor)] }
    }
}

/// The ways back of a run of passes, the first pass first.
#[derive(Clone, Debug, Default)]
pub(crate) struct WayBack(Vec<Vec<Affine>>);

impl WayBack {
    pub(super) fn substitution(earlier: Vec<Affine>) -> Self {
        Self(vec![earlier])
    }

    pub fn then(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    pub fn restore(&self, values: Vec<f64>) -> Vec<f64> {
        self.0.iter().rev().fold(values, |later, step| {
            let value = |affine: &Affine| {
                affine.terms.iter().fold(affine.constant, |sum, &(var, a)| sum + a * later[var as usize])
            };
            step.iter().map(value).collect()
        })
    }
}
