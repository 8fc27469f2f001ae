//! The subproblem of large neighbourhood search: a part of the box, as a search of its own with a work limit.

use std::sync::Arc;

use super::tuning::*;
use crate::engines::eliminate::{Elimination, Resources};
use crate::engines::linear::Linear;
use crate::engines::{Job, RunResult, SearchEngine};
use crate::heuristics::Subsolution;
use crate::ir::{Interval, Problem};
use crate::passes::{Reach, presolve, restrict};
use crate::propagate::tighten;
use crate::search::{ObjectiveValue, Part, Search, Settings, WorkLimit};
use crate::work::Work;

pub(super) fn solve(whole: &Search, ranges: &[Interval], start: Option<&[f64]>, work: Work) -> Subsolution {
    let terms = |model: &Problem| model.term_count() as f64;
    let mut spent = *RESTRICTION_WORK * terms(&whole.model);
    let Some(ranges) = narrowed(whole, ranges, start) else {
        return Subsolution { point: None, is_closed: true, work: spent };
    };
    let (mut model, mut postsolve) = restrict(&whole.exact, &ranges);
    if model.is_all_binary() {
        let presolved = presolve(&model, Reach::FixAndEliminate);
        model = presolved.model;
        postsolve.then(presolved.postsolve);
    }
    let settings = Settings { threads: 1, keeps_checkpoints: false, ..whole.settings.clone() };
    let search = Search::new(model, settings, false);
    search.share_gap(ObjectiveValue::default(), *GAP_FACTOR);
    if let Some(start) = start {
        let mut image = postsolve.forward(start);
        image.resize(search.model.variables.len(), 0.0);
        search.offer(search.model.nearest_point(&image), "start");
    }
    spent += *SETUP_WORK * terms(&search.model);
    let (is_closed, solving) = eliminate(&search, work).or_else(|| cut(&search, work)).unwrap_or_default();
    Subsolution {
        point: search.best_point().map(|point| postsolve.restore(&point)),
        is_closed,
        work: spent + solving,
    }
}

/// With the variables fixed that the others leave no choice. `None` if there is no feasible point.
fn narrowed(whole: &Search, given: &[Interval], start: Option<&[f64]>) -> Option<Vec<Interval>> {
    let mut ranges = given.to_vec();
    if !tighten(&whole.model, f64::INFINITY, &mut ranges) {
        // A solution may miss its constraints by their tolerance.
        return start.map(|_| given.to_vec());
    }
    for (var, range) in ranges.iter_mut().enumerate().filter(|(_, range)| range.is_finite()) {
        if range.width() < 1e-9 * range.magnitude().max(1.0) {
            *range = Interval::point(start.map_or(range.nearest(0.0), |start| start[var]));
        } else if given[var].width() < 10.0 * range.width() && whole.model.is_real(var as u32) {
            *range = given[var];
        }
    }
    Some(ranges)
}

/// Whether the search is at its end, and the work; `None` if the engine does not suit it.
fn eliminate(search: &Search, work: Work) -> Option<(bool, Work)> {
    if !search.model.is_all_binary() {
        return None;
    }
    let free = vec![None; search.model.variables.len()];
    match Elimination::new(search, &free, Resources::of(search, work)) {
        Ok(elimination) if elimination.plan.work < work => {
            Some((elimination.close_node(search), elimination.plan.work))
        }
        // Linear programs are of little use without constraints.
        _ => search.model.constraints.is_empty().then_some((false, 0.1 * work)),
    }
}

fn cut(search: &Search, work: Work) -> Option<(bool, Work)> {
    let mut engine = Linear::new(Arc::new(Job::new(search, None, Part::WHOLE, 1.0))).ok()??;
    let RunResult::Paused(solving) = engine.run(WorkLimit { work, leads: false }).ok()? else {
        return None;
    };
    Some((search.is_exhausted(), solving))
}
