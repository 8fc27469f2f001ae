//! Schemes that look at the whole polynomial to find factors that many monomials share.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::scheme::{Scheme, Split};
use crate::ir::{Map, Monomial, Set};

/// Intersections are counted in time 3^degree, so longer monomials are halved first.
const LONGEST_INTERSECTED: usize = 8;

/// Lists of factors, and how many of the lists hold each pair of factors.
#[derive(Default)]
struct PairCounts {
    factors: Set<Monomial>,
    /// Sorted positions in `factors`. A list of two is finished, and counts for nothing.
    lists: Vec<Vec<usize>>,
    /// For each pair, its count and the lists that have held it at some time.
    pairs: Map<[usize; 2], (usize, Vec<usize>)>,
    /// Holds each pair with at least its count, so an entry that is up to date is the largest.
    queue: BinaryHeap<(usize, Reverse<[usize; 2]>)>,
    /// Pairs whose count has risen since they were last queued.
    risen: Set<[usize; 2]>,
}

fn pairs_of(list: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    let counted = if list.len() > 2 { list } else { &[] };
    counted
        .iter()
        .enumerate()
        .flat_map(|(at, &second)| counted[..at].iter().map(move |&first| [first, second]))
}

impl PairCounts {
    fn new(monomials: &[&Monomial]) -> Self {
        let mut factors: Set<Monomial> =
            monomials.iter().flat_map(|m| m.iter().map(|&var| Monomial::of(var))).collect();
        factors.sort_unstable();
        let mut counts = Self { factors, ..Self::default() };
        monomials
            .iter()
            .for_each(|monomial| counts.push(monomial.iter().map(|&var| Monomial::of(var)).collect()));
        counts
    }

    fn push(&mut self, factors: Vec<Monomial>) {
        let mut list: Vec<usize> =
            factors.into_iter().map(|factor| self.factors.insert_full(factor).0).collect();
        list.sort_unstable();
        for pair in pairs_of(&list) {
            let (count, holders) = self.pairs.entry(pair).or_default();
            *count += 1;
            holders.push(self.lists.len());
            self.risen.insert(pair);
        }
        self.lists.push(list);
    }

    /// Removes the lists that hold the most frequent pair. Returns the pair and the other factors of each list.
    fn take_most_frequent(&mut self) -> Option<(Split, Vec<Vec<Monomial>>)> {
        self.queue.extend(self.risen.drain(..).map(|pair| (self.pairs[&pair].0, Reverse(pair))));
        let pair = loop {
            let (queued, Reverse(pair)) = self.queue.pop()?;
            match self.pairs[&pair].0 {
                0 => {}
                count if count == queued => break pair,
                count => self.queue.push((count, Reverse(pair))),
            }
        };
        let mut rests = Vec::new();
        for holder in std::mem::take(&mut self.pairs[&pair].1) {
            let mut list = std::mem::take(&mut self.lists[holder]);
            pairs_of(&list).for_each(|other| self.pairs[&other].0 -= 1);
            if !list.is_empty() {
                for member in pair {
                    list.remove(list.partition_point(|&factor| factor < member));
                }
                rests.push(list.into_iter().map(|factor| self.factors[factor].clone()).collect());
            }
        }
        Some((pair.map(|factor| self.factors[factor].clone()), rests))
    }
}

fn product<'a>(factors: impl IntoIterator<Item = &'a Monomial>) -> Monomial {
    factors.into_iter().flat_map(|factor| factor.iter().copied()).collect()
}

/// QB: each monomial that holds the most frequent pair is that pair times a rest, which is split in its turn.
pub(crate) fn set_aside_frequent_pairs(scheme: &mut Scheme, monomials: &[&Monomial]) {
    let mut known: Set<Monomial> = monomials.iter().copied().cloned().collect();
    let mut counts = PairCounts::new(monomials);
    while let Some((pair, rests)) = counts.take_most_frequent() {
        let pair = product(&pair);
        for factors in rests {
            let rest = product(&factors);
            scheme.add(&product([&pair, &rest]), [pair.clone(), rest.clone()]);
            if known.insert(rest) {
                counts.push(factors);
            }
        }
    }
}

/// PC3: the most frequent pair of factors becomes one factor, until each monomial has two.
pub(crate) fn substitute_frequent_pairs(scheme: &mut Scheme, monomials: &[&Monomial]) {
    let mut counts = PairCounts::new(monomials);
    while let Some((pair, rests)) = counts.take_most_frequent() {
        let joined = product(&pair);
        scheme.add(&joined, pair);
        for mut factors in rests {
            factors.push(joined.clone());
            match <Split>::try_from(factors) {
                Ok(split) => scheme.add(&product(&split), split),
                Err(factors) => counts.push(factors),
            }
        }
    }
}

/// PC2: each monomial is split at the factor that is the intersection of the most pairs of monomials.
pub(crate) fn split_at_intersections(scheme: &mut Scheme, monomials: &[&Monomial]) {
    let mut round: Set<Monomial> = monomials.iter().copied().cloned().collect();
    while !round.is_empty() {
        let intersections = count_intersections(round.iter().filter(|m| m.degree() <= LONGEST_INTERSECTED));
        let mut next = Set::default();
        for whole in &round {
            let half = Monomial::from(&whole[..whole.degree().div_ceil(2)]);
            let candidates =
                (whole.degree() <= LONGEST_INTERSECTED).then(|| whole.divisors()).into_iter().flatten();
            let shared = candidates
                .filter(|factor| (2..whole.degree()).contains(&factor.degree()) && intersections[factor] > 0);
            let factor =
                shared.min_by_key(|factor| (Reverse(intersections[factor]), factor.clone())).unwrap_or(half);
            let split = [whole.without(&factor), factor];
            next.extend(split.iter().filter(|factor| factor.degree() > 2).cloned());
            scheme.add(whole, split);
        }
        next.retain(|factor| !scheme.is_split(factor));
        round = next;
    }
}

/// For each factor of degree two or more, the number of pairs of monomials whose intersection it is.
fn count_intersections<'a>(monomials: impl Iterator<Item = &'a Monomial>) -> Map<Monomial, i64> {
    let long_divisors =
        |monomial: &Monomial| monomial.divisors().filter(|factor| factor.degree() > 1).collect::<Set<_>>();
    let mut counts: Map<Monomial, i64> = Map::default();
    monomials.flat_map(long_divisors).for_each(|factor| *counts.entry(factor).or_default() += 1);
    counts.values_mut().for_each(|holders| *holders = *holders * (*holders - 1) / 2);
    // Of the pairs that share a factor, take out those that share more, the longest first.
    counts.sort_by(|a, _, b, _| b.degree().cmp(&a.degree()));
    for index in 0..counts.len() {
        if let Some((shared, &pairs @ 1..)) = counts.get_index(index) {
            let shared = shared.clone();
            long_divisors(&shared)
                .iter()
                .filter(|&factor| *factor != shared)
                .for_each(|factor| counts[factor] -= pairs);
        }
    }
    counts
}
