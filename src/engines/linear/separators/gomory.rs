//! Gomory's mixed-integer cuts (1960): the mixed-integer rounding of a row of the simplex tableau.

use super::knapsack::{Knapsack, VariableBounds};
use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::row_sum::RowSum;
use crate::engines::linear::tuning::*;
use crate::relax::Column;

pub(super) struct Gomory {
    bounds: VariableBounds,
    has_integers: bool,
}

impl Separator for Gomory {
    fn new(root: &Root) -> Self {
        Self {
            bounds: VariableBounds::new(root),
            has_integers: root.linearization.is_integer.contains(&true),
        }
    }

    fn applies(&self) -> bool {
        self.has_integers
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let (rows, simplex, mut sum, mut cuts) =
            (at.rows, at.simplex, RowSum::new(at.ranges.len()), Vec::new());
        let distance = |var: usize| (at.point[var] - at.point[var].floor() - 0.5).abs();
        let mut fractional = Vec::from_iter(
            at.linearization
                .fractional(at.point)
                .filter(|&var| distance(var) < 0.49)
                .map(|var| (distance(var) + 0.2 * at.random.f64(), var as Column)),
        );
        fractional.sort_by(|a, b| a.0.total_cmp(&b.0));
        let end = at.work + *SEPARATION_WORK_PER_TERM * at.linearization.terms as f64;
        for (_, var) in fractional.into_iter().take(*GOMORY_ROWS) {
            if at.work > end {
                break;
            }
            at.work += TERM_WORK * rows.len() as f64;
            let weighted = simplex
                .tableau_row(var as usize)
                .into_iter()
                .map(|(multiplier, row)| Some((multiplier, rows[row].as_deref()?)));
            let Some(mut weighted) = weighted.collect::<Option<Vec<_>>>() else { continue };
            let mut best: Option<Knapsack> = None;
            for _ in 0..2 {
                let cut = Knapsack::new(&weighted, &self.bounds, at, &mut sum)
                    .and_then(|knapsack| knapsack.best_rounding(&mut at.work));
                best = [best, cut].into_iter().flatten().max_by(|a, b| a.efficacy().total_cmp(&b.efficacy()));
                weighted.iter_mut().for_each(|row| row.0 = -row.0);
            }
            cuts.extend(best.and_then(|best| best.as_cut(at, &mut sum)).map(Cut::from));
        }
        cuts
    }
}
