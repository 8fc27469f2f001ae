//! Sets from sets, and ranges with a step. Members keep the order in which they first come.

use smallvec::smallvec;

use super::set::{Atom, Set};
use super::value::Plain;
use crate::ir;
use crate::limits::ITEMS;
use crate::syntax::tree::Operator;

pub(super) fn combined(operator: Operator, a: &Set, b: &Set) -> Plain<Set> {
    if a.len() > 0 && b.len() > 0 && a.arity() != b.arity() {
        return Err(format!("the members of these sets have {} and {} parts", a.arity(), b.arity()));
    }
    let is_kept = |key: &[Atom]| {
        operator == Operator::Union || b.position(key).is_some() == (operator == Operator::Inter)
    };
    let mut members = ir::Set::default();
    for member in
        a.members().filter(|key| is_kept(key)).chain(b.members().take_while(|_| operator == Operator::Union))
    {
        members.insert(member);
        ITEMS.check(members.len(), "the set", "members")?;
    }
    Ok(Set::Listed { arity: if a.len() > 0 { a.arity() } else { b.arity() }, members })
}

pub(super) fn stepped(first: i64, last: i64, step: i64) -> Plain<Set> {
    let (first, span, step) = (i128::from(first), i128::from(last) - i128::from(first), i128::from(step));
    let count = if span * step < 0 {
        0
    } else {
        span.checked_div(step).ok_or("the step of a range cannot be 0")? + 1
    };
    ITEMS.check(count.try_into().unwrap_or(usize::MAX), "the set", "members")?;
    let members = (0..count).map(|turn| smallvec![Atom::Int((first + turn * step) as i64)]);
    Ok(Set::Listed { arity: 1, members: members.collect() })
}
