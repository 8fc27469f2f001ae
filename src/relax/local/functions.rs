//! A problem in its free variables, scaled, and laid out for fast first and second derivatives.

use std::ops::Range;

use crate::ir::{Definition, Interval, Monomial, Polynomial, Problem, Unary, Var};
use crate::relax::cholesky::SparseCholesky;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The most pairs of variables that share a row, counted for each row.
    const MOST_PAIRS: usize = 3_000_000;
    /// The most work and bytes of a factorization.
    const MOST_FACTOR_WORK: Work = Work(0.1);
    const MOST_FACTOR_BYTES: usize = 1 << 28;
    /// The work for a factor of a term, and for a pair of them.
    const FACTOR_WORK: Work = Work(4e-9);
    const PAIR_WORK: Work = Work(1.5e-9);

    /// A constraint with more entries may get a row of its own in the matrix, instead of a dense block,
    const LONGEST_CONDENSED: usize = 6;
    /// if that is this many times as fast. It is less accurate.
    const BORDER_GAIN: f64 = 2.0;
}

/// The least size of the row of a definition, whose result may have a very narrow range.
const LEAST_RESULT_UNIT: f64 = 1e-4;

struct Term {
    row: usize,
    coefficient: f64,
    /// For a function, the square of its argument, which has the same pattern of derivatives.
    monomial: Monomial,
    /// With the unit of its argument.
    function: Option<(Unary, f64)>,
}

impl Term {
    fn derivative<const ORDER: usize>(&self, by: [Var; ORDER], point: &[f64]) -> f64 {
        let Some((function, unit)) = self.function else {
            return self.coefficient
                * if ORDER == 0 {
                    self.monomial.evaluate(point)
                } else {
                    self.monomial.derivative_at(by, point)
                };
        };
        let t = unit * point[self.monomial[0] as usize];
        let value = match ORDER {
            0 => function.value(t),
            1 => unit * function.slope(t),
            _ => unit * unit * function.curvature(t).clamp(-1e100, 1e100),
        };
        self.coefficient * value
    }
}

/// Each is of the size 1 at a typical point. The constraints come first, and the objective is the last row.
pub(super) struct Functions {
    /// The model's variable of each column, and its unit.
    pub columns: Vec<(usize, f64)>,
    /// Of the columns, and then of the constraints.
    pub ranges: Vec<Interval>,
    terms: Vec<Term>,
    /// The entries of the Jacobian that each row has, and the column of each entry.
    rows: Vec<Range<usize>>,
    entry_columns: Vec<Var>,
    /// For each distinct factor of each term in turn, its entry.
    factor_entries: Vec<u32>,
    /// The places in the matrix of each pair of factors of each term, and of each pair of entries of each constraint.
    factor_pairs: Vec<u32>,
    entry_pairs: Vec<u32>,
    /// A longer constraint has a row of its own, whose places are listed instead of its pairs.
    longest_condensed: usize,
    pub cholesky: SparseCholesky,
}

impl Functions {
    /// A variable whose range is a point is a constant. `None` if the matrices would be too large.
    pub fn new(model: &Problem, ranges: &[Interval], start: &[f64]) -> Option<Self> {
        let unit = |var: usize| start[var].abs().max(1.0).min(ranges[var].width());
        let columns =
            Vec::from_iter((0..ranges.len()).map(|var| (var, unit(var))).filter(|column| column.1 > 0.0));
        let mut column_of = vec![None; ranges.len()];
        columns.iter().zip(0..).for_each(|(&(var, _), column)| column_of[var] = Some(column));
        let in_units = |range: Interval, unit: f64| Interval::new(range.lower / unit, range.upper / unit);
        let mut scaled = Vec::from_iter(columns.iter().map(|&(var, unit)| in_units(ranges[var], unit)));
        let sizes = Vec::from_iter(columns.iter().map(|&(var, unit)| (start[var].abs() / unit).max(1.0)));

        let in_columns = |(monomial, coefficient): (&Monomial, f64)| {
            let factor = |&var: &Var| {
                column_of[var as usize].map_or(ranges[var as usize].lower, |_| unit(var as usize))
            };
            let free = monomial.iter().filter_map(|&var| column_of[var as usize]);
            (free.collect(), coefficient * monomial.iter().map(factor).product::<f64>())
        };
        let results = Vec::from_iter(
            model.definitions.iter().map(|each| Polynomial::affine(0.0, [(each.result, -1.0)])),
        );
        let constraints =
            model.constraints.iter().map(|row| (&row.body, Some(Interval::new(row.lower, row.upper)), None));
        let definitions = model
            .definitions
            .iter()
            .zip(&results)
            .map(|(each, body)| (body, Some(Interval::point(0.0)), Some(each)));
        let (mut terms, mut rows, mut entry_columns, mut factor_entries) = (vec![], vec![], vec![], vec![]);
        for (body, sides, definition) in
            constraints.chain(definitions).chain([(&model.objective, None, None)])
        {
            let mut body: Polynomial = body.terms().map(in_columns).collect();
            let mut constant = body.take_constant();
            let mut size =
                body.terms().map(|(monomial, c)| (c * monomial.evaluate(&sizes)).abs()).fold(0.0, f64::max);
            let mut call = None;
            if let Some(&Definition { function, argument, .. }) = definition {
                match column_of[argument as usize] {
                    Some(column) => {
                        call = Some((Monomial::from_iter([column; 2]), (function, unit(argument as usize))))
                    }
                    None => constant += function.value(start[argument as usize]),
                }
                size = if body.is_empty() { constant.abs().max(1.0) } else { size.max(LEAST_RESULT_UNIT) };
            }
            if let Some(sides) = sides {
                let (sides, reach) =
                    (Interval::new(sides.lower - constant, sides.upper - constant), body.range(&scaled));
                if call.is_none()
                    && (body.is_empty() || sides.lower <= reach.lower && reach.upper <= sides.upper)
                {
                    continue;
                }
                scaled.push(in_units(sides, size));
            }
            let (row, first_term) = (rows.len(), terms.len());
            terms.extend(body.into_iter().map(|(monomial, c)| Term {
                row,
                coefficient: c / size,
                monomial,
                function: None,
            }));
            terms.extend(call.map(|(monomial, function)| Term {
                row,
                coefficient: size.recip(),
                monomial,
                function: Some(function),
            }));
            let monomials = terms[first_term..].iter().map(|term| &term.monomial);
            let (first, mut own) = (
                entry_columns.len(),
                Vec::from_iter(monomials.clone().flat_map(|each| each.iter().copied())),
            );
            own.sort_unstable();
            own.dedup();
            let factors = monomials.flat_map(Monomial::powers);
            factor_entries.extend(factors.map(|(var, _)| (first + own.partition_point(|&v| v < var)) as u32));
            entry_columns.append(&mut own);
            rows.push(first..entry_columns.len());
        }

        let constraints = &rows[..rows.len() - 1];
        let of_factors = || terms.iter().flat_map(|term| term.monomial.hessian_pattern());
        let layout = |longest: usize| {
            let count =
                |row: &Range<usize>| if row.len() > longest { row.len() } else { row.len().pow(2) / 2 };
            if constraints.iter().map(count).sum::<usize>() > *MOST_PAIRS {
                return None;
            }
            let (mut order, mut places) = (columns.len(), Vec::new());
            for own in constraints.iter().map(|row| &entry_columns[row.clone()]) {
                if own.len() > longest {
                    places.extend(own.iter().chain(&[order as Var]).map(|&column| [column, order as Var]));
                    order += 1;
                } else {
                    places.extend(pairs(own));
                }
            }
            let pattern = of_factors().chain(places.iter().copied());
            let mut cholesky = SparseCholesky::new(order, pattern, *MOST_FACTOR_WORK, *MOST_FACTOR_BYTES)?;
            cholesky.negatives = order - columns.len();
            Some((cholesky, places, longest))
        };
        let cost = |(cholesky, places, _): &(SparseCholesky, Vec<[Var; 2]>, usize)| {
            (cholesky.work + *PAIR_WORK * places.len() as f64)
                * if cholesky.negatives > 0 { *BORDER_GAIN } else { 1.0 }
        };
        let layouts = [usize::MAX, *LONGEST_CONDENSED].into_iter().filter_map(layout);
        let (cholesky, places, longest_condensed) = layouts.min_by(|a, b| cost(a).0.total_cmp(&cost(b).0))?;
        let slot = |pair: [Var; 2]| cholesky.slot(pair) as u32;
        let (factor_pairs, entry_pairs) =
            (of_factors().map(slot).collect(), places.into_iter().map(slot).collect());
        Some(Self {
            columns,
            ranges: scaled,
            terms,
            rows,
            entry_columns,
            factor_entries,
            factor_pairs,
            entry_pairs,
            longest_condensed,
            cholesky,
        })
    }

    pub fn constraints(&self) -> usize {
        self.rows.len() - 1
    }

    /// Of all values or all first derivatives.
    pub fn evaluation_work(&self) -> Work {
        *FACTOR_WORK * (self.factor_entries.len() + 4 * self.ranges.len()) as f64
    }

    pub fn matrix_work(&self) -> Work {
        *FACTOR_WORK * self.factor_pairs.len() as f64 + *PAIR_WORK * self.entry_pairs.len() as f64
    }

    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.rows.len()];
        self.terms.iter().for_each(|term| values[term.row] += term.derivative([], point));
        values
    }

    pub fn jacobian(&self, point: &[f64]) -> Vec<f64> {
        let (mut jacobian, mut entries) = (vec![0.0; self.entry_columns.len()], self.factor_entries.iter());
        for term in &self.terms {
            for ((var, _), &entry) in term.monomial.powers().zip(&mut entries) {
                jacobian[entry as usize] += term.derivative([var], point);
            }
        }
        jacobian
    }

    /// The slope of a row along `step`.
    pub fn along(&self, jacobian: &[f64], row: usize, step: &[f64]) -> f64 {
        self.rows[row].clone().map(|entry| jacobian[entry] * step[self.entry_columns[entry] as usize]).sum()
    }

    /// The gradient of the objective plus the constraints with these weights.
    pub fn gradient(&self, jacobian: &[f64], weights: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut gradient = vec![0.0; self.columns.len()];
        for (row, weight) in self.rows.iter().zip(weights.chain([1.0])) {
            row.clone()
                .for_each(|entry| gradient[self.entry_columns[entry] as usize] += weight * jacobian[entry]);
        }
        gradient
    }

    /// The Hessian of the Lagrangian plus Jᵀ Diag(`stiffness`) J, or a bordered matrix with that Schur complement.
    pub fn matrix(
        &self,
        point: &[f64],
        jacobian: &[f64],
        multipliers: &[f64],
        stiffness: &[f64],
    ) -> Vec<f64> {
        let (mut matrix, mut slots) = (vec![0.0; self.cholesky.entries()], self.factor_pairs.iter());
        for term in &self.terms {
            let weight = multipliers.get(term.row).unwrap_or(&1.0);
            for (pair, &slot) in term.monomial.hessian_pattern().zip(&mut slots) {
                matrix[slot as usize] += weight * term.derivative(pair, point);
            }
        }
        let mut slots = self.entry_pairs.iter();
        for (row, stiffness) in self.rows.iter().zip(stiffness) {
            let slopes = &jacobian[row.clone()];
            if slopes.len() > self.longest_condensed {
                let border = slopes.iter().copied().chain([-stiffness.recip()]);
                border.zip(&mut slots).for_each(|(entry, &slot)| matrix[slot as usize] = entry);
                continue;
            }
            for (at, second) in slopes.iter().map(|slope| stiffness * slope).enumerate() {
                slopes[..=at]
                    .iter()
                    .zip(&mut slots)
                    .for_each(|(first, &slot)| matrix[slot as usize] += first * second);
            }
        }
        matrix
    }
}

/// Each column with those before it and with itself.
fn pairs(columns: &[Var]) -> impl Iterator<Item = [Var; 2]> {
    let with_earlier = move |(at, &second)| columns[..=at].iter().map(move |&first| [first, second]);
    columns.iter().enumerate().flat_map(with_earlier)
}
