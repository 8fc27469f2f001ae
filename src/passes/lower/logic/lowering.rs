//! What the passes on constructs share.

use crate::diagnostic::{Diagnostic, Result, Span, counted};
use crate::ir::{
    Constraint, Construct, Domain, Draft, Formula, Function, Interval, Kind, Map, Model, Monomial, Problem,
    Stated, Var, variable,
};
use crate::passes::postsolve::Postsolve;
use crate::propagate::tighten;

/// The bound of a real gives way to one that follows from the constraints only if that shrinks its range so many times.
const LOOSE: f64 = 2.0;

/// As a share of the range, or of 1.
const LEAST_WIDTH: f64 = 1e-9;

/// About the memory that a construct takes on its way through the passes, with the constraints that it becomes.
const BYTES_PER_CONSTRUCT: usize = 1000;
/// So many constructs take less than the program itself, and fit any limit.
const FEW_CONSTRUCTS: usize = 10_000;

pub(super) struct Lowering {
    pub draft: Draft,
    declared: usize,
    /// The most constructs that the memory allows. It is zero once a pass has wanted more.
    room: usize,
    /// For each later variable, its construct as it was first made, which gives its value at a point of the model.
    recipes: Vec<Construct>,
    /// For reals that are fractions of discrete values, the largest denominator.
    pub denominators: Map<Var, f64>,
    /// No two values of the objective are closer than this. It is zero if that is not known.
    pub separation: f64,
    /// For some integers, each value with the 0/1 polynomial that says whether it has it.
    pub one_hot: Map<Var, Vec<(i64, Formula)>>,
    /// The declared variables that have left the model.
    pub replaced: Map<Var, Formula>,
    pub first_function: Option<(Function, Option<Span>)>,
}

/// A line for `explain`, unless there was nothing to do.
pub(super) fn note(count: usize, [one, many]: [&str; 2], what: &str) -> Option<String> {
    (count > 0).then(|| format!("{} {what}", counted(count, one, many)))
}

pub(super) fn too_large(cause: String) -> Diagnostic {
    Diagnostic::error(format!("cannot write the model as polynomials: {cause}"))
}

/// The formulas that a constraint says are not negative.
pub(super) fn sides(row: &Constraint<Stated>) -> impl Iterator<Item = Formula> {
    let finite = [(&row.lower, 1), (&row.upper, -1)].into_iter().filter(|(side, _)| side.value().is_finite());
    finite.map(|(side, sign)| row.above(side.clone()).scaled(sign.into()))
}

/// The factor of `var` and the other terms, if it has no higher power.
pub(super) fn split_off(formula: &Formula, var: Var) -> Option<(Formula, Formula)> {
    let (mut factor, mut rest) = (Formula::default(), Formula::default());
    for (monomial, c) in formula.terms() {
        let others = monomial.filter(|other| other != var);
        match monomial.degree() - others.degree() {
            0 => rest.add_term(others, c),
            1 => factor.add_term(others, c),
            _ => return None,
        }
    }
    Some((factor, rest))
}

impl Lowering {
    pub fn new(source: &Model, memory: usize) -> Self {
        Self {
            draft: Draft::of_model(source),
            declared: source.variables().len(),
            room: (memory / BYTES_PER_CONSTRUCT).max(FEW_CONSTRUCTS),
            recipes: Vec::new(),
            denominators: Map::default(),
            separation: 0.0,
            one_hot: Map::default(),
            replaced: Map::default(),
            first_function: None,
        }
    }

    /// If not, no later pass runs.
    pub fn has_room_for(&mut self, constructs: usize) -> bool {
        if self.draft.constructs.len() + constructs > self.room {
            self.room = 0;
        }
        self.room > 0
    }

    /// The live constructs of some kinds, each after those in its arguments.
    pub fn live(&self, is_wanted: impl Fn(Kind) -> bool) -> Vec<Var> {
        if !self.draft.constructs.values().any(|construct| is_wanted(construct.kind)) {
            return Vec::new();
        }
        self.draft.live().into_iter().filter(|&var| self.kind(var).is_some_and(&is_wanted)).collect()
    }

    pub fn kind(&self, var: Var) -> Option<Kind> {
        self.draft.constructs.get(&var).map(|construct| construct.kind)
    }

    pub fn arguments(&self, var: Var) -> &[Formula] {
        &self.draft.constructs[&var].arguments
    }

    pub fn set_arguments(&mut self, var: Var, arguments: Vec<Formula>) {
        self.keep_recipes();
        self.draft.constructs[&var].arguments = arguments;
    }

    pub fn product(&self, a: &Formula, b: &Formula) -> Result<Formula> {
        self.draft.product(a, b).map_err(too_large)
    }

    pub fn add_at_least_zero(&mut self, name: &str, body: Formula) {
        self.draft.problem.constraints.push(Constraint::new(name, Stated::ZERO, body, Stated::INFINITY));
    }

    pub fn add_positive(&mut self, name: &str, body: Formula) {
        let row = Constraint::new(name, Stated::ZERO, body, Stated::INFINITY);
        self.draft.problem.constraints.push(Constraint { is_strict: true, ..row });
    }

    pub fn add_zero(&mut self, name: &str, body: Formula) {
        self.draft.problem.constraints.push(Constraint::new(name, Stated::ZERO, body, Stated::ZERO));
    }

    /// Makes a construct a plain variable, which the caller constrains. Returns its name and its arguments.
    pub fn release(&mut self, var: Var) -> (String, Vec<Formula>) {
        self.keep_recipes();
        let construct = self.draft.constructs.swap_remove(&var).expect("it is a construct");
        (self.draft.problem.name(var).to_owned(), construct.arguments)
    }

    /// A plain variable that is meant to have the value of this construct.
    pub fn add_variable(&mut self, kind: Kind, arguments: Vec<Formula>) -> Var {
        let var = self.draft.add_new_construct(kind, arguments);
        self.release(var);
        var
    }

    /// No image holds a variable that has one.
    pub fn substitute(&mut self, images: &Map<Var, Formula>) -> Result<()> {
        self.keep_recipes();
        if images.is_empty() {
            return Ok(());
        }
        let is_touched = |formula: &Formula| formula.occurrences().any(|var| images.contains_key(&var));
        let rewritten = |formula: &Formula| {
            if is_touched(formula) {
                self.draft.substituted(formula, images).map_err(too_large)
            } else {
                Ok(formula.clone())
            }
        };
        let problem = self.draft.problem.rewritten(self.draft.problem.variables.clone(), rewritten)?;
        let touched =
            self.draft.constructs.iter().filter(|(_, construct)| construct.arguments.iter().any(is_touched));
        let changes: Vec<(Var, Vec<Formula>)> = touched
            .map(|(&var, construct)| {
                Ok((var, construct.arguments.iter().map(rewritten).collect::<Result<_>>()?))
            })
            .collect::<Result<_>>()?;
        self.draft.problem = problem;
        changes.into_iter().for_each(|(var, arguments)| self.set_arguments(var, arguments));
        Ok(())
    }

    /// Puts the objective, the constraints and the arguments of the live constructs through `rewrite`, which may add constructs.
    pub fn rewrite_formulas(&mut self, mut rewrite: impl FnMut(&mut Draft, &Formula) -> Formula) {
        for var in self.draft.live() {
            let arguments =
                self.arguments(var).to_vec().iter().map(|each| rewrite(&mut self.draft, each)).collect();
            self.set_arguments(var, arguments);
        }
        let objective = std::mem::take(&mut self.draft.problem.objective);
        self.draft.problem.objective = rewrite(&mut self.draft, &objective);
        let rows = std::mem::take(&mut self.draft.problem.constraints);
        self.draft.problem.constraints =
            rows.iter().map(|row| row.with_body(rewrite(&mut self.draft, &row.body))).collect();
    }

    /// Narrows the domains by the constraints that hold no construct, and those of the constructs by that.
    pub fn narrow(&mut self) {
        let Draft { problem, constructs, .. } = &mut self.draft;
        let is_plain =
            |row: &&Constraint<Stated>| !row.body.occurrences().any(|var| constructs.contains_key(&var));
        let constraints = problem.constraints.iter().filter(is_plain).cloned().collect();
        let plain = Problem { variables: problem.variables.clone(), constraints, ..Problem::default() };
        let plain = Model::new(plain, Vec::new()).to_problem();
        let mut ranges = plain.outer_ranges();
        if !tighten(&plain.on_boxes(), f64::INFINITY, &mut ranges) {
            return;
        }
        for (variable, range) in problem.variables.iter_mut().zip(ranges) {
            variable.domain = narrowed(variable.domain, range);
        }
        for var in self.draft.live() {
            let (old, new) =
                (self.draft.problem.domain(var), self.draft.domain_of(&self.draft.constructs[&var]));
            self.draft.problem.variables[var as usize].domain = with_bounds(old, new.bounds().into());
        }
    }

    fn keep_recipes(&mut self) {
        let new = (self.declared + self.recipes.len()) as Var..self.draft.problem.vars().end;
        self.recipes.extend(new.map(|var| self.draft.constructs[&var].clone()));
    }

    pub fn finish(mut self) -> (Model, Postsolve) {
        self.keep_recipes();
        let (model, positions) = self.draft.finish(Vec::new());
        let earlier = |var: Var| {
            let kept = || positions[var as usize].map_or(Formula::default(), |_| variable(var));
            let value = self.replaced.get(&var).cloned().unwrap_or_else(kept);
            let moved =
                |monomial: &Monomial| monomial.iter().filter_map(|&var| positions[var as usize]).collect();
            value.terms().map(|(monomial, c)| (moved(monomial), c.value().clone())).collect()
        };
        let mut postsolve = Postsolve::extension(self.declared, self.recipes);
        postsolve.then(Postsolve::definitions((0..positions.len() as Var).map(earlier).collect()));
        (model, postsolve)
    }
}

/// The part of a domain within `range`, unless that is empty.
pub(super) fn with_bounds(domain: Domain, range: Interval) -> Domain {
    match (domain, range.meet(domain.bounds().into())) {
        (Domain::Integer(..), range) if range.lower.ceil() <= range.upper => {
            Domain::Integer(range.lower.ceil(), range.upper.floor())
        }
        (Domain::Real(..), range) if !range.is_empty() => Domain::Real(range.lower, range.upper),
        _ => domain,
    }
}

/// A derived bound of a real has a margin, which is rounded out to a few digits.
fn narrowed(domain: Domain, range: Interval) -> Domain {
    let Domain::Real(lower, upper) = domain else { return with_bounds(domain, range) };
    let size = range.finite_part(1.0).magnitude().max(1e-6);
    let scale = 10_f64.powi(5 - size.log10().floor() as i32);
    let outer = Interval::new(
        (range.lower * scale - 0.01).floor() / scale,
        (range.upper * scale + 0.01).ceil() / scale,
    );
    let is_worthwhile = upper - lower == f64::INFINITY || LOOSE * outer.width() < upper - lower;
    // A range that only the margins keep from being a point would be scaled up, and hide that it is one.
    let is_point = outer.width() < LEAST_WIDTH * (upper - lower).min(1.0);
    if is_worthwhile && !is_point { with_bounds(domain, outer) } else { domain }
}
