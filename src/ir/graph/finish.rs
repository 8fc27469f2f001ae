//! From a graph to a model, and to the full expansion by which fingerprints and certificates know that model.

use std::sync::Arc;
use std::time::Instant;

use super::expansion::{Counts, Expansion, expand};
use super::factoring::Factoring;
use super::node::{Graph, Node};
use crate::diagnostic::{Result, counted};
use crate::ir::{Draft, Grid, Interval, Model, Var, Written};

/// The pairs of terms that an expansion may multiply only to give a size or a fingerprint.
const BRIEF_WORK: f64 = 1e6;

/// How much work a full expansion may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    Brief,
    /// As much as the limits on models allow.
    Any,
}

impl Graph {
    /// Expands the graph and checks the result. `inspect` sees that with the position of each variable of the graph.
    pub fn finish(
        mut self,
        mut grids: Vec<Grid>,
        inspect: impl FnOnce(&Draft, &dyn Fn(Var) -> Var),
    ) -> Result<Model> {
        if self.nodes.is_empty() && !self.draft.has_long_products() {
            self.draft.check()?;
            inspect(&self.draft, &|var| var);
            return Ok(self.draft.finish(grids).0);
        }
        let (start, factoring) = (Instant::now(), Factoring::new(&self));
        // A polynomial in binaries and signs has the same values in any form, so its expansion can judge points.
        let is_two_valued = self.draft.problem.variables.iter().all(|variable| variable.domain.square() < 2);
        let is_kept =
            !is_two_valued || factoring.work_saved > 0.0 || self.nodes.iter().any(Node::is_construct);
        let objective_range =
            (!is_two_valued).then(|| self.objective_range()).flatten().unwrap_or(Interval::ALL);
        let draft = if is_kept { self.draft.clone() } else { std::mem::take(&mut self.draft) };
        let Expansion { mut draft, positions, mut counts } = expand(&self, draft, &factoring, true)?;
        if is_kept {
            counts.factored += draft.split_long_products();
        }
        draft.check()?;
        let position = |var: Var| positions.get(var as usize).copied().unwrap_or(var);
        inspect(&draft, &position);
        for grid in &mut grids {
            grid.first = position(grid.first as Var) as usize;
        }
        let is_full = counts.factored + counts.shifted + counts.cancelled == 0;
        let written = Written {
            graph: is_kept.then_some(self),
            work_to_expand: (!is_full).then_some(factoring.work_saved),
            objective_range,
            notes: notes(counts),
            seconds: start.elapsed().as_secs_f64(),
        };
        let mut model = draft.finish(grids).0;
        model.written = Some(Arc::new(written));
        Ok(model)
    }
}

fn notes(Counts { expanded, factored, shifted, .. }: Counts) -> Vec<String> {
    let lines = [
        (expanded, "product", "products", "multiplied out"),
        (
            factored,
            "product",
            "products",
            "kept in factors, since the expansion would be large or lose digits or a sign",
        ),
        (shifted, "real", "reals", "measured from a shifted centre"),
    ];
    let lines = lines.into_iter().filter(|line| line.0 > 0);
    lines.map(|(count, one, many, what)| format!("{} {what}", counted(count, one, many))).collect()
}

impl Model {
    /// The model with every product multiplied out. `None` if it is that already, or if that would take too long.
    pub(crate) fn fully_expanded(&self, effort: Effort, keeps_domains: bool) -> Option<Self> {
        let Written { graph: Some(graph), work_to_expand: Some(work), .. } = self.written.as_deref()? else {
            return None;
        };
        if *work > if effort == Effort::Brief { BRIEF_WORK } else { f64::MAX } {
            return None;
        }
        let expansion = expand(graph, graph.draft.clone(), &Factoring::default(), keeps_domains).ok()?;
        Some(expansion.draft.finish(Vec::new()).0)
    }
}
