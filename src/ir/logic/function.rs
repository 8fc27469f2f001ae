//! The functions that a model may apply to variables, with their values and ranges.

use crate::ir::{Exact, Interval, Stated, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Floor,
    Ceil,
    Round,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Tanh,
    /// Of a base and an exponent.
    Power,
    /// x log x. Only passes make this and the next.
    XLogX,
    /// x |x|^(a - 1), of x and a constant a > 1.
    SignedPower,
}

impl Function {
    /// Those that the language calls by their names.
    pub const NAMED: [Self; 10] = [
        Self::Floor,
        Self::Ceil,
        Self::Round,
        Self::Exp,
        Self::Log,
        Self::Log10,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Tanh,
    ];

    /// Stored fingerprints hold these.
    pub fn name(self) -> &'static str {
        match self {
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Round => "round",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Log10 => "log10",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Tanh => "tanh",
            Self::Power => "power",
            Self::XLogX => "xlogx",
            Self::SignedPower => "signedpower",
        }
    }

    /// Whether it is `floor`, `ceil` or `round`.
    pub fn rounds(self) -> bool {
        matches!(self, Self::Floor | Self::Ceil | Self::Round)
    }

    pub fn is_increasing(self) -> bool {
        self.rounds() || matches!(self, Self::Exp | Self::Log | Self::Log10 | Self::Tanh | Self::SignedPower)
    }

    /// What the engines know it as, if its exponent is this constant. `log10` is a multiple of that.
    pub fn as_unary(self, exponent: f64) -> Option<Unary> {
        Some(match self {
            Self::Exp => Unary::Exp,
            Self::Log | Self::Log10 => Unary::Log,
            Self::Sin => Unary::Sin,
            Self::Cos => Unary::Cos,
            Self::Tan => Unary::Tan,
            Self::Tanh => Unary::Tanh,
            Self::XLogX => Unary::XLogX,
            Self::Power => Unary::Power(exponent),
            Self::SignedPower => Unary::SignedPower(exponent),
            Self::Floor | Self::Ceil | Self::Round => return None,
        })
    }

    /// `None` where it has no value that a number can hold. A half is rounded away from zero.
    pub fn of(self, arguments: &[Stated]) -> Option<Stated> {
        let (first, half) = (&arguments[0], Exact::ONE / 2.into());
        let (exact, double) = (first.decisive(), first.double());
        let value = match self {
            Self::Floor => Stated::Plain(exact.floor()),
            Self::Ceil => Stated::Plain(exact.ceil()),
            Self::Round if exact.is_negative() => Stated::Plain((exact - half).ceil()),
            Self::Round => Stated::Plain((exact + half).floor()),
            Self::Exp => first.mapped(double.exp(), double.exp())?,
            Self::Log => first.mapped(double.ln(), double.recip())?,
            Self::Log10 => match double.log10().round() as i32 {
                power @ -308..=308 if Exact::power_of_ten(power) == exact => power.into(),
                _ => first.mapped(double.log10(), double.recip())?,
            },
            Self::Sin => first.mapped(double.sin(), double.cos())?,
            Self::Cos => first.mapped(double.cos(), double.sin())?,
            Self::Tan => first.mapped(double.tan(), Unary::Tan.slope(double))?,
            Self::Tanh => first.mapped(double.tanh(), Unary::Tanh.slope(double))?,
            Self::Power => {
                double.powf(arguments[1].double()).is_finite().then(|| first.pow(&arguments[1]))?
            }
            Self::XLogX => first.clone() * Self::Log.of(arguments)?,
            Self::SignedPower if exact.is_negative() => {
                -Self::Power.of(&[-first.clone(), arguments[1].clone()])?
            }
            Self::SignedPower => Self::Power.of(arguments)?,
        };
        Some(value)
    }

    /// Encloses its values wherever it has one.
    pub fn range(self, arguments: &[Interval]) -> Interval {
        let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
        let range = match self {
            Self::Floor => Interval::new(first.lower.floor(), first.upper.floor()),
            Self::Ceil => Interval::new(first.lower.ceil(), first.upper.ceil()),
            Self::Round => Interval::new(first.lower.round(), first.upper.round()),
            Self::Log10 => Unary::Log.range(first) * Interval::rounded_to(std::f64::consts::LOG10_E),
            Self::Power => {
                let magnitude = Interval::new(first.nearest(0.0).abs(), first.magnitude());
                let power = Unary::Exp.range(last * Unary::Log.range(magnitude));
                let may_be_negative = first.lower < 0.0 && last.lower.ceil() <= last.upper;
                if may_be_negative { power.hull(-power) } else { power }
            }
            _ => self.as_unary(last.lower).map_or(Interval::ALL, |unary| unary.range(first)),
        };
        // The bound of a value that does not exist, or that overflows everywhere, should at least be harmless.
        if range.is_empty() || range.nearest(0.0).abs() > 1e300 { Interval::ALL } else { range }
    }
}
