//! The linearization of a model (McCormick, 1976): a column for each monomial, and for each product its two factors.

use super::matrix::LinearRow;
use crate::ir::{Definition, Domain, Interval, Map, Monomial, Polynomial, Problem, Var};

/// The factor by which the typical size of a column may differ from 1.
const LARGEST_SCALE: f64 = 1e4;
/// The most typical sizes that the range of a column in products may reach.
const SCALED_RANGE: f64 = 1e4;
/// The distance from an integer below which a value is not fractional.
const INTEGRALITY: f64 = 1e-6;

/// It stands for an infinite value of a function where only a distance matters.
const LARGEST_VALUE: f64 = 1e100;

pub(crate) type Column = u32;

/// A variable is within `tolerance` of zero unless this 0/1 variable is 1.
#[derive(Clone, Copy)]
pub(crate) struct Switch {
    pub var: Column,
    pub tolerance: f64,
}

/// The variables are the first columns. The factors of a product come before it.
pub(crate) struct Linearization {
    pub variables: usize,
    /// What each column stands for.
    monomials: Map<Monomial, ()>,
    /// Of each column after the variables.
    pub factors: Vec<[Column; 2]>,
    pub definitions: Vec<Definition>,
    pub is_integer: Vec<bool>,
    /// The constraints, and last the objective, which has no sides.
    pub rows: Vec<LinearRow>,
    /// For each column, the rows that hold it, and then the products and the definitions that do, counted on from those.
    pub uses: Vec<Vec<u32>>,
    /// For each column, a size that makes the entries of the rows alike.
    pub scales: Vec<f64>,
    pub terms: usize,
}

impl Linearization {
    pub fn new(model: &Problem) -> Self {
        let mut linearization = Self {
            variables: model.variables.len(),
            monomials: model.vars().map(|var| (Monomial::of(var), ())).collect(),
            factors: Vec::new(),
            definitions: model.definitions.clone(),
            is_integer: model
                .variables
                .iter()
                .map(|variable| !matches!(variable.domain, Domain::Real(..)))
                .collect(),
            rows: Vec::new(),
            uses: Vec::new(),
            scales: Vec::new(),
            terms: model.term_count(),
        };
        let mut monomials: Vec<&Monomial> =
            model.polynomials().flat_map(Polynomial::monomials).filter(|each| each.degree() > 1).collect();
        monomials.sort_by_key(|monomial| monomial.degree());
        monomials.into_iter().for_each(|monomial| _ = linearization.add(monomial));
        let sides = model.constraints.iter().map(|row| (&row.body, row.outer_sides()));
        for (body, sides) in sides.chain([(&model.objective, Interval::ALL)]) {
            let terms = body.variable_terms().map(|(monomial, c)| (linearization.add(monomial), c)).collect();
            linearization.rows.push(LinearRow { terms, sides });
        }
        linearization.uses = linearization.all_uses();
        linearization.scales = linearization.geometric_scales();
        linearization
    }

    /// A square is split as such, and any other monomial into factors that have columns if it can be.
    fn add(&mut self, monomial: &Monomial) -> Column {
        if let Some(column) = self.column(monomial) {
            return column;
        }
        let known = |&(var, _): &(Var, usize)| self.monomials.contains_key(&without(monomial, &[var]));
        let first: Monomial = if monomial.powers().all(|(_, power)| power % 2 == 0) {
            monomial.iter().copied().step_by(2).collect()
        } else if let Some((var, _)) = monomial.powers().find(known) {
            Monomial::of(var)
        } else if monomial.powers().count() == 1 {
            Monomial::of(monomial[0])
        } else {
            monomial.filter(|var| var == monomial[0])
        };
        let factors = [self.add(&first), self.add(&without(monomial, &first))];
        self.factors.push(factors);
        self.is_integer.push(factors.iter().all(|&factor| self.is_integer[factor as usize]));
        self.monomials.insert_full(monomial.clone(), ()).0 as Column
    }

    /// Rewrites the constraints. One that is left without terms keeps its number.
    pub fn rewrite_rows(&mut self, rewrite: impl Fn(&Self, &LinearRow) -> LinearRow) {
        for at in 0..self.constraints().len() {
            self.rows[at] = rewrite(self, &self.rows[at]);
        }
        (self.uses, self.terms) = (self.all_uses(), self.rows.iter().map(|row| row.terms.len()).sum());
    }

    /// Whether the value of a row is an integer at every solution.
    pub fn is_integral(&self, row: &LinearRow) -> bool {
        row.terms.iter().all(|&(column, c)| self.is_integer[column as usize] && is_whole(c))
    }

    fn all_uses(&self) -> Vec<Vec<u32>> {
        let mut uses = vec![Vec::new(); self.columns()];
        for (at, row) in (0..).zip(&self.rows) {
            row.terms.iter().for_each(|&(column, _)| uses[column as usize].push(at));
        }
        for (at, (product, [a, b])) in (self.rows.len() as u32..).zip(self.products()) {
            [product, a, b].into_iter().for_each(|column| uses[column as usize].push(at));
        }
        for (at, definition) in ((self.rows.len() + self.factors.len()) as u32..).zip(&self.definitions) {
            definition.vars().into_iter().for_each(|column| uses[column as usize].push(at));
        }
        uses
    }

    fn geometric_scales(&self) -> Vec<f64> {
        let mut logs = vec![0.0; self.columns()];
        for _ in 0..4 {
            let mut sums = vec![(0.0, 1.0); self.columns()];
            for row in self.constraints() {
                let size = |&(column, c): &(Column, f64)| c.abs().ln() + logs[column as usize];
                let mean = row.terms.iter().map(size).sum::<f64>() / row.terms.len() as f64;
                for &(column, c) in &row.terms {
                    let sum = &mut sums[column as usize];
                    *sum = (sum.0 + mean - c.abs().ln(), sum.1 + 1.0);
                }
            }
            for var in (0..self.variables).filter(|&var| !self.is_integer[var]) {
                logs[var] = f64::clamp(sums[var].0 / sums[var].1, -LARGEST_SCALE.ln(), LARGEST_SCALE.ln());
            }
            self.products()
                .for_each(|(product, [a, b])| logs[product as usize] = logs[a as usize] + logs[b as usize]);
        }
        logs.into_iter().map(f64::exp).collect()
    }

    /// The entries of envelopes are the ends of ranges, so the scale of a column in products follows its range.
    pub fn scale_within(&self, column: usize, range: Interval) -> f64 {
        match range.magnitude() {
            size if self.is_nonlinear(column) && size.is_normal() => {
                self.scales[column].clamp(size / SCALED_RANGE, size.max(1e-6))
            }
            _ => self.scales[column],
        }
    }

    /// Whether a column is in a product or a definition.
    pub fn is_nonlinear(&self, column: usize) -> bool {
        self.uses[column].last().is_some_and(|&last| last as usize >= self.rows.len())
    }

    /// The argument of the function whose result a variable is, or else that variable.
    pub fn argument_behind(&self, var: Var) -> Var {
        let definition = |&item: &u32| {
            self.definitions.get((item as usize).checked_sub(self.rows.len() + self.factors.len())?)
        };
        self.uses[var as usize].last().and_then(definition).map_or(var, |definition| definition.argument)
    }

    pub fn fractional(&self, point: &[f64]) -> impl Iterator<Item = usize> {
        (0..self.variables).filter(|&var| self.is_integer[var] && is_fractional(point[var]))
    }

    pub fn is_binary(&self, ranges: &[Interval], column: Column) -> bool {
        (column as usize) < self.variables
            && self.is_integer[column as usize]
            && ranges[column as usize] == Interval::new(0.0, 1.0)
    }

    /// The semicontinuous columns, from the rows that hold one at zero while a 0/1 variable is.
    pub fn switches(&self, ranges: &[Interval]) -> Map<Column, Switch> {
        let switch = |row: &LinearRow| {
            let &[first, second] = &row.terms[..] else { return None };
            let ((column, c), (var, _)) =
                if self.is_binary(ranges, first.0) { (second, first) } else { (first, second) };
            let when_off = row.sides.divided_by(Interval::rounded_to(c)).meet(*ranges.get(column as usize)?);
            (self.is_binary(ranges, var) && when_off.magnitude() < 1e-9)
                .then(|| (column, Switch { var, tolerance: when_off.magnitude() }))
        };
        self.constraints().iter().filter_map(switch).collect()
    }

    /// The ranges of all columns, from those of the variables.
    pub fn lifted(&self, mut ranges: Vec<Interval>) -> Vec<Interval> {
        for &[a, b] in &self.factors {
            let [first, second] = [a, b].map(|column| ranges[column as usize]);
            ranges.push(if a == b { first.power(2) } else { first * second });
        }
        ranges
    }

    pub fn columns(&self) -> usize {
        self.monomials.len()
    }

    pub fn column(&self, monomial: &Monomial) -> Option<Column> {
        self.monomials.get_index_of(monomial).map(|column| column as Column)
    }

    pub fn monomial(&self, column: Column) -> &Monomial {
        self.monomials.get_index(column as usize).expect("the column exists").0
    }

    /// The column of the product of two, if there is one.
    pub fn product(&self, a: Column, b: Column) -> Option<Column> {
        self.column(&self.monomial(a).iter().chain(self.monomial(b).iter()).copied().collect())
    }

    pub fn products(&self) -> impl Iterator<Item = (Column, [Column; 2])> {
        (self.variables as Column..).zip(self.factors.iter().copied())
    }

    pub fn constraints(&self) -> &[LinearRow] {
        &self.rows[..self.rows.len() - 1]
    }

    pub fn objective(&self) -> &LinearRow {
        &self.rows[self.rows.len() - 1]
    }

    /// The values of all columns where the variables, but for the results of functions, have those of `point`.
    pub fn completed(&self, point: &[f64]) -> Vec<f64> {
        let mut values = point[..self.variables].to_vec();
        for definition in &self.definitions {
            values[definition.result as usize] =
                definition.value_at(point).clamp(-LARGEST_VALUE, LARGEST_VALUE);
        }
        self.factors.iter().for_each(|&[a, b]| values.push(values[a as usize] * values[b as usize]));
        values
    }
}

/// Divides by a sorted list of variables.
fn without(monomial: &Monomial, divisor: &[Var]) -> Monomial {
    let mut divisor = divisor.iter().peekable();
    monomial.iter().filter(|&var| divisor.next_if_eq(&var).is_none()).copied().collect()
}

pub(crate) fn is_fractional(value: f64) -> bool {
    // A cast is far quicker than a call of `round`.
    let fraction = (value - value as i64 as f64).abs();
    fraction > INTEGRALITY && fraction < 1.0 - INTEGRALITY
}

/// Whether a coefficient is an integer so small that sums of such are exact.
pub(crate) fn is_whole(c: f64) -> bool {
    c == c as i32 as f64
}
