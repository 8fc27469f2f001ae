//! The special constraints of other solvers, as the conditions that they stand for.

use super::import::{Import, unsupported};
use super::operation::Operation;
use crate::diagnostic::{At, Result, Span};
use crate::ir::{Constraint, Formula, Function, Relation, Stated, Var, constant, difference, not, variable};

/// A 0/1 variable that is tied to a constraint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Indicator {
    pub var: Var,
    pub value: bool,
    /// Whether that value makes the constraint hold.
    pub implies: bool,
    /// Whether the constraint forces that value.
    pub is_implied: bool,
    pub span: Span,
}

/// A node of one of Gurobi's expression trees, which list each node after its parent.
pub(crate) struct Node<'a> {
    pub operator: &'a str,
    /// The number or the variable of a leaf.
    pub value: Formula,
    pub parent: f64,
    pub span: Span,
}

impl Import {
    pub fn require(&mut self, name: impl Into<String>, condition: Formula) {
        self.constraints.push(Constraint::new(name, Stated::ONE, condition, Stated::INFINITY));
    }

    pub fn equate(&mut self, name: &str, var: Var, value: &Formula) {
        self.constraints.push(Constraint::new(
            name,
            Stated::ZERO,
            difference(variable(var), value),
            Stated::ZERO,
        ));
    }

    fn holds(&mut self, row: &Constraint<Stated>, span: Span) -> Result<Formula> {
        let (body, lower, upper) = (&row.body, constant(row.lower.clone()), constant(row.upper.clone()));
        if row.lower == row.upper {
            return self.apply(Operation::Compare(Relation::Equal), vec![body.clone(), lower], span);
        }
        let sides = [(&row.lower, vec![body.clone(), lower]), (&row.upper, vec![upper, body.clone()])];
        let finite = sides.into_iter().filter(|(side, _)| side.double().is_finite());
        let parts = finite
            .map(|(_, pair)| self.apply(Operation::Compare(Relation::AtLeast), pair, span))
            .collect::<Result<_>>()?;
        self.apply(Operation::All, parts, span)
    }

    fn is_zero(&mut self, var: Var, span: Span) -> Result<Formula> {
        self.apply(Operation::Compare(Relation::Equal), vec![variable(var), Formula::default()], span)
    }

    pub fn add_indicated(&mut self, indicator: Indicator, row: &Constraint<Stated>) -> Result<()> {
        let Indicator { var, value, implies, is_implied, span } = indicator;
        check_sides(row, span)?;
        self.switches.push(var);
        let is_set = variable(var);
        let (is_on, holds) = (if value { is_set } else { not(&is_set) }, self.holds(row, span)?);
        let ways = [(implies, vec![not(&is_on), holds.clone()]), (is_implied, vec![is_on, not(&holds)])];
        let ways = ways.into_iter().filter(|way| way.0).map(|way| self.apply(Operation::Any, way.1, span));
        let ways = ways.collect::<Result<_>>()?;
        let condition = self.apply(Operation::All, ways, span)?;
        self.require(&row.name, condition);
        Ok(())
    }

    /// The variable is 0, or between its bounds. They must be final.
    pub fn make_semi_continuous(&mut self, var: Var, span: Span) -> Result<()> {
        let (name, column) = self.columns.get_index_mut(var as usize).expect("the column was read");
        let (name, lower, upper) = (format!("semi({name})"), column.lower, column.upper);
        if lower <= 0.0 && upper >= 0.0 {
            return Ok(());
        }
        (column.lower, column.upper) = (lower.min(0.0), upper.max(0.0));
        let range = Constraint::new("", Stated::of_double(lower), variable(var), Stated::of_double(upper));
        check_sides(&range, span)?;
        let cases = vec![self.is_zero(var, span)?, self.holds(&range, span)?];
        self.apply(Operation::Any, cases, span).map(|condition| self.require(name, condition))
    }

    /// At most one member is not zero, or with `allows_pair` two that are neighbours by their weights.
    pub fn add_ordered_set(
        &mut self,
        name: &str,
        allows_pair: bool,
        mut members: Vec<(Var, f64)>,
        span: Span,
    ) -> Result<()> {
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        let zeros = members.iter().map(|&(var, _)| self.is_zero(var, span)).collect::<Result<Vec<_>>>()?;
        if !allows_pair {
            let count = self.apply(Operation::Sum, zeros.iter().map(not).collect(), span)?;
            self.constraints.push(Constraint::at_most(name, count, Stated::ONE));
            return Ok(());
        }
        // Each member is zero, or all are that come before its neighbour.
        let (mut earlier, mut parts) = (constant(1), Vec::new());
        for three in zeros.windows(3) {
            earlier = self.apply(Operation::All, vec![earlier, three[0].clone()], span)?;
            parts.push(self.apply(Operation::Any, vec![three[2].clone(), earlier.clone()], span)?);
        }
        self.apply(Operation::All, parts, span).map(|condition| self.require(name, condition))
    }

    /// One of Gurobi's general constraints or operators. The first operand of `NORM` says which norm.
    pub fn general(&mut self, function: &str, mut operands: Vec<Formula>, span: Span) -> Result<Formula> {
        let is_norm = function.eq_ignore_ascii_case("NORM");
        operands.iter().skip(usize::from(is_norm)).try_for_each(Formula::check_finite).at(span)?;
        let mut each = |operation: Operation, operands: Vec<Formula>| -> Result<Vec<Formula>> {
            operands.into_iter().map(|operand| self.apply(operation, vec![operand], span)).collect()
        };
        let (operation, operands) = match function.to_ascii_uppercase().as_str() {
            "PLUS" | "POLY" => (Operation::Sum, operands),
            "MINUS" => (Operation::Subtract, operands),
            "UMINUS" => (Operation::Negate, operands),
            "MULTIPLY" => (Operation::Multiply, operands),
            "DIVIDE" => (Operation::Divide, operands),
            "POW" | "EXPA" => (Operation::Power, operands),
            "SQUARE" => (Operation::Square, operands),
            "SQRT" => (Operation::Root, operands),
            "ABS" => (Operation::Abs, operands),
            "MAX" => (Operation::Max, operands),
            "MIN" => (Operation::Min, operands),
            "AND" => (Operation::All, each(Operation::Truth, operands)?),
            "OR" => (Operation::Any, each(Operation::Truth, operands)?),
            "NORM" if !operands.is_empty() => match operands.remove(0).constant().double() {
                1.0 => (Operation::Sum, each(Operation::Abs, operands)?),
                f64::INFINITY => (Operation::Max, each(Operation::Abs, operands)?),
                2.0 => {
                    let squares = each(Operation::Square, operands)?;
                    (Operation::Root, vec![self.apply(Operation::Sum, squares, span)?])
                }
                other => return Err(unsupported(&format!("the {other}-norm"), span)),
            },
            _ => return self.elementary(function, operands, span),
        };
        self.apply(operation, operands, span)
    }

    /// Those of them that are no polynomials. The base of a logarithm ends its name, as in `LOG2` and `LOG_10`, or is the
    /// second operand of `LOGA`.
    fn elementary(&mut self, name: &str, operands: Vec<Formula>, span: Span) -> Result<Formula> {
        let lower = name.to_ascii_lowercase();
        let named =
            Function::NAMED.into_iter().find(|function| function.name() == lower && !function.rounds());
        let base = lower.strip_prefix("log").and_then(|base| Stated::parse(base.trim_start_matches('_')));
        let mut apply = |operation: Operation, operands: Vec<Formula>| self.apply(operation, operands, span);
        match (
            lower.as_str(),
            named,
            &[operands, Vec::from_iter(base.filter(|_| named.is_none()).map(constant))].concat()[..],
        ) {
            (_, Some(function), operands) => apply(Operation::Function(function), operands.to_vec()),
            ("logistic", _, [x]) => {
                let mut divisor =
                    apply(Operation::Function(Function::Exp), vec![x.clone().scaled((-1).into())])?;
                divisor.extend(constant(1));
                apply(Operation::Divide, vec![constant(1), divisor])
            }
            ("signpow", _, [x, exponent]) => {
                let magnitude = apply(Operation::Abs, vec![x.clone()])?;
                let power =
                    apply(Operation::Power, vec![magnitude, difference(exponent.clone(), &constant(1))])?;
                apply(Operation::Multiply, vec![x.clone(), power])
            }
            (name, _, both @ [_, _]) if name.starts_with("log") => {
                let logarithms =
                    both.iter().map(|each| apply(Operation::Function(Function::Log), vec![each.clone()]));
                let logarithms = logarithms.collect::<Result<_>>()?;
                apply(Operation::Divide, logarithms)
            }
            _ => Err(unsupported(&format!("the function `{name}`"), span)),
        }
    }

    pub fn tree(&mut self, nodes: Vec<Node>, span: Span) -> Result<Formula> {
        let mut operands = vec![Vec::new(); nodes.len()];
        for (at, node) in nodes.into_iter().enumerate().rev() {
            let own: Vec<Formula> = std::mem::take(&mut operands[at]).into_iter().rev().collect();
            let value = match node.operator {
                "CONSTANT" | "VARIABLE" if own.is_empty() => {
                    node.value.check_finite().map(|()| node.value).at(node.span)?
                }
                operator => self.general(operator, own, node.span)?,
            };
            match node.parent {
                _ if at == 0 => return Ok(value),
                parent if (0.0..at as f64).contains(&parent) => operands[parent as usize].push(value),
                _ => return Err("the parent of a node must come before it").at(node.span),
            }
        }
        Err("this expression is empty").at(span)
    }
}

fn check_sides(row: &Constraint<Stated>, span: Span) -> Result<()> {
    match row.lower.double() == f64::INFINITY || row.upper.double() == f64::NEG_INFINITY {
        true => Err("an infinite side leaves this constraint no value").at(span),
        false => Ok(()),
    }
}
