//! The list of heuristics. They share one thread's time in proportion to their prior shares and their successes.

use super::elite::Elite;
use super::flip_search::FlipSearch;
use super::heuristic::{Context, Family, Heuristic, Subsolver, TAILORED_SHARE};
use super::landscape::Landscape;
use super::multistart::Multistart;
use super::neighbourhood::Neighbourhoods;
use super::{anneal, elastic, feasibility_jump, lns, ordering, packing, permutation, repair, restarts, tabu};
use crate::ir::Problem;
use crate::search::{Claim, Scheduler, Search, Turn};
use crate::tuning::tuning;
use crate::work::Work;

/// The first of equals goes first.
const FAMILIES: [fn(&Problem) -> Family; 10] = [
    permutation::family,
    ordering::family,
    packing::family,
    elastic::family,
    anneal::family,
    tabu::family,
    feasibility_jump::family,
    repair::family,
    restarts::family,
    lns::family,
];

tuning! {
    /// The work of the first call of a heuristic: in any case, and for each term of the model.
    const FIRST_WORK: Work = Work(2e-3);
    const FIRST_WORK_PER_TERM: Work = Work(3e-7);
    /// The factor on that for a heuristic that solves a subproblem.
    const SUBPROBLEM_FACTOR: f64 = 5.0;
    /// The work of checking the point of a call, for each term.
    const TERM_WORK: Work = Work(1e-7);
    /// A call takes up to this share of all that its heuristic has had; less if it solves a subproblem.
    const GROWTH: f64 = 0.35;
    const SUBPROBLEM_GROWTH: f64 = 0.04;
    /// The share of a general heuristic beside a tailored one.
    const GENERAL_SHARE: f64 = 0.1;
    /// The share for having had all the successes.
    const MERIT: f64 = 3.0;
    /// An improvement by less than this share of the objective is polish, and no success.
    const LEAST_GAIN: f64 = 1e-5;
}

struct Client {
    heuristic: Box<dyn Heuristic>,
    /// A success counts for as much as the whole search had cost by then, since late ones are the hard ones.
    merit: Work,
}

pub(crate) struct Portfolio<'a> {
    context: Context<'a>,
    scheduler: Scheduler<Client>,
    terms: f64,
    pub spent: Work,
    /// What had been spent at the last improvement.
    pub last_success: Work,
}

impl<'a> Portfolio<'a> {
    pub fn new(
        search: &'a Search,
        landscape: Option<&'a Landscape>,
        subsolver: Subsolver,
        stream: usize,
    ) -> Self {
        let (model, mut scheduler) = (&search.model, Scheduler::new());
        for heuristic in FAMILIES.iter().flat_map(|family| family(model)) {
            scheduler.enter(Client { heuristic, merit: Work::ZERO }, Claim::Share(0.0));
        }
        let context = Context {
            search,
            random: search.random(2 * stream),
            elite: Elite::default(),
            flip_search: landscape.map(|landscape| FlipSearch::new(search, landscape, 2 * stream + 1, "")),
            multistart: (landscape.is_none() && !search.is_milp()).then(|| Multistart::new(search)),
            neighbourhoods: Neighbourhoods::new(model),
            subsolver,
            source: "",
            has_discrete: model.vars().any(|var| !model.is_real(var)),
            general_share: 1.0,
            work: Work::ZERO,
        };
        let terms = model.term_count() as f64;
        Self { context, scheduler, terms, spent: 5.0 * *TERM_WORK * terms, last_success: Work::ZERO }
    }

    /// Makes one call, which is planned to take no more than `most_work`.
    pub fn step(&mut self, most_work: Work) {
        self.adopt_incumbent();
        self.claim_shares();
        let Self { context, scheduler, terms, .. } = self;
        let Some(Turn { client, .. }) = scheduler.next(Work::INFINITY) else {
            return self.spent += *FIRST_WORK;
        };
        let (search, spent, heuristic) =
            (context.search, scheduler.spent(client), &mut scheduler.clients[client].heuristic);
        let (factor, growth) = if heuristic.solves_subproblems() {
            (*SUBPROBLEM_FACTOR, *SUBPROBLEM_GROWTH)
        } else {
            (1.0, *GROWTH)
        };
        // Short calls stay among the long ones, since nothing says which a model needs.
        let growth = growth * if context.random.bool() { 1.0 } else { context.random.f64().powi(3) };
        let planned =
            (factor * (*FIRST_WORK + *FIRST_WORK_PER_TERM * *terms) + growth * spent).min(most_work);
        let (before, stopwatch) = (search.best_objective(), search.stopwatch());
        context.source = heuristic.name();
        search.counters().heuristics.time(context.source, || {
            heuristic.run(context, planned).map(|point| context.keep_polished(point))
        });
        let work = context.take_work() + *TERM_WORK * *terms + Work(1e-5);
        self.spent += stopwatch.work(work);
        let least_gain = if search.model.has_reals() { *LEAST_GAIN } else { 0.0 };
        if search
            .best_objective()
            .is_some_and(|after| before.is_none_or(|before| before - after > least_gain * before.abs()))
        {
            self.last_success = self.spent;
            self.scheduler.clients[client].merit += self.spent;
            self.claim_shares();
        }
        self.scheduler.charge(client, work, stopwatch);
    }

    /// Takes up what others have found.
    fn adopt_incumbent(&mut self) {
        let (stopwatch, context) = (self.context.search.stopwatch(), &mut self.context);
        let is_new = |&best: &f64| context.elite.best().is_none_or(|own| best < own.0 - 1e-6 * own.0.abs());
        if let Some(point) =
            context.search.best_objective().filter(is_new).and_then(|_| context.search.best_point())
        {
            context.source = "local solver";
            context.keep_polished(point);
            self.spent += stopwatch.work(context.take_work());
        }
    }

    fn claim_shares(&mut self) {
        let Self { context, scheduler, .. } = self;
        let is_tailored =
            scheduler.clients.iter().any(|each| each.heuristic.share(context) == TAILORED_SHARE);
        context.general_share = if is_tailored { *GENERAL_SHARE } else { 1.0 };
        let all_merit = scheduler.clients.iter().map(|each| each.merit).sum::<Work>() + self.spent;
        for client in 0..scheduler.clients.len() {
            let Client { heuristic, merit } = &scheduler.clients[client];
            let prior = heuristic.share(context);
            let share = if prior > 0.0 { prior + *MERIT * (*merit / all_merit).max(0.0) } else { 0.0 };
            scheduler.claim(client, Claim::Share(share));
        }
    }
}
