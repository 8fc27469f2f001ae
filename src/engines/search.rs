//! What the threads of an engine share: the incumbent, the bound, and the rule for pruning.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::checkpoint::SavedSearch;
use super::region::Region;
use super::tree::Open;
use crate::ir::{Model, Polynomial};
use crate::limits::Budget;
use crate::passes::Propagator;

/// How far the passes may have moved a value, as a share of the sum of the absolute coefficients.
const ROUNDING: f64 = 256.0 * f64::EPSILON;
/// The gap that counts as none when the objective has no step.
const REAL_GAP: f64 = 1e-9;
/// The gap for real variables, unless another is asked for.
const DEFAULT_GAP: f64 = 1e-6;
/// The rest of a gap is kept for the margins that are added to a bound later.
const SHARE_OF_GAP: f64 = 0.95;

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub budget: Budget,
    pub threads: usize,
    pub seed: u64,
    pub gap: Option<f64>,
    /// The number of independent searches whose values add up to the objective.
    pub parts: usize,
    pub hands_off: bool,
    pub keeps_checkpoints: bool,
}

/// The search for the minimum of a prepared model.
#[derive(Debug)]
pub(super) struct Search {
    pub model: Model,
    pub settings: Settings,
    pub propagator: Propagator,
    /// Any two values of the objective differ by a multiple of this, give or take `rounding`.
    step: Option<f64>,
    rounding: f64,
    constant: f64,
    /// The gaps that are allowed, as a share of the objective and absolutely.
    gaps: (f64, f64),
    /// No point has a higher objective.
    ceiling: f64,
    state: Mutex<Standing>,
    nodes: AtomicU64,
    fingerprint: OnceLock<String>,
    in_signs: OnceLock<Result<Polynomial, String>>,
}

#[derive(Clone, Debug)]
pub(super) struct Standing {
    /// The best point and its objective.
    pub incumbent: Option<(Vec<f64>, f64)>,
    /// Infinite once the model is proven infeasible.
    pub bound: f64,
    pub is_finished: bool,
    pub done: Option<f64>,
    /// The least bound of the subproblems that the arithmetic could not decide.
    pub undecided: f64,
    /// Subproblems that between them hold all that is left to search, once the search has begun.
    pub open: Option<Arc<[Open<Region>]>>,
    /// Whether nothing else is left to search.
    is_exhausted: bool,
}

/// A poisoned lock means that another thread has panicked, which the supervisor reports.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How far rounding may have moved the values of the objective: not at all while it holds exact integers.
pub(super) fn rounding_error(model: &Model) -> f64 {
    // The bounds on reals carry their own margins, which shrink with the box.
    let magnitude = match model.is_all_binary() || model.has_reals() {
        true => model.objective.weight() + model.objective.constant().abs(),
        false => model.objective.magnitude(&model.ranges()),
    };
    let is_exact = magnitude < 2_f64.powi(53) && model.objective.terms().all(|(_, c)| c.fract() == 0.0);
    if is_exact { 0.0 } else { ROUNDING * magnitude }
}

impl Search {
    pub fn new(model: Model, settings: Settings) -> Self {
        let rounding = rounding_error(&model);
        let has_reals = model.has_reals();
        let range = if !model.is_all_binary() {
            model.objective.range(&model.ranges())
        } else {
            model.objective.unit_range().into()
        };
        let gap = if has_reals {
            settings.gap.unwrap_or(DEFAULT_GAP).max(REAL_GAP)
        } else {
            settings.gap.unwrap_or(0.0)
        };
        // The values of several parts may cancel, so each gets only a share of the absolute gap.
        let gaps = if settings.parts == 1 { (gap, gap) } else { (0.0, gap / settings.parts as f64) };
        Self {
            step: model.objective.step().filter(|&step| step > 8.0 * rounding && !has_reals),
            gaps,
            rounding,
            propagator: if !model.is_all_binary() {
                Propagator::new(&Model::default())
            } else {
                Propagator::new(&model)
            },
            constant: model.objective.constant(),
            ceiling: range.upper + rounding,
            state: Mutex::new(Standing {
                incumbent: None,
                bound: range.lower - rounding,
                is_finished: false,
                done: None,
                undecided: f64::INFINITY,
                is_exhausted: false,
                open: None,
            }),
            nodes: AtomicU64::new(0),
            fingerprint: OnceLock::new(),
            in_signs: OnceLock::new(),
            model,
            settings,
        }
    }

    pub fn fingerprint(&self) -> &str {
        self.fingerprint.get_or_init(|| self.model.fingerprint())
    }

    pub fn objective_in_signs(&self) -> Result<Polynomial, String> {
        self.in_signs.get_or_init(|| self.model.objective.in_signs()).clone()
    }

    /// Takes up a saved search of the same model, if all of it fits.
    pub fn resume(&self, saved: &SavedSearch) {
        let size = self.model.variables.len();
        let mut regions = saved.open.iter().flat_map(|open| open.iter());
        if !regions.all(|open| open.node.ranges().len() == size) {
            return;
        }
        if let Some(values) = &saved.incumbent
            && (values.len() != size || !self.offer(values.clone()))
        {
            return;
        }
        self.leave_open(saved.undecided);
        if let Some(open) = &saved.open {
            locked(&self.state).open = Some(Arc::clone(open));
            self.prove(open.iter().map(|open| open.bound).fold(f64::INFINITY, f64::min));
        }
    }

    /// Confines a search that has not begun to `root`, or to nothing.
    pub fn begin_at(&self, root: Option<Region>) {
        let roots = root.map(|node| Open { bound: f64::MIN, node });
        if locked(&self.state).open.get_or_insert_with(|| roots.into_iter().collect()).is_empty() {
            self.prove(f64::INFINITY);
        }
    }

    pub fn open(&self) -> Arc<[Open<Region>]> {
        locked(&self.state).open.clone().expect("the search has begun")
    }

    pub fn set_open(&self, open: impl Iterator<Item = Open<Region>>) {
        let open = open.collect();
        locked(&self.state).open = Some(open);
    }

    pub fn must_stop(&self) -> bool {
        self.settings.budget.deadline.has_passed()
    }

    pub fn seconds_left(&self) -> f64 {
        self.settings.budget.deadline.seconds_left()
    }

    pub fn offer_bits(&self, point: &[bool]) {
        self.offer(point.iter().map(|&value| f64::from(value)).collect());
    }

    /// Keeps the point if it is feasible and the best so far, and returns whether it did.
    pub fn offer(&self, values: Vec<f64>) -> bool {
        if !self.model.constraints.iter().all(|constraint| constraint.excess(&values) <= constraint.tolerance)
        {
            return false;
        }
        let objective = self.model.objective.evaluate(&values);
        let mut state = locked(&self.state);
        let is_best = objective < state.incumbent.as_ref().map_or(f64::INFINITY, |(_, best)| *best);
        if is_best {
            state.incumbent = Some((values, objective));
        }
        is_best
    }

    pub fn random(&self, thread: usize) -> fastrand::Rng {
        fastrand::Rng::with_seed(
            fastrand::Rng::with_seed(self.settings.seed).u64(..).wrapping_add(thread as u64),
        )
    }

    /// Gives up a subproblem without closing it. The search proves no more than its bound.
    pub fn leave_open(&self, bound: f64) {
        let mut state = locked(&self.state);
        state.undecided = state.undecided.min(bound);
    }

    pub fn best_objective(&self) -> Option<f64> {
        locked(&self.state).incumbent.as_ref().map(|(_, objective)| *objective)
    }

    /// A subproblem whose bound is above this holds nothing that is worth finding.
    pub fn cutoff(&self) -> f64 {
        self.cutoff_for(self.best_objective())
    }

    fn cutoff_for(&self, best: Option<f64>) -> f64 {
        let Some(best) = best else { return self.ceiling };
        let exact =
            self.step.map_or(2.0 * self.rounding + REAL_GAP * best.abs().min(self.ceiling - best), |step| {
                step - 3.0 * self.rounding
            });
        best - exact.max(SHARE_OF_GAP * (self.gaps.0 * best.abs()).max(self.gaps.1))
    }

    /// Records that every subproblem still open has at least this bound; infinity if there is none.
    pub fn prove(&self, open_bound: f64) {
        let mut state = locked(&self.state);
        let best = state.incumbent.as_ref().map(|(_, objective)| *objective);
        let cutoff = self.cutoff_for(best);
        state.is_exhausted |= open_bound > cutoff;
        let open_bound = open_bound.min(state.undecided);
        state.is_finished |= open_bound > cutoff;
        let bound = match (best, self.step) {
            (None, _) if state.is_finished => f64::INFINITY,
            (Some(best), Some(step)) if state.is_finished && best - cutoff <= step => best,
            _ => self.round_up(open_bound.min(cutoff)).min(best.unwrap_or(f64::INFINITY)),
        };
        state.bound = state.bound.max(bound);
    }

    fn round_up(&self, bound: f64) -> f64 {
        let bound = bound - self.rounding;
        let on_step = |step: f64| {
            self.constant + step * ((bound - self.constant) / step).next_down().ceil() - self.rounding
        };
        self.step.map_or(bound, on_step)
    }

    /// Whether there is nothing left to search.
    pub fn is_exhausted(&self) -> bool {
        locked(&self.state).is_exhausted
    }

    pub fn standing(&self) -> Standing {
        locked(&self.state).clone()
    }

    pub fn set_done(&self, share: f64) {
        locked(&self.state).done = Some(share);
    }

    pub fn count_nodes(&self, nodes: u64) {
        self.nodes.fetch_add(nodes, Ordering::Relaxed);
    }

    pub fn nodes(&self) -> u64 {
        self.nodes.load(Ordering::Relaxed)
    }
}
