//! Tangents and secants of the envelopes of y = f(t), for the functions of the model and for powers tⁿ with n ≥ 3.
//!
//! If a 0/1 variable z holds t at t₀ while it is 0, a line is raised there by its distance from f(t₀). That is the
//! perspective cut of Frangioni and Gentile (2006).

use std::sync::Arc;

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::envelope::{Envelope, Line};
use crate::engines::linear::tuning::*;
use crate::ir::{Definition, Interval, Map, Unary};
use crate::relax::{Column, LinearRow, Linearization, Trail, undo};
use crate::work::Work;

/// Where the tangent at the point itself is too steep or too flat, one of these stands in.
const FALLBACK_POINTS: [f64; 9] = [1.0, -1.0, 0.1, 1e-3, 1e-5, 1e-8, 15.0, -15.0, 1e4];

/// The other powers of its base that a power is tied to.
const MOST_PARTNERS: usize = 3;

pub(super) struct Envelopes {
    curves: Vec<Definition>,
    /// For some arguments, a 0/1 variable and the narrow range in which it holds them while it is 0.
    switches: Map<Column, (Column, Interval)>,
}

impl Separator for Envelopes {
    fn new(&Root { linearization, ranges, .. }: &Root) -> Self {
        let power = |(result, _): (Column, _)| match linearization.monomial(result)[..] {
            [argument, _, .., last] if argument == last => {
                let degree = linearization.monomial(result).degree();
                let function = if degree % 2 == 0 { Unary::Power } else { Unary::SignedPower }(degree as f64);
                Some(Definition { result, function, argument })
            }
            _ => None,
        };
        // The columns of no row are only steps on the way to higher powers.
        let is_in_row = |power: &Definition| {
            linearization.uses[power.result as usize]
                .iter()
                .any(|&row| (row as usize) < linearization.rows.len())
        };
        let powers = linearization.products().filter_map(power).filter(is_in_row);
        Self {
            curves: powers
                .chain(linearization.definitions.iter().copied())
                .chain(between_powers(linearization))
                .collect(),
            switches: switches(linearization, ranges),
        }
    }

    fn applies(&self) -> bool {
        !self.curves.is_empty()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        at.work += *ENVELOPE_WORK * self.curves.len() as f64;
        self.curves.iter().flat_map(|&curve| self.cuts(curve, at.ranges, at.point)).collect()
    }
}

impl Envelopes {
    fn cuts(&self, curve: Definition, ranges: &[Interval], point: &[f64]) -> Vec<Cut> {
        let (t, y) = (curve.argument_at(point), point[curve.result as usize]);
        let envelope = |sign: f64| Envelope::new(curve.function, sign, ranges[curve.argument as usize]);
        let mut cuts = Vec::from_iter(
            [1.0, -1.0].into_iter().filter_map(|sign| self.perspective(curve, sign, envelope, point)),
        );
        let sign = if y < curve.function.value(t) { 1.0 } else { -1.0 };
        let Some(envelope) = envelope(sign).filter(|_| curve.roundings_at(point) > 1e3) else { return cuts };
        let is_violated = |line: &Line| sign * y < line.at(t);
        let lines = if envelope.is_concave() {
            cuts.extend(envelope.secant().filter(is_violated).map(|_| Cut::Secant(Arc::new((curve, sign)))));
            [None, None]
        } else if envelope.is_convex() {
            // Far from the graph, the tangent at the same height cuts much deeper.
            let is_far = |level: &f64| (level - t).abs() > 0.5 * curve.function.scale_at(t);
            let level = curve.function.inverse(y).filter(is_far).and_then(|level| envelope.tangent(level));
            let fallback =
                || FALLBACK_POINTS.into_iter().filter_map(|t| envelope.tangent(t)).find(is_violated);
            [envelope.tangent(t).or_else(fallback), level]
        } else {
            [envelope.supporting(t), None]
        };
        cuts.extend(lines.into_iter().flatten().filter(is_violated).map(|line| line.row(curve, sign).into()));
        cuts
    }

    fn perspective(
        &self,
        curve: Definition,
        sign: f64,
        envelope: impl Fn(f64) -> Option<Envelope>,
        point: &[f64],
    ) -> Option<Cut> {
        let &(switch, when_off) = self.switches.get(&curve.argument)?;
        let share = Some(point[switch as usize]).filter(|share| (1e-6..1.0 - 1e-6).contains(share))?;
        let envelope = envelope(sign).filter(Envelope::is_convex)?;
        let line = envelope.tangent(when_off.lower + (curve.argument_at(point) - when_off.lower) / share)?;
        let raised = envelope.least_near(line.slope, when_off);
        let gain = (Interval::point(raised) - Interval::point(line.intercept)).upper;
        let mut row: LinearRow = Line { intercept: raised, ..line }.row(curve, sign);
        row.terms.push((switch, gain));
        (gain > 1e-9 && gain.is_finite() && row.excess(point) > 0.0).then(|| row.into())
    }
}

/// y = tᵃ and z = tᵇ give z = y^(b/a), which may be convex where the difference of the two is not.
fn between_powers(linearization: &Linearization) -> Vec<Definition> {
    let (mut earlier, mut curves) = (Map::<Column, Vec<(Column, f64)>>::default(), Vec::new());
    for &Definition { result, function, argument } in &linearization.definitions {
        let Unary::Power(exponent) = function else { continue };
        let others = earlier.entry(argument).or_default();
        for &(argument, own) in others.iter().take(MOST_PARTNERS).filter(|other| other.1 != exponent) {
            curves.push(Definition { result, function: Unary::Power(exponent / own), argument });
        }
        others.push((result, exponent));
    }
    curves
}

/// By probing.
fn switches(linearization: &Linearization, root: &[Interval]) -> Map<Column, (Column, Interval)> {
    let (mut switches, mut ranges, mut work) = (Map::default(), root.to_vec(), Work::ZERO);
    let binaries = (0..linearization.variables as Column).filter(|&var| linearization.is_binary(root, var));
    for switch in binaries.take_while(|_| !linearization.definitions.is_empty()) {
        let mut trail: Trail =
            vec![(switch, std::mem::replace(&mut ranges[switch as usize], Interval::point(0.0)))];
        if linearization
            .propagate_onto(&mut trail, &mut ranges, &[switch], f64::INFINITY, &mut work)
            .is_some()
        {
            for &(column, _) in &trail[1..] {
                let range = ranges[column as usize];
                if range.width() < 1e-8 * range.magnitude().max(1.0) && range.is_finite() {
                    switches.entry(column).or_insert((switch, range));
                }
            }
        }
        undo(&mut trail, &mut ranges);
        if work > *MOST_PROBING_WORK {
            break;
        }
    }
    switches
}
