//! The constructs, and their values at a point.

use super::function::Function;
use crate::diagnostic::Span;
use crate::ir::{Monomial, Polynomial, Stated};

/// A polynomial in variables and constructs.
pub(crate) type Formula = Polynomial<Stated>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Abs,
    Max,
    /// Of a condition, the value where it holds, and that where it does not.
    Choice,
    Quotient,
    Root,
    AtLeastZero,
    Zero,
    Any,
    Xor,
    Distinct,
    /// Its argument, which stays one factor of a product.
    Factor,
    /// Zero where its argument has a value. It stands in for terms that have cancelled.
    Domain,
    /// Zero where its argument, a condition, holds. Elsewhere it has no value.
    Within,
    Function(Function),
}

#[derive(Clone, Debug)]
pub(crate) struct Construct {
    pub kind: Kind,
    pub arguments: Vec<Formula>,
    /// Whether an argument changes with a real variable.
    pub holds_reals: bool,
    /// For a comparison, its value where its argument has none.
    pub holds_if_undefined: bool,
    pub place: Option<Span>,
}

impl PartialEq for Construct {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, self.holds_if_undefined) == (other.kind, other.holds_if_undefined)
            && self.arguments == other.arguments
    }
}

impl Kind {
    pub fn is_condition(self) -> bool {
        matches!(self, Self::AtLeastZero | Self::Zero | Self::Any | Self::Xor | Self::Distinct)
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::AtLeastZero | Self::Zero)
    }

    /// Whether it has no value at some arguments.
    pub fn is_partial(self) -> bool {
        matches!(self, Self::Quotient | Self::Root | Self::Within | Self::Function(_))
    }

    /// Whether it is a function whose values are irrational as a rule.
    pub fn is_transcendental(self) -> bool {
        matches!(self, Self::Function(function) if !function.rounds())
    }

    /// Whether it is `floor`, `ceil` or `round`.
    pub fn rounds(self) -> bool {
        matches!(self, Self::Function(function) if function.rounds())
    }

    /// Whether its values are rounded to some digits.
    pub fn is_irrational(self) -> bool {
        self == Self::Root || self.is_transcendental()
    }

    /// Whether integer arguments give it an integer value.
    pub fn keeps_integers(self) -> bool {
        matches!(self, Self::Abs | Self::Max | Self::Choice | Self::Factor | Self::Domain | Self::Within)
    }

    /// `None` if it has no value. `is_near_zero` tells whether the first argument counts as zero, though it is not.
    pub fn value(self, mut values: Vec<Stated>, is_near_zero: impl Fn() -> bool) -> Option<Stated> {
        let first = values[0].clone();
        let is_zero = || values[0].is_negligible() || is_near_zero();
        let truth = |holds: bool| Some(i32::from(holds).into());
        match self {
            Self::Abs => Some(if first.value().is_negative() { -first } else { first }),
            Self::Max | Self::Any => values.into_iter().max_by(|a, b| a.value().cmp(b.value())),
            Self::Choice => Some(values.swap_remove(1 + usize::from(first.value().is_zero()))),
            Self::Quotient => (!values[1].is_negligible()).then(|| first / values[1].clone()),
            Self::Root if first.value().is_negative() => is_zero().then_some(Stated::ZERO),
            Self::Root => Some(first.sqrt()),
            Self::AtLeastZero => truth(!first.value().is_negative() || is_zero()),
            Self::Zero => truth(is_zero()),
            Self::Xor => truth(first.value() != values[1].value()),
            Self::Distinct => {
                values.sort_by(|a, b| a.value().cmp(b.value()));
                truth(!values.windows(2).any(|pair| (pair[1].clone() - pair[0].clone()).is_negligible()))
            }
            Self::Factor => Some(first),
            Self::Domain => Some(Stated::ZERO),
            Self::Within => (!first.value().is_zero()).then_some(Stated::ZERO),
            Self::Function(function) => function.of(&values),
        }
    }

    /// The values of the arguments as a function takes them at a point. One that is rounded, and misses a jump by no more
    /// than `tolerance` or its own doubt, is taken to be at that jump.
    pub fn prepared(self, mut values: Vec<Stated>, tolerance: f64) -> Vec<Stated> {
        if self.rounds() {
            let twice = Function::Round.of(&[values[0].clone() * 2.into()]).unwrap_or_default();
            let distance = twice.clone() / 2.into() - values[0].clone();
            if distance.is_negligible() || tolerance > 0.0 && distance.value().to_f64().abs() <= tolerance {
                return vec![twice / 2.into()];
            }
        }
        if matches!(self, Self::Function(_)) {
            values.iter_mut().for_each(|value| *value = value.with_nearest_double());
        }
        values
    }

    /// `None` if an argument is not constant, or if it has no value.
    pub fn value_of_constants(self, arguments: &[Formula]) -> Option<Stated> {
        let are_constant = arguments.iter().all(|argument| argument.degree() == 0);
        are_constant.then(|| self.value(arguments.iter().map(Formula::constant).collect(), || false))?
    }

    /// Stored fingerprints hold these.
    pub fn name(self) -> &'static str {
        match self {
            Self::Abs => "abs",
            Self::Max => "max",
            Self::Choice => "if",
            Self::Quotient => "quotient",
            Self::Root => "sqrt",
            Self::AtLeastZero => "holds",
            Self::Zero => "same",
            Self::Any => "any",
            Self::Xor => "xor",
            Self::Distinct => "alldifferent",
            Self::Factor => "factor",
            Self::Domain => "domain",
            Self::Within => "within",
            Self::Function(function) => function.name(),
        }
    }
}

pub(crate) fn value_of(formula: &Formula, point: &[Stated]) -> Stated {
    let term = |(monomial, c): (&Monomial, Stated)| {
        monomial.iter().fold(c, |product, &var| product * point[var as usize].clone())
    };
    formula.terms().map(term).fold(Stated::ZERO, |sum, term| sum + term)
}

impl Construct {
    /// `None` if it has no value. An argument with reals that misses zero by `tolerance` is still zero.
    pub fn value_at(&self, point: &[Stated], tolerance: f64) -> Option<Stated> {
        let values: Vec<Stated> = self.arguments.iter().map(|argument| value_of(argument, point)).collect();
        let is_near_zero = self.holds_reals && values[0].value().to_f64().abs() <= tolerance;
        let values = self.kind.prepared(values, if self.holds_reals { tolerance } else { 0.0 });
        self.kind.value(values, || is_near_zero)
    }
}
