//! Numbers as a model states them.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::sync::Arc;

use super::Exact;

/// A number that arithmetic has made longer than this many bits is rounded, as a long product of decimals must be.
const MOST_BITS: usize = 4096;
/// How far from the truth a double that was computed is taken to be, as a share of it.
const COMPUTED: f64 = 2.0 * f64::EPSILON;
/// A decimal with fewer significant digits than this is always what its author meant.
const LEAST_ROUNDED_DIGITS: usize = 12;
/// The fractions that are recognised in rounded decimals have at most this denominator.
const LARGEST_DENOMINATOR: i32 = 100;

/// An exact number, with how far it may be from what was meant.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stated {
    /// It is beyond doubt, and its double is the nearest.
    Plain(Exact),
    Noted(Arc<Noted>),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Noted {
    value: Exact,
    double: f64,
    doubt: f64,
}

impl Stated {
    pub const ZERO: Self = Self::Plain(Exact::ZERO);
    pub const ONE: Self = Self::Plain(Exact::ONE);
    pub const INFINITY: Self = Self::Plain(Exact::INFINITY);
    pub const NEG_INFINITY: Self = Self::Plain(Exact::NEG_INFINITY);

    fn new(value: Exact, double: f64, doubt: f64) -> Self {
        if value.bits() > MOST_BITS {
            let nearest = value.to_f64();
            return Self::new(Exact::of_decimal(nearest), double, doubt + COMPUTED * nearest.abs());
        }
        match doubt == 0.0 && double == value.to_f64() {
            true => Self::Plain(value),
            false => Self::Noted(Arc::new(Noted { value, double, doubt })),
        }
    }

    /// All that it holds, for [`Self::from_stored`].
    pub fn to_stored(&self) -> String {
        match self {
            Self::Plain(value) => value.to_string(),
            Self::Noted(noted) => format!("{} {:e} {:e}", noted.value, noted.double, noted.doubt),
        }
    }

    pub fn from_stored(text: &str) -> Option<Self> {
        match Vec::from_iter(text.split(' '))[..] {
            [value] => Exact::parse_printed(value).map(Self::Plain),
            [value, double, doubt] => {
                Some(Self::new(Exact::parse_printed(value)?, double.parse().ok()?, doubt.parse().ok()?))
            }
            _ => None,
        }
    }

    /// A decimal in a model, digit for digit. One that is too small for a double is zero.
    pub fn parse(text: &str) -> Option<Self> {
        decimal(text).map(|value| Self::written(value, is_printed_double))
    }

    /// A decimal in a file that a program may have written. A double with more digits than it needs means its
    /// shortest decimal, as 0.10000000000000001 means 0.1.
    #[inline]
    pub fn parse_output(text: &str) -> Option<Self> {
        let value = decimal(text)?;
        if text.len() < 17 || text.parse::<i128>().is_ok() {
            return Some(Self::written(value, is_printed_double));
        }
        let double: f64 = text.parse().ok()?;
        let shortest =
            Exact::of_shortest(double).filter(|shortest| *shortest == value || is_printed_double(&value));
        Some(
            shortest.map_or_else(
                || Self::written(value, |_| false),
                |shortest| Self::written(shortest, |_| true),
            ),
        )
    }

    pub fn of_double(value: f64) -> Self {
        Self::written_as(Exact::of_decimal(value), |_| value, |_| true)
    }

    /// A decimal is in doubt if it looks as if a program had rounded it.
    #[inline]
    fn written(value: Exact, is_double: impl Fn(&Exact) -> bool) -> Self {
        Self::written_as(value, Exact::to_f64, is_double)
    }

    /// For a caller that may know the nearest double, which is slow to find.
    #[inline]
    fn written_as(value: Exact, nearest: impl Fn(&Exact) -> f64, is_double: impl Fn(&Exact) -> bool) -> Self {
        if value.is_integer() {
            return Self::Plain(value);
        }
        let share = match value.digits_and_places() {
            Some((16..=17, 5..) | (15, 15..)) if is_double(&value) => COMPUTED,
            Some((LEAST_ROUNDED_DIGITS.., 9..)) => 0.0,
            _ => return Self::Plain(value),
        };
        let double = nearest(&value);
        let is_cut_short = value.digits_and_places().is_some_and(|(digits, _)| digits < 17 || share == 0.0);
        let doubt =
            (share * double.abs()).max(if is_cut_short { distance_to_fraction(&value, double) } else { 0.0 });
        Self::new(value, double, doubt)
    }

    #[inline]
    pub fn value(&self) -> &Exact {
        match self {
            Self::Plain(value) => value,
            Self::Noted(noted) => &noted.value,
        }
    }

    /// What the same calculation gives in doubles. The fingerprints in stored files are made of these.
    #[inline]
    pub fn double(&self) -> f64 {
        match self {
            Self::Plain(value) => value.to_f64(),
            Self::Noted(noted) => noted.double,
        }
    }

    /// How far irrational constants and rounded decimals may have taken the value from what was meant.
    #[inline]
    pub fn doubt(&self) -> f64 {
        match self {
            Self::Plain(_) => 0.0,
            Self::Noted(noted) => noted.doubt,
        }
    }

    /// Whether a double can hold it.
    #[inline]
    pub fn is_finite(&self) -> bool {
        matches!(self, Self::Plain(value) if value.is_short()) || self.double().is_finite()
    }

    /// Whether nothing but rounding sets it apart from zero.
    pub fn is_negligible(&self) -> bool {
        self.value().is_zero() || self.doubt() > 0.0 && self.value().to_f64().abs() <= self.doubt()
    }

    /// The value to decide conditions by. In doubt, the double is as good, and more often the round number meant.
    pub fn decisive(&self) -> Exact {
        if self.doubt() > 0.0 { Exact::of_decimal(self.double()) } else { self.value().clone() }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        match self.doubt() + other.doubt() > 0.0 {
            true => self.double().partial_cmp(&other.double()).unwrap_or(Ordering::Equal),
            false => self.value().cmp(other.value()),
        }
    }

    /// Without the errors that doubles have made on the way to it.
    pub fn with_nearest_double(&self) -> Self {
        Self::new(self.value().clone(), self.value().to_f64(), self.doubt())
    }

    /// The number is not negative.
    pub fn sqrt(&self) -> Self {
        let root = Exact::of_decimal(self.value().to_f64().abs().sqrt());
        let rounding = if root.pow(2) == *self.value() { 0.0 } else { COMPUTED * root.to_f64() };
        let inherited = (self.doubt() / root.to_f64()).min(self.doubt().sqrt());
        Self::new(root, self.double().abs().sqrt(), rounding + inherited)
    }

    /// The same to far more digits than a double has, for the value of a model at a point.
    pub fn precise_sqrt(&self) -> Self {
        let [lower, upper] = self.value().root(2);
        let (root, rounding) = (lower.to_f64(), (upper - lower.clone()).to_f64());
        Self::new(lower, root, rounding + (self.doubt() / root).min(self.doubt().sqrt()))
    }

    /// The `image` of this number under a function with that `slope` there, unless it is not finite.
    pub fn mapped(&self, image: f64, slope: f64) -> Option<Self> {
        let is_exact =
            self.doubt() == 0.0 && self.double().fract() == 0.0 && image.fract() == 0.0 && image.abs() <= 1.0;
        let doubt = COMPUTED * image.abs() + slope.abs() * (self.doubt() + COMPUTED * self.double().abs());
        image
            .is_finite()
            .then(|| Self::new(Exact::of_decimal(image), image, if is_exact { 0.0 } else { doubt }))
    }

    /// A negative base needs a whole exponent, and zero one that is not negative.
    pub fn pow(&self, exponent: &Self) -> Self {
        let double = self.double().powf(exponent.double());
        let inherited = match self.doubt() {
            0.0 => 0.0,
            doubt => (double * exponent.double() * doubt / self.double()).abs(),
        };
        let whole = exponent.decisive().to_i64().filter(|_| self.value().is_finite());
        match whole.filter(|whole| whole.unsigned_abs() <= (16 * MOST_BITS / self.value().bits()) as u64) {
            Some(whole @ 0..) => Self::new(self.value().pow(whole as usize), double, inherited),
            Some(whole) => Self::new(Exact::ONE / self.value().pow(-whole as usize), double, inherited),
            None => {
                let growth = 1.0 + exponent.double().abs() + double.abs().max(f64::MIN_POSITIVE).ln().abs();
                Self::new(Exact::of_decimal(double), double, inherited + COMPUTED * growth * double.abs())
            }
        }
    }

    /// The integer that this is, if doubles calculate with it exactly.
    #[inline]
    pub fn small(&self) -> Option<i64> {
        let Self::Plain(value) = self else { return None };
        value.to_i64().filter(|value| value.unsigned_abs() <= 1 << 53)
    }

    #[inline(never)]
    fn noted_sum(&self, other: &Self) -> Self {
        let value = self.value().clone() + other.value().clone();
        Self::new(value, self.double() + other.double(), self.doubt() + other.doubt())
    }

    #[inline(never)]
    fn noted_product(&self, other: &Self) -> Self {
        let (a, b) = (self.double(), other.double());
        let doubt = match self.doubt() + other.doubt() {
            0.0 => 0.0,
            _ => self.doubt() * b.abs() + other.doubt() * a.abs(),
        };
        Self::new(self.value().clone() * other.value().clone(), a * b, doubt)
    }
}

fn decimal(text: &str) -> Option<Exact> {
    let value = Exact::parse(text).filter(|_| !text.as_bytes().contains(&b'/'));
    value.or_else(|| text.parse().ok().filter(|value: &f64| value.is_finite()).map(Exact::of_decimal))
}

/// Whether the decimal is what some double gives when printed with that many digits.
fn is_printed_double(value: &Exact) -> bool {
    let printed =
        |(digits, _): (usize, u32)| Exact::parse(&format!("{:.1$e}", value.to_f64(), digits.max(1) - 1));
    value.digits_and_places().and_then(printed).as_ref() == Some(value)
}

/// The unit of the last place, if the decimal is a simple fraction such as 1/3 cut off there; otherwise zero.
fn distance_to_fraction(value: &Exact, nearest: f64) -> f64 {
    // Only a convergent of its continued fraction can be that close.
    let (mut rest, mut earlier, mut denominator) = (nearest.abs().fract(), 0, 1);
    while let quotient @ ..=LARGEST_DENOMINATOR = rest.recip() as i32
        && quotient * denominator + earlier <= LARGEST_DENOMINATOR
    {
        (rest, earlier, denominator) =
            (rest.recip() - f64::from(quotient), denominator, quotient * denominator + earlier);
    }
    let (numerator, places) =
        (nearest * f64::from(denominator), value.digits_and_places().map_or(0, |(_, places)| places as i32));
    let is_rounded = denominator > 2 && (numerator - numerator.round()).abs() < 1e-6 && {
        let fraction = Exact::of_binary(numerator.round()) / denominator.into();
        fraction.digits_and_places().is_none()
            && (fraction - value.clone()).abs() < Exact::power_of_ten(-places)
    };
    if is_rounded { 10_f64.powi(-places) } else { 0.0 }
}

impl Default for Stated {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i32> for Stated {
    fn from(value: i32) -> Self {
        Self::Plain(value.into())
    }
}

impl From<Exact> for Stated {
    fn from(value: Exact) -> Self {
        Self::Plain(value)
    }
}

impl Add for Stated {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        match self.small().zip(other.small()) {
            Some((a, b)) => Self::Plain(Exact::whole(a + b)),
            None => self.noted_sum(&other),
        }
    }
}

impl AddAssign for Stated {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = std::mem::take(self) + other;
    }
}

impl Neg for Stated {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        match self {
            Self::Plain(value) => Self::Plain(-value),
            Self::Noted(noted) => {
                Self::Noted(Arc::new(Noted { value: -noted.value.clone(), double: -noted.double, ..*noted }))
            }
        }
    }
}

impl Sub for Stated {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Stated {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        match (self.small(), other.small()) {
            (Some(1), _) => other,
            (_, Some(1)) => self,
            (Some(a), Some(b)) => Self::Plain(Exact::whole(a) * Exact::whole(b)),
            _ => self.noted_product(&other),
        }
    }
}

/// The divisor is finite and not zero.
impl Div for Stated {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        if let Some((a, b)) = self.small().zip(divisor.small())
            && a.checked_rem(b) == Some(0)
        {
            return Self::Plain(Exact::whole(a / b));
        }
        let quotient = self.double() / divisor.double();
        let doubt = match self.doubt() + divisor.doubt() {
            0.0 => 0.0,
            _ => (self.doubt() + divisor.doubt() * quotient.abs()) / divisor.double().abs(),
        };
        Self::new(self.value().clone() / divisor.value().clone(), quotient, doubt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_decimals_that_look_rounded_are_in_doubt() {
        let is_in_doubt = |text: &str| Stated::parse(text).unwrap().doubt() > 0.0;
        for text in ["0.3333333333333333", "0.30000000000000004", "0.666666666667", "1.4142135623730951"] {
            assert!(is_in_doubt(text), "{text}");
        }
        for text in ["0.1", "0.333333", "11000000.000012", "90000000000000.01", "1.000000000001", "1e-12"] {
            assert!(!is_in_doubt(text), "{text}");
        }
    }

    #[test]
    fn a_double_in_a_file_means_its_shortest_decimal() {
        let read = |text: &str| Stated::parse_output(text).unwrap().value().to_string();
        assert_eq!(read("0.10000000000000001"), "0.1");
        assert_eq!(read("1.000000000000000056e-01"), "0.1");
        assert_eq!(read("9007199254740993"), "9007199254740993");
        assert_eq!(read("1000000000000.000000000001"), "1000000000000.000000000001");
    }

    #[test]
    fn the_double_follows_the_calculation_and_the_value_does_not() {
        let sum = Stated::parse("0.1").unwrap() + Stated::parse("0.2").unwrap();
        assert_eq!((sum.double(), sum.value().to_string(), sum.doubt()), (0.1 + 0.2, "0.3".to_owned(), 0.0));
    }
}
