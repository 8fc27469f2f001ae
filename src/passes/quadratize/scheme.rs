//! A monomial is the product of two smaller ones that together hold its variables.
//!
//! A scheme splits each long monomial in that way, and the factors again, down to the variables. It is a DAG:
//! monomials share factors, and one may have several splits.

use smallvec::SmallVec;

use super::greedy;
use crate::diagnostic::counted;
use crate::ir::{Exact, Map, Monomial, Problem, Set};
use crate::passes::phases::SchemeKind;

pub(crate) type Split = [Monomial; 2];

#[derive(Clone, Debug, Default)]
pub(crate) struct Scheme {
    /// Nearly every monomial has just one.
    splits: Map<Monomial, SmallVec<[Split; 1]>>,
    /// The monomials that get a variable, by rising degree and then lexicographically.
    pub products: Set<Monomial>,
}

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

    /// The scheme under which the objective is quadratic and the constraints are linear.
    pub fn for_model(model: &Problem<Exact>, kinds: &[SchemeKind]) -> Self {
        let monomials = model.polynomials().flat_map(|polynomial| polynomial.monomials());
        let mut scheme = if model.has_reals() {
            Self::without_overlaps(monomials, kinds)
        } else {
            Self::new(monomials, kinds)
        };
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

    pub(super) fn add(&mut self, whole: &Monomial, mut split: Split) {
        split.sort_unstable();
        let splits = self.splits.entry(whole.clone()).or_default();
        if !splits.contains(&split) {
            splits.push(split);
        }
    }

    pub(super) fn is_split(&self, whole: &Monomial) -> bool {
        self.splits.contains_key(whole)
    }

    /// The first split is the one that objectives and penalties use.
    pub fn splits(&self, whole: &Monomial) -> &[Split] {
        self.splits.get(whole).map_or(&[], SmallVec::as_slice)
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let by_degree = self.products.iter().map(Monomial::degree).collect::<Vec<_>>();
        let groups =
            by_degree.chunk_by(|a, b| a == b).map(|group| format!("{} of degree {}", group.len(), group[0]));
        let total = counted(self.products.len(), "product", "products");
        vec![[total].into_iter().chain(groups).collect::<Vec<_>>().join(", ")]
    }

    /// The DAG in Graphviz's language, with a dot for each split of a monomial that has several.
    pub fn to_dot(&self, model: &Problem<Exact>) -> String {
        let mut nodes: Set<&Monomial> =
            self.splits.iter().flat_map(|(whole, splits)| splits.iter().flatten().chain([whole])).collect();
        nodes.sort_unstable_by(|a, b| (a.degree(), a).cmp(&(b.degree(), b)));
        let mut dot = String::from("digraph scheme {\n");
        for (id, &node) in nodes.iter().enumerate() {
            let label =
                model.product_name(node).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            let shape = if self.products.contains(node) {
                "box"
            } else if node.degree() == 1 {
                "plaintext"
            } else {
                "ellipse"
            };
            dot += &format!("  n{id} [label=\"{}\", shape={shape}];\n", label.replace(char::is_control, " "));
            for (index, split) in self.splits(node).iter().enumerate() {
                let mut source = format!("n{id}");
                if self.splits(node).len() > 1 {
                    source = format!("n{id}_{index}");
                    dot += &format!("  {source} [shape=point];\n  n{id} -> {source} [arrowhead=none];\n");
                }
                split
                    .iter()
                    .filter_map(|factor| nodes.get_index_of(factor))
                    .for_each(|to| dot += &format!("  {source} -> n{to};\n"));
            }
        }
        dot + "}\n"
    }
}
