//! A monomial is the product of two smaller ones that together hold its variables.
//!
//! A scheme splits each long monomial in that way, and the factors again, down to the variables. It is a DAG:
//! monomials share factors, and one may have several splits.

use smallvec::SmallVec;

use crate::diagnostic::counted;
use crate::ir::{Exact, Map, Monomial, Problem, Set};

pub(crate) type Split = [Monomial; 2];

#[derive(Clone, Debug, Default)]
pub(crate) struct Scheme {
    /// Nearly every monomial has just one.
    pub(super) splits: Map<Monomial, SmallVec<[Split; 1]>>,
    /// The monomials that get a variable, by rising degree and then lexicographically.
    pub products: Set<Monomial>,
}

impl Scheme {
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
