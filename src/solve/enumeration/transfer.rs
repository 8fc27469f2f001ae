//! The transfer-matrix method: the decision diagram of a model without constraints, in dense tables. For each value of the
//! live variables, a table holds the least cost so far and the number of ways to reach it.

use dashu_int::UBig;

use super::circuit::Circuit;
use super::solution_pool::SolutionPool;
use super::sweep::{Step, Sweep};
use crate::ir::{Exact, Polynomial, Var};
use crate::limits::Budget;

/// The live variables, at most.
const WIDEST: usize = 24;
/// The weight of an objective in its steps, up to which no sum of 64 bits overflows.
const HEAVIEST: f64 = 1e18;

#[derive(Clone, Copy)]
struct Entry {
    cost: i64,
    ways: u128,
}

/// The operations on entries that a count takes, if all variables have two values and the tables fit the memory.
pub(super) fn operations(sweep: &Sweep, budget: &Budget) -> Option<f64> {
    let (mut live, mut operations) = (Vec::new(), 0.0);
    for (time, step) in sweep.steps.iter().enumerate().skip(1) {
        live.push(step.slot);
        if step.values.2 != 2.0
            || live.len() > WIDEST
            || (2 * size_of::<Entry>()) << live.len() > budget.memory
        {
            return None;
        }
        operations += ((step.cost.len() + 4) << live.len()) as f64;
        live.retain(|&slot| sweep.last_use[slot] > time);
    }
    Some(operations)
}

/// Adds the number of optima to the pool. `None` if the numbers do not fit, or the time is up.
pub(super) fn count(
    sweep: &Sweep,
    circuit: &Circuit,
    pool: &mut SolutionPool,
    budget: &Budget,
) -> Option<()> {
    let unit = circuit.objective.step().filter(|unit| pool.tie < *unit)?;
    let (mut live, mut table) = (Vec::<&Step>::new(), vec![Entry { cost: 0, ways: 1 }]);
    let (mut constant, mut weight) = (circuit.objective.constant(), 0.0);
    for (time, step) in sweep.steps.iter().enumerate().skip(1) {
        live.push(step);
        table.extend_from_within(..);
        let mut cost = in_bits(step, &live)?;
        constant += cost.take_constant();
        weight += cost.weight() / unit.to_f64();
        if weight > HEAVIEST || budget.deadline.has_passed() {
            return None;
        }
        for (monomial, c) in cost.terms() {
            add_term(&mut table, monomial.iter().map(|bit| 1 << bit).sum(), (c / unit.clone()).to_i64()?);
        }
        for bit in (0..live.len()).rev() {
            if sweep.last_use[live[bit].slot] <= time {
                minimize_out(&mut table, bit)?;
                live.remove(bit);
            }
        }
    }
    pool.count(&(constant + unit * Exact::whole(table[0].cost)), UBig::from(table[0].ways));
    Some(())
}

/// The cost of a step in the bits of a table's index.
fn in_bits(step: &Step, live: &[&Step]) -> Option<Polynomial<Exact>> {
    let bit = |var: Var| live.iter().position(|each| each.slot == var as usize).map(|bit| bit as Var);
    let terms = step
        .cost
        .iter()
        .map(|(monomial, c)| Some((monomial.iter().copied().map(bit).collect::<Option<_>>()?, c.clone())));
    let value = |(bit, &&Step { values: (least, spacing, _), .. }): (Var, &&Step)| {
        Polynomial::affine(Exact::of_decimal(least), [(bit, Exact::of_decimal(spacing))])
    };
    terms
        .collect::<Option<Polynomial<Exact>>>()?
        .substituted(&Vec::from_iter((0..).zip(live).map(value)), |_| 1)
        .ok()
}

/// To the entries whose index has all bits of the mask.
fn add_term(table: &mut [Entry], mask: usize, cost: i64) {
    let mut index = mask;
    while let Some(entry) = table.get_mut(index) {
        entry.cost += cost;
        index = (index + 1) | mask;
    }
}

fn minimize_out(table: &mut Vec<Entry>, bit: usize) -> Option<()> {
    let below = (1 << bit) - 1;
    for index in 0..table.len() / 2 {
        let zero = (index & !below) << 1 | index & below;
        let (a, b) = (table[zero], table[zero | 1 << bit]);
        let cost = a.cost.min(b.cost);
        let ways = |entry: Entry| if entry.cost == cost { entry.ways } else { 0 };
        table[index] = Entry { cost, ways: ways(a).checked_add(ways(b))? };
    }
    table.truncate(table.len() / 2);
    Some(())
}
