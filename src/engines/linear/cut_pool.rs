//! The cut pool, and the selection of cuts by efficacy and orthogonality (Andreello, Caprara and Fischetti, 2007).

use std::sync::Arc;

use super::tuning::*;
use crate::relax::LinearRow;
use crate::work::Work;

/// A cut, and the name of its separator.
pub(super) type Named = (Arc<LinearRow>, &'static str);

/// Cuts that hold in the whole root, each with the rounds since it was last violated.
#[derive(Default)]
pub(super) struct CutPool(Vec<(Named, usize)>);

impl CutPool {
    /// Takes new cuts in, and returns all that `point` violates.
    pub fn exchange(&mut self, new: Vec<Named>, point: &[f64], work: &mut Work) -> Vec<Named> {
        self.0.extend(new.into_iter().map(|cut| (cut, 0)));
        self.0.drain(..self.0.len().saturating_sub(*POOL_SIZE));
        let mut violated = Vec::new();
        self.0.retain_mut(|(cut, age)| {
            *work += TERM_WORK * (1.0 + cut.0.terms.len() as f64 / 4.0);
            *age = if cut.0.excess(point) > 1e-6 {
                violated.push(cut.clone());
                0
            } else {
                *age + 1
            };
            *age <= *POOL_AGE
        });
        violated
    }
}

/// The most efficacious first, which is the furthest from `point`, without those nearly parallel to an earlier one.
pub(super) fn select(cuts: Vec<Named>, point: &[f64], work: &mut Work) -> Vec<Named> {
    let measured = |cut: Named| {
        let norm = cut.0.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        (cut.0.excess(point) / norm, norm, cut)
    };
    let mut cuts = Vec::from_iter(cuts.into_iter().map(measured).filter(|cut| cut.0 > *LEAST_EFFICACY));
    // Dense rows slow down every later pivot.
    let score =
        |(efficacy, _, cut): &(f64, f64, Named)| efficacy / (1.0 + cut.0.terms.len() as f64 / 50.0).sqrt();
    cuts.sort_by(|a, b| score(b).total_cmp(&score(a)));
    // For each column, the selected cuts that hold it, with its share of their norms.
    let mut holders = vec![Vec::<(usize, f64)>::new(); if cuts.is_empty() { 0 } else { point.len() }];
    let (mut selected, mut cosines, mut terms) = (Vec::new(), Vec::new(), 0);
    for (_, norm, cut) in cuts {
        cosines.clear();
        cosines.resize(selected.len(), 0.0);
        for &(column, c) in &cut.0.terms {
            holders[column as usize].iter().for_each(|&(other, share)| cosines[other] += share * c / norm);
            *work += TERM_WORK * (1.0 + holders[column as usize].len() as f64 / 4.0);
        }
        if cosines.iter().all(|&cosine| cosine < *MOST_PARALLELISM) {
            cut.0
                .terms
                .iter()
                .for_each(|&(column, c)| holders[column as usize].push((selected.len(), c / norm)));
            terms += cut.0.terms.len();
            selected.push(cut);
        }
        if selected.len() >= *INTEGER_CUTS_PER_ROUND || terms > *CUT_TERMS_PER_COLUMN * point.len() + 500 {
            break;
        }
    }
    selected
}
