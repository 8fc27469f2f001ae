//! Models without text: variables, expressions with Rust's operators, constraints and an objective.

mod condition;
mod expression;
mod functions;

use std::sync::{Arc, Mutex};

pub use self::condition::Condition;
pub use self::expression::Expression;
use self::expression::{Shared, opened};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Convention, Domain, Formula, Graph, Model, Number, Operand, Sense, Set, variable};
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
#[derive(Debug)]
pub struct ModelBuilder {
    graph: Shared,
    /// Of the variables, the constraints and the outputs.
    names: [Set<String>; 3],
}

impl Default for ModelBuilder {
    fn default() -> Self {
        Self { graph: Arc::new(Mutex::new(Graph::new(Convention::Builder))), names: Default::default() }
    }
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
        let var = opened(&self.graph).draft.problem.add_variable(name, domain);
        Ok(Expression::of_model(Arc::clone(&self.graph), variable(var)))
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
        opened(&self.graph).add_constraint(name, lower, body, upper);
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
        opened(&self.graph).add_output(name, value);
        Ok(())
    }

    /// The model so far. More can be added, and built again.
    ///
    /// # Errors
    ///
    /// A strict comparison of reals that would have to hold, or an expansion past the limits.
    pub fn build(&self) -> Result<Model> {
        let graph = opened(&self.graph).clone();
        graph.finish(Vec::new(), |_, _| {})
    }

    fn set_objective(&mut self, sense: Sense, objective: Expression) -> Result<()> {
        let objective = self.own(objective)?;
        let mut graph = opened(&self.graph);
        graph.draft.problem.sense = sense;
        graph.set_objective(objective);
        Ok(())
    }

    fn own(&self, expression: Expression) -> Result<Operand> {
        let operand = expression.into_operand(&self.graph).map_err(Diagnostic::error)?;
        // The doubles beside the exact numbers are at hand, and tell of nearly all that they are small enough.
        let is_large =
            |leaf: &&Formula| leaf.coefficients().any(|c| c.double().abs() >= MAX_COEFFICIENT / 2.0);
        operand
            .as_leaf()
            .filter(is_large)
            .map_or(Ok(()), Formula::check_finite)
            .map_err(Diagnostic::error)?;
        Ok(operand)
    }

    fn claim(&mut self, kind: usize, name: &str) -> Result<()> {
        let refusal = || {
            Diagnostic::error(format!(
                "there is already {} `{name}`",
                ["a variable", "a constraint", "an output"][kind]
            ))
        };
        if self.names[kind].insert(name.to_owned()) { Ok(()) } else { Err(refusal()) }
    }
}
