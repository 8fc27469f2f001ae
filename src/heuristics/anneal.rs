//! Simulated annealing, whose moves cost the same however many variables there are.

use super::walker::Walker;

impl Walker<'_> {
    /// Cools a random point over the given number of sweeps, and offers the result.
    pub fn anneal(&mut self, sweeps: usize) {
        let size = self.landscape.variables();
        let start: Vec<bool> = (0..size).map(|_| self.random.bool()).collect();
        let mut position = self.landscape.position(&start);
        // Order sets in somewhere below the typical cost of a flip.
        let hottest =
            (0.2 + 0.6 * self.random.f64()) * position.changes().map(f64::abs).sum::<f64>() / size as f64;
        let mut sweep = 0;
        loop {
            let temperature = hottest * (1.0 - sweep as f64 / sweeps as f64).max(0.0);
            let mut has_moved = false;
            for var in 0..size {
                let change = position.change(var);
                if change < 0.0
                    || change < 12.0 * temperature && self.random.f64() < (-change / temperature).exp()
                {
                    self.landscape.flip(&mut position, var);
                    has_moved = true;
                }
            }
            sweep += 1;
            // The sweeps past the last descend to a local minimum.
            if sweep > sweeps && !has_moved || sweep > sweeps + 20 || self.search.must_stop() {
                return self.offer(position.objective, &position.point().collect::<Vec<_>>());
            }
        }
    }
}
