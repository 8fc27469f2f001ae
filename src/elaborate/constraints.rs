//! Adds constraints: a row for a plain comparison, and a requirement for any other condition.

use super::set::{Key, entry_name};
use super::state::Elaborator;
use super::value::Value;
use crate::diagnostic::{At, Diagnostic, Result, Span};
use crate::ir::Relation::{AtLeast, AtMost, Equal};
use crate::ir::{Operand, Place, Stated};
use crate::syntax::tree::Operator::Compare;
use crate::syntax::tree::{Expr, ExprKind, Name};

/// What a constraint takes beside its name and its terms.
const CONSTRAINT_BYTES: usize = 400;

/// The lower side, the body and the upper side.
type Row = (Stated, Operand, Stated);

fn requirement(condition: Operand) -> Row {
    (Stated::ONE, condition, Stated::INFINITY)
}

impl Elaborator<'_> {
    pub(super) fn constrain(&mut self, name: String, relation: &Expr, keyword: Span) -> Result<()> {
        let (lower, body, upper) = self.row(relation)?;
        self.memory.add(CONSTRAINT_BYTES + 2 * name.len() + body.bytes()).at(keyword)?;
        let loop_values = if name.starts_with('#') { self.loop_values().into() } else { Box::default() };
        self.graph.draft.places.push(Place {
            row: self.graph.draft.problem.constraints.len(),
            span: relation.span,
            loop_values,
        });
        self.graph.add_constraint(name, lower, body, upper);
        Ok(())
    }

    /// A constraint without a subscript is told apart from its fellows in a loop by the loop values.
    pub(super) fn constraint_name(
        &mut self,
        name: Option<Name>,
        subscript: &[Expr],
        member: &Key,
    ) -> Result<String> {
        let Some(name) = name else {
            return Ok(format!("#{}", self.graph.draft.problem.constraints.len() + 1));
        };
        let key = if subscript.is_empty() {
            self.block_key.iter().chain(member).cloned().collect()
        } else {
            self.key(subscript)?
        };
        let full_name = entry_name(self.text(name), &key);
        match self.constraint_names.insert(full_name.clone(), name.span) {
            None => Ok(full_name),
            Some(first) => {
                let error =
                    Diagnostic::error(format!("there is already a constraint `{full_name}`")).at(name.span);
                Err(match first == name.span {
                    true => error.note("add the loop's indices to its subscript"),
                    false => error.label(first, "the first is here"),
                })
            }
        }
    }

    fn row(&mut self, relation: &Expr) -> Result<Row> {
        let ExprKind::Chain(first, links) = &relation.kind else {
            return self.condition(relation).map(requirement);
        };
        match &links[..] {
            [(Compare(comparison @ (AtMost | AtLeast | Equal)), second)] => {
                let (left, right) = (self.evaluate(first)?, self.evaluate(second)?);
                if !left.is_quantity() && !right.is_quantity() {
                    let holds = self.relation(links[0].0, &left, &right, relation.span)?;
                    return self.operand(holds, relation.span).map(requirement);
                }
                let (left, right) = (self.operand(left, first.span)?, self.operand(right, second.span)?);
                let body = self.construct(relation.span, |graph| graph.difference(left, right))?;
                let lower = if *comparison == AtMost { Stated::NEG_INFINITY } else { Stated::ZERO };
                Ok((lower, body, if *comparison == AtLeast { Stated::INFINITY } else { Stated::ZERO }))
            }
            [(Compare(way @ (AtMost | AtLeast)), middle), (Compare(same), last)] if way == same => {
                let (left, body, right) =
                    (self.evaluate(first)?, self.evaluate(middle)?, self.evaluate(last)?);
                if left.has_variables() || right.has_variables() {
                    return self.condition(relation).map(requirement);
                }
                let side = |value: Value, expr: &Expr| value.counted().to_number().at(expr.span);
                let (left, body, right) =
                    (side(left, first)?, self.operand(body, middle.span)?, side(right, last)?);
                Ok(if *way == AtMost { (left, body, right) } else { (right, body, left) })
            }
            _ => self.condition(relation).map(requirement),
        }
    }
}
