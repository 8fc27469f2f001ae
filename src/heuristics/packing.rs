//! Annealing for a linear objective under constraints that each allow one of some literals: independent sets, cliques,
//! vertex covers and set packing. A move takes an item in and throws out its rivals, and is judged by one number.

use super::independent::independent_set;
use crate::ir::Problem;

/// The most pairs of rivals.
const MOST_CONFLICTS: usize = 4_000_000;
/// Edge weighting looks at every item in each step.
const MOST_WEIGHTED_ITEMS: usize = 10_000;

pub(super) struct Packing {
    /// The value at which each variable is taken, and what that gains.
    taken_at: Vec<bool>,
    worths: Vec<f64>,
    rivals: Vec<Vec<u32>>,
}

impl Packing {
    pub fn find(model: &Problem) -> Option<Self> {
        (model.is_all_binary() && model.size().degree == 1 && !model.constraints.is_empty()).then_some(())?;
        let size = model.variables.len();
        let (mut taken_at, mut rivals, mut conflicts) = (vec![None; size], vec![Vec::new(); size], 0);
        for row in &model.constraints {
            let (least, most) = row.body.unit_range();
            (row.body.degree() == 1 && (row.lower <= least || most <= row.upper)).then_some(())?;
            let is_upper = row.lower <= least;
            let room = if is_upper { row.upper - least } else { most - row.lower };
            let members = Vec::from_iter(row.body.occurrences());
            conflicts += members.len().pow(2);
            for (monomial, coefficient) in row.body.variable_terms() {
                let (var, value) = (monomial[0] as usize, (coefficient > 0.0) == is_upper);
                let fits_alone = coefficient.abs() <= room && room < 2.0 * coefficient.abs();
                (fits_alone && conflicts <= MOST_CONFLICTS && *taken_at[var].get_or_insert(value) == value)
                    .then_some(())?;
                rivals[var].extend(members.iter().filter(|&&other| other as usize != var));
            }
        }
        for own in &mut rivals {
            own.sort_unstable();
            own.dedup();
        }
        let taken_at = Vec::from_iter(taken_at.into_iter().map(|value| value.unwrap_or(true)));
        let mut worths = vec![0.0; size];
        for (monomial, cost) in model.objective.variable_terms() {
            worths[monomial[0] as usize] = if taken_at[monomial[0] as usize] { -cost } else { cost };
        }
        Some(Self { taken_at, worths, rivals })
    }

    /// The best point of about `effort` operations.
    pub fn search(&self, random: &mut fastrand::Rng, effort: f64) -> Vec<f64> {
        let is_unweighted = self.worths.iter().all(|&worth| worth > 0.0 && worth == self.worths[0]);
        let is_taken =
            match is_unweighted && self.worths.len() <= MOST_WEIGHTED_ITEMS && random.usize(..3) > 0 {
                true => independent_set(&self.rivals, random, effort),
                false => self.anneal(random, effort),
            };
        is_taken.iter().zip(&self.taken_at).map(|(is_taken, at)| f64::from(is_taken == at)).collect()
    }

    fn anneal(&self, random: &mut fastrand::Rng, effort: f64) -> Vec<bool> {
        let items = Vec::from_iter((0..self.worths.len()).filter(|&item| self.worths[item] > 0.0));
        let typical = items.iter().map(|&item| self.worths[item]).sum::<f64>() / items.len() as f64;
        let (hottest, coldest) =
            (typical * (0.15 + 0.15 * random.f64()), typical * (0.02 + 0.1 * random.f64()));
        // What taking an item would lose, less what it would gain.
        let mut losses = Vec::from_iter(self.worths.iter().map(|worth| -worth));
        let mut is_taken = vec![false; losses.len()];
        let draws = Vec::from_iter((0..2 * items.len() + 1024).map(|_| -random.f64().ln()));
        let (mut total, mut best, mut work) = (0.0, (-1.0, is_taken.clone()), 0.0);
        while work < effort && !items.is_empty() {
            let temperature = hottest + (coldest - hottest) * work / effort;
            for (&item, draw) in items.iter().zip(&draws[random.usize(..draws.len() - items.len())..]) {
                // Half of all even trades are refused, so that a sweep does not always hand on in one direction.
                if losses[item] >= temperature * (draw - 0.5) || is_taken[item] {
                    continue;
                }
                total -= losses[item];
                for moved in self.rivals[item].iter().map(|&rival| rival as usize).chain([item]) {
                    if is_taken[moved] || moved == item {
                        is_taken[moved] ^= true;
                        let change = if is_taken[moved] { self.worths[moved] } else { -self.worths[moved] };
                        self.rivals[moved].iter().for_each(|&rival| losses[rival as usize] += change);
                        work += 20.0 + 1.5 * self.rivals[moved].len() as f64;
                    }
                }
                if total > best.0 {
                    best.0 = total;
                    best.1.copy_from_slice(&is_taken);
                }
            }
            work += 1.5 * items.len() as f64;
        }
        best.1
    }
}
