//! Builds the scheme of each kind, and their unions.

use super::greedy;
use super::scheme::{Scheme, Split};
use crate::ir::{Exact, Map, Monomial, Problem, Set};
use crate::passes::phases::SchemeKind;

impl Scheme {
    /// The union of `kinds` over `monomials`. Only their factors are products.
    pub fn new<'a>(monomials: impl Iterator<Item = &'a Monomial>, kinds: &[SchemeKind]) -> Self {
        Self::union(monomials, kinds, true)
    }

    /// For variables with x·x ≠ x. Where two factors would overlap, each gets a split of its own.
    pub fn without_overlaps<'a>(monomials: impl Iterator<Item = &'a Monomial>, kinds: &[SchemeKind]) -> Self {
        Self::union(monomials, kinds, false)
    }

    fn union<'a>(
        monomials: impl Iterator<Item = &'a Monomial>,
        kinds: &[SchemeKind],
        may_overlap: bool,
    ) -> Self {
        let mut long: Vec<&Monomial> = monomials.filter(|monomial| monomial.degree() > 2).collect();
        long.sort_unstable();
        long.dedup();
        let mut union = Self::default();
        for &kind in kinds {
            let mut scheme = Self::default();
            scheme.splits.reserve(long.len());
            scheme.split_all(&long, kind);
            if may_overlap && kinds.len() == 1 {
                union = scheme;
                break;
            }
            for (whole, splits) in scheme.splits {
                for split in splits {
                    match may_overlap || split[0].degree() + split[1].degree() == whole.degree() {
                        true => union.add(&whole, split),
                        false => split
                            .into_iter()
                            .for_each(|factor| union.add(&whole, [whole.without(&factor), factor])),
                    }
                }
            }
        }
        let factors = union.splits.values().flatten().flatten().filter(|factor| factor.degree() > 1);
        union.add_products(factors.cloned().collect());
        union
    }

    /// The scheme under which the objective is quadratic and the constraints are linear. The `kinds` split only
    /// what is not `given`.
    pub fn for_model(
        model: &Problem<Exact>,
        kinds: &[SchemeKind],
        given: &Map<Monomial, Vec<Split>>,
    ) -> Self {
        let mut needed: Set<&Monomial> = Set::default();
        let monomials = || model.polynomials().flat_map(|polynomial| polynomial.monomials());
        needed.extend(monomials().filter(|monomial| given.contains_key(*monomial)));
        let mut next = 0;
        while let Some(&whole) = needed.get_index(next) {
            needed.extend(given.get(whole).into_iter().flatten().flatten());
            next += 1;
        }
        let others =
            monomials().chain(needed.iter().copied()).filter(|monomial| !given.contains_key(*monomial));
        let mut scheme =
            if model.has_reals() { Self::without_overlaps(others, kinds) } else { Self::new(others, kinds) };
        for (whole, splits) in needed
            .iter()
            .filter_map(|&whole| given.get_key_value(whole))
            .filter(|(whole, _)| whole.degree() > 2)
        {
            let earlier = scheme.splits.insert(whole.clone(), Default::default()).unwrap_or_default();
            splits.iter().cloned().chain(earlier).for_each(|split| scheme.add(whole, split));
        }
        if !needed.is_empty() {
            let factors = scheme
                .splits
                .iter()
                .filter(|(whole, _)| whole.degree() > 2)
                .flat_map(|(_, splits)| splits.iter().flatten());
            scheme.add_products(factors.filter(|factor| factor.degree() > 1).cloned().collect());
        }
        let in_constraints = model.constraints.iter().flat_map(|constraint| constraint.body.monomials());
        scheme
            .add_products(in_constraints.filter(|m| m.degree() > 1 && !kinds.is_empty()).cloned().collect());
        scheme
    }

    fn add_products(&mut self, products: Set<Monomial>) {
        for pair in products.iter().filter(|product| product.degree() == 2) {
            self.add(pair, [Monomial::of(pair[0]), Monomial::of(pair[1])]);
        }
        self.products.extend(products);
        self.products.sort_unstable_by(|a, b| (a.degree(), a).cmp(&(b.degree(), b)));
    }

    fn split_all(&mut self, monomials: &[&Monomial], kind: SchemeKind) {
        // The left factor ends before the first position, and the right one starts at the second.
        let cuts: fn(usize) -> (usize, usize) = match kind {
            SchemeKind::Pairs => |degree| (degree.next_power_of_two() / 2, degree.next_power_of_two() / 2),
            SchemeKind::Qa | SchemeKind::Pc1 => |_| (2, 2),
            SchemeKind::Qc => |degree| (degree - 1, degree - 1),
            SchemeKind::Qd => |degree| (degree - 1, 1),
            SchemeKind::Qb => return greedy::set_aside_frequent_pairs(self, monomials),
            SchemeKind::Pc2 => return greedy::split_at_intersections(self, monomials),
            SchemeKind::Pc3 => return greedy::substitute_frequent_pairs(self, monomials),
            SchemeKind::None => return,
        };
        let mut pending: Vec<Monomial> = monomials.iter().copied().cloned().collect();
        while let Some(whole) = pending.pop() {
            if whole.degree() > 2 && !self.is_split(&whole) {
                let (end, start) = cuts(whole.degree());
                let split = [Monomial::from(&whole[..end]), Monomial::from(&whole[start..])];
                pending.extend(split.clone());
                self.add(&whole, split);
            }
        }
    }
}
