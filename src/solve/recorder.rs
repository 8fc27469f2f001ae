//! Collects the statistics of a solve while it runs.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::decomposition::Decomposition;
use crate::engines::Engine;
use crate::ir::{Exact, Map, Sense, Size};
use crate::outcome::{EngineStatistics, PassStatistics, SolutionStatistics, Statistics, TechniqueStatistics};
use crate::search::{Counters, Improvement, Search, Tally, locked};

pub(super) struct Recorder {
    pub start: Instant,
    pub counters: Arc<Counters>,
    passes: Mutex<Vec<PassStatistics>>,
    engines: Mutex<Vec<EngineStatistics>>,
}

impl Recorder {
    pub fn new(start: Instant) -> Self {
        Self { start, counters: Arc::default(), passes: Mutex::default(), engines: Mutex::default() }
    }

    /// Of a pass that has just ended.
    pub fn pass(&self, name: &'static str, began: Instant, before: Size, after: Size) {
        locked(&self.passes).push(PassStatistics {
            name,
            ended: self.start.elapsed(),
            time: began.elapsed(),
            before,
            after,
        });
    }

    /// Runs one turn of an engine.
    pub fn turn<T>(&self, engine: Engine, search: &Search, run: impl FnOnce() -> T) -> T {
        let (began, nodes, bound) = (Instant::now(), search.nodes(), search.proven());
        let mut engines = locked(&self.engines);
        let at = engines.iter().position(|each| each.engine == engine).unwrap_or_else(|| {
            let (began, time) = (self.start.elapsed(), Default::default());
            engines.push(EngineStatistics {
                engine,
                began,
                time,
                turns: 0,
                nodes: 0,
                bound_improvements: 0,
                closed: 0,
            });
            engines.len() - 1
        });
        drop(engines);
        let result = run();
        let own = &mut locked(&self.engines)[at];
        (own.time, own.turns, own.nodes) =
            (own.time + began.elapsed(), own.turns + 1, own.nodes + search.nodes() - nodes);
        own.bound_improvements += u64::from(search.proven() > bound);
        own.closed += u64::from(search.is_exhausted());
        result
    }

    pub fn statistics<'a>(
        &self,
        formulations: impl Iterator<Item = &'a Decomposition>,
        sense: Sense,
    ) -> Statistics {
        let mut improvements = Vec::from_iter(formulations.flat_map(improvements));
        improvements.sort_by_key(|each| each.at);
        let (mut solutions, mut best, mut heuristics) =
            (Vec::new(), f64::INFINITY, self.counters.heuristics.get());
        for Improvement { at, value, source } in improvements {
            if value < best {
                best = value;
                heuristics.entry(source).or_default().found += 1;
                solutions.push(SolutionStatistics {
                    elapsed: at - self.start,
                    objective: sense.sign() * value + 0.0,
                    found_by: source,
                });
            }
        }
        Statistics {
            passes: locked(&self.passes).clone(),
            engines: locked(&self.engines).clone(),
            cuts: techniques(self.counters.cuts.get()),
            heuristics: techniques(heuristics),
            solutions,
            lp_iterations: self.counters.lp_iterations.load(Ordering::Relaxed),
            sdp_iterations: self.counters.sdp_iterations.load(Ordering::Relaxed),
        }
    }
}

fn techniques(tallies: Map<&'static str, Tally>) -> Vec<TechniqueStatistics> {
    tallies
        .into_iter()
        .map(|(name, Tally { calls, time, found })| TechniqueStatistics { name, calls, time, found })
        .collect()
}

/// Those of the sum of the components, from when each has a solution.
fn improvements(problem: &Decomposition) -> Vec<Improvement> {
    let of_component =
        |(at, search): (usize, &Search)| search.improvements().into_iter().map(move |each| (at, each));
    let mut all = Vec::from_iter(problem.searches().enumerate().flat_map(of_component));
    all.sort_by_key(|(_, each)| each.at);
    let (mut values, mut unsolved, mut total) =
        (vec![None; problem.components.len()], problem.components.len(), Exact::ZERO);
    let mut sums = Vec::new();
    for (component, improvement) in all {
        let before = values[component].replace(improvement.value);
        unsolved -= usize::from(before.is_none());
        total += Exact::of_binary(improvement.value) - Exact::of_binary(before.unwrap_or(0.0));
        if unsolved == 0 {
            sums.push(Improvement { value: problem.postsolve.bound(total.clone()).to_f64(), ..improvement });
        }
    }
    sums
}
