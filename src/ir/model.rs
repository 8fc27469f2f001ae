//! The model as it was stated.

use crate::diagnostic::Span;
use std::sync::{Arc, OnceLock};

use super::{
    Constraint, Construct, Exact, Formula, Polynomial, Problem, Sense, Size, Stated, Var, Variable, digest,
};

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

/// Where a model comes from, which tells what other solvers call its variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    /// They see only its exports.
    #[default]
    Stated,
    /// A file that they read too.
    Named,
    /// Such a file, in which `xk` is the node k, counted from 0.
    Nodes,
    /// Such a file, in which `xk` is the literal k, counted from 1.
    Literals,
    /// The same, and each other variable is the reader's own: it excuses a soft clause.
    Clauses,
}

/// Where a constraint stands in its source.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// Its position among the constraints.
    pub row: usize,
    pub span: Span,
    /// For one without a name, as in "i = 3, j = 1".
    pub loop_values: Box<str>,
}

impl Place {
    pub fn new(row: usize, span: Span) -> Self {
        Self { row, span, loop_values: Box::default() }
    }
}

/// A polynomial optimization problem. Its numbers are kept exactly: 0.1 is one tenth.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// After the declared variables, it has one for each construct that it needs.
    pub(crate) stated: Arc<Problem<Stated>>,
    declared: usize,
    /// Each comes after those in its arguments, and those that only outputs need come last.
    pub(crate) constructs: Arc<[Construct]>,
    pub(crate) outputs: Arc<[(String, Formula)]>,
    pub(crate) origin: Origin,
    /// By their rows. Not every constraint has one.
    pub(crate) places: Arc<[Place]>,
    grids: Vec<Grid>,
    pub(super) fingerprint: OnceLock<String>,
}

impl Model {
    pub(crate) fn new(mut stated: Problem<Stated>, grids: Vec<Grid>) -> Self {
        let fingerprint = OnceLock::new();
        if stated.polynomials().flat_map(Polynomial::coefficients).any(Stated::is_negligible) {
            fingerprint.get_or_init(|| stated.fingerprint(Stated::double));
            let cleaned = |c: Stated| if c.is_negligible() { Stated::ZERO } else { c };
            stated = stated.mapped(stated.variables.clone(), |sum| sum.clone().map_coefficients(cleaned));
        }
        Self {
            declared: stated.variables.len(),
            stated: Arc::new(stated),
            grids,
            fingerprint,
            ..Self::default()
        }
    }

    /// The last `live` variables stand for the first constructs.
    pub(super) fn with_constructs(
        self,
        live: usize,
        constructs: Vec<Construct>,
        outputs: Vec<(String, Formula)>,
    ) -> Self {
        let fingerprint = if live == 0 { self.fingerprint } else { OnceLock::new() };
        Self {
            declared: self.declared - live,
            constructs: constructs.into(),
            outputs: outputs.into(),
            fingerprint,
            ..self
        }
    }

    /// Those of the objective and the constraints, with their variables.
    pub(crate) fn live_constructs(&self) -> impl Iterator<Item = (Var, &Construct)> {
        (self.declared as Var..self.stated.vars().end).zip(self.constructs.iter())
    }

    pub(crate) fn construct(&self, var: Var) -> Option<&Construct> {
        self.constructs.get((var as usize).checked_sub(self.declared)?)
    }

    pub(crate) fn place_of(&self, row: usize) -> Option<&Place> {
        self.places[..self.places.partition_point(|place| place.row <= row)]
            .last()
            .filter(|place| place.row == row)
    }

    /// A problem that a pass has made. Its constraints keep their slack.
    pub(crate) fn of_problem(problem: &Problem<Exact>) -> Self {
        Self::new(problem.converted(|number| Stated::Plain(number.clone())), Vec::new())
    }

    /// The variables, in the order of their declaration.
    pub fn variables(&self) -> &[Variable] {
        &self.stated.variables[..self.declared]
    }

    /// The groups of variables that can be shown as pictures.
    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.stated.sense
    }

    /// How large the model is. A condition, an `abs` or the like counts as one factor of a monomial.
    pub fn size(&self) -> Size {
        Size { variables: self.declared, ..self.stated.size() }
    }

    /// The least and the greatest magnitude of a coefficient, if there is one.
    pub fn coefficient_range(&self) -> Option<(f64, f64)> {
        self.stated.coefficient_range()
    }

    /// The same for two models if they have the same variables, sense, objective and constraints, in the same order.
    pub fn fingerprint(&self) -> String {
        let with_construct = |before: String, (_, construct): (Var, &Construct)| {
            let rows =
                construct.arguments.iter().map(|body| Constraint::at_most("", body.clone(), Stated::ZERO));
            let arguments =
                Problem { constraints: rows.collect(), ..Problem::default() }.fingerprint(Stated::double);
            digest(format!("{before} {} {arguments}", construct.kind.name()).as_bytes())
        };
        let whole = || self.live_constructs().fold(self.stated.fingerprint(Stated::double), with_construct);
        self.fingerprint.get_or_init(whole).clone()
    }

    /// The same problem as a minimization: of the negated objective, if this one maximizes.
    #[must_use]
    pub fn into_minimization(self) -> Self {
        let stated = Arc::new(Arc::unwrap_or_clone(self.stated).with_sense(Sense::Minimize));
        Self { stated, fingerprint: OnceLock::new(), ..self }
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.stated == other.stated
            && self.grids == other.grids
            && self.constructs == other.constructs
            && self.outputs == other.outputs
    }
}
