//! Models without text: variables, expressions with Rust's operators, constraints and an objective.

mod condition;
mod expression;

use std::sync::Arc;

pub use self::condition::Condition;
pub use self::expression::Expression;
use self::expression::{Shared, opened};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Formula, Model, Number, Sense, Set, variable};
use crate::limits::{ITEMS, MAX_COEFFICIENT};

/// Builds a [`Model`]. A fault in an expression, such as a division by zero, is reported where that is added.
///
/// ```
/// use pqmc::{Domain, Expression, ModelBuilder, SolveOptions};
///
/// let mut builder = ModelBuilder::default();
/// let x = builder.variable("x", Domain::Integer(0.0, 9.0))?;
/// let y = builder.variable("y", Domain::Integer(0.0, 9.0))?;
/// builder.constrain("apart", (&x - &y).abs().at_least(3) & (x.less_than(2) | y.equal_to(7)))?;
/// builder.minimize(Expression::max([(&x - 6).pow(2), 2 * &y - 9]))?;
/// builder.output("total", &x + &y)?;
/// let outcome = pqmc::solve(&builder.build()?, &SolveOptions::default())?;
/// assert_eq!(outcome.last.objective(), Some(5.0));
/// # Ok::<(), pqmc::Diagnostic>(())
/// ```
#[derive(Debug, Default)]
pub struct ModelBuilder {
    draft: Shared,
    /// Of the variables, the constraints and the outputs.
    names: [Set<String>; 3],
}

impl ModelBuilder {
    /// Adds a variable. The model has them in the order of these calls.
    ///
    /// # Errors
    ///
    /// A name that is taken, or a domain without a value.
    pub fn variable(&mut self, name: impl Into<String>, domain: Domain) -> Result<Expression> {
        let (name, (lower, upper)) = (name.into(), domain.bounds());
        let domain = if matches!(domain, Domain::Integer(..)) {
            Domain::Integer(lower.ceil(), upper.floor())
        } else {
            domain
        };
        let (least, most) = domain.bounds();
        if !(least <= most && least < f64::INFINITY && most > f64::NEG_INFINITY) {
            return Err(Diagnostic::error(format!(
                "the range {}..{} leaves `{name}` no value",
                Number(lower),
                Number(upper)
            )));
        }
        ITEMS.check(self.names[0].len() + 1, "the model", "variables").map_err(Diagnostic::error)?;
        self.claim(0, &name)?;
        let var = opened(&self.draft).problem.add_variable(name, domain);
        Ok(Expression::of_model(Arc::clone(&self.draft), variable(var)))
    }

    /// Adds a constraint. One with an empty name is numbered.
    ///
    /// # Errors
    ///
    /// A fault in the condition, or a name that is taken.
    pub fn constrain(&mut self, name: impl Into<String>, condition: Condition) -> Result<()> {
        let (lower, body, upper) = condition.into_row();
        let (body, name) = (self.own(body)?, Some(name.into()).filter(|name| !name.is_empty()));
        let name = name.unwrap_or_else(|| format!("#{}", self.names[1].len() + 1));
        self.claim(1, &name)?;
        opened(&self.draft).problem.constraints.push(Constraint::new(name, lower, body, upper));
        Ok(())
    }

    /// Sets the objective, in the place of any earlier one.
    ///
    /// # Errors
    ///
    /// A fault in the expression.
    pub fn minimize(&mut self, objective: impl Into<Expression>) -> Result<()> {
        self.set_objective(Sense::Minimize, objective.into())
    }

    /// As [`Self::minimize`].
    ///
    /// # Errors
    ///
    /// A fault in the expression.
    pub fn maximize(&mut self, objective: impl Into<Expression>) -> Result<()> {
        self.set_objective(Sense::Maximize, objective.into())
    }

    /// Adds a value for [`Model::outputs`].
    ///
    /// # Errors
    ///
    /// A fault in the expression, or a name that is taken.
    pub fn output(&mut self, name: impl Into<String>, value: impl Into<Expression>) -> Result<()> {
        let (name, value) = (name.into(), self.own(value.into())?);
        self.claim(2, &name)?;
        opened(&self.draft).outputs.push((name, value));
        Ok(())
    }

    /// The model so far. More can be added, and built again.
    ///
    /// # Errors
    ///
    /// A strict comparison of reals that would have to hold.
    pub fn build(&self) -> Result<Model> {
        let draft = opened(&self.draft).clone();
        draft.check().map(|()| draft.finish(Vec::new()).0)
    }

    fn set_objective(&mut self, sense: Sense, objective: Expression) -> Result<()> {
        let objective = self.own(objective)?;
        let problem = &mut opened(&self.draft).problem;
        (problem.sense, problem.objective) = (sense, objective);
        Ok(())
    }

    fn own(&self, expression: Expression) -> Result<Formula> {
        let formula =
            (Expression::of_model(Arc::clone(&self.draft), Formula::default()) + expression).into_formula();
        // The doubles beside the exact numbers are at hand, and tell of nearly all that they are small enough.
        let is_small =
            |formula: &Formula| formula.coefficients().all(|c| c.double().abs() < MAX_COEFFICIENT / 2.0);
        let checked = |formula: Formula| {
            if is_small(&formula) { Ok(formula) } else { formula.check_finite().map(|()| formula) }
        };
        formula.and_then(checked).map_err(Diagnostic::error)
    }

    fn claim(&mut self, kind: usize, name: &str) -> Result<()> {
        let refusal = || {
            Diagnostic::error(format!(
                "there is already {} `{name}`",
                ["a variable", "a constraint", "an output"][kind]
            ))
        };
        self.names[kind].insert(name.to_owned()).then_some(()).ok_or_else(refusal)
    }
}
