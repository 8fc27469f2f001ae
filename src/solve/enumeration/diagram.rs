//! An exact decision diagram (Bergman, Cire, van Hoeve and Hooker, 2016): a layer of states for each step of a sweep. Its
//! paths are the feasible points, so it counts the best ones without listing them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::UBig;

use super::solution_pool::SolutionPool;
use super::sweep::{Operation, STATE_OPERATIONS, Step, Sweep, Terms};
use crate::ir::{Exact, Map, Monomial, Set};
use crate::limits::Budget;

/// The work between two looks at the clock and the memory.
const STRIDE: f64 = 1e5;
/// What a state takes beside its slots.
const STATE_BYTES: usize = 120;

/// Why a diagram was not finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Excess {
    Operations,
    Memory,
}

struct Edge {
    from: u32,
    /// The edge into the same node that came before.
    sibling: Option<u32>,
    value: f64,
    cost: Exact,
}

#[derive(Default)]
struct Layer {
    /// For each node, the cost of the best path to it, and the last edge into it.
    nodes: Vec<(Exact, Option<u32>)>,
    edges: Vec<Edge>,
}

/// The values of the slots, each as its position in a list of all numbers that have come up.
struct Registers {
    numbers: Set<Exact>,
    slots: Vec<u32>,
}

impl Registers {
    fn get(&self, slot: usize) -> &Exact {
        &self.numbers[self.slots[slot] as usize]
    }

    fn set(&mut self, slot: usize, value: Exact) {
        self.slots[slot] = self.numbers.insert_full(value).0 as u32;
    }

    fn sum(&self, terms: &Terms) -> Exact {
        let term = |(monomial, coefficient): &(Monomial, Exact)| {
            monomial
                .iter()
                .fold(coefficient.clone(), |product, &var| product * self.get(var as usize).clone())
        };
        terms.iter().map(term).sum()
    }

    /// The cost of a step, or `None` if it breaks a rule.
    fn run(&mut self, step: &Step) -> Option<Exact> {
        let is_in = |value: &Exact, (lower, upper): &(Exact, Exact)| lower <= value && value <= upper;
        for operation in &step.program {
            match *operation {
                Operation::Add { slot, ref terms, is_first: true } => self.set(slot, self.sum(terms)),
                Operation::Add { slot, ref terms, .. } => {
                    self.set(slot, self.get(slot).clone() + self.sum(terms))
                }
                Operation::Confine { slot, ref viable, ref safe } => {
                    if !is_in(self.get(slot), viable) {
                        return None;
                    }
                    let end = [&safe.0, &safe.1].into_iter().find(|end| end.is_finite());
                    if let Some(end) = end.filter(|_| is_in(self.get(slot), safe)) {
                        self.set(slot, end.clone());
                    }
                }
                Operation::Raise { slot, input, is_first } => {
                    if is_first || self.get(input) > self.get(slot) {
                        self.slots[slot] = self.slots[input];
                    }
                }
                Operation::RejectZero(slot) if self.get(slot).is_zero() => return None,
                Operation::RejectZero(_) => {}
                Operation::Apply(gate, first) => {
                    let inputs = (first..first + gate.inputs.len()).map(|slot| self.get(slot).clone());
                    self.set(gate.var as usize, gate.value(inputs)?);
                }
            }
        }
        Some(self.sum(&step.cost))
    }
}

/// Adds the points of a sweep to a pool, or nothing. Each has the values of `fixed` where the sweep gives none.
pub(super) fn add_paths(
    sweep: &Sweep,
    fixed: &[f64],
    pool: &mut SolutionPool,
    most_operations: f64,
    budget: &Budget,
) -> Result<(), Excess> {
    let (ceiling, tie, goal) = (pool.ceiling(), pool.tie.clone(), pool.goal);
    let mut registers = Registers { numbers: Set::default(), slots: vec![0; sweep.last_use.len()] };
    // Each state with the number of best paths to it.
    let mut states: Map<Box<[u32]>, UBig> = Map::from_iter([(Box::default(), UBig::ONE)]);
    let mut layers = vec![Layer { nodes: vec![(Exact::ZERO, None)], edges: Vec::new() }];
    let (mut live, mut key, mut operations, mut next_look, mut bytes) = (Vec::new(), Vec::new(), 0.0, 0.0, 0);
    for (time, step) in sweep.steps.iter().enumerate() {
        let later = Vec::from_iter(
            live.iter().chain(&step.born).copied().filter(|&slot| sweep.last_use[slot] > time),
        );
        let (mut next, mut layer) = (Map::<Box<[u32]>, UBig>::default(), Layer::default());
        let (first, spacing, count) = step.values;
        let own_operations = (step.operations + STATE_OPERATIONS + later.len() / 4) as f64;
        if states.is_empty() {
            return Ok(());
        } else if operations + states.len() as f64 * count * own_operations > most_operations {
            return Err(Excess::Operations);
        }
        for value in (0..count as u64).map(|rank| first + spacing * rank as f64) {
            registers.set(step.slot, Exact::of_decimal(value));
            for (from, ((state, paths), (before, _))) in
                states.iter().zip(&layers[layers.len() - 1].nodes).enumerate()
            {
                operations += own_operations;
                if operations > next_look {
                    next_look = operations + STRIDE;
                    let held = (states.len() + next.len() + registers.numbers.len())
                        * (STATE_BYTES + 4 * later.len());
                    if bytes + held + size_of_val(&layer.edges[..]) > budget.memory / 2 {
                        return Err(Excess::Memory);
                    } else if budget.deadline.has_passed() {
                        return Err(Excess::Operations);
                    }
                }
                live.iter().zip(state).for_each(|(&slot, &number)| registers.slots[slot] = number);
                let Some(cost) = registers.run(step) else { continue };
                let total = before.clone() + cost.clone();
                if total.clone() + step.later_cost.clone() > ceiling {
                    continue;
                }
                key.clear();
                key.extend(later.iter().map(|&slot| registers.slots[slot]));
                let node = next.get_index_of(&key[..]).unwrap_or_else(|| {
                    layer.nodes.push((Exact::INFINITY, None));
                    next.insert_full(key[..].into(), UBig::ZERO).0
                });
                let (least, last_edge) = &mut layer.nodes[node];
                if total.clone() + tie.clone() < *least {
                    (next[node], *last_edge) = (UBig::ZERO, last_edge.filter(|_| !goal.only_optima));
                }
                let is_best = total <= least.clone() + tie.clone();
                if is_best {
                    next[node] += paths;
                    *least = least.clone().min(total);
                }
                if goal.points > 0 && (is_best || !goal.only_optima) {
                    let sibling = last_edge.replace(layer.edges.len() as u32);
                    layer.edges.push(Edge { from: from as u32, sibling, value, cost });
                }
            }
        }
        match goal.points {
            0 => layers.clear(),
            _ => bytes += size_of_val(&layer.edges[..]) + size_of_val(&layer.nodes[..]),
        }
        layers.push(layer);
        (states, live) = (next, later);
    }
    if let Some((_, paths)) = states.pop() {
        pool.count(&layers[layers.len() - 1].nodes[0].0, paths);
        list_paths(sweep, &layers, fixed, pool);
    }
    Ok(())
}

/// From the end backwards, where the best path to a node tells exactly what a choice will cost.
fn list_paths(sweep: &Sweep, layers: &[Layer], fixed: &[f64], pool: &mut SolutionPool) {
    // Each value that was chosen, with the position of the choice for the step after it.
    let mut choices: Vec<(f64, Option<usize>)> = Vec::new();
    let end = layers.len() - 1;
    let mut queue = BinaryHeap::from([Reverse((layers[end].nodes[0].0.clone(), end, 0, None::<usize>))]);
    while let Some(Reverse((total, depth, node, mut choice))) = queue.pop()
        && pool.has_room_for(&total)
    {
        if depth == 0 {
            let mut point = fixed.to_vec();
            for (step, at) in
                sweep.steps.iter().zip(std::iter::from_fn(|| choice.inspect(|&at| choice = choices[at].1)))
            {
                point.get_mut(step.slot).into_iter().for_each(|value| *value = choices[at].0);
            }
            pool.list(total, point);
            continue;
        }
        let Layer { nodes, edges } = &layers[depth];
        let (least, last_edge) = &nodes[node];
        let edge = |at: Option<u32>| at.map(|at| &edges[at as usize]);
        for edge in std::iter::successors(edge(*last_edge), |known| edge(known.sibling)) {
            let detour =
                layers[depth - 1].nodes[edge.from as usize].0.clone() + edge.cost.clone() - least.clone();
            // Ties stay ties, however often their rounding adds up.
            let total = if pool.goal.only_optima { total.clone() } else { total.clone() + detour };
            queue.push(Reverse((total, depth - 1, edge.from as usize, Some(choices.len()))));
            choices.push((edge.value, choice));
        }
    }
}
