//! The semidefinite bound of a cell. In the coordinates t, it is that of the engine `pqcr` with t² ≤ 1 for t² = 1.

use super::cell::{Cell, CellModel};
use super::convex_bounds::{CellBound, from_coordinates, to_coordinates};
use super::outer::underestimate;
use super::row::ExpandedRow;
use super::simplices::Simplices;
use super::tuning::*;
use crate::engines::pqcr::{NodeProblem, NodeWarmStart, Relaxation, iteration_work, root_blocks};
use crate::ir::{Domain, Interval, Monomial, Polynomial, Var};
use crate::passes::SchemeKind;
use crate::relax::{Block, MomentMatrix};
use crate::search::Region;
use crate::work::Work;

pub(super) struct MomentRelaxation {
    blocks: Vec<Block>,
    simplices: Simplices,
}

/// The work of one thread on semidefinite bounds.
pub(super) struct Effort {
    pub spent: Work,
    pub most_per_node: Work,
}

/// What the bound leaves of a cell.
pub(super) struct Remainder {
    pub finding: CellBound,
    /// Whether it is to be bounded again before it is split.
    pub is_unfinished: bool,
    pub warm_start: Option<NodeWarmStart>,
}

impl MomentRelaxation {
    /// `None` if the bound would add nothing, or its matrix be too large to be worth it or for the memory limit.
    pub fn new(space: &CellModel, schemes: &[SchemeKind]) -> Option<Self> {
        let monomials: Vec<&Monomial> = space
            .constraints
            .iter()
            .map(|row| &row.taylor)
            .chain([&space.objective])
            .flat_map(|taylor| &taylor.monomials)
            .collect();
        if space.root.len() >= *LARGEST_ORDER || monomials.len() >= LARGEST_ORDER.pow(2) {
            return None;
        }
        if is_plainly_convex(space) {
            return None;
        }
        let blocks = root_blocks(monomials, space.model.vars(), schemes, None);
        let settings = &space.search.settings;
        let bytes =
            MomentMatrix::bytes_to_solve(blocks.iter().map(Block::size)).saturating_mul(settings.threads);
        (blocks[0].size() <= *LARGEST_ORDER && bytes <= settings.budget.memory)
            .then(|| Self { blocks, simplices: Simplices::new(space.model, &space.root) })
    }

    pub fn root_work(&self) -> Work {
        *TYPICAL_ITERATIONS * iteration_work(&self.blocks)
    }

    /// Bounds and narrows the cell, and adds to `work`. `None` if that closes it.
    pub fn bound(
        &self,
        space: &CellModel,
        cell: &mut Cell,
        known: CellBound,
        parent: Option<&NodeWarmStart>,
        report: &dyn Fn(f64),
        effort: &mut Effort,
    ) -> Option<Remainder> {
        let CellModel { search, model, .. } = *space;
        let frame = self.simplices.frame(cell);
        let expansion = space.objective.over(&frame);
        let mut objective = expansion.polynomial();
        objective.add_term(Monomial::ONE, -expansion.error);
        let ([equalities, mut inequalities], blur) = constraints(space, &frame);
        inequalities.extend(self.simplices.inequalities(cell));
        let program = NodeProblem {
            blocks: &self.blocks,
            objective: &objective,
            equalities,
            inequalities,
            blur,
            mean: 0.0,
            uses_cuts: true,
        };
        // A fixed variable has left the polynomials, so its sign only guides the warm start.
        let is_fixed = |var: Var| cell[var as usize].width() == 0.0;
        let is_low = |var: Var| cell[var as usize].lower < space.root[var as usize].at(0.0);
        let image = |row: &Monomial| {
            (
                row.filter(|var| !is_fixed(var)),
                row.filter(|var| is_fixed(var) && is_low(var)).degree() % 2 == 1,
            )
        };
        let domain = |var: Var| {
            if model.domain(var) == Domain::Binary { Domain::Sign } else { Domain::Real(-1.0, 1.0) }
        };
        let mut relaxation = Relaxation::new(program, image, domain, parent);
        relaxation.most_work = effort.most_per_node;
        relaxation.patience = if self.simplices.is_empty() { *PATIENCE } else { *SIMPLEX_PATIENCE };

        let variables: Vec<Monomial> = model.vars().map(Monomial::of).collect();
        let mut narrowed = cell.clone();

        let bound = relaxation.tighten(search, known.bound, report, |certificate, sdp| {
            let ranges = certificate.ranges_below(sdp, &variables, search.cutoff());
            for (var, within) in ranges.into_iter().enumerate().filter(|&(var, _)| cell[var].width() > 0.0) {
                narrowed[var] = narrowed[var].meet(part(frame[var], within, model.is_real(var as Var)));
            }
            narrowed.iter().any(|range| range.is_empty())
                || lost_share(cell, &narrowed) > 2.0 * *DECISIVE_SHARE
        });
        effort.spent += relaxation.work() + relaxation.row_work();
        for optimum in search.audit.iter().flat_map(|audit| audit.optima_in(Region::Ranges(cell.clone()))) {
            relaxation.check_rows_at(&to_coordinates(&frame, optimum));
        }
        if bound > search.cutoff() || narrowed.iter().any(|range| range.is_empty()) {
            return None;
        }

        let means: Vec<f64> =
            variables.iter().map(|variable| relaxation.moment(variable).unwrap_or(0.0)).collect();
        let mut influences = vec![0.0; cell.len()];
        for (monomial, coefficient) in objective.terms().filter(|(monomial, _)| monomial.degree() > 1) {
            monomial.iter().for_each(|&var| influences[var as usize] += coefficient * coefficient);
        }
        let score = |var: usize| {
            let square = relaxation.moment(&Monomial::from_iter([var as Var; 2])).unwrap_or(1.0);
            influences[var] * (1e-3 + (square - means[var].powi(2)).max(0.0))
        };
        let candidates = (0..cell.len()).filter(|&var| space.can_split(&narrowed, var));
        // The moments say little about 0/1 variables that only switch others, or about constraints alone.
        let is_telling = objective.degree() > 1 || model.constraints.iter().all(|row| row.body.degree() <= 1);
        let var = match model.constraints.is_empty()
            || is_telling && known.var.is_some_and(|var| model.is_real(var as Var))
        {
            true => candidates.max_by(|&a, &b| score(a).total_cmp(&score(b))),
            false => known.var.filter(|&var| space.can_split(&narrowed, var)),
        };
        let point = from_coordinates(&frame, &means)
            .into_iter()
            .zip(&*cell)
            .map(|(value, range)| range.nearest(value));
        let finding = CellBound { bound, point: point.collect(), var };
        let has_shrunk = lost_share(cell, &narrowed) > *DECISIVE_SHARE || var.is_none() && narrowed != *cell;
        *cell = narrowed;
        // Its solution is in the coordinates of the cell, so it is no start for a far smaller one.
        let is_stale = has_shrunk && !model.constraints.is_empty()
            || bound <= known.bound && parent.is_some() && !relaxation.is_paused;
        let is_unfinished = has_shrunk || relaxation.is_paused;
        Some(Remainder {
            finding,
            is_unfinished,
            warm_start: (!is_stale).then(|| relaxation.into_warm_start()),
        })
    }
}

/// Then the quick bounds are exact but for integrality, of which the matrix knows only that of 0/1 variables.
fn is_plainly_convex(space: &CellModel) -> bool {
    let (model, objective) = (space.model, space.objective.over(&space.root));
    model.vars().all(|var| model.domain(var) != Domain::Binary)
        && model.constraints.iter().all(|row| row.body.degree() <= 1)
        && underestimate(0.0, objective.variable_terms())
            .is_some_and(|estimate| estimate.is_tight(&objective))
}

/// The polynomials that are zero, those that are at most zero, and the share of its norm by which one of the first
/// may miss.
fn constraints(space: &CellModel, cell: &Cell) -> ([Vec<Polynomial>; 2], f64) {
    let (mut equalities, mut inequalities, mut blur) = (Vec::new(), Vec::new(), 0.0_f64);
    for row in &space.constraints {
        let ExpandedRow { sides, expansion } = row.over(cell);
        let is_noise = (row.is_equality() || expansion.error >= expansion.weight())
            && expansion.error >= *NOISE * expansion.weight();
        let (rows, sides, slack) = match row.is_equality() {
            true => (&mut equalities, &[(1.0, sides.upper)][..], 0.0),
            false => {
                (&mut inequalities, &[(1.0, sides.upper), (-1.0, sides.lower)][..], 2.0 * expansion.error)
            }
        };
        if row.is_equality() && !is_noise {
            blur = blur
                .max(2.0 * expansion.error / expansion.weight() * (row.taylor.monomials.len() as f64).sqrt());
        }
        for &(sign, side) in sides.iter().filter(|(_, side)| side.is_finite()) {
            let mut part = expansion.polynomial().scaled(sign);
            part.add_term(Monomial::ONE, -sign * side - slack);
            rows.push(if is_noise { Polynomial::default() } else { part });
        }
    }
    ([equalities, inequalities], blur)
}

/// The values of a variable whose coordinate is `within`.
fn part(range: Interval, within: Interval, is_real: bool) -> Interval {
    let margin = 4.0 * f64::EPSILON * range.magnitude();
    let (lower, upper) = (range.at(within.lower) - margin, range.at(within.upper) + margin);
    match is_real {
        _ if within.is_empty() => Interval::new(1.0, 0.0),
        true => Interval::new(lower, upper),
        false => Interval::new(lower.ceil(), upper.floor()),
    }
}

fn lost_share(before: &Cell, after: &Cell) -> f64 {
    let free = before.iter().zip(after).filter(|(before, _)| before.width() > 0.0);
    free.clone().map(|(before, after)| 1.0 - after.width() / before.width()).sum::<f64>()
        / free.count().max(1) as f64
}
