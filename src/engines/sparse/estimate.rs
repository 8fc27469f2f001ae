//! How long the search would take, from a random sample of its tree.
//!
//! The tree is walked level by level, and each level is thinned to a few nodes whose weights make up for the others
//! (priority sampling; Duffield, Lund and Thorup). Single dives mostly end early, and so miss where the work is.

use super::subproblem::Subproblem;
use super::{Brancher, LINK_COST, ROOT_SWEEPS, root_problem};
use crate::search::{Assignment, Open, Referee, Search};

/// The samples take at most this share of the time of the faster engine.
const SHARE_OF_TIME: f64 = 0.05;
/// At this multiple of another engine's time, the rest of the tree does not matter.
const HOPELESS: f64 = 8.0;
/// The nodes that each level keeps, in one sample after another.
const WIDTHS: [usize; 6] = [1, 3, 9, 27, 81, 243];

/// Infinite if the search would take far longer than `rival_seconds`.
pub(crate) fn estimate_seconds(search: &Search, root: &Assignment, rival_seconds: f64) -> f64 {
    let root = root_problem(search, root, ROOT_SWEEPS);
    let mut estimate = f64::INFINITY;
    for width in WIDTHS {
        let Some((seconds, spent)) = sample(search, root.clone(), width, HOPELESS * rival_seconds) else {
            return f64::INFINITY;
        };
        estimate = seconds;
        if 4.0 * spent > SHARE_OF_TIME * estimate.min(rival_seconds) {
            break;
        }
    }
    estimate
}

/// The seconds of the whole search and those of the sample, or `None` as soon as the first pass `most_seconds`.
fn sample(search: &Search, root: Subproblem, width: usize, most_seconds: f64) -> Option<(f64, f64)> {
    let referee = Referee::absent();
    let (mut brancher, mut random) =
        (Brancher::new(search, &referee), fastrand::Rng::with_seed(width as u64));
    let (mut seconds, mut spent) = (0.0, 0.0);
    let mut level = vec![(Open { bound: f64::NEG_INFINITY, node: root }, 1.0)];
    while !level.is_empty() {
        let (cutoff, mut families) = (search.cutoff(), Vec::new());
        for (open, weight) in level.into_iter().filter(|(open, _)| open.bound <= cutoff) {
            let cost = LINK_COST * brancher.work(&open.node) as f64;
            (seconds, spent) = (seconds + weight * cost / search.settings.threads as f64, spent + cost);
            families.extend(brancher.branch(open, cutoff).map(|children| {
                // The wider its gap, the more lies below a node.
                let importance =
                    (cutoff - children[0].bound.min(children[1].bound)).clamp(1e-50, 1e50).powi(2);
                Family { children, weight, importance, priority: weight * importance / (1.0 - random.f64()) }
            }));
        }
        (seconds <= most_seconds && !search.must_stop()).then_some(())?;
        families.sort_by(|a, b| b.priority.total_cmp(&a.priority));
        let threshold = families.get(width).map_or(0.0, |family| family.priority);
        let weighted = |family: Family| {
            family.children.map(|child| (child, family.weight.max(threshold / family.importance)))
        };
        level = families.into_iter().take(width).flat_map(weighted).collect();
    }
    Some((seconds, spent))
}

/// The children of a node, which stand for `weight` such pairs.
struct Family {
    children: [Open<Subproblem>; 2],
    weight: f64,
    importance: f64,
    priority: f64,
}
