//! Finds the items of a model whose variables each relate two of them, and whose constraints hold on triangles:
//! orderings and partitions.

use crate::ir::{Map, Problem, Set};

pub(super) struct Pairs {
    /// For each item, the variables of its pairs.
    pub stars: Vec<Vec<usize>>,
    /// For each variable its two items, unless it is in no constraint.
    pub items: Vec<Vec<usize>>,
    pub variables: Map<[usize; 2], usize>,
    /// Whether there are no other constraints.
    pub is_pure: bool,
}

impl Pairs {
    pub fn find(model: &Problem) -> Option<Self> {
        let mut triangles: Vec<Set<[usize; 2]>> = vec![Set::default(); model.variables.len()];
        if !model.is_all_binary() || model.constraints.is_empty() {
            return None;
        }
        for row in &model.constraints {
            let Ok(mut vars) =
                <[usize; 3]>::try_from(Vec::from_iter(row.body.occurrences().map(|var| var as usize)))
            else {
                continue;
            };
            vars.sort_unstable();
            let [a, b, c] = vars;
            [(a, [b, c]), (b, [a, c]), (c, [a, b])]
                .into_iter()
                .for_each(|(var, rest)| _ = triangles[var].insert(rest));
        }
        let (mut stars, mut items) = (Vec::<Vec<usize>>::new(), vec![Vec::new(); triangles.len()]);
        for (var, own) in triangles.iter().enumerate() {
            // The other two sides of a triangle each have one of its items, and so has what shares a triangle with them.
            for &side in own.first().into_iter().flatten() {
                if items[side].iter().any(|item| items[var].contains(item)) {
                    continue;
                }
                let touching: Set<usize> = triangles[side].iter().flatten().copied().collect();
                let others = own.iter().skip(1).map(|&[a, b]| if touching.contains(&a) { a } else { b });
                let star: Vec<usize> = [var, side].into_iter().chain(others).collect();
                star.iter().for_each(|&var| items[var].push(stars.len()));
                star.iter().all(|&var| items[var].len() <= 2).then(|| stars.push(star))?;
            }
        }
        let pairs = items.iter().enumerate().filter(|(_, items)| !items.is_empty());
        let variables =
            pairs.map(|(var, items)| Some((items[..].try_into().ok()?, var))).collect::<Option<_>>()?;
        let is_pure = model.constraints.iter().all(|row| row.body.occurrences().count() == 3);
        (stars.len() > 3 && stars.iter().all(|star| star.len() > 2)).then_some(Self {
            stars,
            items,
            variables,
            is_pure,
        })
    }

    pub fn variable(&self, a: usize, b: usize) -> Option<usize> {
        self.variables.get(&[a.min(b), a.max(b)]).copied()
    }

    /// The flips that move an item of a partition to the group of another, exchange the two, or leave one alone.
    pub fn regroup(&self, point: &[bool], random: &mut fastrand::Rng, flips: &mut Vec<usize>) {
        let [item, other] = [(); 2].map(|()| random.usize(..self.stars.len()));
        // Models differ in the value that means "together", so either is tried.
        let (kind, value) = (random.usize(..5), random.bool());
        for third in 0..self.stars.len() {
            match (self.variable(item, third), self.variable(other, third).filter(|_| kind > 0)) {
                (Some(own), Some(theirs)) if point[own] != point[theirs] => {
                    flips.extend([own, theirs].into_iter().take(if kind > 2 { 2 } else { 1 }))
                }
                (Some(own), None) if kind <= 2 && point[own] != value => flips.push(own),
                _ => {}
            }
        }
    }
}
