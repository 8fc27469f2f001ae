//! Pseudocosts (Bénichou et al., 1971): the mean gain Ψ of the bound for each unit by which branching has moved a
//! variable. The product score of a split that moves it by f⁻ and f⁺ is √(Ψ⁻f⁻ · Ψ⁺f⁺) (Achterberg, 2007).

use crate::tuning::tuning;

tuning! {
    /// Observations in each direction after which pseudocosts are reliable.
    const RELIABLE: f64 = 2.0;
    /// The observations that the mean of all variables counts for in each variable's own.
    const PRIOR: f64 = 0.1;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pseudocosts {
    /// Sums and counts. The last is of all variables.
    gains: Vec<[(f64, f64); 2]>,
}

/// One side of a branching, until its bound is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub var: usize,
    pub is_up: bool,
    pub distance: f64,
}

impl Pseudocosts {
    pub fn new(variables: usize) -> Self {
        Self { gains: vec![[(0.0, 0.0); 2]; variables + 1] }
    }

    pub fn record(&mut self, step: Move, gain: f64) {
        let rate = gain.max(0.0) / step.distance;
        for var in [step.var, self.gains.len() - 1].into_iter().filter(|_| rate.is_finite() && gain < 1e100) {
            let (sum, count) = &mut self.gains[var][usize::from(step.is_up)];
            (*sum, *count) = (*sum + rate, *count + 1.0);
        }
    }

    pub fn is_reliable(&self, var: usize) -> bool {
        self.gains[var].iter().all(|&(_, count)| count >= *RELIABLE)
    }

    pub fn score(&self, moves: [Move; 2]) -> f64 {
        let gain = |step: Move| {
            let [own, all] =
                [step.var, self.gains.len() - 1].map(|var| self.gains[var][usize::from(step.is_up)]);
            let usual = (all.0 / all.1.max(1.0)).max(1e-30);
            step.distance * (own.0 + *PRIOR * usual) / (own.1 + *PRIOR)
        };
        (gain(moves[0]) * gain(moves[1])).sqrt()
    }
}
