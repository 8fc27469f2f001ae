//! The model as it was stated.

use std::sync::{Arc, OnceLock};

use super::{Exact, Polynomial, Problem, Sense, Size, Stated, Variable};

/// Binary or sign variables that were declared with two indices, and so make a picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grid {
    /// The name without indices.
    pub name: String,
    /// The position of the first variable. The others follow row by row.
    pub first: usize,
    /// The values of the first index.
    pub rows: Vec<String>,
    /// The values of the second index.
    pub columns: Vec<String>,
}

/// A polynomial optimization problem. Its numbers are kept exactly: 0.1 is one tenth.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) stated: Arc<Problem<Stated>>,
    grids: Vec<Grid>,
    fingerprint: OnceLock<String>,
}

impl Model {
    pub(crate) fn new(mut stated: Problem<Stated>, grids: Vec<Grid>) -> Self {
        let fingerprint = OnceLock::new();
        if stated.polynomials().flat_map(Polynomial::coefficients).any(Stated::is_negligible) {
            fingerprint.get_or_init(|| stated.fingerprint(Stated::double));
            let cleaned = |c: Stated| if c.is_negligible() { Stated::ZERO } else { c };
            stated = stated.mapped(stated.variables.clone(), |sum| sum.clone().map_coefficients(cleaned));
        }
        Self { stated: Arc::new(stated), grids, fingerprint }
    }

    /// A problem that a pass has made. Its constraints keep their slack.
    pub(crate) fn of_problem(problem: &Problem<Exact>) -> Self {
        Self::new(problem.converted(|number| Stated::Plain(number.clone())), Vec::new())
    }

    /// The variables, in the order of their declaration.
    pub fn variables(&self) -> &[Variable] {
        &self.stated.variables
    }

    /// The groups of variables that can be shown as pictures.
    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.stated.sense
    }

    /// How large the model is.
    pub fn size(&self) -> Size {
        self.stated.size()
    }

    /// The least and the greatest magnitude of a coefficient, if there is one.
    pub fn coefficient_range(&self) -> Option<(f64, f64)> {
        self.stated.coefficient_range()
    }

    /// The same for two models if they have the same variables, sense, objective and constraints, in the same order.
    pub fn fingerprint(&self) -> String {
        self.fingerprint.get_or_init(|| self.stated.fingerprint(Stated::double)).clone()
    }

    /// The same problem as a minimization: of the negated objective, if this one maximizes.
    #[must_use]
    pub fn into_minimization(self) -> Self {
        Self::new(Arc::unwrap_or_clone(self.stated).with_sense(Sense::Minimize), self.grids)
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.stated == other.stated && self.grids == other.grids
    }
}
