//! Conflict analysis: resolution back to the first unique implication point (Marques-Silva and Sakallah, 1999).

use std::collections::BTreeMap;

use super::clauses::Clause;
use super::propagation::Propagation;
use super::trail::{Literal, Reason};

/// Bounds that cannot hold together, by the position of the entry that gave each.
type Nogood = BTreeMap<usize, Literal>;

/// The learnt clause, and the level at which it implies its first literal. `None` if the root has a conflict.
/// `seen` is called for the literals that have a part in it.
pub(super) fn analyze(
    state: &mut Propagation,
    conflict: Reason,
    number: u64,
    mut seen: impl FnMut(Literal),
) -> Option<(Clause, u32)> {
    let (mut nogood, mut premises) = (Nogood::new(), Vec::new());
    let (mut reason, mut implied, mut position) = (conflict, None, state.trail.entries.len());
    let last = loop {
        if let Reason::Clause(clause) = reason {
            state.clauses.all[clause as usize].last_use = number;
        }
        state.explain(reason, implied, position, &mut premises);
        for &premise in &premises {
            let Some(at) = state.trail.position_of(premise) else { continue };
            let known = nogood.entry(at).or_insert_with(|| {
                seen(premise);
                premise
            });
            known.bound = known.bound.max(premise.bound);
        }
        state.steps += 10 * premises.len();
        let (at, literal) = nogood.pop_last()?;
        let entries = &state.trail.entries;
        if nogood.last_key_value().is_none_or(|(&before, _)| entries[before].level < entries[at].level) {
            break literal;
        }
        (reason, implied, position) = (entries[at].reason, Some(literal), at);
    };
    let rest = minimized(state, nogood, last);
    let mut levels = Vec::from_iter(rest.keys().rev().map(|&at| state.trail.entries[at].level));
    levels.dedup();
    let literals = std::iter::once(last).chain(rest.into_values().rev()).map(|literal| !literal).collect();
    Some((
        Clause { literals, levels: levels.len() + 1, last_use: number },
        levels.first().copied().unwrap_or(0),
    ))
}

/// Without the bounds that a later one of the same view implies, or that follow from earlier ones (Sörensson and Biere, 2009).
fn minimized(state: &mut Propagation, mut nogood: Nogood, last: Literal) -> Nogood {
    let mut strongest = BTreeMap::new();
    for (&at, literal) in &nogood {
        strongest.insert(literal.view.index(), (at, literal.bound));
    }
    let mut premises = Vec::new();
    nogood.retain(|&at, &mut literal| {
        let reason = state.trail.entries[at].reason;
        if literal.view == last.view || strongest[&literal.view.index()].0 != at {
            return false;
        } else if reason == Reason::Decision {
            return true;
        }
        state.explain(reason, Some(literal), at, &mut premises);
        let is_known = |premise: &Literal| {
            premise.bound <= state.trail.root_lower(premise.view)
                || strongest
                    .get(&premise.view.index())
                    .is_some_and(|&(other, bound)| other < at && bound >= premise.bound)
        };
        !premises.iter().all(is_known)
    });
    nogood
}
