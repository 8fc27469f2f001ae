//! The terms of a polynomial: a list, which gets a hash table only once a term is looked for.
//!
//! Most polynomials are short, or are only copied and walked through. For a long one, each look into the table is a
//! cache miss, which costs more than all else that is done with a term.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Monomial;

/// A list of up to so many terms is searched from end to end.
const SHORT: usize = 8;

/// Each monomial is there at most once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms<C> {
    list: Vec<(Monomial, C)>,
    positions: OnceLock<Box<HashTable<u32>>>,
    constant: Option<u32>,
    /// If not, the other monomials rise by degree and then by name, so one above the last is known to be new.
    is_shuffled: bool,
}

impl<C> Terms<C> {
    pub fn of_distinct(list: Vec<(Monomial, C)>) -> Self {
        let constant = list.iter().position(|term| term.0.is_empty()).map(|at| at as u32);
        Self { is_shuffled: !list.is_empty(), list, positions: OnceLock::new(), constant }
    }

    pub fn list(&self) -> &[(Monomial, C)] {
        &self.list
    }

    pub fn into_list(self) -> Vec<(Monomial, C)> {
        self.list
    }

    pub fn coefficient_mut(&mut self, position: usize) -> &mut C {
        &mut self.list[position].1
    }

    #[inline]
    pub fn position(&self, monomial: &Monomial) -> Option<usize> {
        if monomial.is_empty() {
            self.constant.map(|at| at as usize)
        } else if self.list.len() <= SHORT {
            self.list.iter().position(|term| term.0 == *monomial)
        } else if !self.is_shuffled && self.is_above_last(monomial) {
            None
        } else {
            let positions = self.positions.get_or_init(|| self.table(self.list.capacity()));
            positions.find(hash(monomial), |&at| self.list[at as usize].0 == *monomial).map(|&at| at as usize)
        }
    }

    /// The monomial is not there yet.
    #[inline]
    pub fn push(&mut self, monomial: Monomial, coefficient: C) {
        let at = self.list.len() as u32;
        match monomial.is_empty() {
            true => self.constant = Some(at),
            false => self.is_shuffled = self.is_shuffled || !self.is_above_last(&monomial),
        }
        match self.positions.get_mut() {
            Some(positions) if positions.len() < positions.capacity() => {
                positions.insert_unique(hash(&monomial), at, |&at| hash(&self.list[at as usize].0));
            }
            // A larger table is filled faster from the list, in order, than from the old one.
            Some(_) => self.positions = OnceLock::new(),
            None => {}
        }
        self.list.push((monomial, coefficient));
    }

    /// The last term takes its place.
    pub fn swap_remove(&mut self, position: usize) -> C {
        let (monomial, coefficient) = self.list.swap_remove(position);
        let (at, last, moved) = (position as u32, self.list.len() as u32, self.list.get(position));
        if let Some(positions) = self.positions.get_mut() {
            let _ = positions.find_entry(hash(&monomial), |&own| own == at).map(|entry| entry.remove());
            let place = moved.and_then(|moved| positions.find_mut(hash(&moved.0), |&own| own == last));
            place.into_iter().for_each(|place| *place = at);
        }
        self.constant = self.constant.filter(|&own| own != at).map(|own| if own == last { at } else { own });
        self.is_shuffled |= moved.is_some();
        coefficient
    }

    #[inline]
    fn is_above_last(&self, monomial: &Monomial) -> bool {
        let last = self.list.iter().rfind(|term| !term.0.is_empty());
        last.is_none_or(|(last, _)| (last.degree(), last) < (monomial.degree(), monomial))
    }

    fn table(&self, capacity: usize) -> Box<HashTable<u32>> {
        let mut table = HashTable::with_capacity(capacity.max(self.list.len() * 3 / 2));
        for ((monomial, _), at) in self.list.iter().zip(0..) {
            table.insert_unique(hash(monomial), at, |&at| hash(&self.list[at as usize].0));
        }
        Box::new(table)
    }

    pub fn reserve(&mut self, terms: usize) {
        self.list.reserve_exact(terms);
    }
}

/// The order does not count.
impl<C: PartialEq> PartialEq for Terms<C> {
    fn eq(&self, other: &Self) -> bool {
        let is_in_other = |(at, term): (usize, &(Monomial, C))| {
            other.list[at] == *term || other.position(&term.0).is_some_and(|at| other.list[at].1 == term.1)
        };
        self.list.len() == other.list.len() && self.list.iter().enumerate().all(is_in_other)
    }
}

#[inline]
fn hash(monomial: &Monomial) -> u64 {
    FxBuildHasher.hash_one(monomial)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Map;

    #[test]
    fn it_behaves_as_a_map_that_keeps_its_order() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut terms, mut map) = (Terms::default(), Map::default());
            for step in 0..300_u32 {
                let monomial: Monomial = match step < seed as u32 % 40 {
                    true => Monomial::of(step / 2),
                    false => (0..random.usize(..3)).map(|_| random.u32(..12)).collect(),
                };
                assert_eq!(terms.position(&monomial), map.get_index_of(&monomial));
                match terms.position(&monomial) {
                    Some(_) if random.bool() => {}
                    Some(at) => assert_eq!(Some(terms.swap_remove(at)), map.swap_remove(&monomial)),
                    None => {
                        terms.push(monomial.clone(), step);
                        map.insert(monomial, step);
                    }
                }
            }
        }
    }
}
