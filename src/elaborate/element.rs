//! Variables in subscripts, the element constraint (Van Hentenryck and Carillon, 1988): c[k] = Σ (k == j) · c[j].
//!
//! It has no value where the subscript is no member.

use std::rc::Rc;

use super::selections::Cases;
use super::set::{Atom, IndexSets, Key, Set};
use super::state::{Elaborator, Entity};
use super::value::{Selection, Value};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::ir::{Exact, Operand, Relation, constant};
use crate::syntax::tree::Name;

/// The members of one index set that a subscript may be, each with the condition that it is.
type Candidates = Vec<(Operand, Key)>;

impl Elaborator<'_> {
    /// There is a value for each part of the key.
    pub(super) fn element(&mut self, name: Name, parts: &[Value], span: Span) -> Result<Value> {
        let index = self.index_of(name, parts.len(), span)?;
        let (mut axes, mut demands, mut rest) = (Vec::new(), Vec::new(), parts);
        for axis in &index.axes {
            let own;
            (own, rest) = rest.split_at(axis.arity());
            let candidates = self.candidates(own, axis, span)?;
            if candidates.is_empty() {
                let error =
                    Diagnostic::error(format!("this subscript of `{}` is never a member", self.text(name)));
                return Err(error.label(span, format!("no value of it is in {axis}")));
            }
            let counts: Option<Vec<usize>> = own.iter().map(|part| self.count_values(part)).collect();
            if counts.and_then(|counts| counts.into_iter().try_fold(1, usize::checked_mul))
                != Some(candidates.len())
            {
                demands.push(match (own, &**axis) {
                    ([part], Set::Range { .. }) => self
                        .operand(part.clone(), span)
                        .and_then(|part| self.membership(part, axis, true, span))?,
                    _ => self.construct(span, |graph| {
                        graph.any(candidates.iter().map(|each| each.0.clone()).collect())
                    })?,
                });
            }
            axes.push(candidates);
        }
        let value = self.entries_by_cases(name, &axes, &Key::new(), span)?;
        if demands.is_empty() {
            return Ok(value);
        }
        let exists = self.construct(span, |graph| graph.all(demands))?;
        if let Value::Selection(selection) = value {
            let position =
                self.operate(span, |graph| graph.restricted(selection.position.clone(), exists))?;
            return Ok(Value::Selection(Rc::new(Selection {
                members: Rc::clone(&selection.members),
                position,
            })));
        }
        let value = self.operand(value, span)?;
        self.operate(span, |graph| graph.restricted(value, exists)).map(Value::from)
    }

    fn index_of(&self, name: Name, parts: usize, span: Span) -> Result<Rc<IndexSets>> {
        let text = self.text(name);
        match self.globals.get(&name.symbol).filter(|_| self.local(name).is_none()) {
            Some((_, Entity::Table(index, _) | Entity::Variables(index, _))) if !index.axes.is_empty() => {
                let indices = counted(index.keys.arity(), "index", "indices");
                let miss = || format!("`{text}` takes {indices}, but has {parts} here");
                (index.keys.arity() == parts).then(|| Rc::clone(index)).ok_or_else(miss).at(span)
            }
            None if self.local(name).is_none() => Err(self.undeclared(name)),
            _ => Err(format!("`{text}` is no array, so its subscript must be constant")).at(span),
        }
    }

    fn entries_by_cases(&mut self, name: Name, axes: &[Candidates], key: &Key, span: Span) -> Result<Value> {
        let Some((axis, inner)) = axes.split_first() else { return self.look_up(name, key, span) };
        self.spend(axis.len(), span)?;
        let mut cases = Cases::new();
        for (condition, member) in axis {
            let key = key.iter().chain(member).cloned().collect();
            cases.push((condition.clone(), self.entries_by_cases(name, inner, &key, span)?));
        }
        self.by_cases(cases, span)
    }

    fn candidates(&mut self, parts: &[Value], axis: &Set, span: Span) -> Result<Candidates> {
        if !parts.iter().any(Value::has_variables) {
            let key: Key = parts.iter().flat_map(|part| part.to_key().unwrap_or_default()).collect();
            return Ok(Vec::from_iter(axis.position(&key).map(|_| (constant(1).into(), key))));
        }
        self.spend(axis.len(), span)?;
        let (ranges, mut candidates) =
            (Vec::from_iter(parts.iter().map(|part| self.range_of(part))), Vec::new());
        for member in axis.members() {
            if parts.iter().zip(&ranges).zip(&member).all(|((part, range), atom)| may_be(part, range, atom)) {
                let mut condition: Operand = constant(1).into();
                for (part, atom) in parts.iter().zip(&member).filter(|(part, _)| part.has_variables()) {
                    let is_equal = self.is_equal(part, atom, span)?;
                    condition = self.operate(span, |graph| graph.product(condition, is_equal))?;
                }
                candidates.push((condition, member));
            }
        }
        Ok(candidates)
    }

    fn is_equal(&mut self, part: &Value, atom: &Atom, span: Span) -> Result<Operand> {
        let key = std::slice::from_ref(atom);
        if let Value::Selection(selection) = part {
            return self.is_at(selection, selection.members.position(key).unwrap_or_default(), span);
        }
        let (part, member) = (self.operand(part.clone(), span)?, self.operand(Value::from_key(key), span)?);
        if part.as_leaf().is_some_and(|leaf| self.graph.draft.is_continuous(leaf)) {
            return Err("a subscript cannot hold a real variable; declare it `int`, or write `piecewise`")
                .at(span);
        }
        self.construct(span, |graph| graph.compare(part, Relation::Equal, member))
    }

    /// Bounds on a number, as far as its terms show them.
    pub(super) fn range_of(&self, value: &Value) -> [Exact; 2] {
        match value.clone().into_operand() {
            Ok(Operand::Leaf(leaf)) => {
                let bounds = self.graph.draft.bounds(&leaf);
                [bounds.lower, bounds.upper]
            }
            _ => [Exact::NEG_INFINITY, Exact::INFINITY],
        }
    }

    /// At most how many values it has, if it has one at every point and that is known.
    fn count_values(&self, part: &Value) -> Option<usize> {
        match part {
            _ if !part.has_variables() => Some(1),
            Value::Selection(selection) => selection.position.as_leaf().map(|_| selection.members.len()),
            _ => {
                let ([lower, upper], operand) = (self.range_of(part), part.clone().into_operand().ok()?);
                let width = (self.graph.is_whole(&operand) && lower.is_finite() && upper.is_finite())
                    .then(|| upper - lower)?;
                usize::try_from(width.to_i64()?).ok().map(|width| width + 1)
            }
        }
    }
}

fn may_be(part: &Value, [lower, upper]: &[Exact; 2], atom: &Atom) -> bool {
    let key = std::slice::from_ref(atom);
    match part {
        Value::Selection(selection) => selection.members.position(key).is_some(),
        _ if !part.has_variables() => part.to_key().is_ok_and(|own| own[..] == *key),
        _ => Value::from_key(key)
            .to_number()
            .is_ok_and(|number| lower <= number.value() && number.value() <= upper),
    }
}
