//! The simplex method in exact numbers with Bland's rule (1977), from the basis that the doubles have found, as in
//! QSopt_ex (Applegate, Cook, Dash and Espinoza, 2007). It is the last resort, and mostly needs no pivot.

use super::exact_system::{Equation, solve_exactly};
use super::simplex::BasisStatus;
use crate::ir::{Bounds, Exact, Map};
use crate::limits::Deadline;

/// What exact pivots have proven.
pub(crate) enum ExactVerdict {
    Optimal(Vec<Exact>),
    /// A ray leaves from this feasible point.
    Unbounded(Vec<Exact>),
    Infeasible,
}

/// Minimizes c·x where Ax = s. The variables are the columns x, and then the activities s.
pub(super) struct ExactSimplex<'a> {
    pub rows: &'a [Vec<(usize, Exact)>],
    pub costs: &'a [Exact],
    pub bounds: Vec<Bounds>,
    pub statuses: Vec<BasisStatus>,
    pub deadline: &'a Deadline,
    /// Those that are left.
    pub operations: f64,
}

impl ExactSimplex<'_> {
    /// `None` if the operations or the time run out.
    pub fn solve(&mut self) -> Option<ExactVerdict> {
        self.pivot_to_end().or_else(|| {
            // The basis of the doubles may be singular, and that of the slacks is not.
            let width = self.costs.len();
            for (var, status) in self.statuses.iter_mut().enumerate() {
                *status = if var < width { BasisStatus::Lower } else { BasisStatus::Basic };
            }
            self.pivot_to_end()
        })
    }

    fn pivot_to_end(&mut self) -> Option<ExactVerdict> {
        let mut true_costs = self.costs.to_vec();
        true_costs.resize(self.bounds.len(), Exact::ZERO);
        let mut shifted: Option<Vec<Exact>> = None;
        while self.operations > 0.0 && !self.deadline.has_passed() {
            let at_bounds = (0..self.bounds.len()).map(|var| self.bound_of(var)).collect();
            let values = self.completed(at_bounds)?;
            let is_outside =
                |&var: &usize| values[var] < self.bounds[var].lower || values[var] > self.bounds[var].upper;
            let Some(leaving) = (0..values.len()).find(is_outside) else {
                match self.primal_pivot(&values, &true_costs)? {
                    Some(result) => return Some(result),
                    None => continue,
                }
            };
            let mut reduced = self.reduced_costs(shifted.as_deref().unwrap_or(&true_costs))?;
            if shifted.is_none() {
                // Shifted costs make the basis dual feasible.
                for (var, cost) in reduced.iter_mut().enumerate() {
                    if self.may_move(var, cost.is_negative()) {
                        *cost = Exact::ZERO;
                    }
                }
                shifted = Some(reduced.clone());
            }
            let must_rise = values[leaving] < self.bounds[leaving].lower;
            let unit = Vec::from_iter((0..values.len()).map(|var| Exact::whole((var == leaving).into())));
            let slopes = self.reduced_costs(&unit)?;
            let helps = |&var: &usize| {
                !slopes[var].is_zero() && self.may_move(var, slopes[var].is_negative() != must_rise)
            };
            let Some(entering) = (0..values.len())
                .filter(helps)
                .min_by_key(|&var| (reduced[var].clone() / slopes[var].clone()).abs())
            else {
                return Some(ExactVerdict::Infeasible);
            };
            self.statuses[leaving] = if must_rise { BasisStatus::Lower } else { BasisStatus::Upper };
            self.statuses[entering] = BasisStatus::Basic;
        }
        None
    }

    /// From a feasible basis. Returns the result if there is no pivot to make.
    fn primal_pivot(&mut self, values: &[Exact], costs: &[Exact]) -> Option<Option<ExactVerdict>> {
        let (reduced, point) = (self.reduced_costs(costs)?, values[..self.costs.len()].to_vec());
        let improves =
            |&var: &usize| !reduced[var].is_zero() && self.may_move(var, reduced[var].is_negative());
        let Some(entering) = (0..values.len()).find(improves) else {
            return Some(Some(ExactVerdict::Optimal(point)));
        };
        let mut direction = vec![Exact::ZERO; values.len()];
        direction[entering] = Exact::whole(if reduced[entering].is_negative() { 1 } else { -1 });
        let direction = self.completed(direction)?;
        let step = |var: usize| {
            let end =
                if direction[var].is_negative() { &self.bounds[var].lower } else { &self.bounds[var].upper };
            (end.is_finite() && !direction[var].is_zero())
                .then(|| ((end.clone() - values[var].clone()) / direction[var].clone(), var))
        };
        let Some((_, leaving)) = (0..values.len()).filter_map(step).min() else {
            return Some(Some(ExactVerdict::Unbounded(point)));
        };
        self.statuses[entering] = BasisStatus::Basic;
        self.statuses[leaving] =
            if direction[leaving].is_negative() { BasisStatus::Lower } else { BasisStatus::Upper };
        Some(None)
    }

    fn is_basic(&self, var: usize) -> bool {
        self.statuses[var] == BasisStatus::Basic
    }

    /// Where a nonbasic variable stands.
    fn bound_of(&self, var: usize) -> Exact {
        let Bounds { lower, upper } = &self.bounds[var];
        let ends = if self.statuses[var] == BasisStatus::Upper { [upper, lower] } else { [lower, upper] };
        ends.into_iter().find(|end| end.is_finite() && !self.is_basic(var)).cloned().unwrap_or_default()
    }

    fn may_move(&self, var: usize, is_up: bool) -> bool {
        !self.is_basic(var)
            && self.bound_of(var) != *if is_up { &self.bounds[var].upper } else { &self.bounds[var].lower }
    }

    /// Gives the basic variables, which are zero, the values under which Ax = s.
    fn completed(&mut self, mut values: Vec<Exact>) -> Option<Vec<Exact>> {
        let width = self.costs.len();
        let activity = |row: &[(usize, Exact)], values: &[Exact]| -> Exact {
            row.iter()
                .filter(|term| !values[term.0].is_zero())
                .map(|(column, c)| c.clone() * values[*column].clone())
                .sum()
        };
        let equation = |(row, terms): (usize, &Vec<(usize, Exact)>)| {
            (!self.is_basic(width + row)).then(|| Equation {
                terms: terms.iter().filter(|term| self.is_basic(term.0)).cloned().collect(),
                side: values[width + row].clone() - activity(terms, &values),
            })
        };
        let equations = self.rows.iter().enumerate().filter_map(equation).collect();
        for (column, value) in self.solved(equations)? {
            values[column] = value;
        }
        for (row, terms) in self.rows.iter().enumerate() {
            values[width + row] = activity(terms, &values);
        }
        Some(values)
    }

    /// The costs less the combination of the rows that leaves none on a basic variable.
    fn reduced_costs(&mut self, costs: &[Exact]) -> Option<Vec<Exact>> {
        let (width, mut reduced) = (self.costs.len(), costs.to_vec());
        let mut columns: Map<usize, Map<usize, Exact>> =
            (0..width).filter(|&var| self.is_basic(var)).map(|var| (var, Map::default())).collect();
        let subtract = |reduced: &mut [Exact], terms: &[(usize, Exact)], row: usize, multiplier: Exact| {
            terms.iter().for_each(|(column, c)| reduced[*column] += -multiplier.clone() * c.clone());
            reduced[width + row] += multiplier;
        };
        for (row, terms) in self.rows.iter().enumerate() {
            if !self.is_basic(width + row) {
                for (column, c) in terms {
                    if let Some(entries) = columns.get_mut(column) {
                        entries.insert(row, c.clone());
                    }
                }
            } else if !costs[width + row].is_zero() {
                subtract(&mut reduced, terms, row, -costs[width + row].clone());
            }
        }
        let equations = columns
            .into_iter()
            .map(|(column, terms)| Equation { terms, side: reduced[column].clone() })
            .collect();
        for (row, multiplier) in self.solved(equations)? {
            subtract(&mut reduced, &self.rows[row], row, multiplier);
        }
        Some(reduced)
    }

    fn solved(&mut self, equations: Vec<Equation>) -> Option<Map<usize, Exact>> {
        self.operations -= self.rows.iter().map(Vec::len).sum::<usize>() as f64;
        solve_exactly(equations, &|_| true, &mut self.operations, self.deadline)
    }
}
