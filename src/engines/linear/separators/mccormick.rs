//! McCormick's envelopes (1976) of a product w = x y, such as (x - l)(y - l') ≥ 0 with w for x y; and for a square its
//! tangents, which are perspective cuts (Frangioni and Gentile, 2006) where a 0/1 variable switches x off.

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::{Cut, at_least, with_fixed_factor, worst_corner};
use crate::engines::linear::tuning::TERM_WORK;
use crate::ir::Map;
use crate::relax::{Column, LinearRow, Linearization, Switch};

pub(super) struct McCormick {
    has_products: bool,
    switches: Map<Column, Switch>,
}

impl Separator for McCormick {
    fn new(&Root { linearization, ranges, .. }: &Root) -> Self {
        Self { has_products: !linearization.factors.is_empty(), switches: linearization.switches(ranges) }
    }

    fn applies(&self) -> bool {
        self.has_products
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let Separation { linearization, ranges, point, .. } = *at;
        at.work += 5.0 * TERM_WORK * linearization.factors.len() as f64;
        let factor = |column: Column| (point[column as usize], ranges[column as usize]);
        let cut = |(product, [a, b]): (Column, [Column; 2])| {
            let uppers = match with_fixed_factor(product, [a, b], ranges) {
                Some(row) => (row.excess(point) > 0.0).then_some([false; 2]),
                None => worst_corner(point[product as usize], factor(a), factor(b)),
            };
            let tangent = if a == b { self.tangent(linearization, product, a, point) } else { None };
            tangent.map(Cut::from).or(uppers.map(|uppers| Cut::McCormick { product, uppers }))
        };
        linearization.products().filter_map(cut).collect()
    }
}

impl McCormick {
    /// (x - t)² ≥ 0, or with a switch z its perspective x² ≥ 2tx - t²z; for an integer, (x - t)(x - t - 1) ≥ 0.
    fn tangent(
        &self,
        linearization: &Linearization,
        square: Column,
        var: Column,
        point: &[f64],
    ) -> Option<LinearRow> {
        let (value, switch) =
            (point[var as usize], self.switches.get(&var).filter(|switch| point[switch.var as usize] > 1e-6));
        let (terms, side) = match switch {
            Some(switch) => {
                let at = value / point[switch.var as usize];
                (
                    vec![(square, 1.0), (var, -2.0 * at), (switch.var, at * at)],
                    -3.0 * at.abs() * switch.tolerance,
                )
            }
            None if linearization.is_integer[var as usize] => (
                vec![(square, 1.0), (var, -2.0 * value.floor() - 1.0)],
                -value.floor() * (value.floor() + 1.0),
            ),
            None => (vec![(square, 1.0), (var, -2.0 * value)], -value * value),
        };
        at_least(terms, side).filter(|row| row.excess(point) > 0.0 && value.abs() < 1e15)
    }
}
