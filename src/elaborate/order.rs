//! `first`, `last`, `ord`, `next` and `prev`, in the order in which a set was written or read.

use std::rc::Rc;

use super::set::{Key, Member, Set};
use super::state::Elaborator;
use super::value::Value;
use crate::diagnostic::{At, Diagnostic, Result, Span};
use crate::syntax::tree::{Expr, ExprKind};

pub(super) const ORDER: [&str; 5] = ["first", "last", "ord", "next", "prev"];

impl Elaborator<'_> {
    pub(super) fn in_order(&mut self, function: &str, arguments: &[Expr], span: Span) -> Result<Value> {
        let (member, set) = match (function, arguments) {
            ("first" | "last", [set]) => {
                let members = self.evaluate_to(set, Value::to_set)?;
                let last = members
                    .len()
                    .checked_sub(1)
                    .ok_or(format!("an empty set has no {function} member"))
                    .at(set.span)?;
                return Ok(Value::from_key(&members.get(if function == "first" { 0 } else { last })));
            }
            ("first" | "last", _) => {
                return Err(format!("`{function}` takes a set, as in `{function}(Months)`")).at(span);
            }
            (_, [member]) => (member, self.set_of_index(function, member)?),
            (_, [member, set]) => (member, self.evaluate_to(set, Value::to_set)?),
            _ => {
                return Err(format!(
                    "`{function}` takes a member and its set, as in `{function}(m, Months)`"
                ))
                .at(span);
            }
        };
        let image = |key: &Key| {
            let at = set.position(key).ok_or_else(|| {
                Diagnostic::error(format!("{} is not in {set}", Member(key))).at(member.span)
            })?;
            let (neighbour, end) = match function {
                "ord" => return Ok(Value::Int(at as i64 + 1)),
                "next" => (Some(at + 1).filter(|&next| next < set.len()), "last"),
                _ => (at.checked_sub(1), "first"),
            };
            neighbour.map(|at| Value::from_key(&set.get(at))).ok_or_else(|| {
                let error = Diagnostic::error(format!("{} is the {end} member of {set}, so it has no `{function}`", Member(key))).at(span);
                match arguments.len() {
                    1 => error.note(format!("leave it out with `where m != {end}(S)`; if the loop runs over a part of S, write `{function}(m, S)`")),
                    _ => error.note(format!("leave it out with `where m != {end}(S)`, or with `if`")),
                }
            })
        };
        match self.evaluate(member)? {
            Value::Selection(selection) if function == "ord" => {
                selection.members.members().try_for_each(|key| image(&key).map(drop))?;
                self.mapped(&selection, |key| image(key).unwrap_or(Value::Int(0)), span)
            }
            value => image(&value.to_key().at(member.span)?),
        }
    }

    fn set_of_index(&self, function: &str, index: &Expr) -> Result<Rc<Set>> {
        let position =
            if let ExprKind::Name(name) = index.kind { self.position_of_local(name) } else { None };
        let found = self.loop_sets.iter().rev().find(|(own, _)| Some(*own) == position);
        found
            .map(|(_, set)| Rc::clone(set))
            .ok_or_else(|| format!("this is no index of a loop, so name its set: `{function}(m, S)`"))
            .at(index.span)
    }
}
