//! Mixed-integer rounding, MIR (Nemhauser and Wolsey, 1990). If Σ a x ≤ b for x ≥ 0, and f is the fraction of b, the sum
//! is at most ⌊b⌋ once each integer has the coefficient ⌊a⌋ + max(0, a - ⌊a⌋ - f) / (1 - f), and each real min(0, a) / (1 - f).
//!
//! On a row of the simplex tableau that gives Gomory's mixed-integer cut. Lowering a coefficient is always valid, which
//! takes care of rounding errors.

use super::separator::{Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::tuning::*;
use crate::ir::{Interval, Map};
use crate::relax::LinearRow;
use crate::relax::{Column, Linearization, is_fractional};

pub(super) struct Mir;

impl Separator for Mir {
    fn new(_: &Linearization, _: &[Interval]) -> Self {
        Self
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let Separation { linearization, ranges, point, simplex, .. } = *at;
        let rows = Vec::from_iter(at.rows.iter().map(|(cut, _)| cut.row(linearization, ranges)));
        let mut fractional: Vec<usize> = linearization.fractional(point).collect();
        fractional.sort_by_key(|&var| (1e3 * (point[var].abs().fract() - 0.5).abs()) as u32);
        let of_tableau = fractional.iter().take(*ROUNDED_ROWS).filter_map(|&var| {
            let sum = simplex.tableau_row(var).into_iter();
            sum.map(|(multiplier, row)| Some((multiplier, rows[row].as_deref()?))).collect::<Option<Vec<_>>>()
        });
        let tight =
            linearization.constraints().iter().filter(|row| row.terms.len() > 2 && row.excess(point) > -1e-6);
        let of_model = tight.flat_map(|row| [vec![(1.0, row)], vec![(-1.0, row)]]);
        at.work += TERM_WORK * (rows.len() * (4 + fractional.len().min(*ROUNDED_ROWS))) as f64;
        let rounded = |sum: Vec<(f64, &LinearRow)>| {
            at.work += 8.0 * TERM_WORK * sum.iter().map(|(_, row)| row.terms.len()).sum::<usize>() as f64;
            let cut = Rounding { linearization, ranges, point }.cut(&sum)?;
            let is_sparse = cut.terms.len() <= *ROUNDED_TERMS + ranges.len() / 10;
            (is_sparse && cut.excess(point) > 1e-5 * simplex.size_of(&cut.terms)).then(|| cut.into())
        };
        of_model.chain(of_tableau).filter_map(rounded).take(*ROUNDED_ROWS).collect()
    }
}

struct Rounding<'a> {
    pub linearization: &'a Linearization,
    pub ranges: &'a [Interval],
    pub point: &'a [f64],
}

/// What an x stands for: the distance of a column or of a row from one of its ends.
#[derive(Clone, Copy)]
struct Distance<'a> {
    of: Source<'a>,
    end: f64,
    /// 1 from the lower end, and -1 from the upper one.
    sign: f64,
    is_integer: bool,
    value: f64,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Column(Column),
    Row(&'a LinearRow),
}

/// Terms that sum to at most the side.
struct Knapsack<'a> {
    terms: Vec<(f64, Distance<'a>)>,
    side: f64,
}

impl<'a> Rounding<'a> {
    /// From a sum of rows with any multipliers, if the point breaks the cut by much.
    pub fn cut(&self, rows: &[(f64, &'a LinearRow)]) -> Option<LinearRow> {
        let knapsack = self.knapsack(rows)?;
        let is_inside =
            |term: &&(f64, Distance)| term.1.is_integer && is_fractional(term.1.value) && term.0.abs() > 1e-6;
        let divisors = knapsack.terms.iter().filter(is_inside).take(*MOST_DIVISORS).map(|term| term.0.abs());
        let deepest = |divisors: &mut dyn Iterator<Item = f64>| {
            let cuts = divisors
                .filter_map(|divisor| knapsack.rounded(divisor).map(|cut| (cut.depth(), divisor, cut)));
            cuts.max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (_, divisor, _) = deepest(&mut { divisors })?;
        let (depth, _, cut) = deepest(&mut [8.0, 4.0, 2.0, 1.0].into_iter().map(|parts| divisor / parts))?;
        (depth > *LEAST_DEPTH).then(|| self.in_columns(&cut))?
    }

    fn distance(&self, of: Source<'a>) -> Option<Distance<'a>> {
        let is_whole =
            |&(column, c): &(Column, f64)| self.linearization.is_integer[column as usize] && c.fract() == 0.0;
        let (range, value, is_integer) = match of {
            Source::Column(at) => (self.ranges[at as usize], self.point[at as usize], is_whole(&(at, 1.0))),
            Source::Row(row) => (row.sides, row.value_at(self.point), false),
        };
        let (end, sign) =
            if value - range.lower <= range.upper - value { (range.lower, 1.0) } else { (range.upper, -1.0) };
        end.is_finite().then_some(Distance {
            of,
            end,
            sign,
            is_integer,
            value: (sign * (value - end)).max(0.0),
        })
    }

    /// The rows less their values sum to zero.
    fn knapsack(&self, rows: &[(f64, &'a LinearRow)]) -> Option<Knapsack<'a>> {
        let mut sums = Sums::default();
        rows.iter().for_each(|&(multiplier, row)| sums.add(&row.terms, multiplier));
        let columns = sums.0.into_iter().map(|(column, c)| (c, Source::Column(column)));
        let values = rows.iter().map(|&(multiplier, row)| (Interval::point(-multiplier), Source::Row(row)));
        let (mut terms, mut side) = (Vec::new(), Interval::point(0.0));
        for (c, source) in columns.chain(values) {
            let distance = self.distance(source)?;
            let range = match source {
                Source::Column(column) => self.ranges[column as usize],
                Source::Row(row) => row.sides,
            };
            if c.magnitude() * range.width() < 1e-9 {
                side = side - c * range;
            } else {
                side = side - c * Interval::point(distance.end);
                terms.push((if distance.sign > 0.0 { c.lower } else { -c.upper }, distance));
            }
        }
        Some(Knapsack { terms, side: side.upper })
    }

    /// `None` if its numbers are too far apart for a program.
    fn in_columns(&self, cut: &Knapsack) -> Option<LinearRow> {
        let (mut sums, mut side) = (Sums::default(), Interval::point(cut.side));
        for &(c, Distance { of, end, sign, .. }) in &cut.terms {
            side = side + Interval::point(c * sign) * Interval::point(end);
            match of {
                Source::Column(column) => sums.add(&[(column, 1.0)], c * sign),
                Source::Row(row) => sums.add(&row.terms, c * sign),
            }
        }
        let largest = sums.0.values().map(|c| c.magnitude()).fold(0.0, f64::max);
        let mut terms = Vec::new();
        for (column, c) in sums.0 {
            let range = self.ranges[column as usize];
            let kept = match c.magnitude() * *WIDEST_CUT > largest {
                true if range.lower.is_finite() => c.lower.next_down(),
                true => c.upper.next_up(),
                false => 0.0,
            };
            side = side + (Interval::point(kept) - c) * range;
            terms.extend((kept != 0.0).then_some((column, kept)));
        }
        side.upper
            .is_finite()
            .then(|| LinearRow { terms, sides: Interval::new(f64::NEG_INFINITY, side.upper) })
    }
}

impl Knapsack<'_> {
    fn rounded(&self, divisor: f64) -> Option<Self> {
        let side = (self.side / divisor).next_up();
        let fraction = side - side.floor();
        let is_usable = (*LEAST_FRACTION..1.0 - *LEAST_FRACTION).contains(&fraction) && side.abs() < 1e9;
        if !is_usable {
            return None;
        }
        let term = |&(c, distance): &(f64, Distance<'_>)| {
            let c = (c / divisor).next_down();
            match distance.is_integer {
                true if (0.0..fraction).contains(&c) => 0.0,
                true => {
                    c.floor() + (c - c.floor() - fraction).max(0.0) / (1.0 - fraction)
                        - 1e-13 * (1.0 + c.abs())
                }
                false => c.min(0.0) / (1.0 - fraction) * (1.0 + 1e-13),
            }
        };
        let terms = self.terms.iter().map(|each| (term(each), each.1)).filter(|term| term.0 != 0.0).collect();
        Some(Self { terms, side: side.floor() })
    }

    /// How far the point lies outside.
    fn depth(&self) -> f64 {
        let excess = self.terms.iter().map(|(c, distance)| c * distance.value).sum::<f64>() - self.side;
        excess / self.terms.iter().map(|term| term.0 * term.0).sum::<f64>().sqrt().max(1e-9)
    }
}

#[derive(Default)]
struct Sums(Map<Column, Interval>);

impl Sums {
    fn add(&mut self, terms: &[(Column, f64)], factor: f64) {
        for &(column, c) in terms {
            let (sum, part) = (self.0.entry(column).or_insert(Interval::point(0.0)), factor * c);
            let error = 4.0 * f64::EPSILON * part.abs();
            *sum = *sum + Interval::new(part - error, part + error);
        }
    }
}
