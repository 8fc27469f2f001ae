//! Slacks and Lagrange multipliers at a solution, with its discrete values fixed.
//!
//! They are the duals of the linear program min ∇f·d, in which the step d keeps each active constraint and bound to first
//! order, and lies in a box. Its value is zero exactly at a KKT point. A construct has a step of its own: that of its
//! tangent, or for a maximum at a tie, at least that of each argument.

use crate::ir::{Construct, Draft, FALLING, Formula, Function, Interval, Kind, Locks, Model, Var};
use crate::limits::Deadline;
use crate::outcome::ConstraintValue;
use crate::relax::{BasisStatus, LinearRow, LpStatus, Simplex};

/// Values that differ by this share of their terms are the same.
const TIE: f64 = 1e-7;
/// At a KKT point, no step gains more than this share of the objective's terms. A nonlinear solution is less precise.
const LINEAR_RESIDUAL: f64 = 1e-7;
const NONLINEAR_RESIDUAL: f64 = 1e-3;
const PIVOTS_PER_ROW: usize = 100;
/// A dual has so many digits, and is zero if it moves the objective by less than this share of its terms.
const DIGITS: usize = 11;
const NOISE: f64 = 1e-13;

type Terms = Vec<(Var, f64)>;

struct Steps<'a> {
    model: &'a Model,
    point: Vec<f64>,
    /// For each variable and construct. One that cannot move has the range of zero.
    ranges: Vec<Interval>,
    rows: Vec<LinearRow>,
}

pub(super) fn at(model: &Model, values: &[f64], deadline: &Deadline) -> Vec<ConstraintValue> {
    let (assessment, draft) = (model.assess(values), Draft::of_model(model));
    let (mut steps, locks) = (Steps::new(model, values), draft.locks());
    model
        .live_constructs()
        .for_each(|(var, construct)| steps.add_construct(var, construct, locks[var as usize]));
    let (mut constraints, mut active) = (Vec::new(), Vec::new());
    for (row, constraint) in model.stated.constraints.iter().enumerate() {
        let is_condition = draft.as_requirement(constraint).is_some();
        let slack = assessment.slack(row).filter(|_| !is_condition);
        let has_reals = draft.is_continuous(&constraint.body);
        let mut dual = slack.filter(|_| has_reals).map(|_| 0.0);
        if let Some((0.0, sides)) = slack.filter(|_| has_reals) {
            let terms = steps.gradient(&constraint.body);
            dual = None;
            active.extend(steps.add_row(terms, sides).map(|own| (row, own)));
        }
        constraints.push(ConstraintValue {
            name: constraint.name.clone(),
            slack: slack.map(|slack| slack.0),
            dual,
        });
    }
    if let Some(multipliers) = (!active.is_empty()).then(|| steps.multipliers(deadline)).flatten() {
        for (row, own) in active {
            let dual = model.sense().sign() * multipliers[own];
            constraints[row].dual = format!("{dual:.DIGITS$e}").parse().ok().map(|dual: f64| dual + 0.0);
        }
    }
    constraints
}

impl<'a> Steps<'a> {
    fn new(model: &'a Model, values: &[f64]) -> Self {
        let range = |(var, &value): (Var, &f64)| {
            let domain = Interval::from(model.stated.domain(var).bounds());
            let reach =
                if model.stated.is_real(var) { value.abs().max(domain.width().min(1.0)) } else { 0.0 };
            let towards = |distance: f64| if distance <= TIE * reach { 0.0 } else { reach };
            Interval::new(-towards(value - domain.lower), towards(domain.upper - value))
        };
        Self {
            model,
            point: model.with_construct_values(values),
            ranges: (0..).zip(values).map(range).collect(),
            rows: Vec::new(),
        }
    }

    /// The parts of the gradient, one for each factor of each term that can move.
    fn parts(&self, formula: &Formula) -> Terms {
        let doubles = formula.converted(|number| number.value().to_f64());
        doubles
            .gradient_parts(&self.point)
            .filter(|&(var, slope)| slope != 0.0 && self.ranges[var as usize].width() > 0.0)
            .collect()
    }

    fn gradient(&self, formula: &Formula) -> Terms {
        collected(self.parts(formula))
    }

    /// The most that a step can change a sum of terms.
    fn reach(&self, terms: &Terms) -> f64 {
        terms.iter().map(|&(var, slope)| slope.abs() * self.ranges[var as usize].magnitude()).sum()
    }

    /// The value of a formula, and the distance within which another is the same.
    fn value(&self, formula: &Formula) -> (f64, f64) {
        let terms = formula.terms().map(|(monomial, c)| {
            monomial.iter().fold(c.value().to_f64(), |term, &var| term * self.point[var as usize])
        });
        (terms.sum(), TIE * self.reach(&self.parts(formula)))
    }

    /// It must not fall, or rise, or either. Returns its number, unless there is nothing to restrict.
    fn add_row(&mut self, terms: Terms, [is_at_lower, is_at_upper]: [bool; 2]) -> Option<usize> {
        let side = |is_active: bool| if is_active { 0.0 } else { f64::INFINITY };
        (!terms.is_empty() && (is_at_lower || is_at_upper)).then(|| {
            self.rows.push(LinearRow { terms, sides: Interval::new(-side(is_at_lower), side(is_at_upper)) });
            self.rows.len() - 1
        })
    }

    fn add_construct(
        &mut self,
        var: Var,
        Construct { kind, arguments, holds_reals, .. }: &Construct,
        locks: Locks,
    ) {
        self.ranges.push(Interval::point(0.0));
        if !holds_reals {
            return;
        }
        let (own, (first, tie)) = (self.point[var as usize], self.value(&arguments[0]));
        let last = self.value(&arguments[arguments.len() - 1]).0;
        let slopes = match *kind {
            Kind::Abs => {
                return self.add_maximum(
                    var,
                    &[arguments[0].clone(), arguments[0].clone().scaled((-1).into())],
                    locks,
                );
            }
            Kind::Max => return self.add_maximum(var, arguments, locks),
            Kind::AtLeastZero | Kind::Zero => {
                let is_held = own == 1.0 && locks[FALLING] && first.abs() <= tie;
                self.add_row(self.gradient(&arguments[0]), [is_held, is_held && *kind == Kind::Zero]);
                return;
            }
            Kind::Function(function) if function.rounds() => {
                let around = function.range(&[Interval::new(first - tie, first + tie)]);
                self.add_row(self.gradient(&arguments[0]), [around.lower < own, around.upper > own]);
                return;
            }
            Kind::Factor => vec![1.0],
            Kind::Choice => vec![0.0, first, 1.0 - first],
            Kind::Quotient => vec![last.recip(), -own / last],
            Kind::Root => vec![0.5 / own],
            Kind::Function(Function::Power) => vec![last * first.powf(last - 1.0), own * first.ln()],
            Kind::Function(Function::Log10) => vec![std::f64::consts::LOG10_E / first],
            Kind::Function(function) => {
                Vec::from_iter(function.as_unary(last).map(|unary| unary.slope(first)))
            }
            Kind::Any | Kind::Xor | Kind::Distinct | Kind::Domain | Kind::Within => return,
        };
        let mut tangent = Vec::new();
        for (argument, slope) in arguments.iter().zip(slopes) {
            let gradient = self.gradient(argument);
            if slope.is_finite() {
                tangent.extend(gradient.into_iter().map(|(var, own)| (var, slope * own)));
            } else {
                self.add_row(gradient, [true; 2]);
            }
        }
        self.tie_to(var, vec![(collected(tangent), true)]);
    }

    /// Where something gains from its being high, it stays on the piece that it is on, as a fixed 0/1 variable would hold it.
    fn add_maximum(&mut self, var: Var, arguments: &[Formula], locks: Locks) {
        let values = Vec::from_iter(arguments.iter().map(|argument| self.value(argument)));
        let tie = values.iter().map(|value| value.1).fold(0.0, f64::max);
        let greatest = values.iter().map(|value| value.0).fold(f64::NEG_INFINITY, f64::max);
        let tied = arguments.iter().zip(values).filter(|(_, value)| value.0 >= greatest - tie);
        let pieces = tied
            .enumerate()
            .map(|(rank, (argument, _))| (self.gradient(argument), rank == 0 && locks[FALLING]));
        self.tie_to(var, pieces.collect());
    }

    /// The step of a construct is at least each of some sums, or equal to it.
    fn tie_to(&mut self, var: Var, pieces: Vec<(Terms, bool)>) {
        let reach = 2.0 * pieces.iter().map(|(terms, _)| self.reach(terms)).fold(0.0, f64::max);
        self.ranges[var as usize] = Interval::new(-reach, reach);
        for (terms, is_equal) in pieces.into_iter().filter(|_| reach > 0.0) {
            self.add_row(terms.into_iter().chain([(var, -1.0)]).collect(), [is_equal, true]);
        }
    }

    /// For each row. `None` if the point is no KKT point, or the time runs out.
    fn multipliers(&self, deadline: &Deadline) -> Option<Vec<f64>> {
        let (stated, parts) = (&self.model.stated, self.parts(&self.model.stated.objective));
        let costs = Vec::from_iter(
            collected(parts.clone()).into_iter().map(|(var, slope)| (var, stated.sense.sign() * slope)),
        );
        let columns = self.ranges.iter().map(|&range| (range, range.magnitude(), BasisStatus::Lower));
        let mut simplex = Simplex::new(columns, deadline.clone());
        simplex.set_costs(&costs);
        self.rows.iter().for_each(|row| simplex.add_row(row, BasisStatus::Basic));
        let status = simplex.solve(f64::INFINITY, PIVOTS_PER_ROW * (self.rows.len() + self.ranges.len()));
        let is_linear = stated.polynomials().all(|sum| sum.degree() <= 1)
            && self.model.live_constructs().next().is_none();
        let (scale, share) =
            (self.reach(&parts), if is_linear { LINEAR_RESIDUAL } else { NONLINEAR_RESIDUAL });
        let cleaned = |(row, multiplier): (&LinearRow, f64)| {
            if multiplier.abs() * self.reach(&row.terms) < NOISE * scale { 0.0 } else { multiplier }
        };
        (status == LpStatus::Optimal && simplex.value() >= -share * scale)
            .then(|| self.rows.iter().zip(simplex.dual_bound().multipliers).map(cleaned).collect())
    }
}

/// With one term for each variable.
fn collected(mut terms: Terms) -> Terms {
    terms.sort_by_key(|term| term.0);
    let sums = terms.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|term| term.1).sum()));
    sums.filter(|&(_, slope)| slope != 0.0).collect()
}
