//! Lines below g = ±f for a function f of one variable on a range (McCormick, 1976).
//!
//! Any slope s gives the line s t + min(g(t) - s t). That minimum lies at an end of a piece where g is concave, and where
//! g' = s on a convex one. So the slope may be chosen in doubles, and only the minimum needs enclosures.

use crate::ir::{Definition, Interval, Unary};
use crate::relax::LinearRow;

/// A slope beyond this, or below its reciprocal, is of no use to the simplex method.
const STEEPEST: f64 = 1e9;
/// With more inflections, the range of the function is about as good.
const MOST_INFLECTIONS: usize = 5;
/// The halvings of the search for a slope, and the Newton steps of that for a point of tangency.
const HALVINGS: usize = 24;
const NEWTON_STEPS: usize = 12;
/// The share of the function's scale within which a point of tangency is shown to lie.
const BRACKET: f64 = 1e-7;

/// g(t) ≥ `slope` t + `intercept`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub slope: f64,
    pub intercept: f64,
}

pub(super) struct Envelope {
    function: Unary,
    sign: f64,
    pub range: Interval,
    /// Each with whether g is convex on it.
    pieces: Vec<(Interval, bool)>,
}

impl Line {
    pub fn at(self, t: f64) -> f64 {
        self.slope * t + self.intercept
    }

    pub fn row(self, definition: Definition, sign: f64) -> LinearRow {
        let terms = [(definition.result, sign), (definition.argument, -self.slope)];
        let terms = terms.into_iter().filter(|term| term.1 != 0.0).collect();
        LinearRow { terms, sides: Interval::new(self.intercept, f64::INFINITY) }
    }
}

impl Envelope {
    pub fn new(function: Unary, sign: f64, range: Interval) -> Option<Self> {
        let range = Some(range.meet(function.domain())).filter(|range| range.width() > 0.0)?;
        let ends =
            [vec![range.lower], function.inflections(range, MOST_INFLECTIONS)?, vec![range.upper]].concat();
        let pieces = ends.windows(2).map(|ends| Interval::new(ends[0], ends[1]));
        let pieces = pieces.map(|piece| (piece, function.is_convex_on(piece) == (sign > 0.0))).collect();
        Some(Self { function, sign, range, pieces })
    }

    pub fn is_convex(&self) -> bool {
        matches!(self.pieces[..], [(_, true)])
    }

    pub fn is_concave(&self) -> bool {
        matches!(self.pieces[..], [(_, false)])
    }

    fn value(&self, t: f64) -> f64 {
        self.sign * self.function.value(t)
    }

    fn slope(&self, t: f64) -> f64 {
        self.sign * self.function.slope(t)
    }

    fn signed(&self, interval: Interval) -> Interval {
        if self.sign > 0.0 { interval } else { -interval }
    }

    /// A bound on g(t) - s t on a narrow range.
    pub fn least_near(&self, slope: f64, range: Interval) -> f64 {
        (self.signed(self.function.range(range)) - Interval::point(slope) * range).lower
    }

    pub fn secant(&self) -> Option<Line> {
        let Interval { lower, upper } = self.range;
        self.line((self.value(upper) - self.value(lower)) / (upper - lower), lower)
    }

    pub fn tangent(&self, t: f64) -> Option<Line> {
        let t = self.range.nearest(t);
        self.line(self.slope(t), t)
    }

    /// The highest line at t: the tangent there if it stays below g, and else the slope whose minimizers lie around t.
    pub fn supporting(&self, t: f64) -> Option<Line> {
        let (t, value) = (self.range.nearest(t), self.value(self.range.nearest(t)));
        let touches = |line: &Line| line.at(t) >= value - 1e-10 * value.abs().max(1.0);
        if let Some(tangent) = self.tangent(t).filter(touches) {
            return Some(tangent);
        } else if !self.range.is_finite() {
            return None;
        }
        let slopes =
            self.pieces.iter().flat_map(|(piece, _)| [piece.lower, piece.upper]).map(|end| self.slope(end));
        let mut slopes = slopes.fold(Interval::EMPTY, |hull, slope| hull.hull(Interval::point(slope)));
        for _ in 0..HALVINGS {
            let slope = slopes.at(0.0);
            let candidates = self.pieces.iter().flat_map(|&(piece, is_convex)| {
                if is_convex { [self.tangency(piece, slope, t); 2] } else { [piece.lower, piece.upper] }
            });
            let heights = candidates.map(|point| (self.value(point) - slope * point, point));
            let (_, lowest) = heights.min_by(|a, b| a.0.total_cmp(&b.0))?;
            slopes = slopes.halves()[usize::from(lowest < t)];
        }
        self.line(slopes.at(0.0), t)
    }

    /// `near` is where a search for a point of tangency starts.
    fn line(&self, slope: f64, near: f64) -> Option<Line> {
        if slope != 0.0 && !(STEEPEST.recip()..STEEPEST).contains(&slope.abs()) {
            return None;
        }
        let at_end = |end: f64| {
            if end.is_finite() { self.least_near(slope, Interval::point(end)) } else { f64::NEG_INFINITY }
        };
        let least = |&(piece, is_convex): &(Interval, bool)| {
            if is_convex {
                self.least_on_convex(piece, slope, near)
            } else {
                at_end(piece.lower).min(at_end(piece.upper))
            }
        };
        let mut intercept = self.pieces.iter().map(least).fold(f64::INFINITY, f64::min);
        // A multiple of π in doubles is not quite the inflection, which changes the minimum by the cube of that error.
        if matches!(self.function, Unary::Sin | Unary::Cos | Unary::Tan) {
            intercept -= 4.0 * f64::EPSILON * intercept.abs() + 1e-17 * self.range.magnitude().min(1.0);
        }
        (intercept.abs() < 1e30).then_some(Line { slope, intercept })
    }

    /// The tangent at a point t lies below g, and the minimum lies between any two points at which g' is below and above s.
    fn least_on_convex(&self, piece: Interval, slope: f64, near: f64) -> f64 {
        let t = self.tangency(piece, slope, near);
        let excess = |t: f64| self.signed(self.function.slope_at(t)) - Interval::point(slope);
        let reach = BRACKET * self.function.scale_at(t).max(1e-30);
        let [before, after] = [t - reach, t + reach].map(|end| piece.nearest(end));
        let around = Interval::new(
            if excess(before).upper <= 0.0 { before } else { piece.lower },
            if excess(after).lower >= 0.0 { after } else { piece.upper },
        );
        let change = excess(t) * (around - Interval::point(t));
        (Interval::point(self.least_near(slope, Interval::point(t))) + change).lower
    }

    /// About where g' = s on a convex piece, by safeguarded Newton steps.
    fn tangency(&self, mut piece: Interval, slope: f64, near: f64) -> f64 {
        let mut t = piece.nearest(near);
        if self.slope(t) == slope || !piece.is_finite() {
            return t;
        } else if self.slope(piece.lower) >= slope {
            return piece.lower;
        } else if self.slope(piece.upper) <= slope {
            return piece.upper;
        }
        for _ in 0..NEWTON_STEPS {
            let excess = self.slope(t) - slope;
            if excess.abs() <= 1e-13 * slope.abs() {
                break;
            }
            piece = if excess > 0.0 { Interval::new(piece.lower, t) } else { Interval::new(t, piece.upper) };
            let next = t - excess / (self.sign * self.function.curvature(t));
            t = if piece.lower < next && next < piece.upper { next } else { piece.at(0.0) };
        }
        t
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ir::unary_tests::{cases, precise, precise_value};
    use crate::testing::config;

    proptest! {
        #![proptest_config(config(3000))]

        #[test]
        fn no_line_cuts_off_a_point_of_the_graph((function, range, t) in cases(), is_below: bool, share in -1.0..1.0) {
            let sign = if is_below { 1.0 } else { -1.0 };
            let Some(envelope) = Envelope::new(function, sign, range) else { return Ok(()) };
            let other = envelope.range.finite_part(10.0).at(share);
            for line in [envelope.supporting(t), envelope.supporting(other), envelope.tangent(other), envelope.secant()].into_iter().flatten() {
                let height = precise(line.slope) * precise(t) + precise(line.intercept);
                prop_assert!(height <= precise(sign) * precise_value(function, t), "{line:?}");
            }
        }
    }

    #[test]
    fn the_envelope_of_a_cube_leaves_its_secant_at_half_of_the_lower_end() {
        let envelope = Envelope::new(Unary::SignedPower(3.0), 1.0, Interval::new(-2.0, 3.0)).unwrap();
        let line = envelope.supporting(0.0).unwrap();
        assert!((line.slope - 3.0).abs() < 1e-4 && (line.intercept + 2.0).abs() < 1e-4, "{line:?}");
    }
}
