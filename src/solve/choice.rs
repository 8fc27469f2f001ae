//! Which engine runs: the one that the flags ask for, or the one that is estimated to be the fastest.

use super::contest::Contest;
use super::options::Engine;
use crate::diagnostic::Result;
use crate::engines::{Elimination, Obstacle, Resources, pqcr, sparse};
use crate::passes::{Phases, Symmetry};
use crate::search::{Assignment, Search};

/// An elimination this quick is not worth comparing with anything.
const TRIVIAL_SECONDS: f64 = 0.01;
/// Elimination is preferred to `pqcr` unless it takes this many times as long as the estimate for that.
const CERTAINTY: f64 = 2.0;
/// With cuts, the root of `pqcr` often closes a model. So `sparse` goes first only if it takes less than so many roots.
const TELLING_ROOTS: f64 = 3.0;

/// An engine with what was prepared for it.
pub(crate) enum Method {
    /// The semidefinite bound may be worth having first.
    Eliminate(Box<Elimination>, Option<pqcr::Root>),
    /// Some constraint must be branched on before the rest can be eliminated.
    EliminateByCases,
    Pqcr(pqcr::Root),
    /// The estimates favour a tree search, and may be wrong.
    Contest(Contest),
    Sparse,
    Spatial,
    Convex,
    Heuristic,
    /// The engine does not fit the memory limit.
    Unaffordable(Engine),
}

impl Method {
    pub fn engine(&self) -> Engine {
        match self {
            Self::Eliminate(..) | Self::EliminateByCases => Engine::Eliminate,
            Self::Pqcr(_) => Engine::Pqcr,
            Self::Contest(contest) if contest.starts_sparse => Engine::Sparse,
            Self::Contest(_) => Engine::Pqcr,
            Self::Sparse => Engine::Sparse,
            Self::Spatial => Engine::Spatial,
            Self::Convex => Engine::Convex,
            Self::Heuristic => Engine::Heuristic,
            Self::Unaffordable(engine) => *engine,
        }
    }
}

/// What the choice depends on.
pub(crate) struct Chooser<'a> {
    pub search: &'a Search,
    pub symmetry: &'a Symmetry,
    pub root: &'a Assignment,
    /// Looks for a better incumbent, unless that would take long beside a proof of the given seconds.
    pub improve_incumbent: &'a dyn Fn(f64),
}

impl Chooser<'_> {
    /// The method, and the reason for it.
    pub fn choose(&self, engine: Engine, phases: &Phases) -> Result<(Method, String)> {
        let method = match engine {
            Engine::Auto => return Ok(self.fastest()),
            Engine::Eliminate => match self.elimination(self.root, f64::INFINITY) {
                Ok(elimination) => Method::Eliminate(elimination, None),
                Err(Obstacle::Constraint(_)) => Method::EliminateByCases,
                Err(Obstacle::Width) => Method::Unaffordable(engine),
            },
            Engine::Pqcr => pqcr::Root::new(self.search, &phases.schemes, self.symmetry)?
                .map_or(Method::Unaffordable(engine), Method::Pqcr),
            Engine::Sparse => Method::Sparse,
            Engine::Spatial => Method::Spatial,
            Engine::Convex => Method::Convex,
            Engine::Heuristic => Method::Heuristic,
        };
        Ok((method, "as the flags ask".to_owned()))
    }

    pub fn elimination(
        &self,
        fixed: &Assignment,
        rival_seconds: f64,
    ) -> std::result::Result<Box<Elimination>, Obstacle> {
        let settings = &self.search.settings;
        let resources =
            Resources { threads: settings.threads, memory: settings.budget.memory, rival_seconds };
        Elimination::new(self.search, fixed, resources).map(Box::new)
    }

    fn fastest(&self) -> (Method, String) {
        let seconds =
            |plan: &Option<Box<Elimination>>| plan.as_ref().map_or(f64::INFINITY, |each| each.plan.seconds);
        let mut first_try = self.elimination(self.root, TRIVIAL_SECONDS).ok();
        if let Some(elimination) = first_try.take_if(|first| first.plan.seconds <= TRIVIAL_SECONDS) {
            let reason = format!("the model has width {}", elimination.plan.width);
            return (Method::Eliminate(elimination, None), reason);
        }
        let semidefinite = pqcr::Root::new(self.search, &[], self.symmetry).ok().flatten();
        if first_try.is_none() && semidefinite.is_none() {
            return (Method::Sparse, "too wide to eliminate, and too large for pqcr".to_owned());
        }
        let pqcr = semidefinite.as_ref().map_or(f64::INFINITY, |root| root.estimate_seconds(self.search));
        let quick_pqcr = semidefinite
            .as_ref()
            .filter(|root| root.uses_cuts)
            .map_or(pqcr, |root| pqcr.min(TELLING_ROOTS * root.root_seconds()));
        // The tree of `sparse` grows fast with the distance of the incumbent from the optimum.
        (self.improve_incumbent)(seconds(&first_try));
        let sparse = sparse::estimate_seconds(self.search, self.root, seconds(&first_try).min(quick_pqcr));
        let elimination = first_try.and_then(|_| self.elimination(self.root, pqcr.min(sparse)).ok());
        let estimates = Estimates { eliminate: seconds(&elimination), pqcr, sparse };
        let reason = estimates.describe(elimination.as_deref(), semidefinite.as_ref());

        let remaining = self.search.seconds_left();
        let doubt = if estimates.eliminate * CERTAINTY < remaining { CERTAINTY } else { 1.0 };
        // Elimination that is cut short proves nothing, while the semidefinite bound is good from the start.
        let elimination = elimination.filter(|_| estimates.eliminate <= remaining);
        let method = match (elimination, semidefinite.filter(|root| root.root_seconds() < remaining)) {
            (Some(elimination), semidefinite)
                if estimates.eliminate <= sparse
                    && (estimates.eliminate <= doubt * pqcr || semidefinite.is_none()) =>
            {
                Method::Eliminate(elimination, semidefinite)
            }
            (_, None) => Method::Sparse,
            (elimination, Some(semidefinite)) => {
                let starts_sparse = sparse < quick_pqcr.min(remaining);
                Method::Contest(Contest { starts_sparse, semidefinite, elimination, estimates })
            }
        };
        (method, reason)
    }
}

/// The seconds of each engine; infinite if it is out of the question.
#[derive(Clone, Copy)]
pub(crate) struct Estimates {
    pub eliminate: f64,
    pub pqcr: f64,
    pub sparse: f64,
}

impl Estimates {
    fn describe(&self, elimination: Option<&Elimination>, semidefinite: Option<&pqcr::Root>) -> String {
        let eliminate = elimination.map_or("too wide to eliminate".to_owned(), |elimination| {
            format!("eliminate {} at width {}", rough(self.eliminate), elimination.plan.width)
        });
        let pqcr = semidefinite.map_or("too large for pqcr".to_owned(), |root| {
            format!("pqcr {} at order {}", rough(self.pqcr), root.order())
        });
        format!("estimates: {eliminate}, {pqcr}, sparse {}", rough(self.sparse))
    }
}

/// A time to one significant digit or two.
fn rough(seconds: f64) -> String {
    match seconds {
        ..0.1 => format!("{:.0} ms", (1e3 * seconds).max(1.0)),
        ..10.0 => format!("{seconds:.1} s"),
        ..600.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..1e6 => format!("{:.0} h", seconds / 3600.0),
        f64::INFINITY => "slower".to_owned(),
        _ => "weeks or more".to_owned(),
    }
}
