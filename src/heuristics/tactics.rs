//! The ways to look for a solution, and what they keep from one try to the next.

use super::elite::Elite;
use super::landscape::{Landscape, MOST_TABU_VARIABLES};
use super::neighbourhood::Neighbourhoods;
use super::packing::Packing;
use super::pairs::Pairs;
use super::permutation::Permutations;
use super::reals::Reals;
use super::walker::Walker;
use super::weighting::Weighting;
use crate::ir::{Interval, Var};
use crate::relax::settle;
use crate::search::Search;

/// The operations of local search in a second.
pub(crate) const WALK_SPEED: f64 = 1e9;
/// The first size of a neighbourhood, and the factors by which it grows if it is closed in time and shrinks if not.
const FIRST_SIZE: f64 = 24.0;
const RESIZING: [f64; 2] = [0.75, 1.2];

/// An exact engine for a part of the box, given a solution to beat and the effort that it may take.
pub(crate) type Subsolver = fn(&Search, &[Interval], Option<&[f64]>, f64) -> Subsolution;

#[derive(Default)]
pub(crate) struct Subsolution {
    pub point: Option<Vec<f64>>,
    /// Whether the part holds nothing better.
    pub is_closed: bool,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tactic {
    Anneal,
    Tabu,
    Repair,
    Swap,
    Reorder,
    Insert,
    Regroup,
    Pack,
    Weigh,
    Dive,
    Shake,
    /// This and the rest call the exact engine.
    Free,
    Linearize,
    Kick,
    Cross,
    Round,
}

pub(super) struct Tactics<'a> {
    search: &'a Search,
    random: fastrand::Rng,
    pub elite: Elite,
    walker: Option<Walker<'a>>,
    permutations: Option<Permutations>,
    pairs: Option<Pairs>,
    /// Until the pairs turn out to be those of something else.
    may_be_ordering: bool,
    packing: Option<Packing>,
    weighting: Option<Weighting<'a>>,
    reals: Option<Reals<'a>>,
    neighbourhoods: Neighbourhoods<'a>,
    /// Of the neighbourhoods of each tactic.
    sizes: [f64; Tactic::Round as usize + 1],
    subsolver: Subsolver,
    /// The effort of the present try.
    seconds: f64,
}

impl<'a> Tactics<'a> {
    pub fn new(
        search: &'a Search,
        landscape: Option<&'a Landscape>,
        subsolver: Subsolver,
        stream: usize,
    ) -> Self {
        let pairs = Pairs::find(&search.model);
        Self {
            search,
            random: search.random(2 * stream),
            elite: Elite::default(),
            walker: landscape.map(|landscape| Walker::new(search, landscape, 2 * stream + 1)),
            permutations: Permutations::find(&search.model),
            may_be_ordering: pairs.as_ref().is_some_and(|pairs| pairs.is_pure),
            pairs,
            packing: Packing::find(&search.model),
            weighting: None,
            reals: landscape.is_none().then(|| Reals::new(search)),
            neighbourhoods: Neighbourhoods::new(&search.model),
            sizes: [FIRST_SIZE; _],
            subsolver,
            seconds: 0.0,
        }
    }

    /// The share of the time that a tactic gets before it has shown anything; zero if it cannot be used now.
    pub fn prior(&self, tactic: Tactic) -> f64 {
        let (model, is_binary) = (&self.search.model, self.walker.is_some());
        let (is_free, has_solution) = (model.constraints.is_empty(), self.elite.len() > 0);
        let has_discrete = model.vars().any(|var| !model.is_real(var));
        let is_structured = self.permutations.is_some()
            || self.may_be_ordering
            || self.packing.is_some()
            || is_free && is_binary;
        let general = if is_structured { 0.1 } else { 1.0 };
        let (applies, share) = match tactic {
            Tactic::Anneal => (is_binary && is_free, 3.0),
            Tactic::Tabu => {
                // Each of its moves looks at all variables, which pays only where a flip touches many.
                let density = model.objective.len() as f64 / (model.variables.len() as f64).powi(2);
                (
                    is_binary && is_free && model.variables.len() <= MOST_TABU_VARIABLES,
                    (30.0 * density).clamp(0.2, 1.0),
                )
            }
            Tactic::Repair => (is_binary && !is_free, general),
            Tactic::Swap => (self.permutations.is_some(), 3.0),
            Tactic::Reorder => (self.permutations.is_some(), 1.0),
            Tactic::Insert => (self.may_be_ordering && has_solution, 3.0),
            Tactic::Regroup => (self.pairs.is_some() && !self.may_be_ordering && has_solution, 3.0),
            Tactic::Pack => (self.packing.is_some(), 3.0),
            Tactic::Weigh => {
                (has_discrete && !(is_free && is_binary), if model.has_reals() { 0.15 } else { general })
            }
            Tactic::Dive => (!is_binary, if has_discrete && has_solution { 0.4 } else { 1.0 }),
            Tactic::Shake => (has_solution && model.has_reals(), if has_discrete { 0.2 } else { 1.0 }),
            Tactic::Free => (has_solution, if has_discrete { general } else { 0.2 }),
            Tactic::Linearize => {
                (has_solution && self.neighbourhoods.has_products(), if has_discrete { 1.0 } else { 0.3 })
            }
            Tactic::Kick => (has_solution && has_discrete && !is_free, 0.5 * general),
            Tactic::Cross => (self.elite.len() > 1 && has_discrete, 0.3 * general),
            Tactic::Round => (!is_binary && has_discrete, if has_solution { 0.2 } else { 1.0 }),
        };
        if applies { share } else { 0.0 }
    }

    /// Takes up what others have found. Returns the effort.
    pub fn catch_up(&mut self) -> f64 {
        let is_news = |best: f64| self.elite.best().is_none_or(|own| best < own.0 - 1e-6 * own.0.abs());
        if let Some(point) =
            self.search.best_objective().filter(|&best| is_news(best)).and_then(|_| self.search.best_point())
        {
            self.keep_polished(point);
        }
        self.take_seconds()
    }

    /// One try, of about so many seconds if its length can be chosen. Returns the effort.
    pub fn apply(&mut self, tactic: Tactic, seconds: f64) -> f64 {
        let start = self.elite.draw(&mut self.random);
        match tactic {
            Tactic::Dive | Tactic::Shake => self.descend(tactic, start),
            Tactic::Free | Tactic::Linearize | Tactic::Kick | Tactic::Cross => {
                self.solve_around(tactic, start, seconds)
            }
            Tactic::Round => self.round(seconds),
            _ => self.walk(tactic, start, seconds),
        };
        self.take_seconds()
    }

    fn take_seconds(&mut self) -> f64 {
        let of_reals = self.reals.as_mut().map_or(0.0, |reals| std::mem::take(&mut reals.solver.seconds));
        std::mem::take(&mut self.seconds) + of_reals
    }

    fn walk(&mut self, tactic: Tactic, start: Option<Vec<f64>>, seconds: f64) -> Option<()> {
        let (search, effort, random) = (self.search, WALK_SPEED * seconds, &mut self.random);
        self.seconds += seconds;
        let start = start.filter(|_| matches!(tactic, Tactic::Insert | Tactic::Regroup) || random.bool());
        let point = match tactic {
            Tactic::Swap => self.permutations.as_ref()?.swap(search, start.as_deref(), random, effort),
            Tactic::Reorder => self.permutations.as_ref()?.reorder(search, start.as_deref(), random, effort),
            Tactic::Pack => Some(self.packing.as_ref()?.search(random, effort)),
            Tactic::Weigh => {
                let start = start
                    .unwrap_or_else(|| search.model.nearest_point(&vec![0.0; search.model.variables.len()]));
                self.weighting.get_or_insert_with(|| Weighting::new(search)).run(start, random, effort)
            }
            _ => self.flip(tactic, start.as_deref().map(bits), effort),
        };
        self.keep_polished(point?)
    }

    fn flip(&mut self, tactic: Tactic, start: Option<Vec<bool>>, effort: f64) -> Option<Vec<f64>> {
        let (walker, random) = (self.walker.as_mut()?, &mut self.random);
        match (tactic, start) {
            (Tactic::Insert, start) => {
                self.may_be_ordering = walker.insert(self.pairs.as_ref()?, &start?, effort).is_some()
            }
            (Tactic::Regroup, start) => walker.improve(start?, self.pairs.as_ref(), effort),
            (Tactic::Anneal, start) => walker.anneal(start.as_deref(), effort),
            (Tactic::Repair, Some(start)) => walker.repair_and_improve(start, effort),
            (Tactic::Repair, None) => walker.explore(effort / 3.0),
            (_, start) => {
                let blur = if start.is_some() { 0.3 * random.f64() } else { 0.5 };
                let mean = |var: usize| {
                    if start.as_ref().is_some_and(|start| start[var]) { 1.0 - blur } else { blur }
                };
                walker.walk_from(&Vec::from_iter((0..walker.landscape.variables()).map(mean)), effort);
            }
        }
        if let Some(((_, found), (_, best))) = walker.found.clone().zip(self.elite.best())
            && self.search.model.constraints.is_empty()
        {
            walker.recombine(&bits(best), &found);
            walker.recombine(&found, &bits(best));
        }
        Some(walker.found.take()?.1.into_iter().map(f64::from).collect())
    }

    fn descend(&mut self, tactic: Tactic, start: Option<Vec<f64>>) -> Option<()> {
        let (reals, random) = (self.reals.as_mut()?, &mut self.random);
        let point = if tactic == Tactic::Dive { reals.dive(random) } else { reals.shake(&start?, random) };
        self.keep(point?)
    }

    fn solve_around(&mut self, tactic: Tactic, start: Option<Vec<f64>>, seconds: f64) -> Option<()> {
        let (start, random, around) = (start?, &mut self.random, &self.neighbourhoods);
        let size = self.sizes[tactic as usize];
        let mut ranges = around.connected(&start, size as usize, random);
        match tactic {
            Tactic::Linearize => around.linearize(&start, &mut ranges, random),
            Tactic::Cross => {
                ranges = around.between(&start, &self.elite.draw_other_than(&start, random)?, &ranges)
            }
            Tactic::Kick => {
                // The engine is made to leave the solution, so that the search gets out of a deep hollow.
                let is_open =
                    |&var: &usize| ranges[var].width() > 0.0 && !self.search.model.is_real(var as Var);
                let is_used = random.usize(..4) > 0;
                let open = (0..start.len()).filter(is_open).filter(|&var| (start[var] != 0.0) == is_used);
                let var = random.choice(Vec::from_iter(open))?;
                let is_up =
                    start[var] < ranges[var].upper && (start[var] == ranges[var].lower || random.bool());
                ranges[var] = ranges[var].integer_halves(start[var] - f64::from(!is_up))[usize::from(is_up)];
            }
            _ => {}
        }
        let found = (self.subsolver)(
            self.search,
            &ranges,
            Some(&start[..]).filter(|_| tactic != Tactic::Kick),
            seconds,
        );
        self.seconds += found.seconds;
        let size = size * RESIZING[usize::from(found.is_closed)];
        self.sizes[tactic as usize] = size.min(around.largest() as f64).max(3.0);
        self.keep_polished(found.point.filter(|point| *point != start)?)
    }

    /// Solves for what a relaxed local optimum leaves open.
    fn round(&mut self, seconds: f64) -> Option<()> {
        let (relaxed, around) = (self.reals.as_mut()?.relaxed(&mut self.random)?, &self.neighbourhoods);
        let mut ranges =
            if self.random.bool() { around.rounding(&relaxed) } else { self.search.model.ranges() };
        if ranges == self.search.model.ranges() || self.random.bool() {
            around.linearize(&self.search.model.nearest_point(&relaxed), &mut ranges, &mut self.random);
        }
        let found = (self.subsolver)(self.search, &ranges, None, seconds);
        self.seconds += found.seconds;
        self.keep_polished(found.point?)
    }

    fn keep_polished(&mut self, point: Vec<f64>) -> Option<()> {
        if self.search.model.has_reals() {
            self.reals.as_mut()?.polish(&point).and_then(|polished| self.keep(polished));
            return self.keep(settle(&self.search.exact, point)?);
        }
        self.keep(point)
    }

    fn keep(&mut self, point: Vec<f64>) -> Option<()> {
        let search = self.search;
        (search.offer(point.clone()) || search.exact.is_met_at(&point))
            .then(|| self.elite.add(search.model.objective.evaluate(&point), point))
    }
}

fn bits(point: &[f64]) -> Vec<bool> {
    point.iter().map(|&value| value == 1.0).collect()
}
