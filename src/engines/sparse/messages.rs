//! The bound of a subproblem, by message passing.
//!
//! Each term is c times a product of literals, and hands a share λ of cost to each of them. The polynomial is then a
//! sum of pieces that are easy to minimize one by one: c·Πx - Σ λ x for each term, and x times what it was handed for
//! each variable. This is soft arc consistency on tables that have one entry.
//! Any shares give a bound, and the best ones that of the standard linearization. They are improved term by
//! term (the MPLP update of Globerson and Jaakkola), which takes nanoseconds and starts from the parent's.

use super::rows::{best_multiplier, price};
use super::subproblem::{Link, Subproblem};

use crate::propagate::BinaryRow;

/// What the current shares show about one variable.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Belief {
    /// What fixing the variable to 0 and to 1 would add to the bound, at least.
    pub rises: [f64; 2],
    /// The least and the greatest value of the derivative.
    pub slopes: [f64; 2],
}

impl Subproblem {
    /// The cost of each variable with all that it was handed, and the constant.
    fn costs(&self, rows: &[BinaryRow]) -> (Vec<f64>, f64) {
        let mut costs = self.linear.clone();
        self.links.iter().for_each(|link| costs[link.var as usize] += link.signed(link.share));
        let priced = rows
            .iter()
            .zip(&self.multipliers)
            .map(|(row, &multiplier)| price(row, multiplier, &self.values, &mut costs));
        let constant = self.constant + priced.sum::<f64>();
        (costs, constant)
    }

    pub fn improve(&mut self, rows: &[BinaryRow], sweeps: usize) {
        let (mut costs, mut turns) = (self.costs(rows).0, Vec::new());
        for _ in 0..sweeps {
            for (row, multiplier) in rows.iter().zip(&mut self.multipliers).filter(|(row, _)| row.is_linear) {
                price(row, -*multiplier, &self.values, &mut costs);
                *multiplier = best_multiplier(row, &self.values, &costs, &mut turns);
                price(row, *multiplier, &self.values, &mut costs);
            }
            let mut rest = &mut self.links[..];
            for &(coefficient, degree) in &self.terms {
                let links;
                (links, rest) = rest.split_at_mut(degree);
                // The common degrees get loops of known length.
                match degree {
                    2 => rebalance(coefficient, &mut links[..2], &mut costs),
                    3 => rebalance(coefficient, &mut links[..3], &mut costs),
                    4 => rebalance(coefficient, &mut links[..4], &mut costs),
                    _ => rebalance(coefficient, links, &mut costs),
                }
            }
        }
    }

    /// The bound of the current shares, less a margin for rounding.
    pub fn bound(&self, rows: &[BinaryRow], beliefs: &mut Vec<Belief>) -> f64 {
        let (costs, constant) = self.costs(rows);
        beliefs.clear();
        beliefs.extend(costs.iter().zip(&self.linear).map(|(&cost, &linear)| Belief {
            rises: [max(-cost, 0.0), max(cost, 0.0)],
            slopes: [linear; 2],
        }));
        let mut bound = constant + costs.iter().map(|&cost| min(cost, 0.0)).sum::<f64>();
        let mut magnitude = self.constant.abs() + self.linear.iter().map(|linear| linear.abs()).sum::<f64>();
        let priced = rows.iter().zip(&self.multipliers).filter(|(_, multiplier)| **multiplier != 0.0);
        magnitude += priced.map(|(row, multiplier)| 2.0 * multiplier.abs() * row.weight).sum::<f64>();
        for (coefficient, links) in self.each_term() {
            let piece = Piece::new(coefficient, links.iter().map(|link| -link.share));
            let excess = min(piece.all_ones, piece.escapes[0]);
            bound += piece.negative + excess;
            magnitude += coefficient.abs() + (piece.all_ones - coefficient) - piece.negative;
            for link in links {
                let (cost, belief) = (-link.share, &mut beliefs[link.var as usize]);
                bound += f64::from(!link.one()) * link.share;
                belief.rises[usize::from(!link.one())] += max(-cost, 0.0) - excess;
                belief.rises[usize::from(link.one())] += max(cost, 0.0) + piece.after_one(cost) - excess;
                belief.slopes[0] += min(link.signed(coefficient), 0.0);
                belief.slopes[1] += max(link.signed(coefficient), 0.0);
            }
        }
        bound
            - 4.0 * (self.links.len() + self.values.len() + rows.len() + 8) as f64 * f64::EPSILON * magnitude
    }
}

/// The function c·Πx + Σ cost·x, measured from the least value of its sum alone.
struct Piece {
    /// That least value.
    negative: f64,
    /// What the point of all ones adds to it.
    all_ones: f64,
    /// The two least amounts that it takes to set some variable to 0, and so be rid of c.
    escapes: [f64; 2],
}

impl Piece {
    #[inline(always)]
    fn new(coefficient: f64, costs: impl Iterator<Item = f64>) -> Self {
        let mut piece = Self { negative: 0.0, all_ones: coefficient, escapes: [f64::INFINITY; 2] };
        for cost in costs {
            let escape = max(-cost, 0.0);
            piece.negative -= escape;
            piece.all_ones += max(cost, 0.0);
            piece.escapes =
                [min(piece.escapes[0], escape), min(piece.escapes[1], max(piece.escapes[0], escape))];
        }
        piece
    }

    /// What the product adds at best once the variable with this cost is 1.
    #[inline(always)]
    fn after_one(&self, cost: f64) -> f64 {
        let other_escape = if -cost <= self.escapes[0] { self.escapes[1] } else { self.escapes[0] };
        min(self.all_ones - max(cost, 0.0), other_escape)
    }
}

/// Takes back a term's shares, and gives each variable an equal part of what the term and all of them prefer.
#[inline(always)]
fn rebalance(coefficient: f64, links: &mut [Link], costs: &mut [f64]) {
    links.iter_mut().for_each(|link| link.share = link.signed(costs[link.var as usize]) - link.share);
    let piece = Piece::new(coefficient, links.iter().map(|link| link.share));
    let portion = (links.len() as f64).recip();
    for link in links {
        let cost = portion * (link.share + piece.after_one(link.share));
        costs[link.var as usize] = link.signed(cost);
        link.share = cost - link.share;
    }
}

// `f64::min` and `f64::max` also handle NaN, which takes three instructions instead of one.
#[inline(always)]
fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
