//! Models that are made of a part of another.

use std::sync::Arc;

use super::{Constraint, Construct, Draft, Formula, Kind, Model, Problem, Sense, Stated, Var};

impl Model {
    /// A model for each group, without the constant and the constraints that hold no variable. The groups are sorted,
    /// hold each variable and construct once, and share no term, constraint or construct.
    pub(crate) fn split(&self, groups: &[Vec<Var>]) -> Vec<Self> {
        let stated = &*self.stated;
        let (mut homes, mut problems) = (vec![(0, 0); stated.variables.len()], Vec::new());
        for group in groups {
            group
                .iter()
                .zip(0..)
                .for_each(|(&var, position)| homes[var as usize] = (problems.len(), position));
            let variables = group.iter().map(|&var| stated.variables[var as usize].clone()).collect();
            problems.push(Problem { variables, sense: stated.sense, ..Problem::default() });
        }
        let (home, position) = (|var: Var| homes[var as usize].0, |var: Var| homes[var as usize].1);
        for (monomial, coefficient) in stated.objective.variable_terms() {
            let renamed = monomial.iter().copied().map(position).collect();
            problems[home(monomial[0])].objective.add_term(renamed, coefficient);
        }
        for row in &stated.constraints {
            if let Some(var) = row.body.occurrences().next() {
                problems[home(var)].constraints.push(row.with_body(row.body.renamed(position)));
            }
        }
        let piece = |(problem, group): (Problem<Stated>, &Vec<Var>)| {
            let renamed = |construct: &Construct| Construct {
                arguments: construct.arguments.iter().map(|argument| argument.renamed(position)).collect(),
                ..*construct
            };
            let constructs = Vec::from_iter(group.iter().filter_map(|&var| self.construct(var)).map(renamed));
            Self::new(problem, Vec::new()).with_constructs(constructs.len(), constructs, Vec::new())
        };
        problems.into_iter().zip(groups).map(piece).collect()
    }

    pub(crate) fn with_rows(&self, rows: impl IntoIterator<Item = Constraint<Stated>>) -> Self {
        let mut model = self.clone().without_record();
        Arc::make_mut(&mut model.stated).constraints.extend(rows);
        model
    }

    /// The same points, with the objective Σ |x - target| over some variables.
    pub(crate) fn nearest_to(&self, targets: impl Iterator<Item = (Var, f64)>) -> Self {
        let (mut draft, mut distance) = (Draft::of_model(self), Formula::default());
        for (var, target) in targets {
            let offset = Formula::affine(Stated::of_double(-target), [(var, Stated::ONE)]);
            distance.extend(match self.stated.domain(var).bounds() {
                (lower, _) if target <= lower => offset,
                (_, upper) if target >= upper => offset.scaled((-1).into()),
                _ => draft.compose(Kind::Abs, vec![offset]),
            });
        }
        draft.keep_only_domain_of_objective();
        draft.problem.objective.extend(distance);
        draft.problem.sense = Sense::Minimize;
        draft.finish(Vec::new()).0
    }

    /// Only some constraints, and an objective that is zero wherever this one has a value.
    pub(crate) fn only_constraints(&self, rows: &[usize]) -> Self {
        let mut draft = Draft::of_model(self);
        draft.keep_only_domain_of_objective();
        draft.problem.constraints = rows.iter().map(|&row| self.stated.constraints[row].clone()).collect();
        draft.finish(Vec::new()).0
    }
}

impl Draft {
    fn keep_only_domain_of_objective(&mut self) {
        self.guards.clear();
        let objective = std::mem::take(&mut self.problem.objective);
        let needed = self.needed_by(objective.occurrences());
        if needed.iter().any(|var| self.may_leave_domain(&self.constructs[var])) {
            self.problem.objective = self.apply(Kind::Domain, vec![objective]);
        }
    }
}
