//! The neighbourhoods of large neighbourhood search: which variables of a solution stay fixed.

use crate::ir::{Interval, Monomial, Problem, Var};
use crate::tuning::tuning;

tuning! {
    /// A walk through the groups may look at so many variables for each that it is to free.
    const PATIENCE: usize = 400;
}

pub(super) struct Neighbourhoods<'a> {
    model: &'a Problem,
    /// The variables of each constraint, and then of each product of the objective and each definition.
    groups: Vec<Vec<Var>>,
    /// For each variable, its constraints and its products.
    memberships: Vec<[Vec<u32>; 2]>,
    /// The products with several factors that are not 0/1.
    products: Vec<Monomial>,
    /// Whether a variable counts for the size: it is discrete, or none is.
    counts: Vec<bool>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(model: &'a Problem) -> Self {
        let rows = model.constraints.iter().map(|row| row.body.occurrences().collect());
        let products = model.objective.monomials().filter(|monomial| monomial.degree() > 1);
        let definitions = model.definitions.iter().map(|each| each.vars().to_vec());
        let groups: Vec<Vec<Var>> =
            rows.chain(products.map(|monomial| monomial.to_vec())).chain(definitions).collect();
        let mut memberships = vec![[Vec::new(), Vec::new()]; model.variables.len()];
        for (at, group) in groups.iter().enumerate() {
            let kind = usize::from(at >= model.constraints.len());
            group.iter().for_each(|&var| memberships[var as usize][kind].push(at as u32));
        }
        let wide = |monomial: &Monomial| monomial.filter(|var| model.is_real(var) || model.is_integer(var));
        let products = model.polynomials().flat_map(|sum| sum.monomials()).map(wide);
        let products = products.filter(|product| product.first() != product.last()).collect();
        let is_continuous = model.vars().all(|var| model.is_real(var));
        let counts = model.vars().map(|var| is_continuous || !model.is_real(var)).collect();
        Self { model, groups, memberships, products, counts }
    }

    pub fn has_products(&self) -> bool {
        !self.products.is_empty()
    }

    /// The size of the largest neighbourhood.
    pub fn largest(&self) -> usize {
        self.counts.iter().filter(|&&counts| counts).count()
    }

    /// Frees about `size` variables that hang together, group by group, and the reals of a mixed model.
    pub fn connected(&self, point: &[f64], size: usize, random: &mut fastrand::Rng) -> Vec<Interval> {
        let (mut is_free, mut reached) = (vec![false; point.len()], Vec::<usize>::new());
        // Nothing can be gained from variables that are all zero, so a walk may prefer to go on from the others.
        let (prefers_used, restarts) = (random.bool(), [0.0, 0.0, 0.1, 0.5][random.usize(..4)]);
        let (mut freed, mut operations, mut front) = (0, 0, 0);
        let (longest, kind) = (random.usize(size / 4..=size).max(2), random.usize(..3) / 2);
        while freed < size && operations < *PATIENCE * size {
            let is_new = reached.is_empty() || random.f64() < restarts || front > 20 * reached.len() + 20;
            let mut draw = || match is_new {
                true => random.usize(..point.len()),
                false => reached[random.usize(..reached.len().min(1 + front))],
            };
            let mut draws = std::iter::repeat_with(&mut draw).take(if prefers_used { 8 } else { 1 });
            let first = draws.next().unwrap_or_default();
            let from = [first].into_iter().chain(draws).find(|&var| point[var] != 0.0).unwrap_or(first);
            let lists = [kind, 1 - kind].map(|kind| &self.memberships[from][kind]);
            let list = if lists[0].is_empty() { lists[1] } else { lists[0] };
            let group = random.choice(list).map_or(&[][..], |&group| &self.groups[group as usize]);
            let start = random.usize(..=group.len());
            let members = group[start..].iter().chain(&group[..start]).take(longest).map(|&var| var as usize);
            for var in [from].into_iter().chain(members) {
                operations += 1;
                if !std::mem::replace(&mut is_free[var], true) {
                    freed += usize::from(self.counts[var]);
                    reached.push(var);
                }
            }
            front += 1;
        }
        self.fixing(point, |var| !is_free[var])
    }

    /// Frees the variables in which two solutions differ, within `ranges` too.
    pub fn between(&self, point: &[f64], other: &[f64], ranges: &[Interval]) -> Vec<Interval> {
        self.fixing(point, |var| (point[var] - other[var]).abs() < 1e-6 && ranges[var].width() == 0.0)
    }

    /// Frees the discrete variables that are not whole.
    pub fn rounding(&self, relaxed: &[f64]) -> Vec<Interval> {
        let nearest = self.model.nearest_point(relaxed);
        self.fixing(&nearest, |var| {
            !self.model.is_real(var as Var) && (nearest[var] - relaxed[var]).abs() < 1e-3
        })
    }

    /// Fixes factors until no product of two different variables is left, which leaves a far easier problem.
    pub fn linearize(&self, point: &[f64], ranges: &mut [Interval], random: &mut fastrand::Rng) {
        let mut uses = vec![0_u32; point.len()];
        self.products.iter().flat_map(|product| product.iter()).for_each(|&var| uses[var as usize] += 1);
        let taste = random.usize(..4);
        let mut rank = |var: usize| {
            let noise = random.f64();
            match taste {
                0 => f64::from(uses[var]) + noise,
                1 => -f64::from(uses[var]) + noise,
                2 => -ranges[var].width().min(1e9) * (1.0 + 0.1 * noise),
                _ => noise,
            }
        };
        let mut order: Vec<(f64, usize)> =
            (0..point.len()).filter(|&var| uses[var] > 0).map(|var| (rank(var), var)).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut partners = vec![Vec::new(); point.len()];
        self.products
            .iter()
            .for_each(|product| product.iter().for_each(|&var| partners[var as usize].push(product)));
        for (_, var) in order {
            if ranges[var].width() > 0.0 {
                let others =
                    partners[var].iter().flat_map(|product| product.iter()).map(|&other| other as usize);
                others
                    .filter(|&other| other != var)
                    .for_each(|other| ranges[other] = Interval::point(point[other]));
            }
        }
    }

    fn fixing(&self, point: &[f64], is_fixed: impl Fn(usize) -> bool) -> Vec<Interval> {
        let ranges = self.model.ranges().into_iter().enumerate();
        ranges
            .map(
                |(var, own)| {
                    if self.counts[var] && is_fixed(var) { Interval::point(point[var]) } else { own }
                },
            )
            .collect()
    }
}
