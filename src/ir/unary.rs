//! The functions of one real that the engines know: their derivatives, enclosures and inverse images.
//!
//! libm states errors of under two units in the last place, and each enclosure allows for twice that.

use std::f64::consts::{E, FRAC_PI_2, PI, TAU};

use super::Interval;

const RELATIVE_ERROR: f64 = 4.0 * f64::EPSILON;
/// A smaller value may have lost digits by underflow, and is known only to the second number.
const TINY: f64 = 1e-290;
const UNDERFLOW_ERROR: f64 = 1e-300;
/// Around 1/e, where t log t has its least value -1/e.
const INVERSE_E: Interval = Interval::new(0.367_879_441_171_442, 0.367_879_441_171_443);
/// An end of an inverse image that has no formula is found by so many halvings.
const HALVINGS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Exp,
    Log,
    /// t log t, with its limit 0 at 0.
    XLogX,
    Sin,
    Cos,
    Tan,
    Tanh,
    /// |t|^a with a ≠ 0. For a < 1, t is not negative.
    Power(f64),
    /// t |t|^(a - 1) with a > 1.
    SignedPower(f64),
}

impl Unary {
    /// With its boundary, where the value may be infinite.
    pub fn domain(self) -> Interval {
        match self {
            Self::Log | Self::XLogX | Self::Power(..1.0) => Interval::new(0.0, f64::INFINITY),
            _ => Interval::ALL,
        }
    }

    pub fn value(self, t: f64) -> f64 {
        match self {
            Self::Exp => libm::exp(t),
            Self::Log => libm::log(t),
            Self::XLogX if t == 0.0 => 0.0,
            Self::XLogX => t * libm::log(t),
            Self::Sin => libm::sin(t),
            Self::Cos => libm::cos(t),
            Self::Tan => libm::tan(t),
            Self::Tanh => libm::tanh(t),
            Self::Power(a) => libm::pow(t.abs(), a),
            Self::SignedPower(a) => libm::pow(t.abs(), a).copysign(t),
        }
    }

    pub fn slope(self, t: f64) -> f64 {
        match self {
            Self::Exp => libm::exp(t),
            Self::Log => t.abs().recip(),
            Self::XLogX => libm::log(t) + 1.0,
            Self::Sin => libm::cos(t),
            Self::Cos => -libm::sin(t),
            Self::Tan => libm::cos(t).powi(-2),
            Self::Tanh => libm::cosh(t).powi(-2),
            Self::Power(a) => a * libm::pow(t.abs(), a - 1.0) * if t < 0.0 { -1.0 } else { 1.0 },
            Self::SignedPower(a) => a * libm::pow(t.abs(), a - 1.0),
        }
    }

    pub fn curvature(self, t: f64) -> f64 {
        match self {
            Self::Exp => libm::exp(t),
            Self::Log => -t.powi(-2),
            Self::XLogX => t.abs().recip(),
            Self::Sin | Self::Cos => -self.value(t),
            Self::Tan => 2.0 * self.value(t) * self.slope(t),
            Self::Tanh => -2.0 * self.value(t) * self.slope(t),
            Self::Power(a) => a * (a - 1.0) * libm::pow(t.abs(), a - 2.0),
            Self::SignedPower(a) => (a * (a - 1.0) * libm::pow(t.abs(), a - 2.0)).copysign(t),
        }
    }

    /// The distance over which the function changes its character near t.
    pub fn scale_at(self, t: f64) -> f64 {
        match self {
            Self::Log | Self::XLogX | Self::Power(_) | Self::SignedPower(_) => t.abs(),
            _ => 1.0,
        }
    }

    /// Encloses the value at a point of the domain.
    pub fn at(self, t: f64) -> Interval {
        let value = self.value(t);
        if value.is_infinite() {
            return Interval::point(value).hull(Interval::point(f64::MAX.copysign(value) / 2.0));
        }
        let underflow = if value.abs() < TINY && t != 0.0 && t != 1.0 { UNDERFLOW_ERROR } else { 0.0 };
        let error = self.error_growth(t) * RELATIVE_ERROR * value.abs() + underflow;
        Interval::new(value - error, value + error).meet(self.codomain())
    }

    /// Encloses the slope.
    pub fn slope_at(self, t: f64) -> Interval {
        let (slope, cancelled) = (self.slope(t), f64::from(self == Self::XLogX));
        let error = 8.0 * self.error_growth(t) * RELATIVE_ERROR * (slope.abs() + cancelled) + UNDERFLOW_ERROR;
        if slope.is_finite() { Interval::new(slope - error, slope + error) } else { Interval::ALL }
    }

    /// An exponent stands for any number within three roundings of it, and t^(a + ε) = t^a (1 + ε log t).
    fn error_growth(self, t: f64) -> f64 {
        match self {
            Self::Power(a) | Self::SignedPower(a) if t != 0.0 && t.is_finite() => {
                1.0 + ((1.0 + a.abs()) * libm::log(t.abs()).abs()).min(2e3) / 2.0
            }
            _ => 1.0,
        }
    }

    fn codomain(self) -> Interval {
        match self {
            Self::Exp | Self::Power(_) => Interval::new(0.0, f64::INFINITY),
            Self::Sin | Self::Cos | Self::Tanh => Interval::new(-1.0, 1.0),
            _ => Interval::ALL,
        }
    }

    /// Encloses the values on the part of a range that lies in the domain.
    pub fn range(self, arguments: Interval) -> Interval {
        let t = arguments.meet(self.domain());
        let is_periodic = matches!(self, Self::Sin | Self::Cos | Self::Tan);
        if t.is_empty() {
            return t;
        } else if is_periodic && !t.is_finite() {
            return self.codomain();
        } else if t.lower == t.upper {
            return self.at(t.lower);
        }
        let ends = self.at(t.lower).hull(self.at(t.upper));
        match self {
            Self::Power(_) if t.lower < 0.0 && t.upper > 0.0 => Interval::new(0.0, ends.upper),
            Self::XLogX if !t.meet(INVERSE_E).is_empty() => Interval::new(-INVERSE_E.upper, ends.upper),
            Self::Tan if may_hold(t, FRAC_PI_2, PI) => Interval::ALL,
            Self::Sin | Self::Cos => {
                let peak = if self == Self::Sin { FRAC_PI_2 } else { 0.0 };
                Interval::new(
                    if may_hold(t, peak + PI, TAU) { -1.0 } else { ends.lower },
                    if may_hold(t, peak, TAU) { 1.0 } else { ends.upper },
                )
            }
            _ => ends,
        }
    }

    /// A point that has about this value, where a formula gives one. For t log t it is only beyond all such points.
    pub fn inverse(self, value: f64) -> Option<f64> {
        let t = match self {
            Self::Exp => libm::log(value),
            Self::Log => libm::exp(value),
            Self::XLogX => value.max(E),
            Self::Tanh => libm::atanh(value),
            Self::Power(a) => libm::pow(value.max(0.0), a.recip()),
            Self::SignedPower(a) => libm::pow(value.abs(), a.recip()).copysign(value),
            Self::Sin | Self::Cos | Self::Tan => return None,
        };
        t.is_finite().then_some(t)
    }

    /// Encloses the points `within` whose value lies in `values`. Each piece that is cut off is checked by [`Self::range`].
    pub fn preimage(self, values: Interval, within: Interval) -> Interval {
        let mut t = within.meet(self.domain());
        if t.is_empty() || self.range(t).meet(values).is_empty() {
            return Interval::EMPTY;
        }
        t.lower = self.trimmed_end(t.lower, t.upper, values);
        t.upper = self.trimmed_end(t.upper, t.lower, values);
        t
    }

    fn trimmed_end(self, mut end: f64, mut other: f64, values: Interval) -> f64 {
        let is_excluded =
            |a: f64, b: f64| self.range(Interval::new(a.min(b), a.max(b))).meet(values).is_empty();
        if !is_excluded(end, end) {
            return end;
        }
        let (inward, is_even) = ((other - end).signum(), matches!(self, Self::Power(1.0..)));
        let inverses = [values.lower, values.upper].into_iter().filter_map(|value| self.inverse(value));
        for guess in inverses.flat_map(|t| [t, if is_even { -t } else { t }]) {
            let cut = guess - inward * 1e-12 * (guess.abs() + self.scale_at(guess));
            if inward * (cut - end) > 0.0 && inward * (other - cut) >= 0.0 && is_excluded(end, cut) {
                end = cut;
            }
        }
        let lacks_formula = matches!(self, Self::XLogX | Self::Sin | Self::Cos | Self::Tan);
        for _ in 0..if lacks_formula && (other - end).is_finite() { HALVINGS } else { 0 } {
            let middle = end + (other - end) / 2.0;
            if is_excluded(end, middle) { end = middle } else { other = middle }
        }
        end
    }

    /// The points inside a range between which it is convex or concave. `None` if there are over `most`, or a pole.
    pub fn inflections(self, range: Interval, most: usize) -> Option<Vec<f64>> {
        let first = match self {
            Self::Tanh | Self::SignedPower(_) if range.lower < 0.0 && range.upper > 0.0 => {
                return Some(vec![0.0]);
            }
            Self::Tan if may_hold(range, FRAC_PI_2, PI) => return None,
            Self::Sin | Self::Tan => 0.0,
            Self::Cos => FRAC_PI_2,
            _ => return Some(Vec::new()),
        };
        // Far out, the multiples of π in doubles are too far from the true ones.
        (range.width() < PI * most as f64 && range.magnitude() < 1e6).then(|| {
            let [from, to] = [range.lower, range.upper].map(|end| ((end - first) / PI).floor() as i32);
            let points = (from..=to + 1).map(|k| first + f64::from(k) * PI);
            points.filter(|&t| range.lower < t && t < range.upper).collect()
        })
    }

    /// For a range without inflections inside.
    pub fn is_convex_on(self, range: Interval) -> bool {
        match self {
            Self::Exp | Self::XLogX => true,
            Self::Log => false,
            Self::Power(a) => !(0.0..1.0).contains(&a),
            Self::SignedPower(_) => range.lower >= 0.0,
            Self::Tanh => range.upper <= 0.0,
            Self::Sin | Self::Cos | Self::Tan => self.curvature(range.at(0.0)) > 0.0,
        }
    }
}

/// False only if no `phase` + k `period` lies in the range.
fn may_hold(range: Interval, phase: f64, period: f64) -> bool {
    let margin = 8.0 * f64::EPSILON * (range.magnitude() + TAU);
    !range.is_finite()
        || ((range.lower - phase - margin) / period).ceil() <= (range.upper - phase + margin) / period
}

#[cfg(test)]
pub(crate) mod tests {
    use dashu_float::FBig;
    use dashu_float::round::mode::HalfEven;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::config;

    pub type Precise = FBig<HalfEven>;

    pub fn precise(value: f64) -> Precise {
        Precise::try_from(value).unwrap().with_precision(160).value()
    }

    pub fn precise_value(function: Unary, t: f64) -> Precise {
        let x = precise(t);
        match function {
            Unary::Exp => x.exp(),
            Unary::Log => x.ln(),
            Unary::XLogX => x.ln() * x,
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Tanh => x.tanh(),
            Unary::Power(a) => precise(t.abs()).powf(&precise(a)),
            Unary::SignedPower(a) => precise(t.abs()).powf(&precise(a)) * precise(t.signum()),
        }
    }

    /// A function, a range, and a point of that in the domain. Points crowd at poles, and reach 1e300.
    pub fn cases() -> impl Strategy<Value = (Unary, Interval, f64)> {
        let plain = [Unary::Exp, Unary::Log, Unary::XLogX, Unary::Sin, Unary::Cos, Unary::Tan, Unary::Tanh];
        let function = prop_oneof![
            5 => prop::sample::select(plain.to_vec()),
            2 => (-4.0..6.0).prop_map(Unary::Power),
            1 => (1.01..5.0).prop_map(Unary::SignedPower),
        ];
        let point = prop_oneof![
            3 => -9.0..9.0,
            1 => (-1.0..1.0, -300..300).prop_map(|(m, e): (f64, i32)| m * 10_f64.powi(e)),
            1 => (-40..40, -3..4).prop_map(|(k, steps): (i32, i32)| f64::from(k) * FRAC_PI_2 * (1.0 + f64::from(steps) * f64::EPSILON)),
        ];
        let reach = || prop::sample::select(vec![0.0, 1e-13, 1e-4, 0.3, 2.0, 5.0, 1e3, f64::INFINITY]);
        (function, point, reach(), reach()).prop_filter_map(
            "no value",
            |(function, t, below, above): (Unary, f64, f64, f64)| {
                let t = if function.domain().lower == 0.0 { t.abs() } else { t };
                let is_vast = matches!(function, Unary::Exp | Unary::Tanh) && t.abs() > 1e4;
                (t != 0.0 && !is_vast).then_some((function, Interval::new(t - below, t + above), t))
            },
        )
    }

    fn holds(range: Interval, value: &Precise) -> bool {
        (range.lower == f64::NEG_INFINITY || precise(range.lower) <= *value)
            && (range.upper == f64::INFINITY || *value <= precise(range.upper))
    }

    proptest! {
        #![proptest_config(config(3000))]

        #[test]
        fn enclosures_hold_the_value_in_high_precision((function, range, t) in cases()) {
            let value = precise_value(function, t);
            prop_assert!(holds(function.at(t), &value) && holds(function.range(range), &value));
            prop_assert_eq!(function.preimage(function.at(t), range).nearest(t), t);
        }
    }

    #[test]
    fn enclosures_are_tight_and_keep_signs() {
        let log = Unary::Log.range(Interval::new(1.0, E));
        assert!(log.lower == 0.0 && (log.upper - 1.0).abs() < 1e-14);
        assert_eq!(Unary::Exp.range(Interval::new(-1e9, 1e9)), Interval::new(0.0, f64::INFINITY));
        let half = Unary::Sin.preimage(Interval::new(0.5, 1.0), Interval::new(0.0, PI));
        assert!((half.lower - PI / 6.0).abs() < 1e-5 && (half.upper - 5.0 * PI / 6.0).abs() < 1e-5);
    }
}
