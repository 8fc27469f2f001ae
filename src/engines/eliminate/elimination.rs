//! One subproblem, from its plan to its optimum.

use std::sync::Mutex;

use pulp::Arch;

use super::lanes::Lane;
use super::penalty::{Obstacle, penalty};
use super::plan::{Plan, Resources};
use super::quantize::Quantized;
use super::tables::{Monitor, TableProgram};
use super::tuning::*;
use crate::engines::StopReason;
use crate::ir::{Constraint, Exact, Polynomial, Var};
use crate::relax::Aggregation;
use crate::search::{Assignment, Search, locked};
use crate::work::Work;

/// Is told the share of the work that is done, and says whether to go on.
pub(super) type GoesOn<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// A subproblem with the plan for solving it.
pub(crate) struct Elimination {
    fixed: Assignment,
    /// For each variable, or empty.
    aggregations: Vec<Option<Aggregation>>,
    polynomial: Quantized,
    pub plan: Plan,
}

impl Elimination {
    pub fn new(search: &Search, fixed: &Assignment, resources: Resources) -> Result<Self, Obstacle> {
        Self::of(search, search.exact.objective.assigned(fixed), &search.exact.constraints, fixed, resources)
    }

    /// For the points at which each tied variable follows its leader.
    pub fn aggregated(
        search: &Search,
        fixed: &Assignment,
        aggregations: &[Option<Aggregation>],
        resources: Resources,
    ) -> Option<Self> {
        if aggregations.is_empty() {
            return Self::new(search, fixed, resources).ok();
        }
        let image = |(var, aggregation): (Var, &Option<Aggregation>)| match *aggregation {
            None => Polynomial::affine(Exact::ZERO, [(var, Exact::ONE)]),
            Some(Aggregation { leader: None, is_negated }) => {
                Polynomial::affine(i32::from(!is_negated).into(), [])
            }
            Some(Aggregation { leader: Some(leader), is_negated }) => {
                let slope = if is_negated { -Exact::ONE } else { Exact::ONE };
                Polynomial::affine(i32::from(is_negated).into(), [(leader as Var, slope)])
            }
        };
        let images: Vec<_> = (0..).zip(aggregations).map(image).collect();
        let tied =
            search.exact.rewritten(Vec::new(), |sum| sum.assigned(fixed).substituted(&images, |_| 1)).ok()?;
        Some(Self {
            aggregations: aggregations.to_vec(),
            ..Self::of(search, tied.objective, &tied.constraints, fixed, resources).ok()?
        })
    }

    fn of(
        search: &Search,
        objective: Polynomial<Exact>,
        constraints: &[Constraint<Exact>],
        fixed: &Assignment,
        resources: Resources,
    ) -> Result<Self, Obstacle> {
        let (penalty, variables) = penalty(constraints, fixed, resources.work_to_beat)?;
        let too_steep = || {
            let largest = objective.variable_terms().max_by_key(|(_, coefficient)| coefficient.clone().abs());
            largest
                .map(|(monomial, _)| monomial[0])
                .or(penalty.occurrences().min())
                .map_or(Obstacle::Width, Obstacle::Constraint)
        };
        let polynomial =
            Quantized::new(&objective, &penalty, variables, *SHARE_OF_ALLOWANCE * search.allowance())
                .ok_or_else(too_steep)?;
        Ok(Self {
            fixed: fixed.clone(),
            aggregations: Vec::new(),
            plan: Plan::new(&polynomial, resources).ok_or(Obstacle::Width)?,
            polynomial,
        })
    }

    /// Solves the whole of a search, and returns the work.
    pub(super) fn run(&self, search: &Search, goes_on: GoesOn) -> Result<Work, StopReason> {
        if !self.close_while(search, goes_on) {
            return Err(StopReason::Time);
        }
        search.count_nodes(1 << self.plan.conditioned.len());
        search.prove(f64::INFINITY);
        Ok(self.plan.work)
    }

    /// As [`Self::close_node`], for a caller that follows the progress.
    pub(super) fn close_while(&self, search: &Search, goes_on: GoesOn) -> bool {
        let total_cost = |bucket| self.plan.cost(bucket) * 2_f64.powi(bucket.level as i32);
        let (total, done) = (self.plan.buckets.iter().map(total_cost).sum::<Work>(), Mutex::new(Work::ZERO));
        self.offer_optimum(search, &|part: Work| {
            let mut done = locked(&done);
            *done += part;
            goes_on((*done / total).min(1.0))
        })
    }

    /// Offers a search the optimum of one of its nodes. Returns whether there was time.
    pub fn close_node(&self, search: &Search) -> bool {
        self.offer_optimum(search, &|_| !search.must_stop())
    }

    /// The penalty is exact, so a minimizer that the search refuses shows that there is no feasible point.
    fn offer_optimum(&self, search: &Search, monitor: Monitor) -> bool {
        let is_complete =
            self.minimize(Arch::new(), &|point| search.offer_bits(point, "elimination"), monitor);
        if is_complete && self.polynomial.error > 0.0 {
            search.concede(self.polynomial.error);
        }
        is_complete
    }

    fn completed(&self, found: &[bool]) -> Vec<bool> {
        let value = |var: usize| match self.aggregations.get(var).copied().flatten() {
            Some(Aggregation { leader, is_negated }) => {
                leader.is_none_or(|leader| found[leader]) ^ is_negated
            }
            None => self.fixed[var].unwrap_or(found[var]),
        };
        (0..self.fixed.len()).map(value).collect()
    }

    fn minimize(&self, arch: Arch, offer: &(dyn Fn(&[bool]) + Sync), monitor: Monitor) -> bool {
        match self.polynomial.lane_bytes {
            2 => self.minimize_in::<i16>(arch, offer, monitor),
            4 => self.minimize_in::<i32>(arch, offer, monitor),
            8 => self.minimize_in::<i64>(arch, offer, monitor),
            _ => self.minimize_in::<i128>(arch, offer, monitor),
        }
    }

    fn minimize_in<T: Lane>(&self, arch: Arch, offer: &(dyn Fn(&[bool]) + Sync), monitor: Monitor) -> bool {
        let program = TableProgram::<T>::new(&self.plan, &self.polynomial, arch);
        program.share_out(|tables, ranks| {
            program.minimize(tables, ranks, monitor).map(|point| offer(&self.completed(&point)))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ir::{Exact, Monomial, Polynomial, Var};
    use crate::testing::{all_archs, config};

    const AMPLE: Resources = Resources { threads: 3, memory: usize::MAX, work_to_beat: Work::INFINITY };

    fn conditioned_at_random(
        polynomial: &Polynomial,
        variables: usize,
        count: usize,
        resources: Resources,
        seed: u64,
    ) -> Elimination {
        let polynomial = Quantized::new(
            &polynomial.converted(|&c| Exact::of_binary(c)),
            &Polynomial::default(),
            variables,
            0.0,
        )
        .unwrap();
        Elimination {
            fixed: vec![None; variables],
            aggregations: Vec::new(),
            plan: Plan::with_random_conditioning(&polynomial, count, resources, seed),
            polynomial,
        }
    }

    fn minimum(elimination: &Elimination, polynomial: &Polynomial, arch: Arch) -> f64 {
        let best = Mutex::new(f64::INFINITY);
        let offer = |point: &[bool]| {
            let value = polynomial.evaluate(&point.iter().map(|&value| f64::from(value)).collect::<Vec<_>>());
            let mut best = locked(&best);
            *best = best.min(value);
        };
        assert!(elimination.minimize(arch, &offer, &|_| true));
        best.into_inner().unwrap()
    }

    /// By the subset-sum transform of all coefficients at once.
    fn brute_force(polynomial: &Polynomial, variables: usize) -> f64 {
        let mut values = vec![0.0; 1 << variables];
        polynomial
            .terms()
            .for_each(|(monomial, c)| values[monomial.iter().map(|var| 1 << var).sum::<usize>()] = c);
        for bit in (0..variables).map(|var| 1 << var) {
            (0..values.len())
                .filter(|index| index & bit != 0)
                .for_each(|index| values[index] += values[index ^ bit]);
        }
        values.into_iter().fold(f64::INFINITY, f64::min)
    }

    fn random_polynomial(variables: usize, terms: usize, largest: i64, seed: u64) -> Polynomial {
        let mut random = fastrand::Rng::with_seed(seed);
        let term = |_| {
            let monomial = (0..random.usize(1..=4))
                .fold(Monomial::ONE, |m, _| m.union(&Monomial::of(random.u32(..variables as Var))));
            (monomial, random.i64(-largest..=largest) as f64)
        };
        (0..terms).map(term).collect()
    }

    proptest! {
            #![proptest_config(config(250))]

            #[test]
            fn every_lane_type_instruction_set_and_conditioning_agrees_with_brute_force(
                variables in 1..=19_usize,
                terms in 1..90_usize,
                largest in prop::sample::select(vec![9, 3_000, 1 << 27, 1 << 44]),
                conditioned in 0..12_usize,
                threads in 1..4_usize,
                seed: u64,
            ) {
                let polynomial = random_polynomial(variables, terms, largest, seed);
                let mut elimination = conditioned_at_random(&polynomial, variables, conditioned, Resources { threads, ..AMPLE }, seed);
    if seed % 5 == 0 { elimination.polynomial.lane_bytes = 16; elimination.plan = Plan::with_random_conditioning(&elimination.polynomial, conditioned, AMPLE, seed); }
                for arch in all_archs() {
                    prop_assert_eq!(minimum(&elimination, &polynomial, arch), brute_force(&polynomial, variables));
                }
            }
        }

    #[test]
    fn derivatives_at_the_edge_of_each_lane_type() {
        let edges = [
            (32_767.0, 2),
            (32_768.0, 4),
            (32_769.0, 4),
            (2_147_483_647.0, 4),
            (2_147_483_648.0, 8),
            (2_147_483_649.0, 8),
        ];
        for ((edge, lane_bytes), sign) in edges.into_iter().flat_map(|case| [(case, 1.0), (case, -1.0)]) {
            // A ring, whose tables wrap many times over.
            let ring = (0..12).map(|var| (Monomial::from_iter([var, (var + 1) % 12]), sign));
            let polynomial: Polynomial =
                ring.chain((0..12).map(|var| (Monomial::of(var), sign * (edge - 2.0)))).collect();
            for conditioned in [0, 5] {
                let elimination = conditioned_at_random(&polynomial, 12, conditioned, AMPLE, 1);
                assert_eq!(elimination.polynomial.lane_bytes, lane_bytes, "{edge}");
                assert_eq!(
                    minimum(&elimination, &polynomial, Arch::new()),
                    brute_force(&polynomial, 12),
                    "{edge}"
                );
            }
        }
    }

    #[test]
    fn large_tables_are_shared_among_threads_and_memory_forces_conditioning() {
        let polynomial = random_polynomial(23, 400, 1 << 40, 7);
        let mut elimination = conditioned_at_random(&polynomial, 23, 0, AMPLE, 1);
        assert!(elimination.plan.shares_tables);
        assert_eq!(minimum(&elimination, &polynomial, Arch::new()), brute_force(&polynomial, 23));
        elimination.plan =
            Plan::new(&elimination.polynomial, Resources { memory: 3 << 20, ..AMPLE }).unwrap();
        assert!(elimination.plan.bytes <= f64::from(3 << 20) && !elimination.plan.conditioned.is_empty());
        assert_eq!(minimum(&elimination, &polynomial, Arch::new()), brute_force(&polynomial, 23));
    }
}
