//! Rational numbers of any size.
//!
//! Most numbers in models are short decimals, which take a machine word and no division. Longer decimals need no
//! common divisors either, so only a true fraction such as 1/3 pays for those.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_int::ops::{BitTest, Gcd, NthRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::{RBig, Relaxed};
use smallvec::SmallVec;

use super::double_double::DoubleDouble;

/// Every integer up to this magnitude is an `f64`.
pub(crate) const EXACT_INTEGERS: f64 = (1_u64 << 53) as f64;
/// No text needs a larger exponent, and its power of ten would fill the memory.
const LARGEST_EXPONENT: u64 = 5_000;
/// The digits to which an irrational root is enclosed, at least.
const ROOT_DIGITS: u32 = 40;
const POWERS_OF_TEN: [i64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

/// A rational number, or an infinite one for a side or a bound that is missing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Exact(Form);

/// Each number has the first form that can hold it. A decimal is `digits` / 10^`places`, with the fewest places.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Short { digits: i64, places: u32 },
    Long(Arc<Long>),
    Infinite { is_negative: bool },
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Long {
    Decimal { digits: IBig, places: u32 },
    Fraction(RBig),
}

fn power_of_ten(exponent: u32) -> UBig {
    10_u128.checked_pow(exponent).map_or_else(|| UBig::from(10_u8).pow(exponent as usize), UBig::from)
}

/// The parser of the standard library rounds correctly, and is quick if its text needs no allocation.
fn nearest_double(digits: i128, places: u32) -> f64 {
    let mut text = SmallVec::<[u8; 64]>::from_slice(itoa::Buffer::new().format(digits).as_bytes());
    text.extend_from_slice(b"e-");
    text.extend_from_slice(itoa::Buffer::new().format(places).as_bytes());
    str::from_utf8(&text).ok().and_then(|text| text.parse().ok()).expect("this is a decimal")
}

impl Exact {
    pub const ZERO: Self = Self::whole(0);
    pub const ONE: Self = Self::whole(1);
    pub const INFINITY: Self = Self(Form::Infinite { is_negative: false });
    pub const NEG_INFINITY: Self = Self(Form::Infinite { is_negative: true });

    pub const fn whole(value: i64) -> Self {
        Self(Form::Short { digits: value, places: 0 })
    }

    pub fn of_integer(value: IBig) -> Self {
        Self::decimal(value, 0)
    }

    #[inline]
    fn short(mut digits: i64, mut places: u32) -> Self {
        while places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        Self(Form::Short { digits, places })
    }

    fn decimal(mut digits: IBig, mut places: u32) -> Self {
        while places > 0 && digits.trailing_zeros().is_some_and(|zeros| zeros > 0) && &digits % 5_i8 == 0 {
            (digits, places) = (digits / 10_u8, places - 1);
        }
        match i64::try_from(&digits) {
            Ok(digits) => Self::short(digits, places),
            Err(_) => Self(Form::Long(Arc::new(Long::Decimal { digits, places }))),
        }
    }

    pub fn of_fraction(value: RBig) -> Self {
        // Most denominators are small, and show at once that they are no power of ten's divisor.
        if u64::try_from(value.denominator())
            .is_ok_and(|small| !5_u64.pow(27).is_multiple_of(small >> small.trailing_zeros()))
        {
            return Self(Form::Long(Arc::new(Long::Fraction(value))));
        }
        let twos = value.denominator().trailing_zeros().unwrap_or(0);
        let (mut rest, mut fives) = (value.denominator() >> twos, 0);
        while &rest % 5_u8 == 0 {
            (rest, fives) = (rest / 5_u8, fives + 1);
        }
        let places = twos.max(fives) as u32;
        match rest.is_one() {
            true => Self::decimal(value.numerator() * (power_of_ten(places) / value.denominator()), places),
            false => Self(Form::Long(Arc::new(Long::Fraction(value)))),
        }
    }

    pub fn power_of_ten(exponent: i32) -> Self {
        Self::scientific(IBig::ONE, exponent.into())
    }

    fn scientific(digits: IBig, exponent: i64) -> Self {
        Self::decimal(digits * power_of_ten(exponent.max(0) as u32), (-exponent).max(0) as u32)
    }

    /// A decimal such as `-1.5e3`, or a fraction as this type prints it.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mut digits, mut count, mut before_point, mut end) = (0_i64, 0, None, unsigned.len());
        for (at, byte) in unsigned.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => {
                    (digits, count) = (digits.wrapping_mul(10).wrapping_add((byte - b'0').into()), count + 1)
                }
                b'.' if before_point.is_none() => before_point = Some(count),
                b'/' => return text.parse().ok().filter(|_| !text.ends_with("/0")).map(Self::of_fraction),
                b'e' | b'E' => {
                    end = at;
                    break;
                }
                _ => return None,
            }
        }
        let written: i64 = unsigned.get(end + 1..).map_or(Some(0), |exponent| exponent.parse().ok())?;
        let exponent = written.saturating_sub(count - before_point.unwrap_or(count));
        let significant = count
            - unsigned
                .bytes()
                .take_while(|byte| matches!(byte, b'0' | b'.'))
                .filter(|&byte| byte == b'0')
                .count() as i64;
        let magnitude = match count {
            _ if count == 0 || exponent.unsigned_abs().max(count as u64) > LARGEST_EXPONENT => return None,
            _ if significant <= 18 && exponent <= 0 => Self::short(digits, -exponent as u32),
            _ => Self::scientific(unsigned[..end].replace('.', "").parse().ok()?, exponent),
        };
        Some(if text.starts_with('-') { -magnitude } else { magnitude })
    }

    /// Whatever this type prints, the infinities too.
    pub fn parse_printed(text: &str) -> Option<Self> {
        match text {
            "inf" => Some(Self::INFINITY),
            "-inf" => Some(Self::NEG_INFINITY),
            _ => Self::parse(text),
        }
    }

    /// What a double means to people: the shortest decimal that reads back as it, or the integer that it is.
    pub fn of_decimal(value: f64) -> Self {
        match value.fract() == 0.0 || !value.is_finite() {
            true => Self::of_binary(value),
            false => Self::of_shortest(value).expect("a finite double prints as a decimal"),
        }
    }

    /// The shortest decimal that reads back as a double, if that is finite.
    pub fn of_shortest(value: f64) -> Option<Self> {
        Self::parse(zmij::Buffer::new().format(value))
    }

    /// The value of a double's bits. What is not a number counts as infinite.
    #[inline]
    pub fn of_binary(value: f64) -> Self {
        match value as i64 {
            whole if whole as f64 == value && whole != i64::MAX => Self::whole(whole),
            _ => RBig::try_from(value)
                .map_or(Self(Form::Infinite { is_negative: value < 0.0 }), Self::of_fraction),
        }
    }

    /// The nearest double.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            Form::Short { digits, places: 0 } => digits as f64,
            Form::Short { digits, places: places @ ..=18 } if digits.unsigned_abs() <= 1 << 53 => {
                digits as f64 / POWERS_OF_TEN[places as usize] as f64
            }
            Form::Infinite { is_negative: true } => f64::NEG_INFINITY,
            Form::Infinite { is_negative: false } => f64::INFINITY,
            _ => self.long_to_f64(),
        }
    }

    pub fn to_double_double(&self) -> DoubleDouble {
        let high = self.to_f64();
        let low = match self.0 {
            Form::Short { digits, places: places @ ..=18 } if digits.unsigned_abs() <= 1 << 53 => {
                let power = POWERS_OF_TEN[places as usize] as f64;
                (-high).mul_add(power, digits as f64) / power
            }
            _ if !high.is_finite() => 0.0,
            _ => (self.clone() - Self::of_binary(high)).to_f64(),
        };
        DoubleDouble { high, low }
    }

    fn long_to_f64(&self) -> f64 {
        match (&self.0, self.as_decimal()) {
            (&Form::Short { digits, places }, _) => nearest_double(digits.into(), places),
            (_, Some((digits, places))) => i128::try_from(&digits).map_or_else(
                |_| format!("{digits}e-{places}").parse().expect("this is a decimal"),
                |digits| nearest_double(digits, places),
            ),
            (_, None) => self.as_fraction().to_f64().value(),
        }
    }

    /// A double that is at most this number, and at most two doubles away.
    pub fn rounded_down(&self) -> f64 {
        let nearest = self.to_f64();
        if Self::of_binary(nearest) > *self { nearest.next_down() } else { nearest }
    }

    pub fn rounded_up(&self) -> f64 {
        -(-self.clone()).rounded_down()
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        if let Form::Short { digits, places: 0 } = self.0 { Some(digits) } else { None }
    }

    pub fn to_i128(&self) -> Option<i128> {
        let long = || self.as_decimal().filter(|&(_, places)| places == 0)?.0.try_into().ok();
        self.to_i64().map(i128::from).or_else(long)
    }

    /// If this is a decimal, its numbers of significant digits and of places after the point.
    pub fn digits_and_places(&self) -> Option<(usize, u32)> {
        match self.0 {
            Form::Short { digits, places } => {
                Some((digits.unsigned_abs().checked_ilog10().map_or(0, |log| log as usize + 1), places))
            }
            _ => self.as_decimal().map(|(digits, places)| (digits.unsigned_abs().to_string().len(), places)),
        }
    }

    /// About the number of bits that it takes to write this number.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Form::Short { places, .. } => 64 + 3 * *places as usize,
            Form::Long(long) => match &**long {
                Long::Decimal { digits, places } => digits.bit_len() + 3 * *places as usize,
                Long::Fraction(value) => value.numerator().bit_len() + value.denominator().bit_len(),
            },
            Form::Infinite { .. } => 0,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Form::Short { digits: 0, .. })
    }

    pub fn is_short(&self) -> bool {
        matches!(self.0, Form::Short { .. })
    }

    pub fn is_finite(&self) -> bool {
        !matches!(self.0, Form::Infinite { .. })
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Form::Short { places, .. } => *places == 0,
            Form::Long(long) => matches!(**long, Long::Decimal { places: 0, .. }),
            Form::Infinite { .. } => false,
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Form::Short { digits, .. } => *digits < 0,
            Form::Long(long) => match &**long {
                Long::Decimal { digits, .. } => *digits < IBig::ZERO,
                Long::Fraction(value) => *value < RBig::ZERO,
            },
            Form::Infinite { is_negative } => *is_negative,
        }
    }

    #[inline]
    pub fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    pub fn floor(self) -> Self {
        if self.is_integer() || !self.is_finite() {
            self
        } else {
            Self::decimal(self.as_fraction().floor(), 0)
        }
    }

    pub fn ceil(self) -> Self {
        -(-self).floor()
    }

    #[inline]
    pub fn pow(&self, exponent: usize) -> Self {
        match exponent {
            0 => Self::ONE,
            1 => self.clone(),
            _ => {
                let half = self.pow(exponent / 2);
                let square = half.clone() * half;
                if exponent % 2 == 1 { square * self.clone() } else { square }
            }
        }
    }

    /// Bounds on a root of this number, which is not negative. They are equal if the root is rational, and otherwise
    /// agree in [`ROOT_DIGITS`] digits.
    pub fn root(&self, degree: usize) -> [Self; 2] {
        if !self.is_finite() || self.is_zero() || degree == 1 {
            return [self.clone(), self.clone()];
        }
        let (numerator, denominator) = self.as_fraction().into_parts();
        let numerator = numerator.unsigned_abs();
        let [above, below] = [&numerator, &denominator].map(|part| NthRoot::nth_root(part, degree));
        if above.pow(degree) == numerator && below.pow(degree) == denominator {
            let root = Self::of_fraction(RBig::from_parts(above.into(), below));
            return [root.clone(), root];
        }
        let places =
            ROOT_DIGITS + (denominator.bit_len().saturating_sub(numerator.bit_len()) / (3 * degree)) as u32;
        let digits =
            NthRoot::nth_root(&(numerator * power_of_ten(places * degree as u32) / denominator), degree);
        [digits.clone(), digits + UBig::ONE].map(|digits| Self::decimal(digits.into(), places))
    }

    /// The largest number of which both are whole multiples. Both are finite.
    pub fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return (self.clone() + other.clone()).abs();
        }
        if let Some((a, b, places)) = self.aligned(other) {
            let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
            while a > 1 {
                (a, b) = (b % a, a);
            }
            if let Ok(divisor) = i64::try_from(if a == 1 { a } else { b }) {
                return Self::short(divisor, places);
            }
        }
        if let Some((a, b, places)) = self.aligned_long(other) {
            return Self::decimal(a.gcd(b).into(), places);
        }
        let ((a, p), (b, q)) = (self.as_fraction().into_parts(), other.as_fraction().into_parts());
        Self::of_fraction(RBig::from_parts(a.gcd(b).into(), &p / (&p).gcd(&q) * q))
    }

    fn as_decimal(&self) -> Option<(IBig, u32)> {
        match &self.0 {
            Form::Short { digits, places } => Some(((*digits).into(), *places)),
            Form::Long(long) => match &**long {
                Long::Decimal { digits, places } => Some((digits.clone(), *places)),
                Long::Fraction(_) => None,
            },
            Form::Infinite { .. } => None,
        }
    }

    /// The number is finite.
    pub fn as_fraction(&self) -> RBig {
        if let Form::Long(long) = &self.0
            && let Long::Fraction(value) = &**long
        {
            return value.clone();
        }
        let (digits, places) = self.as_decimal().expect("the number is finite");
        Relaxed::from_parts(digits, power_of_ten(places)).canonicalize()
    }

    /// The digits of both at the same number of places, if they fit a word.
    #[inline]
    fn aligned(&self, other: &Self) -> Option<(i64, i64, u32)> {
        let (&Form::Short { digits: a, places: p }, &Form::Short { digits: b, places: q }) =
            (&self.0, &other.0)
        else {
            return None;
        };
        let padded = |digits: i64, zeros: u32| digits.checked_mul(*POWERS_OF_TEN.get(zeros as usize)?);
        Some(match p.cmp(&q) {
            Ordering::Equal => (a, b, p),
            Ordering::Less => (padded(a, q - p)?, b, q),
            Ordering::Greater => (a, padded(b, p - q)?, p),
        })
    }

    fn aligned_long(&self, other: &Self) -> Option<(IBig, IBig, u32)> {
        let ((a, p), (b, q)) = (self.as_decimal()?, other.as_decimal()?);
        Some(if p < q { (a * power_of_ten(q - p), b, q) } else { (a, b * power_of_ten(p - q), p) })
    }

    /// The quotient, if it is a short decimal with few more places than this one.
    fn short_quotient(&self, divisor: &Self) -> Option<Self> {
        let (&Form::Short { digits: a, places: p }, &Form::Short { digits: b, places: q }) =
            (&self.0, &divisor.0)
        else {
            return None;
        };
        let fewest = q.saturating_sub(p);
        (fewest..fewest + 4).find_map(|zeros| {
            let digits = a.checked_mul(*POWERS_OF_TEN.get(zeros as usize)?)?;
            (digits.checked_rem(b)? == 0).then(|| Self::short(digits / b, p + zeros - q))
        })
    }

    #[inline(never)]
    fn long_sum(self, other: Self) -> Self {
        match self.aligned_long(&other) {
            Some((a, b, places)) => Self::decimal(a + b, places),
            None if !self.is_finite() => self,
            None if !other.is_finite() => other,
            None => Self::of_fraction(self.as_fraction() + other.as_fraction()),
        }
    }

    /// An infinite bound is never reached, so zero times it is zero.
    #[inline(never)]
    fn long_product(self, other: Self) -> Self {
        match (self.to_i64(), other.to_i64()) {
            (Some(0), _) | (_, Some(1)) => return self,
            (_, Some(0)) | (Some(1), _) => return other,
            _ => {}
        }
        match self.as_decimal().zip(other.as_decimal()) {
            Some(((a, p), (b, q))) => Self::decimal(a * b, p + q),
            None if self.is_finite() && other.is_finite() => {
                Self::of_fraction(self.as_fraction() * other.as_fraction())
            }
            None => Self(Form::Infinite { is_negative: self.is_negative() != other.is_negative() }),
        }
    }
}

impl Default for Exact {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i32> for Exact {
    fn from(value: i32) -> Self {
        Self::whole(value.into())
    }
}

impl Add for Exact {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let short =
            self.aligned(&other).and_then(|(a, b, places)| Some(Self::short(a.checked_add(b)?, places)));
        short.unwrap_or_else(|| self.long_sum(other))
    }
}

impl AddAssign for Exact {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = std::mem::take(self) + other;
    }
}

impl Sum for Exact {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Neg for Exact {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * Self::whole(-1)
    }
}

impl Sub for Exact {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Exact {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if let (&Form::Short { digits: a, places: p }, &Form::Short { digits: b, places: q }) =
            (&self.0, &other.0)
            && let Some(digits) = a.checked_mul(b)
        {
            return Self::short(digits, p + q);
        }
        self.long_product(other)
    }
}

/// The divisor is finite and not zero.
impl Div for Exact {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        let short = self.short_quotient(&divisor);
        short.unwrap_or_else(|| match self.aligned_long(&divisor) {
            Some((a, b, _)) if (&a % &b).is_zero() => Self::decimal(a / b, 0),
            Some((a, b, _)) => Self::of_fraction(RBig::from_parts_signed(a, b)),
            _ if !self.is_finite() => self.long_product(divisor),
            _ => Self::of_fraction(self.as_fraction() / divisor.as_fraction()),
        })
    }
}

impl Ord for Exact {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match self.aligned(other) {
            Some((a, b, _)) => a.cmp(&b),
            None if self == other => Ordering::Equal,
            None if (self.clone() - other.clone()).is_negative() => Ordering::Less,
            None => Ordering::Greater,
        }
    }
}

impl PartialOrd for Exact {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// With all its digits.
impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_decimal() {
            Some((digits, 0)) => write!(f, "{digits}"),
            Some((digits, places)) => {
                let text = format!("{:0>1$}", digits.unsigned_abs().to_string(), places as usize + 1);
                let (whole, fraction) = text.split_at(text.len() - places as usize);
                write!(f, "{}{whole}.{fraction}", if self.is_negative() { "-" } else { "" })
            }
            None if self.is_finite() => write!(f, "{}", self.as_fraction()),
            None => write!(f, "{}", self.to_f64()),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::config;

    /// Of every form, and at the edges between them.
    fn numbers() -> impl Strategy<Value = (Exact, RBig)> {
        let digits =
            prop_oneof![-30..30_i128, any::<i64>().prop_map(i128::from), Just(1 << 63), any::<i128>()];
        (digits, 0..25_u32, prop::sample::select(vec![1, 1, 1, 3, 8, 77])).prop_map(
            |(digits, places, divisor)| {
                let number = Exact::parse(&format!("{digits}e-{places}")).unwrap() / Exact::whole(divisor);
                (number, RBig::from_parts(digits.into(), power_of_ten(places) * divisor as u64))
            },
        )
    }

    proptest! {
        #![proptest_config(config(5000))]

        #[test]
        fn arithmetic_agrees_with_plain_fractions((a, p) in numbers(), (b, q) in numbers()) {
            prop_assert_eq!(a.clone() + b.clone(), Exact::of_fraction(&p + &q));
            prop_assert_eq!(a.clone() - b.clone(), Exact::of_fraction(&p - &q));
            prop_assert_eq!((a.clone() * b.clone()).as_fraction(), &p * &q);
            prop_assert_eq!(a.cmp(&b), p.cmp(&q));
            prop_assert_eq!(a.clone().ceil().as_fraction(), RBig::from(p.ceil()));
            prop_assert_eq!(Exact::parse(&a.to_string()), Some(a.clone()));
            prop_assert!(Exact::of_binary(a.rounded_down()) <= a && a <= Exact::of_binary(a.rounded_up()));
            if !b.is_zero() {
                prop_assert_eq!((a.clone() / b.clone()).as_fraction(), &p / &q);
                let [m, n] = [&a, &b].map(|number| number.clone() / a.gcd(&b));
                prop_assert!(m.is_integer() && n.is_integer() && m.gcd(&n) == Exact::ONE);
            }
        }

        #[test]
        fn doubles_come_back(value in any::<f64>()) {
            prop_assert_eq!((Exact::of_decimal(value).to_f64(), Exact::of_binary(value).to_f64()), (value, value));
        }
    }

    #[test]
    fn texts_that_are_no_numbers_are_refused() {
        for text in ["", "-", ".", "1.2.3", "1e", "e5", "1e99999999999", "inf", "1/0", "0x10", "1_000"] {
            assert_eq!(Exact::parse(text), None, "{text}");
        }
    }
}
