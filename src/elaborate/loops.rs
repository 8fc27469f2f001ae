//! Runs generators, for `sum`, `prod`, `for` and sets.

use std::rc::Rc;

use super::arithmetic::{Total, multiply};
use super::set::{Key, Member, Set};
use super::state::Elaborator;
use super::value::Value;
use crate::diagnostic::{At, Result, Span, counted};
use crate::ir;
use crate::limits::ITEMS;
use crate::syntax::tree::{Aggregate, Binder, Expr, Generator, Name};

/// Fewer turns than these say too little about the rest.
const TELLING_TURNS: usize = 4;

/// The body of a loop. It gets the members of all binders, joined.
type Body<'b, 'a> = &'b mut dyn FnMut(&mut Elaborator<'a>, &Key) -> Result<()>;

impl<'a> Elaborator<'a> {
    /// Runs `body` for each combination of members that passes the filter, with their names bound.
    pub(super) fn for_each(&mut self, generator: &Generator, body: Body<'_, 'a>) -> Result<()> {
        self.run_binders(&generator.binders, generator.filter.as_deref(), &mut Key::new(), body)
    }

    fn run_binders(
        &mut self,
        binders: &[Binder],
        filter: Option<&Expr>,
        key: &mut Key,
        body: Body<'_, 'a>,
    ) -> Result<()> {
        let Some((binder, inner)) = binders.split_first() else {
            let passes = filter.map_or(Ok(true), |filter| self.evaluate_to(filter, Value::to_bool))?;
            return if passes { body(self, key) } else { Ok(()) };
        };
        let span = binder.set.span;
        let set = self.evaluate_to(&binder.set, Value::to_set)?;
        if binder.names.len() > 1 && set.len() > 0 && binder.names.len() != set.arity() {
            let parts = counted(set.arity(), "part", "parts");
            return Err(format!(
                "the loop has {} names, but the members of this set have {parts}",
                binder.names.len()
            ))
            .at(span);
        }
        self.spend(set.len(), span)?;
        let pinned = self.pinned_parts(&binder.names)?;
        let (outer_locals, outer_key) = (self.locals.len(), key.len());
        let (steps, memory) = (self.steps, self.memory);
        let outer_sets = self.loop_sets.len();
        self.loop_sets.extend((binder.names.len() == 1).then(|| (outer_locals, Rc::clone(&set))));
        for (turn, member) in set.members().enumerate() {
            if turn >= TELLING_TURNS && turn.is_power_of_two() {
                let done = turn as f64 / set.len() as f64;
                self.steps.check_pace(&steps, done).and(self.memory.check_pace(&memory, done)).at(span)?;
            }
            if pinned.iter().any(|(at, part)| part[..] != member[*at..=*at]) {
                continue;
            }
            self.bind(&binder.names, &member);
            key.extend(member);
            self.nested(span, |this| this.run_binders(inner, filter, key, body))?;
            self.locals.truncate(outer_locals);
            key.truncate(outer_key);
        }
        self.loop_sets.truncate(outer_sets);
        Ok(())
    }

    /// In `(i, j) in E`, a name that an outer loop has bound selects members, as in mathematics and AMPL.
    fn pinned_parts(&self, names: &[Name]) -> Result<Vec<(usize, Key)>> {
        let names = names.iter().enumerate().filter(|_| names.len() > 1);
        names
            .filter_map(|(at, name)| Some(self.local(*name)?.to_key().at(name.span).map(|part| (at, part))))
            .collect()
    }

    fn bind(&mut self, names: &[Name], member: &Key) {
        match names {
            [name] => self.locals.push((name.symbol, Value::from_key(member))),
            _ => self.locals.extend(
                names.iter().zip(member.chunks(1)).map(|(n, part)| (n.symbol, Value::from_key(part))),
            ),
        }
    }

    pub(super) fn spend(&mut self, steps: usize, span: Span) -> Result<()> {
        self.steps.add(steps).at(span)
    }

    pub(super) fn aggregate(
        &mut self,
        kind: Aggregate,
        generator: &Generator,
        body: &Expr,
        span: Span,
    ) -> Result<Value> {
        match kind {
            Aggregate::Sum => self.sum_over(generator, body, span),
            Aggregate::Prod => self.product_over(generator, body, span),
            Aggregate::Forall | Aggregate::Exists => self.quantified(kind, generator, body, span),
            _ => self.values_of(kind, generator, body).and_then(|values| self.of_all(kind, values, span)),
        }
    }

    fn sum_over(&mut self, generator: &Generator, body: &Expr, span: Span) -> Result<Value> {
        let mut total = Total::Value(Value::Int(0));
        self.for_each(generator, &mut |this, _| match (this.evaluate(body)?, &mut total) {
            // A long sum of terms is the commonest loop, and gains from staying in place.
            (Value::Term(monomial, coefficient), Total::Value(Value::Polynomial(sum))) => {
                sum.absorb([(monomial, coefficient)]).at(span)
            }
            (value, total) => total.add(value.counted()).at(span),
        })?;
        self.construct(span, |graph| total.finish(graph))
    }

    fn product_over(&mut self, generator: &Generator, body: &Expr, span: Span) -> Result<Value> {
        let mut product = Value::Int(1);
        self.for_each(generator, &mut |this, _| {
            let (factor, before) =
                (this.evaluate(body)?.counted(), std::mem::replace(&mut product, Value::Int(1)));
            product = this.operate(span, |graph| multiply(before, factor, graph))?;
            Ok(())
        })?;
        Ok(product)
    }

    /// Of constants, `min` and `max` keep only the best so far.
    fn values_of(&mut self, kind: Aggregate, generator: &Generator, body: &Expr) -> Result<Vec<Value>> {
        let (mut values, mut best) = (Vec::new(), None);
        self.for_each(generator, &mut |this, _| {
            let value = this.evaluate(body)?.counted();
            if value.has_variables() || kind == Aggregate::AllDifferent {
                this.memory.add(size_of::<Value>() + value.bytes()).at(body.span)?;
                values.push(value);
            } else {
                best =
                    Some(this.of_all(kind, best.take().into_iter().chain([value]).collect(), body.span)?);
            }
            Ok(())
        })?;
        Ok(values.into_iter().chain(best).collect())
    }

    /// A member that comes twice counts once.
    pub(super) fn set_of_each(&mut self, generator: &Generator, member: &Expr) -> Result<Set> {
        let mut members = ir::Set::default();
        self.for_each(generator, &mut |this, _| {
            let key = this.evaluate_to(member, Value::to_key)?;
            if members.contains(&key) { Ok(()) } else { insert_member(&mut members, key).at(member.span) }
        })?;
        Ok(Set::Listed { arity: members.first().map_or(1, Key::len), members })
    }

    pub(super) fn listed_set(&mut self, exprs: &[Expr]) -> Result<Set> {
        let mut members = ir::Set::default();
        for expr in exprs {
            let member = self.evaluate_to(expr, Value::to_key)?;
            insert_member(&mut members, member).at(expr.span)?;
        }
        Ok(Set::Listed { arity: members.first().map_or(1, Key::len), members })
    }

    pub(super) fn generated_set(&mut self, generator: &Generator) -> Result<Set> {
        // Hashing is the slow part, so it waits until the set is known to be within the limit.
        let (mut keys, span) = (Vec::new(), generator.binders[0].set.span);
        self.for_each(generator, &mut |_, key| {
            keys.push(key.clone());
            ITEMS.check(keys.len(), "the set", "members").at(span)
        })?;
        let mut members = ir::Set::with_capacity_and_hasher(keys.len(), Default::default());
        keys.into_iter().try_for_each(|key| insert_member(&mut members, key)).at(span)?;
        let names = generator.binders.iter().map(|binder| binder.names.len().max(1)).sum();
        Ok(Set::Listed { arity: members.first().map_or(names, Key::len), members })
    }
}

pub(super) fn insert_member(members: &mut ir::Set<Key>, member: Key) -> std::result::Result<(), String> {
    if let Some(first) = members.first().filter(|first| first.len() != member.len()) {
        return Err(format!("{} and {} cannot be members of one set", Member(first), Member(&member)));
    }
    ITEMS.check(members.len() + 1, "the set", "members")?;
    members.replace(member).map_or(Ok(()), |twin| Err(format!("{} is in the set twice", Member(&twin))))
}
