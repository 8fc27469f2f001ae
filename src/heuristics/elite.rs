//! A few good solutions that differ, as starts and as partners for recombination.

use crate::tuning::tuning;

tuning! {
    const SIZE: usize = 8;
}

/// The best first.
#[derive(Default)]
pub(super) struct Elite(Vec<(f64, Vec<f64>)>);

impl Elite {
    /// Of two solutions with about the same value only one is kept, the later of equals, so that a search can drift.
    pub fn add(&mut self, objective: f64, point: Vec<f64>) {
        let is_alike = |other: f64| (other - objective).abs() <= 1e-6 * objective.abs();
        match self.0.iter().position(|own| is_alike(own.0)) {
            Some(at) if self.0[at].0 < objective => return,
            Some(at) => _ = self.0.remove(at),
            None => {}
        }
        self.0.insert(self.0.partition_point(|own| own.0 < objective), (objective, point));
        self.0.truncate(*SIZE);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn best(&self) -> Option<&(f64, Vec<f64>)> {
        self.0.first()
    }

    /// More often than not the best.
    pub fn draw(&self, random: &mut fastrand::Rng) -> Option<Vec<f64>> {
        let at = if random.usize(..3) > 0 { 0 } else { random.usize(..self.0.len().max(1)) };
        Some(self.0.get(at)?.1.clone())
    }

    pub fn draw_other_than(&self, point: &[f64], random: &mut fastrand::Rng) -> Option<Vec<f64>> {
        random.choice(Vec::from_iter(self.0.iter().filter(|own| own.1 != point))).map(|own| own.1.clone())
    }
}
