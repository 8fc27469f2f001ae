//! The exact minimum of the objective in a node, by dynamic programming.
//!
//! The bits are taken in a given order. All terms and tables that hold the next bit are added up into one table, and
//! for each value of its other bits the better value of that bit is kept. A constraint is a table that is 0 where it
//! holds, and above the whole range of the objective where it does not.

use std::ops::AddAssign;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::polynomial::{Assignment, Basis, Polynomial, Result, ensure};
use super::record::Tables;
use super::statement::Statement;

/// For all tables at one time.
const MOST_BYTES: usize = 1 << 29;

trait Number: Clone + Default + Ord + for<'a> AddAssign<&'a Self> + TryFrom<IBig> + Into<IBig> {}
impl Number for i64 {}
impl Number for i128 {}
impl Number for IBig {}

/// Places in the order, the latest first. The k-th is bit k of an index into a table.
type Scope = Vec<usize>;
type Term<T> = (Scope, T);

struct Table<T> {
    scope: Scope,
    values: Vec<T>,
}

pub fn tables_bound(statement: &Statement, node: &Assignment, tables: &Tables) -> Result<IBig> {
    let objective = statement.objective.bits.restricted(node, Basis::Bits);
    let penalty = &statement.infinity - statement.first_bound();
    // No sum on the way is larger than this.
    let mut reach = &penalty * (tables.constraints.len() + 2);
    for &number in &tables.constraints {
        let function = &statement.constraint(number)?.function.bits;
        reach = reach.max(function.terms().map(|(_, c)| c.clone().max(-c)).sum());
    }
    let entry_bytes = reach.bit_len() / 8 + 32;
    let least = match reach.bit_len() {
        ..62 => minimize::<i64>(statement, node, tables, (&objective, penalty), 8),
        62..126 => minimize::<i128>(statement, node, tables, (&objective, penalty), 16),
        _ => minimize::<IBig>(statement, node, tables, (&objective, penalty), entry_bytes),
    };
    Ok(least?.min(statement.infinity.clone()))
}

fn minimize<T: Number>(
    statement: &Statement,
    node: &Assignment,
    Tables { order, constraints }: &Tables,
    (objective, penalty): (&Polynomial, IBig),
    entry_bytes: usize,
) -> Result<IBig> {
    let mut places = vec![None; statement.bits];
    for (place, &bit) in order.iter().enumerate() {
        ensure(places[bit as usize].replace(place).is_none(), "the order has a bit twice")?;
    }
    let narrowed = |number: IBig| T::try_from(number).map_err(|_| "a number is too large".to_owned());
    let terms_of = |polynomial: &Polynomial| -> Result<Vec<Term<T>>> {
        let scope = |bits: &[u32]| bits.iter().map(|&bit| places[bit as usize]).collect::<Option<Scope>>();
        let term = |(bits, c): (&[u32], &IBig)| {
            Ok((scope(bits).ok_or("the order lacks a bit")?, narrowed(c.clone())?))
        };
        polynomial.terms().map(|(monomial, c)| term((monomial, c))).collect()
    };
    // What has no bit left goes to the last bucket.
    let bucket = |scope: &Scope| scope.iter().copied().min().unwrap_or(order.len());
    let mut buckets = Vec::from_iter((0..=order.len()).map(|_| (Vec::new(), Vec::new())));
    terms_of(objective)?.into_iter().for_each(|term| buckets[bucket(&term.0)].0.push(term));

    let (mut room, penalty, zero) = (MOST_BYTES / entry_bytes, narrowed(penalty)?, T::default());
    for &number in constraints {
        let constraint = statement.constraint(number)?;
        let mut table =
            sum(&terms_of(&constraint.function.bits.restricted(node, Basis::Bits))?, &[], &mut room)?;
        for value in &mut table.values {
            let is_broken = *value < zero || constraint.is_equality && *value > zero;
            *value = if is_broken { penalty.clone() } else { zero.clone() };
        }
        buckets[bucket(&table.scope)].1.push(table);
    }
    for place in 0..order.len() {
        let (terms, inputs) = std::mem::take(&mut buckets[place]);
        let Table { mut scope, mut values } = sum(&terms, &inputs, &mut room)?;
        room += inputs.iter().map(|input| input.values.len()).sum::<usize>();
        // The bit of this bucket comes first in the order, so it is the highest of the table.
        if scope.pop().is_some() {
            let (zeros, ones) = values.split_at(values.len() / 2);
            values = zeros.iter().zip(ones).map(|(zero, one)| zero.min(one).clone()).collect();
            room += values.len();
        }
        buckets[bucket(&scope)].1.push(Table { scope, values });
    }
    let (constants, results) = &buckets[order.len()];
    Ok(sum(constants, results, &mut room)?.values.remove(0).into())
}

/// The table of a sum of terms and tables. Its entries are taken from `room`.
fn sum<T: Number>(terms: &[Term<T>], inputs: &[Table<T>], room: &mut usize) -> Result<Table<T>> {
    let mut scope: Scope = terms
        .iter()
        .map(|term| &term.0)
        .chain(inputs.iter().map(|input| &input.scope))
        .flatten()
        .copied()
        .collect();
    scope.sort_unstable_by(|a, b| b.cmp(a));
    scope.dedup();
    *room = room
        .checked_sub(2_usize.saturating_pow(scope.len().min(64) as u32))
        .ok_or("its tables are too large")?;

    // A term counts at each point that has all its bits: first at the least such point, and then at the others.
    let mut values = vec![T::default(); 1 << scope.len()];
    for (places, coefficient) in terms {
        let bits = scope.iter().enumerate().filter(|(_, place)| places.contains(place));
        values[bits.map(|(bit, _)| 1 << bit).sum::<usize>()] += coefficient;
    }
    spread(&mut values);
    inputs.iter().for_each(|input| add(&mut values, &scope, &input.values, &input.scope));
    Ok(Table { scope, values })
}

/// Adds to each entry those whose index has only some of the bits of its own.
fn spread<T: Number>(values: &mut [T]) {
    let (zeros, ones) = values.split_at_mut(values.len() / 2);
    if zeros.len() > 1 {
        spread(zeros);
        spread(ones);
    }
    ones.iter_mut().zip(&*zeros).for_each(|(one, zero)| *one += zero);
}

/// Adds a table over a part of the scope.
fn add<T: Number>(values: &mut [T], scope: &[usize], input: &[T], input_scope: &[usize]) {
    match (scope.split_last(), input_scope.split_last()) {
        _ if scope.len() == input_scope.len() => {
            values.iter_mut().zip(input).for_each(|(sum, part)| *sum += part)
        }
        (Some((highest, lower)), Some((input_highest, input_lower))) => {
            for (half, values) in values.chunks_mut(values.len() / 2).enumerate() {
                match highest == input_highest {
                    true => {
                        add(values, lower, &input[half * input.len() / 2..][..input.len() / 2], input_lower)
                    }
                    false => add(values, lower, input, input_scope),
                }
            }
        }
        _ => values.iter_mut().for_each(|sum| *sum += &input[0]),
    }
}
