//! Gives a part of a search's box to an exact engine, as a search of its own, for a limited effort.

use std::sync::Arc;

use super::tuning::{GAP_FACTOR, SETUP_SECONDS};
use crate::engines::eliminate::{Elimination, Resources};
use crate::engines::linear::Linear;
use crate::heuristics::Subsolution;
use crate::ir::{Interval, Polynomial, Problem};
use crate::passes::{Phases, Reach, presolve, restrict, tighten};
use crate::seam::{Job, Method, Request, Worked};
use crate::search::{Part, Search, Settings, Slice, Worth};

pub(super) fn solve(whole: &Search, ranges: &[Interval], start: Option<&[f64]>, seconds: f64) -> Subsolution {
    let terms = |model: &Problem| model.polynomials().map(Polynomial::len).sum::<usize>() as f64;
    let mut spent = SETUP_SECONDS.0 * terms(&whole.model);
    let Some(ranges) = narrowed(whole, ranges, start) else {
        return Subsolution { point: None, is_closed: true, seconds: spent };
    };
    let (mut model, mut way_back) = restrict(&whole.exact, &ranges);
    if model.is_all_binary() {
        let presolved = presolve(&model, Reach::FixAndEliminate);
        model = presolved.model;
        way_back.then(presolved.way_back);
    }
    let settings = Settings { threads: 1, keeps_checkpoints: false, ..whole.settings.clone() };
    let search = Search::new(model, settings, false);
    search.share_gap(Worth::default(), GAP_FACTOR);
    if let Some(start) = start {
        let mut image = way_back.forward(start);
        image.resize(search.model.variables.len(), 0.0);
        search.offer(search.model.nearest_point(&image));
    }
    spent += SETUP_SECONDS.1 * terms(&search.model);
    let (is_closed, effort) =
        eliminate(&search, seconds).or_else(|| cut(&search, seconds)).unwrap_or_default();
    Subsolution {
        point: search.best_point().map(|point| way_back.restore(&point)),
        is_closed,
        seconds: spent + effort,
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

/// Whether the search is at its end, and the effort; `None` if the engine does not suit it.
fn eliminate(search: &Search, seconds: f64) -> Option<(bool, f64)> {
    search.model.is_all_binary().then_some(())?;
    let free = vec![None; search.model.variables.len()];
    match Elimination::new(search, &free, Resources::of(search, seconds)) {
        Ok(elimination) if elimination.plan.seconds < seconds => {
            Some((elimination.close_node(search), elimination.plan.seconds))
        }
        // Linear programs are of little use without constraints.
        _ => search.model.constraints.is_empty().then_some((false, 0.1 * seconds)),
    }
}

fn cut(search: &Search, seconds: f64) -> Option<(bool, f64)> {
    let phases = Phases::default();
    let request = Request { plan: phases.plan(search.model.size().degree).ok()?, phases };
    let mut engine = Linear::new(Arc::new(Job::new(search, &request, None, Part::WHOLE, 1.0))).ok()??;
    let Worked::For(effort) = engine.work(Slice { seconds, leads: false }).ok()? else { return None };
    Some((search.is_exhausted(), effort))
}
