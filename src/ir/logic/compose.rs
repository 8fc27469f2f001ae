//! Formulas from formulas. What is constant is worked out at once.

use super::construct::{Construct, Formula, Kind};
use super::draft::Draft;
use crate::ir::{Exact, Monomial, Stated, Var, common_step};

/// A discrete value is counted in steps if its terms have at most this many.
const MOST_STEPS: f64 = 1e9;

pub(crate) fn constant(value: impl Into<Stated>) -> Formula {
    Formula::term(Monomial::ONE, value.into())
}

pub(crate) fn variable(var: Var) -> Formula {
    Formula::term(Monomial::of(var), Stated::ONE)
}

pub(crate) fn difference(mut left: Formula, right: &Formula) -> Formula {
    left.add_scaled(right, Stated::from(-1));
    left
}

pub(crate) fn not(condition: &Formula) -> Formula {
    difference(constant(1), condition)
}

impl Draft {
    /// The construct in its simplest form.
    pub fn compose(&mut self, kind: Kind, mut arguments: Vec<Formula>) -> Formula {
        match kind {
            Kind::Abs => self.in_steps(kind, Vec::new(), arguments),
            Kind::Max => self.max(arguments),
            Kind::Choice => self.choice(arguments.remove(0), arguments.remove(0), arguments.remove(0)),
            Kind::Any => self.any(arguments),
            Kind::Xor => self.xor(arguments.remove(0), arguments.remove(0)),
            Kind::Distinct if arguments.len() < 2 => constant(1),
            _ => self.apply(kind, arguments),
        }
    }

    /// There is at least one argument.
    pub fn apply(&mut self, kind: Kind, arguments: Vec<Formula>) -> Formula {
        match kind.value_of_constants(&arguments) {
            Some(value) => constant(value),
            None => variable(self.add_construct(kind, arguments)),
        }
    }

    pub fn max(&mut self, mut values: Vec<Formula>) -> Formula {
        if values.len() == 1 { values.remove(0) } else { self.in_steps(Kind::Max, Vec::new(), values) }
    }

    fn choice(&mut self, condition: Formula, then: Formula, mut otherwise: Formula) -> Formula {
        let jump = difference(then.clone(), &otherwise);
        if condition.degree() == 0 {
            return if condition.is_empty() { otherwise } else { then };
        }
        self.branch_conditions.extend(condition.occurrences());
        match self.as_literal(&condition) {
            _ if jump.degree() == 0 => otherwise.add_scaled(&condition, jump.constant()),
            Some((var, false)) => return self.choice(variable(var), otherwise, then),
            // Where both branches meet, it does not matter which one a real at the boundary takes.
            literal => match literal.and_then(|(var, _)| self.as_kink(var, &jump)) {
                Some((body, slope)) => otherwise.add_scaled(&self.max(vec![body, Formula::default()]), slope),
                None => return self.in_steps(Kind::Choice, vec![condition], vec![then, otherwise]),
            },
        }
        otherwise
    }

    /// The formula that the condition compares with zero, if `jump` is a multiple of it, and that multiple.
    fn as_kink(&self, condition: Var, jump: &Formula) -> Option<(Formula, Stated)> {
        let Construct { kind: Kind::AtLeastZero, arguments, holds_reals: true, .. } =
            &self.constructs[&condition]
        else {
            return None;
        };
        let (monomial, c) = arguments[0].variable_terms().next()?;
        let slope = jump.coefficient(monomial) / c;
        let rest = difference(arguments[0].clone().scaled(slope.clone()), jump);
        rest.coefficients().all(Stated::is_negligible).then(|| (arguments[0].clone(), slope))
    }

    /// Takes the common step out of discrete values, so that the construct is an integer.
    fn in_steps(&mut self, kind: Kind, mut arguments: Vec<Formula>, values: Vec<Formula>) -> Formula {
        let coefficients = || values.iter().flat_map(Formula::coefficients);
        let is_plain = !values.iter().any(|value| self.problem.holds_reals(value))
            && coefficients().all(|c| c.doubt() == 0.0);
        let is_coarse =
            |step: &Exact| values.iter().all(|value| value.weight() <= MOST_STEPS * step.to_f64());
        let step =
            is_plain.then(|| common_step(coefficients().map(Stated::value))).flatten().filter(is_coarse);
        let step = step.filter(|step| !step.is_zero()).unwrap_or(Exact::ONE);
        let counted =
            |c: Stated| if step == Exact::ONE { c } else { Stated::Plain(c.value().clone() / step.clone()) };
        arguments.extend(values.into_iter().map(|value| value.map_coefficients(counted)));
        self.apply(kind, arguments).scaled(Stated::Plain(step))
    }

    pub fn at_least_zero(&mut self, value: Formula) -> Formula {
        self.apply(Kind::AtLeastZero, vec![value])
    }

    pub fn any(&mut self, mut conditions: Vec<Formula>) -> Formula {
        conditions.retain(|condition| !condition.is_empty());
        match conditions.len() {
            _ if conditions.iter().any(|condition| condition.degree() == 0) => constant(1),
            0 | 1 => conditions.pop().unwrap_or_default(),
            _ => self.apply(Kind::Any, conditions),
        }
    }

    pub fn all(&mut self, conditions: &[Formula]) -> Formula {
        not(&self.any(conditions.iter().map(not).collect()))
    }

    fn xor(&mut self, a: Formula, b: Formula) -> Formula {
        match (a.degree(), b.degree()) {
            (0, _) if a.is_empty() => b,
            (0, _) => not(&b),
            (_, 0) => self.xor(b, a),
            _ => self.apply(Kind::Xor, vec![a, b]),
        }
    }
}
