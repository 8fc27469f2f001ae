//! Polynomials as a local search needs them: by variable.

use crate::ir::{Map, Monomial, Var};

/// The terms of one row that hold one variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    pub row: usize,
    pub linear: f64,
    /// The other terms: the variable's power, the other factors, and the coefficient.
    pub products: Vec<(i32, Monomial, f64)>,
}

#[derive(Debug, Default)]
pub(crate) struct Columns {
    pub entries: Vec<Vec<Entry>>,
    /// The variables of each row, with their coefficient if they are in none of its products.
    pub members: Vec<Vec<(usize, Option<f64>)>>,
    /// The inverse of each row's mean coefficient.
    pub scales: Vec<f64>,
}

impl Columns {
    pub fn new<'a>(
        rows: impl Iterator<Item = impl Iterator<Item = (&'a Monomial, f64)>>,
        variables: usize,
    ) -> Self {
        let mut columns = Self { entries: vec![Vec::new(); variables], ..Self::default() };
        for (row, terms) in rows.enumerate() {
            let (mut entries, mut count, mut weight) = (Map::<Var, Entry>::default(), 0.0, f64::MIN_POSITIVE);
            for (monomial, coefficient) in terms {
                (count, weight) = (count + 1.0, weight + coefficient.abs());
                for (var, power) in monomial.powers() {
                    let entry = entries.entry(var).or_insert(Entry { row, ..Entry::default() });
                    match monomial.degree() {
                        1 => entry.linear = coefficient,
                        _ => entry.products.push((
                            power as i32,
                            monomial.filter(|other| other != var),
                            coefficient,
                        )),
                    }
                }
            }
            let member =
                |(&var, own): (&Var, &Entry)| (var as usize, own.products.is_empty().then_some(own.linear));
            columns.members.push(entries.iter().map(member).collect());
            columns.scales.push(count / weight);
            entries.into_iter().for_each(|(var, own)| columns.entries[var as usize].push(own));
        }
        columns
    }
}
