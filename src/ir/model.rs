//! The model as it was stated.

use std::sync::{Arc, OnceLock};

use super::labels::{Labels, Member, member_at};
use super::{
    Construct, Domain, Exact, Formula, Graph, Interval, Operand, Place, Polynomial, Problem, Sense, Set,
    Stated, Var, Variable,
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

/// What a model remembers of its expansion from the expression graph.
#[derive(Debug)]
pub(crate) struct Written {
    /// `None` for a polynomial in binaries and signs, whose values are the same in any form.
    pub graph: Option<Graph>,
    /// The work of multiplying out all products, in pairs of terms. `None` if the model is that full expansion.
    pub work_to_expand: Option<f64>,
    /// Bounds on the objective that the graph shows, and its expansion may not.
    pub objective_range: Interval,
    /// For `explain`.
    pub notes: Vec<String>,
    pub seconds: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct StatedObjective {
    pub name: String,
    pub sense: Sense,
    pub value: Operand,
}

/// Two or more, in order of priority.
#[derive(Debug)]
pub(crate) struct Objectives {
    /// It has no objective.
    pub graph: Graph,
    pub stated: Vec<StatedObjective>,
    /// The model with each alone.
    pub models: Vec<Model>,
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
    /// `None` if nothing had to be expanded, or if a pass has made the model.
    pub(crate) written: Option<Arc<Written>>,
    pub(crate) objectives: Option<Arc<Objectives>>,
    pub(crate) labels: Arc<Labels>,
    grids: Vec<Grid>,
    pub(super) fingerprint: OnceLock<String>,
    /// The full expansion, where that is another model and quick to find.
    pub(super) expanded: OnceLock<Option<Arc<Model>>>,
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

    /// The variables and constructs that a constraint depends on.
    pub(crate) fn variables_of_row(&self, row: usize) -> Set<Var> {
        let (mut vars, mut next) = (Set::from_iter(self.stated.constraints[row].body.occurrences()), 0);
        while let Some(&var) = vars.get_index(next) {
            vars.extend(
                self.construct(var).iter().flat_map(|each| &each.arguments).flat_map(Formula::occurrences),
            );
            next += 1;
        }
        vars
    }

    /// A bound on the objective as it is minimized, from its graph.
    pub(crate) fn objective_floor(&self) -> f64 {
        let range = self.written.as_ref().map_or(Interval::ALL, |written| written.objective_range);
        if self.sense() == Sense::Minimize { range.lower } else { -range.upper }
    }

    pub(crate) fn has_reals(&self) -> bool {
        self.variables().iter().any(|variable| matches!(variable.domain, Domain::Real(..)))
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

    /// The values of a variable over a set of strings or of reals. Its [`Domain`] is that of a position among them, from 1.
    pub fn members(&self, variable: usize) -> Option<&[Member]> {
        self.labels.variables.get(&variable).map(|members| &members[..])
    }

    /// The one of those [members](Self::members) that a value of the variable stands for.
    pub fn member(&self, variable: usize, value: f64) -> Option<&Member> {
        member_at(self.members(variable)?, value)
    }

    /// What the declaration of an array calls each index or its set, as far as that is known. A name may be empty.
    pub fn index_names(&self, array: &str) -> &[String] {
        self.labels.index_names.get(array).map_or(&[], Vec::as_slice)
    }

    /// The groups of variables that can be shown as pictures.
    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.stated.sense
    }

    /// The least and the greatest magnitude of a coefficient, if there is one.
    pub fn coefficient_range(&self) -> Option<(f64, f64)> {
        self.stated.coefficient_range()
    }

    /// The same problem as a minimization: of the negated objective, if this one maximizes.
    #[must_use]
    pub fn into_minimization(self) -> Self {
        if self.sense() == Sense::Minimize {
            return self;
        }
        let stated = Arc::new((*self.stated).clone().with_sense(Sense::Minimize));
        Self { stated, ..self.without_record() }
    }

    /// Without its graph and what was derived from that, as the passes see it.
    pub(crate) fn without_record(self) -> Self {
        Self {
            written: None,
            objectives: None,
            fingerprint: OnceLock::new(),
            expanded: OnceLock::new(),
            ..self
        }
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
