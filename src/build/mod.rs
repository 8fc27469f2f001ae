//! Models without text: variables, expressions with Rust's operators, constraints and an objective.

mod condition;
mod expression;
mod functions;
mod stored;

use std::sync::{Arc, Mutex};

pub use self::condition::Condition;
pub use self::expression::Expression;
use self::expression::{Shared, opened};
use self::stored::Parts;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Convention, Domain, Formula, Graph, Map, Model, Number, Operand, Sense, Set, variable};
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
    /// The variables and expressions, which its forks share.
    graph: Shared,
    parts: Box<Parts>,
}

impl Default for ModelBuilder {
    fn default() -> Self {
        Self { graph: Arc::new(Mutex::new(Graph::new(Convention::Builder))), parts: Box::default() }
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
        ITEMS.check(self.parts.variables.len() + 1, "the model", "variables").map_err(Diagnostic::error)?;
        check_free(&self.parts.variables, "a variable", &name)?;
        let var = opened(&self.graph).draft.problem.add_variable(name.clone(), domain);
        self.parts.variables.insert(name, var);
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
        let name = name.unwrap_or_else(|| format!("#{}", self.parts.constraints.len() + 1));
        check_free(&self.parts.constraints, "a constraint", &name)?;
        self.parts.constraints.insert(name, (lower, body, upper));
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
        check_free(&self.parts.outputs, "an output", &name)?;
        self.parts.outputs.insert(name, value);
        Ok(())
    }

    /// The model so far. More can be added, and built again.
    ///
    /// # Errors
    ///
    /// A strict comparison of reals that would have to hold, or an expansion past the limits.
    pub fn build(&self) -> Result<Model> {
        let (mut graph, Parts { variables, constraints, outputs, sense, objective }) =
            (opened(&self.graph).clone(), Parts::clone(&self.parts));
        if variables.len() + graph.draft.constructs.len() < graph.draft.problem.variables.len() {
            let operands = constraints.values().map(|row| &row.1).chain(outputs.values()).chain([&objective]);
            let own = Set::from_iter(variables.into_values());
            if graph.variables_of(operands).iter().any(|var| !own.contains(var)) {
                return Err(Diagnostic::error("the model holds a variable that was added to a copy of it"));
            }
            graph.keep_only(&own);
        }
        graph.draft.problem.sense = sense;
        graph.set_objective(objective);
        constraints
            .into_iter()
            .for_each(|(name, (lower, body, upper))| graph.add_constraint(name, lower, body, upper));
        outputs.into_iter().for_each(|(name, value)| graph.add_output(name, value));
        graph.finish(Vec::new(), |_, _| {})
    }

    /// A copy, which takes the variables and expressions of this one. What is added to either stays out of the other.
    #[must_use]
    pub fn fork(&self) -> Self {
        Self { graph: Arc::clone(&self.graph), parts: self.parts.clone() }
    }

    /// The variable of this name.
    pub fn variable_named(&self, name: &str) -> Option<Expression> {
        Some(Expression::of_model(Arc::clone(&self.graph), variable(*self.parts.variables.get(name)?)))
    }

    /// All that it holds, in a form for [`Self::from_text`].
    pub fn to_text(&self) -> String {
        stored::write(&opened(&self.graph), &self.parts)
    }

    /// Reads what [`Self::to_text`] wrote.
    ///
    /// # Errors
    ///
    /// A text that is damaged, or of a later version.
    pub fn from_text(text: &str) -> Result<Self> {
        stored::read(text)
            .map(|(graph, parts)| Self { graph: Arc::new(Mutex::new(graph)), parts: Box::new(parts) })
    }

    fn set_objective(&mut self, sense: Sense, objective: Expression) -> Result<()> {
        (self.parts.objective, self.parts.sense) = (self.own(objective)?, sense);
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
}

fn check_free<T>(taken: &Map<String, T>, kind: &str, name: &str) -> Result<()> {
    if taken.contains_key(name) {
        Err(Diagnostic::error(format!("there is already {kind} `{name}`")))
    } else {
        Ok(())
    }
}
