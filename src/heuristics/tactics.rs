//! The ways to look for a solution, and what they keep from one try to the next.

use super::elite::Elite;
use super::feasibility_jump::FeasibilityJump;
use super::flip_search::FlipSearch;
use super::landscape::{Landscape, MOST_TABU_VARIABLES};
use super::multistart::Multistart;
use super::neighbourhood::Neighbourhoods;
use super::packing::Packing;
use super::pairs::Pairs;
use super::permutation::Permutations;
use crate::ir::{Interval, Var};
use crate::relax::settle;
use crate::search::Search;
use crate::work::Work;

/// The work of one operation of local search.
pub(crate) const FLIP_OPERATION_WORK: Work = Work(1e-9);
/// The first size of a neighbourhood, and the factors by which it grows if it is closed in time and shrinks if not.
const FIRST_SIZE: f64 = 24.0;
const RESIZING: [f64; 2] = [0.75, 1.2];

/// An exact engine for a part of the box, given a solution to beat and the work that it may take.
pub(crate) type Subsolver = fn(&Search, &[Interval], Option<&[f64]>, Work) -> Subsolution;

#[derive(Default)]
pub(crate) struct Subsolution {
    pub point: Option<Vec<f64>>,
    /// Whether the part holds nothing better.
    pub is_closed: bool,
    pub work: Work,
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
    flip_search: Option<FlipSearch<'a>>,
    permutations: Option<Permutations>,
    pairs: Option<Pairs>,
    /// Until the pairs turn out to be those of something else.
    may_be_ordering: bool,
    packing: Option<Packing>,
    weighting: Option<FeasibilityJump<'a>>,
    reals: Option<Multistart<'a>>,
    neighbourhoods: Neighbourhoods<'a>,
    /// Of the neighbourhoods of each tactic.
    sizes: [f64; Tactic::Round as usize + 1],
    subsolver: Subsolver,
    /// The work of the present try.
    work: Work,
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
            flip_search: landscape.map(|landscape| FlipSearch::new(search, landscape, 2 * stream + 1)),
            permutations: Permutations::find(&search.model),
            may_be_ordering: pairs.as_ref().is_some_and(|pairs| pairs.is_pure),
            pairs,
            packing: Packing::find(&search.model),
            weighting: None,
            reals: landscape.is_none().then(|| Multistart::new(search)),
            neighbourhoods: Neighbourhoods::new(&search.model),
            sizes: [FIRST_SIZE; _],
            subsolver,
            work: Work::ZERO,
        }
    }

    /// The share of the time that a tactic gets before it has shown anything; zero if it cannot be used now.
    pub fn prior(&self, tactic: Tactic) -> f64 {
        let (model, is_binary) = (&self.search.model, self.flip_search.is_some());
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

    /// Takes up what others have found. Returns the work.
    pub fn catch_up(&mut self) -> Work {
        let is_news = |best: f64| self.elite.best().is_none_or(|own| best < own.0 - 1e-6 * own.0.abs());
        if let Some(point) =
            self.search.best_objective().filter(|&best| is_news(best)).and_then(|_| self.search.best_point())
        {
            self.keep_polished(point);
        }
        self.take_work()
    }

    /// One try, of about so much work if its length can be chosen. Returns the work.
    pub fn apply(&mut self, tactic: Tactic, work: Work) -> Work {
        let start = self.elite.draw(&mut self.random);
        match tactic {
            Tactic::Dive | Tactic::Shake => self.descend(tactic, start),
            Tactic::Free | Tactic::Linearize | Tactic::Kick | Tactic::Cross => {
                self.solve_around(tactic, start, work)
            }
            Tactic::Round => self.round(work),
            _ => self.walk(tactic, start, work),
        };
        self.take_work()
    }

    fn take_work(&mut self) -> Work {
        let of_reals = self.reals.as_mut().map_or(Work::ZERO, |reals| std::mem::take(&mut reals.solver.work));
        std::mem::take(&mut self.work) + of_reals
    }

    fn walk(&mut self, tactic: Tactic, start: Option<Vec<f64>>, work: Work) -> Option<()> {
        let (search, effort, random) = (self.search, work / FLIP_OPERATION_WORK, &mut self.random);
        self.work += work;
        let start = start.filter(|_| matches!(tactic, Tactic::Insert | Tactic::Regroup) || random.bool());
        let point = match tactic {
            Tactic::Swap => self.permutations.as_ref()?.swap(search, start.as_deref(), random, effort),
            Tactic::Reorder => self.permutations.as_ref()?.reorder(search, start.as_deref(), random, effort),
            Tactic::Pack => Some(self.packing.as_ref()?.search(random, effort)),
            Tactic::Weigh => {
                let start = start
                    .unwrap_or_else(|| search.model.nearest_point(&vec![0.0; search.model.variables.len()]));
                self.weighting.get_or_insert_with(|| FeasibilityJump::new(search)).run(start, random, effort)
            }
            _ => self.flip(tactic, start.as_deref().map(bits), effort),
        };
        self.keep_polished(point?)
    }

    fn flip(&mut self, tactic: Tactic, start: Option<Vec<bool>>, effort: f64) -> Option<Vec<f64>> {
        let (flip_search, random) = (self.flip_search.as_mut()?, &mut self.random);
        match (tactic, start) {
            (Tactic::Insert, start) => {
                self.may_be_ordering = flip_search.insert(self.pairs.as_ref()?, &start?, effort).is_some()
            }
            (Tactic::Regroup, start) => flip_search.improve(start?, self.pairs.as_ref(), effort),
            (Tactic::Anneal, start) => flip_search.anneal(start.as_deref(), effort),
            (Tactic::Repair, Some(start)) => flip_search.repair_and_improve(start, effort),
            (Tactic::Repair, None) => flip_search.explore(effort / 3.0),
            (_, start) => {
                let blur = if start.is_some() { 0.3 * random.f64() } else { 0.5 };
                let mean = |var: usize| {
                    if start.as_ref().is_some_and(|start| start[var]) { 1.0 - blur } else { blur }
                };
                flip_search
                    .walk_from(&Vec::from_iter((0..flip_search.landscape.variables()).map(mean)), effort);
            }
        }
        if let Some(((_, found), (_, best))) = flip_search.found.clone().zip(self.elite.best())
            && self.search.model.constraints.is_empty()
        {
            flip_search.recombine(&bits(best), &found);
            flip_search.recombine(&found, &bits(best));
        }
        Some(flip_search.found.take()?.1.into_iter().map(f64::from).collect())
    }

    fn descend(&mut self, tactic: Tactic, start: Option<Vec<f64>>) -> Option<()> {
        let (reals, random) = (self.reals.as_mut()?, &mut self.random);
        let point = if tactic == Tactic::Dive { reals.dive(random) } else { reals.shake(&start?, random) };
        self.keep(point?)
    }

    fn solve_around(&mut self, tactic: Tactic, start: Option<Vec<f64>>, work: Work) -> Option<()> {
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
        let found =
            (self.subsolver)(self.search, &ranges, Some(&start[..]).filter(|_| tactic != Tactic::Kick), work);
        self.work += found.work;
        let size = size * RESIZING[usize::from(found.is_closed)];
        self.sizes[tactic as usize] = size.min(around.largest() as f64).max(3.0);
        self.keep_polished(found.point.filter(|point| *point != start)?)
    }

    /// Solves for what a relaxed local optimum leaves open.
    fn round(&mut self, work: Work) -> Option<()> {
        let (relaxed, around) = (self.reals.as_mut()?.relaxed(&mut self.random)?, &self.neighbourhoods);
        let mut ranges =
            if self.random.bool() { around.rounding(&relaxed) } else { self.search.model.ranges() };
        if ranges == self.search.model.ranges() || self.random.bool() {
            around.linearize(&self.search.model.nearest_point(&relaxed), &mut ranges, &mut self.random);
        }
        let found = (self.subsolver)(self.search, &ranges, None, work);
        self.work += found.work;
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
