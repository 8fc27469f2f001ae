//! The presolve of a linear model (Andersen and Andersen, 1995), in exact numbers and in time about linear in its size.
//!
//! - Rows: redundant sides and rows go, a singleton row becomes a bound, a forcing row fixes its columns, and the
//!   activity of a row tightens the bounds of its integers.
//! - Columns: a fixed one goes, and one without locks in the direction of its cost is fixed (dual fixing).
//! - An equation replaces a real column if it is a doubleton, or the column is a singleton, or the column is implied
//!   free and little fill-in results. The bounds of the column take the place of the equation.

use std::collections::VecDeque;

use super::epigraph::{bounds_on, without_defined};
use crate::ir::{
    Constraint, Domain, EXACT_INTEGERS, Exact, Interval, Monomial, Polynomial, Problem, Stated, Var,
};
use crate::passes::postsolve::Postsolve;

/// The visits of each row and column, on average.
const MOST_VISITS: usize = 10;
/// The factor by which a pivot may differ from the other coefficients of its row.
const STEEPEST: f64 = 1e3;
/// Beside larger numbers, the rounding of a solution would move a substituted column visibly.
const LARGEST_NUMBER: f64 = 1e7;
/// The terms that a substitution may add, and the most of a row that it rewrites.
const MOST_FILL: usize = 2;
const LONGEST_REWRITTEN: usize = 2000;

struct Reducer<'a> {
    problem: &'a mut Problem<Exact>,
    /// For each column, the rows that hold it or once did.
    holders: Vec<Vec<usize>>,
    eliminated: Vec<(Var, Polynomial<Exact>)>,
    is_eliminated: Vec<bool>,
    /// The rows to visit, and after their numbers the columns.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    may_substitute: bool,
}

/// The problem is linear, and minimizes.
pub(crate) fn presolve_linear(problem: &mut Problem<Exact>) -> Postsolve {
    let (columns, items) = (problem.variables.len(), problem.constraints.len() + problem.variables.len());
    let mut holders = vec![Vec::new(); columns];
    for (at, row) in problem.constraints.iter().enumerate() {
        row.body.occurrences().for_each(|var| holders[var as usize].push(at));
    }
    let ends = problem
        .ranges()
        .into_iter()
        .chain(problem.constraints.iter().map(sides))
        .flat_map(|range| [range.lower, range.upper]);
    let may_substitute = ends.filter(|end| end.is_finite()).all(|end| end.abs() <= LARGEST_NUMBER);
    let mut reducer = Reducer {
        problem,
        holders,
        eliminated: Vec::new(),
        is_eliminated: vec![false; columns],
        queue: (0..items).collect(),
        is_queued: vec![true; items],
        may_substitute,
    };
    for _ in 0..MOST_VISITS * items {
        let Some(item) = reducer.queue.pop_front() else { break };
        reducer.is_queued[item] = false;
        match item.checked_sub(items - columns) {
            None => reducer.visit_row(item),
            Some(var) => reducer.visit_column(var as Var),
        }
    }
    let Reducer { eliminated, is_eliminated, .. } = reducer;
    problem.constraints.retain(|row| !row.body.is_empty() || !row.admits(Exact::ZERO));
    if eliminated.is_empty() {
        return Postsolve::default();
    }
    let (mut postsolve, renumbering);
    (*problem, renumbering) = without_defined(
        problem,
        &Vec::from_iter(is_eliminated.iter().map(|&is_gone| is_gone.then(Polynomial::default))),
    );
    postsolve = Postsolve::eliminations(eliminated);
    postsolve.then(renumbering);
    postsolve
}

fn sides(row: &Constraint<Exact>) -> Interval {
    Interval::new(row.lower.to_f64(), row.upper.to_f64())
}

/// Whether a bound is the decimal that its double prints as.
fn is_plain(end: f64) -> bool {
    !end.is_finite() || Stated::of_double(end).doubt() == 0.0
}

impl Reducer<'_> {
    fn enqueue(&mut self, item: usize) {
        if !std::mem::replace(&mut self.is_queued[item], true) {
            self.queue.push_back(item);
        }
    }

    fn enqueue_columns(&mut self, row: usize) {
        for var in Vec::from_iter(self.problem.constraints[row].body.occurrences()) {
            self.enqueue(self.problem.constraints.len() + var as usize);
        }
    }

    fn range(&self, var: Var) -> Interval {
        self.problem.domain(var).bounds().into()
    }

    /// The rows that hold a column.
    fn rows_of(&mut self, var: Var) -> Vec<usize> {
        let (list, monomial) = (&mut self.holders[var as usize], Monomial::of(var));
        list.sort_unstable();
        list.dedup();
        list.retain(|&row| self.problem.constraints[row].body.has_term(&monomial));
        list.clone()
    }

    /// The range of a row's terms but that of `skipped`, and a bound on its rounding error.
    fn activity(&self, row: usize, skipped: Option<Var>) -> (Interval, f64) {
        let body = &self.problem.constraints[row].body;
        let (mut sum, mut size) = (Interval::point(0.0), 0.0);
        for (monomial, c) in
            body.monomials().zip(body.coefficients()).filter(|(monomial, _)| Some(monomial[0]) != skipped)
        {
            let (c, range) = (c.to_f64(), self.range(monomial[0]));
            let [least, most] =
                if c > 0.0 { [c * range.lower, c * range.upper] } else { [c * range.upper, c * range.lower] };
            sum = Interval { lower: sum.lower + least, upper: sum.upper + most };
            size += [least, most].iter().filter(|end| end.is_finite()).map(|end| end.abs()).sum::<f64>();
        }
        (sum, (body.len() + 8) as f64 * 4.0 * f64::EPSILON * size)
    }

    /// The end at which each term is least, or greatest, with the exact sum there. `None` if an end is in doubt.
    fn extreme(&self, row: usize, is_greatest: bool) -> Option<(Vec<(Var, Exact)>, Exact)> {
        let (mut ends, mut sum) = (Vec::new(), Exact::ZERO);
        for (monomial, c) in self.problem.constraints[row].body.terms() {
            let range = self.range(monomial[0]);
            let end = Some(if c.is_negative() != is_greatest { range.upper } else { range.lower })
                .filter(|&end| end.is_finite() && is_plain(end))?;
            sum += c * Exact::of_decimal(end);
            ends.push((monomial[0], Exact::of_decimal(end)));
        }
        Some((ends, sum))
    }

    fn visit_row(&mut self, at: usize) {
        let row = &self.problem.constraints[at];
        if row.body.is_empty() || row.slack > 0.0 {
            return;
        }
        let ((activity, error), own) = (self.activity(at, None), sides(row));
        let is_near = |end: f64, side: f64| {
            (end - side).abs() <= error + 4.0 * f64::EPSILON * side.abs() && side.is_finite()
        };
        let forced = |is_greatest: bool, end: f64, side: f64, exact: &Exact| {
            let extreme = if is_near(end, side) { self.extreme(at, is_greatest) } else { None };
            extreme.filter(|(_, sum)| sum == exact)
        };
        if let Some((ends, _)) = forced(false, activity.lower, own.upper, &row.upper)
            .or_else(|| forced(true, activity.upper, own.lower, &row.lower))
        {
            for (var, end) in ends {
                self.eliminate(var, Polynomial::affine(end, []));
            }
            return;
        }
        let needs_lower = own.lower.is_finite()
            && match is_near(activity.lower, own.lower) {
                true => self.extreme(at, false).is_none_or(|(_, least)| least < row.lower),
                false => activity.lower < own.lower,
            };
        let needs_upper = own.upper.is_finite()
            && match is_near(activity.upper, own.upper) {
                true => self.extreme(at, true).is_none_or(|(_, most)| most > row.upper),
                false => activity.upper > own.upper,
            };
        if !needs_lower && !needs_upper || row.body.len() == 1 && self.becomes_bound(at) {
            self.enqueue_columns(at);
            self.problem.constraints[at] = Constraint::at_most("", Polynomial::default(), Exact::ZERO);
            return;
        }
        let row = &mut self.problem.constraints[at];
        if !row.is_equality() && (needs_lower, needs_upper) != (own.lower.is_finite(), own.upper.is_finite())
        {
            if needs_lower {
                row.upper = Exact::INFINITY
            } else {
                row.lower = Exact::NEG_INFINITY
            }
            self.enqueue_columns(at);
        }
        self.tighten_integers(at, activity, error);
    }

    /// For a singleton row. It stays if a bound of a real cannot hold its side, or it leaves no value.
    fn becomes_bound(&mut self, at: usize) -> bool {
        let row = &self.problem.constraints[at];
        let Some((var, c)) = row.body.terms().next().map(|(monomial, c)| (monomial[0], c)) else {
            return false;
        };
        let (lower, upper) = (row.lower.clone() / c.clone(), row.upper.clone() / c.clone());
        let (lower, upper) = if c.is_negative() { (upper, lower) } else { (lower, upper) };
        let (lower, upper) =
            if self.problem.is_real(var) { (lower, upper) } else { (lower.ceil(), upper.floor()) };
        let is_double = |end: &Exact| Exact::of_decimal(end.to_f64()) == *end && is_plain(end.to_f64());
        is_double(&lower)
            && is_double(&upper)
            && self.narrow(var, Interval::new(lower.to_f64(), upper.to_f64()))
    }

    /// Returns false, and changes nothing, if no value would be left.
    fn narrow(&mut self, var: Var, within: Interval) -> bool {
        let (old, new) = (self.range(var), self.range(var).meet(within));
        if new.is_empty() || new == old {
            return new == old;
        }
        self.problem.variables[var as usize].domain = match self.problem.domain(var) {
            Domain::Real(..) => Domain::Real(new.lower, new.upper),
            _ if new == Interval::new(0.0, 1.0) => Domain::Binary,
            _ => Domain::Integer(new.lower, new.upper),
        };
        self.enqueue(self.problem.constraints.len() + var as usize);
        self.rows_of(var).into_iter().for_each(|row| self.enqueue(row));
        true
    }

    fn tighten_integers(&mut self, at: usize, activity: Interval, error: f64) {
        let (row, own) = (&self.problem.constraints[at], sides(&self.problem.constraints[at]));
        let room = (own.upper - activity.lower).min(activity.upper - own.lower);
        let terms = row.body.terms().map(|(monomial, c)| (monomial[0], c.to_f64()));
        let mut wide = Vec::from_iter(terms.filter(|&(var, c)| {
            !self.problem.is_real(var)
                && (c.abs() * self.range(var).width() > room || !self.range(var).is_finite())
        }));
        // Where a range is infinite, each needs a sum of its own.
        wide.truncate(if activity.is_finite() { usize::MAX } else { 20 });
        for (var, c) in wide {
            let (term, margin) =
                (Interval::point(c) * self.range(var), 2.0 * error + 1e-15 * own.nearest(0.0).abs());
            let others = if activity.is_finite() {
                Interval { lower: activity.lower - term.lower, upper: activity.upper - term.upper }
            } else {
                self.activity(at, Some(var)).0
            };
            let allowed = Interval::new(Interval::around(own.lower).lower, Interval::around(own.upper).upper)
                - others
                + Interval::new(-margin, margin);
            let within = allowed.divided_by(Interval::rounded_to(c));
            let end = |end: f64, infinity: f64| if end.abs() < EXACT_INTEGERS { end + 0.0 } else { infinity };
            self.narrow(
                var,
                Interval::new(
                    end(within.lower.ceil(), f64::NEG_INFINITY),
                    end(within.upper.floor(), f64::INFINITY),
                ),
            );
        }
    }

    fn visit_column(&mut self, var: Var) {
        let (range, monomial) = (self.range(var), Monomial::of(var));
        if self.is_eliminated[var as usize]
            || range.is_empty()
            || !is_plain(range.lower)
            || !is_plain(range.upper)
        {
            return;
        }
        let (rows, cost) = (self.rows_of(var), self.problem.objective.coefficient(&monomial));
        let (mut may_fall, mut may_rise) = (!cost.is_negative(), cost <= Exact::ZERO);
        for row in rows.iter().map(|&row| &self.problem.constraints[row]) {
            let (below, above) = (row.lower.is_finite(), row.upper.is_finite());
            let (down, up) =
                if row.body.coefficient(&monomial).is_negative() { (above, below) } else { (below, above) };
            (may_fall, may_rise) = (may_fall && !down, may_rise && !up);
        }
        let value = match (may_fall, may_rise) {
            (true, true) => range.nearest(0.0),
            (false, true) => range.upper,
            (true, false) => range.lower,
            _ => {
                if range.width() == 0.0 {
                    range.lower
                } else {
                    f64::INFINITY
                }
            }
        };
        if value.is_finite() {
            return self.eliminate(var, Polynomial::affine(Exact::of_decimal(value), []));
        }
        if self.may_substitute
            && self.problem.is_real(var)
            && let Some((at, value)) =
                rows.iter().find_map(|&row| Some((row, self.definition(var, row, &rows)?)))
        {
            self.problem.constraints[at] =
                bounds_on(self.problem, var, &value, &self.problem.constraints[at]);
            self.enqueue(at);
            self.enqueue_columns(at);
            self.eliminate(var, value);
        }
    }

    /// The value that an equation gives a real column, if that is worth putting in the other `rows`.
    fn definition(&self, var: Var, at: usize, rows: &[usize]) -> Option<Polynomial<Exact>> {
        let (row, monomial) = (&self.problem.constraints[at], Monomial::of(var));
        let (length, others) = (row.body.len(), rows.len() - 1);
        let is_sparse = others * length.saturating_sub(2) <= length + MOST_FILL
            && rows.iter().all(|&row| self.problem.constraints[row].body.len() <= LONGEST_REWRITTEN);
        if !row.is_equality() || row.slack > 0.0 || !is_sparse {
            return None;
        }
        let pivot = row.body.coefficient(&monomial);
        let is_implied_free = || {
            let (activity, error) = self.activity(at, Some(var));
            let implied = (sides(row) - activity).divided_by(Interval::point(pivot.to_f64()));
            let range = self.range(var) + Interval::new(-error - 1e-9, error + 1e-9);
            range.meet(implied) == implied
        };
        let is_tame = row
            .body
            .coefficients()
            .all(|c| (STEEPEST.recip()..STEEPEST).contains(&(c.to_f64() / pivot.to_f64()).abs()));
        // Fractions would slow down all that follows.
        let inverse = Some(Exact::ONE / pivot.clone()).filter(|inverse| is_tame && inverse.is_short())?;
        if length > 2 && others > 0 && !is_implied_free() {
            return None;
        }
        let mut value = row.above(row.upper.clone());
        value.add_term(monomial, -pivot);
        Some(value.scaled(-inverse)).filter(|value| value.coefficients().all(|c| c.bits() < 100))
    }

    fn eliminate(&mut self, var: Var, value: Polynomial<Exact>) {
        let monomial = Monomial::of(var);
        let replace = |sum: &mut Polynomial<Exact>| {
            let c = sum.coefficient(&monomial);
            if !c.is_zero() {
                sum.add_term(monomial.clone(), -c.clone());
                sum.add_scaled(&value, c);
            }
        };
        replace(&mut self.problem.objective);
        for at in self.rows_of(var) {
            let row = &mut self.problem.constraints[at];
            replace(&mut row.body);
            let constant = row.body.take_constant();
            (row.lower, row.upper) = (row.lower.clone() - constant.clone(), row.upper.clone() - constant);
            value.occurrences().for_each(|other| self.holders[other as usize].push(at));
            self.enqueue(at);
        }
        self.is_eliminated[var as usize] = true;
        self.eliminated.push((var, value));
    }
}
