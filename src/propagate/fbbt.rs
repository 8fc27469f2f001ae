//! Feasibility-based bound tightening, FBBT (Belotti, Lee, Liberti, Margot and Wächter, 2009), on polynomials and definitions.
//!
//! A term lies within the sides less the range of the other terms, and each of its factors within that range divided by
//! the other factors. A square and its linear term count as one term, a (x - c)² - a c², since they may cancel.

use crate::ir::{Domain, Interval, Monomial, Polynomial, Problem, Var};

/// Sweeps go on while some range shrinks by this share of its width.
const WORTHWHILE_GAIN: f64 = 0.02;
const MOST_SWEEPS: usize = 30;
/// Completing a square whose vertex lies further out would lose more digits than it is worth.
const FURTHEST_VERTEX: f64 = 1e6;

/// Narrows `ranges` by the constraints, and by the demand that the objective is at most `cutoff`.
/// Returns false if no point is left. Each number of the model stands for all that round to it.
#[must_use]
pub(crate) fn tighten(model: &Problem, cutoff: f64, ranges: &mut [Interval]) -> bool {
    let constraints = model.constraints.iter().map(|row| (&row.body, row.outer_sides()));
    let rows = constraints
        .chain(cutoff.is_finite().then_some((&model.objective, Interval::new(f64::NEG_INFINITY, cutoff))));
    for _ in 0..MOST_SWEEPS {
        let by_rows = rows.clone().try_fold(false, |has_gained, (body, sides)| {
            Some(narrow(model, body, sides, ranges)? | has_gained)
        });
        let by_definitions = |has_gained: bool| {
            model.definitions.iter().try_fold(has_gained, |has_gained, definition| {
                let mut narrowed = definition.vars().into_iter().zip(definition.narrowed(ranges));
                narrowed.try_fold(has_gained, |has_gained, (var, within)| {
                    Some(restrict(model, var, within, ranges)? | has_gained)
                })
            })
        };
        match by_rows.and_then(by_definitions) {
            None => return false,
            Some(false) => break,
            Some(true) => {}
        }
    }
    ranges.iter().all(|range| !range.is_empty())
}

enum Term<'a> {
    Product(&'a Monomial, f64),
    /// `curvature` · ((x - `vertex`)² - `vertex`²).
    Parabola {
        var: Var,
        curvature: Interval,
        vertex: Interval,
    },
}

impl<'a> Term<'a> {
    fn all(body: &'a Polynomial) -> impl Iterator<Item = Self> {
        let parabola = |var: Var| {
            let (a, b) =
                (body.coefficient(&Monomial::from_iter([var; 2])), body.coefficient(&Monomial::of(var)));
            (b != 0.0 && b.abs() < FURTHEST_VERTEX * a.abs()).then(|| Self::Parabola {
                var,
                curvature: Interval::rounded_to(a),
                vertex: Interval::rounded_to(-b).divided_by(Interval::rounded_to(2.0 * a)),
            })
        };
        body.terms().filter_map(move |(monomial, coefficient)| match monomial[..] {
            [var] if parabola(var).is_some() => None,
            [var, other] if var == other => parabola(var).or(Some(Self::Product(monomial, coefficient))),
            _ => Some(Self::Product(monomial, coefficient)),
        })
    }

    fn range(&self, model: &Problem, ranges: &[Interval]) -> Interval {
        match *self {
            Self::Product(monomial, coefficient) => {
                Interval::rounded_to(coefficient) * monomial.range(ranges)
            }
            Self::Parabola { var, curvature, vertex } => {
                let range = ranges[var as usize];
                let mut square = (range - vertex).power(2);
                if !model.is_real(var) {
                    // No integer lies nearer to the vertex than these.
                    let nearest = [vertex.lower.floor(), vertex.upper.floor(), vertex.upper.ceil()];
                    let least = nearest.map(|value| (Interval::point(value) - vertex).power(2).lower);
                    square.lower = square.lower.max(least.into_iter().fold(f64::INFINITY, f64::min));
                }
                curvature * (square - vertex.power(2))
            }
        }
    }

    /// The ranges of the term's variables within which it can take an `allowed` value.
    fn factors_within(&self, allowed: Interval, ranges: &[Interval]) -> Vec<(Var, Interval)> {
        match *self {
            Self::Product(monomial, coefficient) => {
                let within = |(var, power): (Var, usize)| {
                    let others = Interval::rounded_to(coefficient)
                        * monomial.filter(|other| other != var).range(ranges);
                    (var, allowed.divided_by(others).root(power, ranges[var as usize]))
                };
                monomial.powers().map(within).collect()
            }
            Self::Parabola { var, curvature, vertex } => {
                let square = allowed.divided_by(curvature) + vertex.power(2);
                let offset = square.root(2, ranges[var as usize] - vertex);
                vec![(var, if offset.is_empty() { offset } else { offset + vertex })]
            }
        }
    }
}

/// Returns whether a range shrank by much, or `None` if one became empty.
fn narrow(model: &Problem, body: &Polynomial, sides: Interval, ranges: &mut [Interval]) -> Option<bool> {
    let terms: Vec<(Interval, Term)> =
        Term::all(body).map(|term| (term.range(model, ranges), term)).collect();
    // Sums from both ends give the range of all terms but one, without subtracting infinities.
    let mut after = vec![Interval::point(0.0); terms.len() + 1];
    (0..terms.len()).rev().for_each(|at| after[at] = after[at + 1] + terms[at].0);
    if after[0].meet(sides).is_empty() {
        return None;
    }

    let (mut before, mut has_gained) = (Interval::point(0.0), false);
    for (&(reached, ref term), &after) in terms.iter().zip(&after[1..]) {
        let allowed = sides - (before + after);
        before = before + reached;
        if allowed.meet(reached) == reached {
            continue;
        }
        for (var, within) in term.factors_within(allowed, ranges) {
            has_gained |= restrict(model, var, within, ranges)?;
        }
    }
    Some(has_gained)
}

/// Likewise.
fn restrict(model: &Problem, var: Var, within: Interval, ranges: &mut [Interval]) -> Option<bool> {
    let finite_ends =
        |range: Interval| usize::from(range.lower.is_finite()) + usize::from(range.upper.is_finite());
    let old = ranges[var as usize];
    let new = Some(rounded(model, var, within.meet(old))).filter(|new| !new.is_empty())?;
    debug_assert!(!new.lower.is_nan() && !new.upper.is_nan(), "a range has numbers as its ends");
    ranges[var as usize] = new;
    Some(new.width() < (1.0 - WORTHWHILE_GAIN) * old.width() || finite_ends(new) > finite_ends(old))
}

fn rounded(model: &Problem, var: Var, range: Interval) -> Interval {
    match model.domain(var) {
        Domain::Real(..) => range,
        Domain::Sign => Interval::new(
            if range.lower > -1.0 { 1.0 } else { -1.0 },
            if range.upper < 1.0 { -1.0 } else { 1.0 },
        ),
        Domain::Binary | Domain::Integer(..) => Interval::new(range.lower.ceil(), range.upper.floor()),
    }
}
