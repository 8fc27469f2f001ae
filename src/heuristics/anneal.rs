//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983): a flip that adds Δ is taken with probability exp(-Δ / T).
//! Two solutions are recombined by partition crossover (Tinós, Whitley and Chicano, 2015).

use super::flip_search::FlipSearch;
use super::heuristic::{Context, Family, Heuristic, TAILORED_SHARE, bits};
use super::landscape::{Landscape, Position};
use crate::ir::Problem;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Sweeps after the last at which a descent ends.
    const LONGEST_DESCENT: usize = 20;
}

/// Drawing and taking a logarithm would cost more than a move, so a sweep takes a stretch of a list with so many spare.
const SPARE_DRAWS: usize = 8192;

impl FlipSearch<'_> {
    /// Cools a random point in about `effort` operations, or warms the given one a little first, and offers the result.
    pub fn anneal(&mut self, start: Option<&[bool]>, effort: f64) {
        let size = self.landscape.variables();
        let random: Vec<bool> = (0..size).map(|_| self.random.bool()).collect();
        let mut position = self.landscape.position(&random);
        // Order sets in somewhere below the typical cost of a flip.
        let typical = position.changes().map(f64::abs).sum::<f64>() / size as f64;
        let mut hottest = (0.25 + 0.4 * self.random.f64()) * typical;
        if let Some(start) = start {
            (position, hottest) = (self.landscape.position(start), hottest * (0.2 + 0.6 * self.random.f64()));
        }
        let spare = SPARE_DRAWS.min(effort as usize / 200);
        let draws: Vec<f64> = (0..size + spare).map(|_| -self.random.f64().ln()).collect();
        // Sweeps are counted, not operations, since a hot one costs far more than a cold one.
        let sweeps =
            (effort / (size.max(1) as f64 * (3.0 + 0.1 * self.landscape.flip_cost as f64))) as usize + 1;
        let mut best = (f64::INFINITY, Vec::new());
        for sweep in (0..sweeps).take_while(|sweep| sweep % 16 != 15 || !self.search.must_stop()) {
            let temperature = hottest * (1.0 - 0.9 * sweep as f64 / sweeps as f64);
            let first = self.random.usize(..=spare);
            self.landscape.sweep(&mut position, temperature, &draws[first..]);
            if position.objective < best.0 && 2 * sweep >= sweeps {
                best = (position.objective, position.point().collect());
            }
        }
        if best.0 < position.objective {
            position = self.landscape.position(&best.1);
        }
        self.descend(position);
    }

    /// Offers the local minimum below a point.
    pub fn descend_from(&mut self, point: &[bool]) {
        self.descend(self.landscape.position(point));
    }

    fn descend(&mut self, mut position: Position) {
        for _ in 0..*LONGEST_DESCENT {
            let before = position.objective;
            for var in 0..self.landscape.variables() {
                if position.change(var) < 0.0 {
                    self.landscape.flip(&mut position, var);
                }
            }
            if position.objective >= before {
                break;
            }
        }
        self.offer(position.objective, &position.point().collect::<Vec<_>>());
    }

    /// Flips each connected cluster of the variables in which two points differ, if that gains. In a sparse model two
    /// good points each have the better of some clusters. Those in which they agree are the clusters of a mirror image.
    pub(super) fn recombine(&mut self, point: &[bool], other: &[bool]) {
        let (landscape, mut is_seen) = (self.landscape, vec![false; point.len()]);
        let (mut position, differs) = (landscape.position(point), |var: usize| point[var] != other[var]);
        for seed in 0..point.len() {
            let mut cluster = Vec::from_iter((!std::mem::replace(&mut is_seen[seed], true)).then_some(seed));
            let (before, mut flipped) = (position.objective, 0);
            while let Some(&var) = cluster.get(flipped) {
                landscape.flip(&mut position, var);
                let alike = landscape.neighbours(var).filter(|&next| differs(next) == differs(seed));
                cluster.extend(alike.filter(|&next| !std::mem::replace(&mut is_seen[next], true)));
                flipped += 1;
            }
            if position.objective > before {
                cluster.into_iter().for_each(|var| landscape.flip(&mut position, var));
            }
        }
        self.descend(position);
    }
}

struct Annealing;

pub(super) fn family(model: &Problem) -> Family {
    if model.is_all_binary() && model.constraints.is_empty() { vec![Box::new(Annealing)] } else { Vec::new() }
}

impl Heuristic for Annealing {
    fn name(&self) -> &'static str {
        "simulated annealing"
    }

    fn share(&self, _: &Context) -> f64 {
        TAILORED_SHARE
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let (start, operations) = (context.start(), context.operations(work));
        context.flip(|search| search.anneal(start.as_deref().map(bits).as_deref(), operations))
    }
}

impl Landscape {
    /// One read of a plain annealer, as QUBO samplers have it. It cools geometrically, from where the largest change
    /// at a random point is taken half of the time, to where a change of `least` is taken once in a hundred.
    pub fn sample(&self, sweeps: usize, least: f64, random: &mut fastrand::Rng) -> Vec<bool> {
        let mut position = self.position(&Vec::from_iter((0..self.variables()).map(|_| random.bool())));
        let hottest = position.changes().map(f64::abs).fold(least, f64::max) / 2_f64.ln();
        let cooling = (least / 100_f64.ln() / hottest).powf((sweeps as f64).recip());
        let draws: Vec<f64> = (0..self.variables() + sweeps).map(|_| -random.f64().ln()).collect();
        for sweep in 1..=sweeps {
            self.sweep(
                &mut position,
                hottest * cooling.powi(sweep as i32),
                &draws[random.usize(..=sweeps)..],
            );
        }
        self.sweep(&mut position, 0.0, &draws);
        position.point().collect()
    }

    /// Tries to flip each variable, with the next of some draws from the exponential distribution.
    fn sweep(&self, position: &mut Position, temperature: f64, draws: &[f64]) {
        for (var, draw) in draws[..self.variables()].iter().enumerate() {
            if position.change(var) < temperature * draw {
                self.flip(position, var);
            }
        }
    }
}
