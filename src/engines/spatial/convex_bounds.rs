//! The cheap bounds of a cell: termwise on its Taylor form, by αBB underestimators of the Lagrangian, and by McCormick's
//! linearization. They are poor on large cells, and close small ones to the last digit.

use super::cell::{Cell, CellModel};
use super::outer::{Enclosure, underestimate};
use super::row::ExpandedRow;
use super::taylor::{Expansion, term_range};
use super::tuning::*;
use crate::heuristics::Polisher;
use crate::ir::{Interval, Monomial, Problem, Var};
use crate::relax::Relaxed;
use crate::work::Work;

/// What is known of a cell that is not closed.
pub(super) struct CellBound {
    pub bound: f64,
    /// Where the relaxation is least.
    pub point: Vec<f64>,
    /// The variable to split, unless the cell is as small as the arithmetic can tell.
    pub var: Option<usize>,
}

pub(super) struct ConvexBounds<'a> {
    space: &'a CellModel<'a>,
    pub polisher: Polisher<'a>,
    /// The work of a linearization beyond which another bound is the better buy.
    pub most_program_work: Work,
    /// With the value of the incumbent that they are of.
    multipliers: (Option<f64>, Vec<f64>),
    /// Of the bounds alone.
    work: Work,
}

impl<'a> ConvexBounds<'a> {
    pub fn new(space: &'a CellModel<'a>, stream: usize, descent_work: Work) -> Self {
        Self {
            space,
            polisher: Polisher::new(space.search, stream, descent_work),
            most_program_work: Work::INFINITY,
            multipliers: (None, Vec::new()),
            work: Work::ZERO,
        }
    }

    /// All its work, with that of local search.
    pub fn work(&self) -> Work {
        *QUICK_SHARE * self.work + self.polisher.solver.work
    }

    /// Searches the cell depth first for about so much work, and returns whether that closed it.
    pub fn exhausts(&mut self, cell: &Cell, work: Work) -> bool {
        let (start, mut closed) = (self.work, 0.0);
        let mut stack = vec![(cell.clone(), 1.0)];
        while let Some((mut cell, share)) = stack.pop() {
            if self.work - start > work * (0.15 + 2.0 * closed) || self.space.search.must_stop() {
                return false;
            }
            self.space.search.count_nodes(1);
            match self.examine(&mut cell) {
                None => closed += share,
                Some(CellBound { var: None, .. }) => return false,
                Some(CellBound { var: Some(var), point, .. }) => {
                    stack.extend(
                        self.space
                            .split(&cell, var, point[var])
                            .into_iter()
                            .rev()
                            .map(|child| (child, share / 2.0)),
                    );
                }
            }
        }
        true
    }

    /// Narrows and bounds the cell. `None` if that closes it.
    pub fn examine(&mut self, cell: &mut Cell) -> Option<CellBound> {
        let CellModel { search, model, .. } = *self.space;
        self.work += *OPERATION_WORK * (4 * self.space.objective.cost() + 100 * model.term_count()) as f64;
        let objective = self.space.narrow(cell)?;
        let is_point = cell.iter().all(|range| range.width() == 0.0);
        if is_point && !model.has_reals() {
            search.offer(cell.iter().map(|range| range.lower).collect(), "branching");
            return None;
        } else if search.evaluates(cell) {
            return None;
        }
        let rows: Vec<_> = self.space.constraints.iter().map(|row| row.over(cell)).collect();
        if rows.iter().any(ExpandedRow::never_holds) {
            return None;
        }
        let enclosure = Enclosure { cell, rows, deadline: &search.settings.budget.deadline };
        let relaxed = match enclosure.rows.is_empty() {
            true => self.relax_freely(&objective, &enclosure),
            false => self.relax_under_constraints(&objective, &enclosure),
        };
        let is_open = || relaxed.bound <= search.cutoff_above(&objective.origin);
        if !is_open() {
            return None;
        }
        let point = from_coordinates(cell, &relaxed.point);
        self.polisher.consider(&point);
        if !is_open() {
            return None;
        }
        if search.excludes_despite_rounding(cell, objective.absolute(relaxed.bound)) {
            return None;
        }
        let candidates = (0..point.len()).filter(|&var| self.space.can_split(cell, var));
        let var = self.branching_variable(candidates, &objective, &enclosure, &point);
        if var.is_none() {
            self.polisher.finish(&point);
            if !is_open() || search.excludes(cell) {
                return None;
            }
        }
        Some(CellBound { bound: objective.absolute(relaxed.bound), point, var })
    }

    fn relax_freely(&mut self, objective: &Expansion, enclosure: &Enclosure) -> Relaxed {
        let (mut relaxed, constant) =
            (termwise(objective, enclosure.cell.len()), objective.constant() - objective.error);
        let cutoff = self.space.search.cutoff_above(&objective.origin);
        // The convex program is solved only if its value at the termwise minimizer leaves hope.
        let at_point = |(monomial, c): (&Monomial, f64)| match monomial.degree() {
            0..=2 => c * monomial.evaluate(&relaxed.point),
            _ => term_range(monomial, c).lower,
        };
        if relaxed.bound > cutoff
            || constant + objective.variable_terms().map(at_point).sum::<f64>() <= cutoff
        {
            return relaxed;
        }
        self.work += 50.0 * *OPERATION_WORK * enclosure.cell.len().pow(2) as f64;
        let quadratic =
            underestimate(constant, objective.variable_terms()).map(|estimate| estimate.quadratic);
        if let Some(quadratic) = quadratic
            .filter(|quadratic| quadratic.evaluate(&relaxed.point).min(quadratic.constant()) > cutoff)
        {
            self.work += *CONVEX_PROGRAM_WORK + *CONVEX_TERM_WORK * quadratic.len() as f64 / 4.0;
            relaxed = better(relaxed, enclosure.minimize(quadratic));
        }
        relaxed
    }

    fn relax_under_constraints(&mut self, objective: &Expansion, enclosure: &Enclosure) -> Relaxed {
        let CellModel { search, model, .. } = *self.space;
        let cutoff = || search.cutoff_above(&objective.origin);
        let is_curved =
            |expansion: &Expansion| expansion.variable_terms().any(|(monomial, _)| monomial.degree() > 1);
        let has_curved_rows = enclosure.rows.iter().any(|row| is_curved(&row.expansion));
        let terms = enclosure
            .rows
            .iter()
            .map(|row| &row.expansion)
            .chain([objective])
            .map(|part| part.variable_terms().count());
        let program_work = *CONVEX_PROGRAM_WORK + *CONVEX_TERM_WORK * terms.sum::<usize>() as f64;

        let mut relaxed = termwise(objective, enclosure.cell.len());
        let is_dear = program_work > self.most_program_work;
        let (mut lagrangian, mut error) = (objective.polynomial(), objective.error);
        if has_curved_rows && relaxed.bound <= cutoff() {
            // Any multipliers give a bound, and those of a local optimum give its curvature along the constraints.
            let multipliers = if is_dear {
                self.multipliers_of_incumbent()
            } else {
                self.work += 6.0 * program_work;
                relaxed = better(relaxed, enclosure.minimize_linearized(objective));
                if relaxed.bound > cutoff() {
                    return relaxed;
                }
                let start = from_coordinates(enclosure.cell, &relaxed.point);
                let local = self.polisher.solver.descend(model, enclosure.cell, &start);
                self.polisher.consider(&local.point);
                local.multipliers
            };
            for (ExpandedRow { sides, expansion }, &multiplier) in enclosure.rows.iter().zip(&multipliers) {
                let side = if multiplier > 0.0 { sides.upper } else { sides.lower };
                if is_curved(expansion) && (multiplier * side).is_finite() {
                    lagrangian.add_scaled(&expansion.polynomial(), multiplier);
                    lagrangian.add_term(Monomial::ONE, -multiplier * side);
                    error += multiplier.abs() * 2.0 * (expansion.error + f64::EPSILON * side.abs());
                }
            }
        }
        let estimate = underestimate(lagrangian.constant() - error, lagrangian.variable_terms());
        let is_tight = estimate.as_ref().is_some_and(|estimate| estimate.is_tight(objective));
        if let Some(estimate) = estimate.filter(|_| relaxed.bound <= cutoff()) {
            self.work += program_work;
            relaxed = better(relaxed, enclosure.minimize(estimate.quadratic));
        }
        if !has_curved_rows && !is_tight && !is_dear && relaxed.bound <= cutoff() {
            self.work += 3.0 * program_work;
            relaxed = better(relaxed, enclosure.minimize_linearized(objective));
        }
        relaxed
    }

    fn multipliers_of_incumbent(&mut self) -> Vec<f64> {
        let CellModel { search, model, root, .. } = self.space;
        if search.best_objective() != self.multipliers.0
            && let Some((point, _)) = search.snapshot().incumbent
        {
            let local = self.polisher.solver.descend(model, &model.with_discrete_fixed(root, &point), &point);
            self.multipliers = (search.best_objective(), local.multipliers);
        }
        self.multipliers.1.clone()
    }

    /// A fractional discrete variable if constraints make those matter, or else the one that bends the polynomials most.
    fn branching_variable(
        &self,
        candidates: impl Iterator<Item = usize>,
        objective: &Expansion,
        enclosure: &Enclosure,
        point: &[f64],
    ) -> Option<usize> {
        let mut scores: Vec<f64> = enclosure
            .cell
            .iter()
            .zip(&self.space.root)
            .map(|(range, root)| 1e-9 * range.width() / root.width())
            .collect();
        let model = self.space.model;
        let coordinates = to_coordinates(enclosure.cell, &model.nearest_point(point));
        let rows =
            enclosure.rows.iter().map(|row| (&row.expansion, row.excess(&coordinates) > row.expansion.error));
        let mut switches = vec![false; scores.len()];
        for (expansion, is_broken) in rows.clone() {
            if let Some(var) = is_broken.then(|| big_m_switch(model, expansion)).flatten() {
                switches[var] = true;
            }
        }
        let urgencies = rows.map(|(expansion, is_broken)| (expansion, if is_broken { 1.0 } else { 0.02 }));
        for (expansion, urgency) in urgencies.chain([(objective, 1.0)]) {
            let scale = urgency / expansion.weight().max(f64::MIN_POSITIVE);
            for (monomial, coefficient) in expansion.variable_terms() {
                // The relaxation has linear terms exactly, but for integrality.
                let share = match monomial[..] {
                    [var] if model.is_real(var) => 1e-7,
                    [_] => 1e-4,
                    _ => 1.0,
                };
                monomial.iter().for_each(|&var| scores[var as usize] += share * scale * coefficient.abs());
            }
        }
        let fraction = |var: usize| {
            let fraction = if switches[var] { 0.5 } else { (point[var] - point[var].round()).abs() };
            (fraction > *INTEGRALITY && !enclosure.rows.is_empty() && !model.is_real(var as Var))
                .then_some(fraction)
        };
        let priority = |var: usize| {
            fraction(var).map_or((false, scores[var]), |fraction| (true, fraction * scores[var]))
        };
        candidates.max_by(|&a, &b| priority(a).partial_cmp(&priority(b)).unwrap_or(std::cmp::Ordering::Equal))
    }
}

/// A discrete variable that so outweighs the reals of a constraint that they can break it while it seems integral.
fn big_m_switch(model: &Problem, row: &Expansion) -> Option<usize> {
    let is_discrete = |monomial: &Monomial| monomial.iter().all(|&var| !model.is_real(var));
    let reals: f64 =
        row.variable_terms().filter(|(monomial, _)| !is_discrete(monomial)).map(|(_, c)| c.abs()).sum();
    let (monomial, largest) = row
        .variable_terms()
        .filter(|(monomial, _)| is_discrete(monomial))
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    (reals > 0.0 && largest.abs() > *BIG_M * reals).then_some(monomial[0] as usize)
}

pub(super) fn to_coordinates(cell: &Cell, point: &[f64]) -> Vec<f64> {
    let coordinate = |(range, value): (&Interval, &f64)| {
        ((value - range.lower) + (value - range.upper)) / range.width().max(f64::MIN_POSITIVE)
    };
    cell.iter().zip(point).map(coordinate).collect()
}

pub(super) fn from_coordinates(cell: &Cell, coordinates: &[f64]) -> Vec<f64> {
    cell.iter().zip(coordinates).map(|(range, &t)| range.at(t)).collect()
}

/// Of two equal bounds the second is kept, whose point has seen the constraints.
fn better(first: Relaxed, second: Relaxed) -> Relaxed {
    if first.bound > second.bound { Relaxed { point: second.point, ..first } } else { second }
}

/// Minimizes each variable's own terms up to its square exactly, and every other term by itself.
fn termwise(objective: &Expansion, variables: usize) -> Relaxed {
    let mut parabolas = vec![(0.0, 0.0); variables];
    let mut bound = objective.constant() - 2.0 * objective.error;
    for (monomial, coefficient) in objective.variable_terms() {
        match monomial[..] {
            [var] => parabolas[var as usize].0 = coefficient,
            [var, other] if var == other => parabolas[var as usize].1 = coefficient,
            _ => bound += term_range(monomial, coefficient).lower,
        }
    }
    let minimizer = |&(slope, curvature): &(f64, f64)| match 2.0 * curvature > slope.abs() {
        true => -slope / (2.0 * curvature),
        false => -slope.signum(),
    };
    let point: Vec<f64> = parabolas.iter().map(minimizer).collect();
    bound +=
        parabolas.iter().zip(&point).map(|((slope, curvature), t)| t * (slope + curvature * t)).sum::<f64>();
    Relaxed { bound: if bound.is_nan() { f64::NEG_INFINITY } else { bound }, point }
}
