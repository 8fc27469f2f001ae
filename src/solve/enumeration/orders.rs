//! Orders in which to give the variables of a circuit their values.

use std::collections::VecDeque;

use super::circuit::Circuit;
use crate::ir::Var;

/// The declared order, which often follows the structure; a wave, which suits grids; and a walk, which suits trees.
pub(super) fn candidates(circuit: &Circuit, free: &[Var]) -> [Vec<Var>; 3] {
    let terms =
        circuit.objective.monomials().filter(|monomial| monomial.degree() > 1).map(|each| each.to_vec());
    let rules = circuit.rules.iter().map(|rule| rule.body.occurrences().collect());
    let gates = (circuit.gates.iter())
        .map(|gate| gate.inputs.iter().flat_map(|input| input.occurrences()).chain([gate.var]).collect());
    let mut links: Vec<Vec<Var>> = terms.chain(rules).chain(gates).collect();
    links.sort_by_key(Vec::len);
    let mut links_of = vec![Vec::new(); circuit.domains.len()];
    for (at, link) in links.iter().enumerate() {
        link.iter().for_each(|&var| links_of[var as usize].push(at));
    }
    let visit = |starts: &[Var], next: fn(&mut VecDeque<Var>) -> Option<Var>| {
        let (mut is_seen, mut is_followed) = (vec![false; links_of.len()], vec![false; links.len()]);
        let (mut order, mut queue) = (Vec::new(), VecDeque::new());
        for &start in starts {
            queue.push_back(start);
            while let Some(var) = next(&mut queue) {
                if std::mem::replace(&mut is_seen[var as usize], true) {
                    continue;
                }
                order.extend(free.binary_search(&var).map(|_| var));
                for &link in &links_of[var as usize] {
                    if !std::mem::replace(&mut is_followed[link], true) {
                        queue.extend(&links[link]);
                    }
                }
            }
        }
        order
    };
    let mut from_far_end = visit(free, VecDeque::pop_front);
    from_far_end.reverse();
    [free.to_vec(), visit(&from_far_end, VecDeque::pop_front), visit(&from_far_end, VecDeque::pop_back)]
}
