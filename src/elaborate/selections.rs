//! Strings that depend on variables, and values that are given case by case.
//!
//! Such a string is its position in a list. Two are compared by their positions in one list that holds the members of both.

use std::rc::Rc;

use smallvec::smallvec;

use super::arithmetic::order;
use super::set::{Atom, Key, Set};
use super::state::Elaborator;
use super::value::{Selection, Value};
use crate::diagnostic::{At, Diagnostic, Result, Severity, Span};
use crate::ir::{self, Exact, Operand, Relation, Stated, Summation, constant};
use crate::syntax::tree::Operator;

/// Conditions of which one holds, each with its value.
pub(super) type Cases = Vec<(Operand, Value)>;

fn position(at: usize) -> Operand {
    constant(Stated::Plain(Exact::whole(at as i64 + 1))).into()
}

/// A constant string is the one member of its list.
pub(super) fn as_selection(value: &Value, span: Span) -> Result<Rc<Selection>> {
    match value {
        Value::Selection(selection) => Ok(Rc::clone(selection)),
        Value::Text(text) => {
            let key: Key = smallvec![Atom::Text(Rc::clone(text))];
            let members = Set::Listed { arity: 1, members: [key].into_iter().collect() };
            Ok(Rc::new(Selection { members: members.into(), position: position(0) }))
        }
        other => Err(other.mismatch("a string")).at(span),
    }
}

impl Elaborator<'_> {
    /// The condition that it is at this position, from 0.
    pub(super) fn is_at(&mut self, selection: &Selection, at: usize, span: Span) -> Result<Operand> {
        self.construct(span, |graph| graph.compare(selection.position.clone(), Relation::Equal, position(at)))
    }

    /// Σ condition · value.
    pub(super) fn by_cases(&mut self, cases: Cases, span: Span) -> Result<Value> {
        let (conditions, values): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let (members, values) = if values.iter().any(Value::is_string) {
            self.in_one_list(&values, false, span).map(|(members, positions)| (Some(members), positions))?
        } else {
            (None, values.into_iter().map(|value| self.operand(value, span)).collect::<Result<_>>()?)
        };
        let sum = self.operate(span, |graph| {
            let mut sum = Summation::starting_with(Operand::default());
            for (condition, value) in conditions.into_iter().zip(values) {
                sum.add(graph.product(condition, value)?)?;
            }
            Ok(sum.finish(graph))
        })?;
        Ok(match members {
            Some(members) => Value::Selection(Rc::new(Selection { members, position: sum })),
            None => sum.into(),
        })
    }

    /// The image of each member, by cases.
    pub(super) fn mapped(
        &mut self,
        selection: &Selection,
        image: impl Fn(&Key) -> Value,
        span: Span,
    ) -> Result<Value> {
        self.spend(selection.members.len(), span)?;
        let members = selection.members.members().enumerate();
        let cases = members
            .map(|(at, member)| Ok((self.is_at(selection, at, span)?, image(&member))))
            .collect::<Result<_>>()?;
        self.by_cases(cases, span)
    }

    /// A list with the members of all these strings, and the position of each in it.
    pub(super) fn in_one_list(
        &mut self,
        strings: &[Value],
        is_sorted: bool,
        span: Span,
    ) -> Result<(Rc<Set>, Vec<Operand>)> {
        let selections = strings.iter().map(|value| as_selection(value, span)).collect::<Result<Vec<_>>>()?;
        // The longest list comes first, so that its positions stay as they are.
        let longest = selections.iter().max_by_key(|each| each.members.len());
        self.spend(selections.iter().map(|each| each.members.len()).sum(), span)?;
        let mut members: ir::Set<Key> =
            longest.into_iter().chain(&selections).flat_map(|each| each.members.members()).collect();
        if is_sorted {
            members.sort_by(|a, b| {
                order(&Value::from_key(a), &Value::from_key(b)).unwrap_or(std::cmp::Ordering::Equal)
            });
        }
        let rank = |member: &Key| Value::Int(members.get_index_of(member).map_or(0, |at| at as i64 + 1));
        let mut positions = Vec::new();
        for each in &selections {
            positions.push(match each.members.members().zip(&members).all(|(own, other)| own == *other) {
                true => each.position.clone(),
                false => self.mapped(each, rank, span).and_then(|value| self.operand(value, span))?,
            });
        }
        Ok((Rc::new(Set::Listed { arity: 1, members }), positions))
    }

    pub(super) fn relation_of_strings(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Result<Operand> {
        let Operator::Compare(relation) = operator else {
            let (selection, set) = (as_selection(left, span)?, right.to_set().at(span)?);
            let is_wanted =
                |(_, member): &(usize, Key)| set.position(member).is_some() == (operator == Operator::In);
            let members = selection.members.members().enumerate().filter(is_wanted);
            let cases: Vec<_> =
                members.map(|(at, _)| self.is_at(&selection, at, span)).collect::<Result<_>>()?;
            return if cases.is_empty() {
                Ok(Operand::default())
            } else {
                self.construct(span, |graph| graph.any(cases))
            };
        };
        let is_ordered = !matches!(relation, Relation::Equal | Relation::Unequal);
        if let (Value::Selection(selection), text @ Value::Text(_))
        | (text @ Value::Text(_), Value::Selection(selection)) = (left, right)
            && !is_ordered
        {
            self.warn_unless_member(&text.to_key().at(span)?, &selection.members, span);
        }
        let (_, mut sides) = self.in_one_list(&[left.clone(), right.clone()], is_ordered, span)?;
        self.construct(span, |graph| graph.compare(sides.remove(0), relation, sides.remove(0)))
    }

    /// A misspelt member would make a comparison constant without a word.
    fn warn_unless_member(&mut self, key: &Key, members: &Set, span: Span) {
        if members.position(key).is_none() && !self.warnings.iter().any(|warning| warning.is_at(span)) {
            let message = format!("{} is not among the values {members} that it is compared with", key[0]);
            self.warnings.push(Diagnostic::new(Severity::Warning, message).at(span));
        }
    }
}
