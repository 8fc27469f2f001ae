//! Tree size estimation by sampling (Knuth, 1975; Chen, 1992).
//!
//! The tree is walked level by level, and each level is thinned to a few nodes whose weights make up for the others
//! (priority sampling; Duffield, Lund and Thorup, 2007). Single dives mostly end early, and so miss where the work is.

use super::processor::{Objective, Processor};
use super::subproblem::Subproblem;
use super::tuning::*;
use crate::search::{Assignment, NodeProcessor, Open, Search};
use crate::work::Work;

/// Infinite if the search would take far longer than `work_to_beat`. It is sampled as carefully as one of
/// `least_seconds` deserves.
pub(crate) fn estimate_work(
    search: &Search,
    objective: &Objective,
    root: &Assignment,
    least_work: Work,
    work_to_beat: Work,
) -> Work {
    let root = objective.at(search, root.clone(), *ROOT_SWEEPS);
    let mut estimate = Work::INFINITY;
    for width in SAMPLE_WIDTHS {
        let Some((work, spent)) = sample(search, objective, root.clone(), width, *HOPELESS * work_to_beat)
        else {
            return Work::INFINITY;
        };
        estimate = work;
        if 4.0 * spent > *SAMPLING_SHARE * estimate.max(least_work).min(work_to_beat) {
            break;
        }
    }
    estimate
}

/// The work of the whole search and those of the sample, or `None` as soon as the first pass `most_work`.
fn sample(
    search: &Search,
    objective: &Objective,
    root: Subproblem,
    width: usize,
    most_work: Work,
) -> Option<(Work, Work)> {
    let (mut processor, mut random) =
        (Processor::new(search, objective), fastrand::Rng::with_seed(width as u64));
    let mut work = Work::ZERO;
    let mut level = vec![(Open { bound: f64::NEG_INFINITY, node: root }, 1.0)];
    while !level.is_empty() {
        let (cutoff, mut families) = (search.cutoff(), Vec::new());
        for (open, weight) in level.into_iter().filter(|(open, _)| open.bound <= cutoff) {
            let before = processor.work();
            let children = processor.branch(open, cutoff);
            work += weight * (processor.work() - before) / search.settings.threads as f64;
            families.extend(children.map(|children| {
                // The wider its gap, the more lies below a node.
                let importance =
                    (cutoff - children[0].bound.min(children[1].bound)).clamp(1e-50, 1e50).powi(2);
                Family { children, weight, importance, priority: weight * importance / (1.0 - random.f64()) }
            }));
        }
        if work > most_work || search.must_stop() {
            return None;
        }
        families.sort_by(|a, b| b.priority.total_cmp(&a.priority));
        let threshold = families.get(width).map_or(0.0, |family| family.priority);
        let weighted = |family: Family| {
            family.children.map(|child| (child, family.weight.max(threshold / family.importance)))
        };
        level = families.into_iter().take(width).flat_map(weighted).collect();
    }
    Some((work, processor.work()))
}

/// The children of a node, which stand for `weight` such pairs.
struct Family {
    children: [Open<Subproblem>; 2],
    weight: f64,
    importance: f64,
    priority: f64,
}
