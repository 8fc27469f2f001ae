//! The reformulation-linearization technique, RLT (Sherali and Adams, 1990): a constraint a·x ≤ b times a bound v ≥ l
//! gives (b - a·x)(v - l) ≥ 0, which is linear in the columns of the products.

use std::sync::Arc;

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::{Cut, RltPair, worst_corner};
use crate::engines::linear::tuning::TERM_WORK;
use crate::ir::Set;
use crate::relax::{Column, LinearRow};

pub(super) struct Rlt(Vec<Arc<RltPair>>);

impl Separator for Rlt {
    fn new(&Root { linearization, ranges, .. }: &Root) -> Self {
        let mut partners = vec![Vec::new(); linearization.columns()];
        linearization
            .factors
            .iter()
            .for_each(|&[a, b]| [(a, b), (b, a)].into_iter().for_each(|(a, b)| partners[a as usize].push(b)));
        let mut pairs = Vec::new();
        for (row, LinearRow { terms, .. }) in
            linearization.constraints().iter().enumerate().filter(|(_, row)| row.terms.len() > 1)
        {
            let loneliest =
                terms.iter().map(|term| term.0).min_by_key(|&column| partners[column as usize].len());
            let candidates: Set<Column> = loneliest
                .into_iter()
                .flat_map(|column| partners[column as usize].iter().copied().chain([column]))
                .collect();
            for var in candidates {
                let product = |&(column, _): &(Column, f64)| match column == var
                    && linearization.is_binary(ranges, var)
                {
                    true => Some(var),
                    false => linearization.product(column, var),
                };
                pairs.extend(
                    terms
                        .iter()
                        .map(product)
                        .collect::<Option<_>>()
                        .map(|products| Arc::new(RltPair { row, var, products })),
                );
            }
        }
        Self(pairs)
    }

    fn applies(&self) -> bool {
        !self.0.is_empty()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let Separation { linearization, ranges, point, .. } = *at;
        let cut = |pair: &Arc<RltPair>| {
            let (row, var) = (&linearization.rows[pair.row], pair.var as usize);
            at.work += TERM_WORK * row.terms.len() as f64;
            let product = row
                .terms
                .iter()
                .zip(&pair.products)
                .map(|(term, &product)| term.1 * point[product as usize])
                .sum();
            let uppers = worst_corner(product, (row.value_at(point), row.sides), (point[var], ranges[var]))?;
            Some(Cut::Rlt { pair: Arc::clone(pair), uppers })
        };
        self.0.iter().filter_map(cut).collect()
    }
}
