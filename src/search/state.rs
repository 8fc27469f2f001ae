//! What the threads of an engine share: the incumbent, the bound, and the rule for pruning.
//!
//! A search looks for points below its *target*, which is the incumbent's value less the gap that is allowed. Points
//! and values are judged exactly. Engines see the target as a double, the *cutoff*, in which every margin for rounding
//! works to keep a subproblem open.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::audit::Audit;
use super::counters::{Counters, Improvement};
use super::gap::{GapTolerance, ObjectiveValue};
use super::lock::locked;
use super::parallel_rows::parallel_bound;
use super::region::Open;
use super::region::Region;
use super::snapshot::{SavedSearch, Snapshot};
use super::units::{Units, fingerprint};
use crate::ir::{Constraint, Exact, Polynomial, Problem, Var};
use crate::limits::{Budget, Stopwatch};
use crate::passes::{Phases, Plan};
use crate::propagate::Propagator;
use crate::relax::LinearProgram;
use crate::work::Work;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub budget: Budget,
    pub threads: usize,
    pub seed: u64,
    pub gap: Option<f64>,
    pub tolerance: GapTolerance,
    pub phases: Phases,
    /// The reformulation of the engine `convex`.
    pub plan: Option<Plan>,
    pub keeps_checkpoints: bool,
    pub counters: Arc<Counters>,
}

/// The search for the minimum of a prepared model.
#[derive(Debug)]
pub(crate) struct Search {
    /// In the search's own units, as are all values that engines give and take.
    pub exact: Problem<Exact>,
    /// The same in doubles. Its constraints lose no feasible point.
    pub model: Problem,
    pub units: Units,
    pub settings: Settings,
    pub propagator: Propagator,
    pub audit: Option<Audit>,
    /// Whether it has reals, and the discrete variables determine all of them.
    pub is_determined: bool,
    pub is_linear: bool,
    /// Those of a linear model that no thread is using.
    pub(super) programs: Mutex<Vec<LinearProgram>>,
    /// The latest solution of a root relaxation, for the heuristics.
    pub relaxed_point: Mutex<Option<Vec<f64>>>,
    /// The positions of the strict constraints.
    pub(super) strict_rows: Vec<usize>,
    /// No point has a higher objective.
    ceiling: f64,
    state: Mutex<State>,
    nodes: AtomicU64,
    fingerprint: Option<String>,
    in_signs: OnceLock<Result<Polynomial, String>>,
    /// The first variable whose infinite range has left a subproblem without a bound.
    pub unbounded: OnceLock<Var>,
    /// A variable of a term that overflows doubles within the bounds. The engines' bounds then prove nothing.
    pub overflowing: Option<String>,
}

#[derive(Debug)]
struct State {
    incumbent: Option<Incumbent>,
    improvements: Vec<Improvement>,
    /// What the other searches add to the objective, and this one's share of the gap of the sum.
    others: (ObjectiveValue, f64),
    /// It only falls, since what is closed holds nothing below it.
    target: Exact,
    /// No value lies between this and the target.
    limit: Exact,
    cutoff: f64,
    /// A bound on all points below the target.
    proven: f64,
    /// One on all points, which may lie above the target.
    proven_for_all: f64,
    /// The least bound of the subproblems that the arithmetic could not decide.
    undecided: f64,
    /// Subproblems that between them hold all that is left to search, once the search has begun.
    open: Option<Arc<[Open<Region>]>>,
    is_exhausted: bool,
    is_unbounded: bool,
    done: Option<f64>,
}

#[derive(Debug)]
struct Incumbent {
    values: Vec<f64>,
    value: Exact,
    double: f64,
}

impl Search {
    /// Only a solve that is saved, resumed or cut into parts `needs_fingerprint`.
    pub fn new(mut exact: Problem<Exact>, settings: Settings, needs_fingerprint: bool) -> Self {
        let fingerprint = needs_fingerprint.then(|| fingerprint(&exact));
        let units = Units::adopt(&mut exact);
        let (model, propagator, (floor, ceiling)) = if exact.is_all_binary() {
            let constraints = exact.constraints.iter().map(Constraint::on_cube).collect();
            let model = Problem {
                variables: exact.variables.clone(),
                objective: exact.objective.in_doubles(),
                constraints,
                ..Problem::default()
            };
            let range = model.objective.unit_range();
            (model, Propagator::new(&exact), range)
        } else {
            let range = exact.objective.range(&exact.outer_ranges());
            (
                exact.on_boxes(),
                Propagator::new(&Problem::default()),
                (range.lower.max(parallel_bound(&exact)), range.upper),
            )
        };
        let ceiling = (ceiling + 2.0 * units.rounding).min(f64::MAX);
        let state = State {
            incumbent: None,
            improvements: Vec::new(),
            others: (ObjectiveValue::default(), 0.0),
            target: Exact::INFINITY,
            limit: Exact::of_binary(ceiling),
            cutoff: ceiling,
            proven: floor,
            proven_for_all: f64::NEG_INFINITY,
            undecided: f64::INFINITY,
            open: None,
            is_exhausted: false,
            is_unbounded: false,
            done: None,
        };
        let mut search = Self {
            is_linear: exact.is_linear(),
            programs: Mutex::default(),
            relaxed_point: Mutex::default(),
            overflowing: exact.overflowing_variable().map(|var| exact.name(var).to_owned()),
            is_determined: settings.tolerance.is_discrete && exact.has_reals(),
            strict_rows: (0..exact.constraints.len())
                .filter(|&row| exact.constraints[row].is_strict)
                .collect(),
            exact,
            model,
            units,
            settings,
            propagator,
            audit: None,
            ceiling,
            state: Mutex::new(state),
            nodes: AtomicU64::new(0),
            fingerprint,
            in_signs: OnceLock::new(),
            unbounded: OnceLock::new(),
        };
        // Vertices meet the constraints exactly, so the relaxations need no room for points that do not.
        if search.has_vertices() {
            for (row, exact) in search.model.constraints.iter_mut().zip(&search.exact.constraints) {
                row.slack = row.slack.min(exact.slack);
            }
        }
        search
    }

    pub fn fingerprint(&self) -> &str {
        self.fingerprint.as_deref().unwrap_or_default()
    }

    pub fn objective_in_signs(&self) -> Result<Polynomial, String> {
        let in_signs = || match self.units.rounding {
            0.0 => self.model.objective.in_signs(),
            _ => self.exact.objective.in_signs().map(|signs| signs.in_doubles()),
        };
        self.in_signs.get_or_init(in_signs).clone()
    }

    pub fn must_stop(&self) -> bool {
        self.settings.budget.deadline.has_passed()
    }

    pub fn work_left(&self) -> Work {
        self.settings.budget.deadline.work_left()
    }

    pub fn stopwatch(&self) -> Stopwatch {
        self.settings.budget.deadline.stopwatch()
    }

    pub fn random(&self, thread: usize) -> fastrand::Rng {
        fastrand::Rng::with_seed(
            fastrand::Rng::with_seed(self.settings.seed).u64(..).wrapping_add(thread as u64),
        )
    }

    pub fn set_done(&self, share: Option<f64>) {
        locked(&self.state).done = share;
    }

    pub fn counters(&self) -> &Counters {
        &self.settings.counters
    }

    pub fn count_nodes(&self, nodes: u64) {
        self.nodes.fetch_add(nodes, Ordering::Relaxed);
    }

    pub fn nodes(&self) -> u64 {
        self.nodes.load(Ordering::Relaxed)
    }
}

/// Solutions.
impl Search {
    /// Keeps a feasible point if it is the best so far, and returns whether it did.
    pub(super) fn keep(&self, values: Vec<f64>, value: Exact, source: &'static str) -> bool {
        let mut state = locked(&self.state);
        let is_best = state.incumbent.as_ref().is_none_or(|best| value < best.value);
        if is_best {
            state.improvements.push(Improvement {
                at: Instant::now(),
                value: self.units.outer(value.clone()).to_f64(),
                source,
            });
            state.incumbent = Some(Incumbent { values, double: value.to_f64(), value });
            self.aim(&mut state);
        }
        is_best
    }

    /// Infinite without a solution.
    pub fn best_value(&self) -> Exact {
        locked(&self.state).incumbent.as_ref().map_or(Exact::INFINITY, |best| best.value.clone())
    }

    /// The gap that the arithmetic alone is allowed beside a point of this value.
    pub(super) fn default_gap_at(&self, values: &[f64], value: &Exact) -> f64 {
        let point = Incumbent { values: values.to_vec(), value: value.clone(), double: 0.0 };
        let total = self.objective_value(&point) + locked(&self.state).others.0.clone();
        self.settings.tolerance.unasked_gap(&total) / self.units.unit()
    }

    /// False only if doubles can tell that the point is no better than the incumbent.
    pub fn may_improve(&self, values: &[f64]) -> bool {
        let objective = &self.model.objective;
        self.best_objective().is_none_or(|best| {
            let value = objective.evaluate(values);
            value < best || value - 2.0 * objective.error_at(values) < best
        })
    }

    pub fn improvements(&self) -> Vec<Improvement> {
        locked(&self.state).improvements.clone()
    }

    pub fn best_point(&self) -> Option<Vec<f64>> {
        locked(&self.state).incumbent.as_ref().map(|best| best.values.clone())
    }

    pub fn best_objective(&self) -> Option<f64> {
        locked(&self.state).incumbent.as_ref().map(|best| best.double)
    }

    fn objective_value(&self, best: &Incumbent) -> ObjectiveValue {
        ObjectiveValue {
            value: self.units.outer(best.value.clone()),
            terms: self.units.unit() * self.model.objective.magnitude_at(&best.values),
            spread: self.units.spread,
        }
    }
}

/// The target and the cutoff.
impl Search {
    /// Lets the search use `share` of the gap that is allowed for the sum of its objective and that of the `others`.
    pub fn share_gap(&self, others: ObjectiveValue, share: f64) {
        let mut state = locked(&self.state);
        state.others = (others, share);
        self.aim(&mut state);
    }

    /// By how much a point may be better than the incumbent and still be left unfound.
    pub fn allowance(&self) -> f64 {
        self.allowance_in(&locked(&self.state))
    }

    fn allowance_in(&self, state: &State) -> f64 {
        let (Some(best), (others, share)) = (&state.incumbent, &state.others) else { return 0.0 };
        let (total, tolerance) = (self.objective_value(best) + others.clone(), &self.settings.tolerance);
        share * if self.units.has_coarse_step { tolerance.asked_gap(&total) } else { tolerance.aim(&total) }
            / self.units.unit()
    }

    fn wanted_target(&self, state: &State, allowance: f64) -> Exact {
        let best = state.incumbent.as_ref().map_or(Exact::INFINITY, |best| best.value.clone());
        self.units.round_up(best - Exact::of_decimal(allowance))
    }

    fn aim(&self, state: &mut State) {
        self.lower_target(state, self.wanted_target(state, self.allowance_in(state)));
    }

    fn lower_target(&self, state: &mut State, target: Exact) {
        if target < state.target {
            state.limit = target.clone() - self.units.step.clone().unwrap_or_default();
            self.audit.iter().for_each(|audit| audit.hold(&mut state.limit));
            state.cutoff = (state.limit.clone() + Exact::of_binary(self.units.rounding)).rounded_up();
            state.target = target;
        }
    }

    /// Records that an engine has found the optimum of a subproblem only to within `error`.
    pub fn concede(&self, error: f64) {
        let mut state = locked(&self.state);
        let target = self.wanted_target(&state, error);
        self.lower_target(&mut state, target);
    }

    /// A subproblem whose bound in doubles is above this holds nothing that is worth finding.
    pub fn cutoff(&self) -> f64 {
        locked(&self.state).cutoff
    }

    /// The same for a bound on the exact objective less `origin`.
    pub fn cutoff_above(&self, origin: &Exact) -> f64 {
        if origin.is_zero() && self.units.rounding == 0.0 {
            self.cutoff()
        } else {
            (self.limit() - origin.clone()).rounded_up()
        }
    }

    /// The same for an exact bound.
    pub fn limit(&self) -> Exact {
        locked(&self.state).limit.clone()
    }

    /// Whether a subproblem with this exact bound holds nothing that is worth finding.
    pub(super) fn is_pruned_by(&self, bound: &Exact) -> bool {
        let state = locked(&self.state);
        *bound > state.limit || *bound >= state.target && self.audit.is_none()
    }

    /// How far a bound may lie below the incumbent and still prune.
    pub fn headroom(&self) -> f64 {
        let state = locked(&self.state);
        state
            .incumbent
            .as_ref()
            .map_or(f64::INFINITY, |best| (best.value.clone() - state.limit.clone()).to_f64())
    }
}

/// The open work, and what is proven.
impl Search {
    /// Confines the search to `root`, or to nothing, unless it has begun.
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

    /// Gives up a subproblem without closing it. The search proves no more than its bound.
    pub fn leave_open(&self, bound: f64) {
        let mut state = locked(&self.state);
        state.undecided = state.undecided.min(bound);
    }

    /// Records that every subproblem still open has at least this bound; infinity if there is none.
    pub fn prove(&self, open_bound: f64) {
        let mut state = locked(&self.state);
        state.is_exhausted |= open_bound > state.cutoff;
        state.proven = state.proven.max(open_bound.min(state.undecided));
    }

    pub(super) fn prove_for_all(&self, bound: f64) {
        locked(&self.state).proven_for_all = bound;
    }

    /// Whether something that was given up may hold a better point.
    pub fn is_undecided(&self) -> bool {
        let state = locked(&self.state);
        state.undecided <= state.cutoff
    }

    pub fn unbounded_variable(&self) -> Option<String> {
        self.unbounded.get().map(|&var| self.model.name(var).to_owned())
    }

    /// Records that the objective has no least value.
    pub fn prove_unbounded(&self) {
        let mut state = locked(&self.state);
        (state.is_unbounded, state.is_exhausted, state.undecided) = (true, true, f64::NEG_INFINITY);
    }

    pub fn proven(&self) -> f64 {
        locked(&self.state).proven
    }

    /// Infinite without a solution.
    pub fn relative_gap(&self) -> f64 {
        let state = locked(&self.state);
        state.incumbent.as_ref().map_or(f64::INFINITY, |best| {
            let size = self.units.outer(best.value.clone()).to_f64().abs().max(f64::MIN_POSITIVE);
            self.units.unit() * (best.double - state.proven) / size
        })
    }

    /// Whether there is nothing left to search.
    pub fn is_exhausted(&self) -> bool {
        locked(&self.state).is_exhausted
    }

    /// Whether work was closed under a wider gap than is allowed now.
    pub fn has_aimed_too_low(&self) -> bool {
        let state = locked(&self.state);
        state.target < self.wanted_target(&state, self.allowance_in(&state))
    }

    /// Forgets all but the incumbent.
    pub fn start_over(&self) {
        let mut state = locked(&self.state);
        state.proven = self.exact.objective.range(&self.exact.outer_ranges()).lower;
        (state.target, state.limit, state.cutoff) =
            (Exact::INFINITY, Exact::of_binary(self.ceiling), self.ceiling);
        (state.undecided, state.open, state.is_exhausted, state.done) = (f64::INFINITY, None, false, None);
        self.aim(&mut state);
    }

    pub fn snapshot(&self) -> Snapshot {
        let state = locked(&self.state);
        let proven = match state.proven {
            ..=f64::MIN => f64::NEG_INFINITY,
            proven if proven > state.cutoff => f64::INFINITY,
            proven => proven,
        };
        let bound = self.units.round_up(Exact::of_binary(proven) - Exact::of_binary(self.units.rounding));
        let for_all = Exact::of_binary(state.proven_for_all) - Exact::of_binary(self.units.rounding);
        let for_all =
            state.incumbent.as_ref().map_or(Exact::NEG_INFINITY, |best| for_all.min(best.value.clone()));
        Snapshot {
            incumbent: state.incumbent.as_ref().map(|best| (best.values.clone(), self.objective_value(best))),
            bound: self.units.outer(bound.min(state.target.clone()).max(for_all)),
            is_exhausted: state.is_exhausted,
            is_unbounded: state.is_unbounded,
            done: state.done,
        }
    }
}

/// Checkpoints.
impl Search {
    pub fn saved(&self) -> SavedSearch {
        let state = locked(&self.state);
        let outer = |bound: f64| self.units.outer(Exact::of_binary(bound)).rounded_down();
        let open = if state.is_unbounded {
            None
        } else if state.is_exhausted {
            Some(Arc::default())
        } else {
            state.open.as_deref().map(|open| with_bounds(open, state.proven, outer))
        };
        SavedSearch {
            fingerprint: self.fingerprint().to_owned(),
            incumbent: state.incumbent.as_ref().map(|best| best.values.clone()),
            target: Some(self.units.outer(state.target.clone())),
            undecided: outer(state.undecided),
            open,
        }
    }

    /// Takes up a saved search of the same problem, if all of it fits.
    pub fn resume(&self, saved: &SavedSearch) {
        let size = self.model.variables.len();
        let fits =
            saved.open.iter().flat_map(|open| open.iter()).all(|open| open.node.ranges().len() == size);
        if !fits
            || saved
                .incumbent
                .as_ref()
                .is_some_and(|values| values.len() != size || !self.offer(values.clone(), "checkpoint"))
        {
            return;
        }
        let Some(open) = &saved.open else { return };
        let mut state = locked(&self.state);
        let target = saved.target.clone().map(|target| self.units.inner(target)).unwrap_or_else(|| {
            let scale = state
                .incumbent
                .as_ref()
                .map_or(0.0, |best| self.objective_value(best).value.to_f64().abs().max(1.0));
            self.wanted_target(&state, 0.95 * self.settings.gap.unwrap_or(0.0) * scale / self.units.unit())
        });
        self.lower_target(&mut state, target);
        let inner = |bound: f64| self.units.inner(Exact::of_binary(bound)).rounded_down();
        let open = with_bounds(open, f64::MIN, inner);
        let bound = open.iter().map(|open| open.bound).fold(f64::INFINITY, f64::min);
        (state.undecided, state.open) = (inner(saved.undecided), Some(open));
        drop(state);
        self.prove(bound);
    }
}

fn with_bounds(open: &[Open<Region>], least: f64, convert: impl Fn(f64) -> f64) -> Arc<[Open<Region>]> {
    let bound = |bound: f64| if bound <= f64::MIN { bound } else { convert(bound) };
    open.iter().map(|open| Open { bound: bound(open.bound.max(least)), node: open.node.clone() }).collect()
}
