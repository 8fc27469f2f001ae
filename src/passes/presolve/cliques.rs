//! Clique merging (Achterberg, Bixby, Gu, Rothberg and Weninger, 2020): Σ l ≤ 1 over a clique of the conflict graph
//! replaces the constraints on its edges. It has the same 0/1 solutions and a far tighter relaxation.

use crate::ir::{Constraint, Exact, Map, Polynomial, Problem, Set, Var};
use crate::propagate::{ConflictGraph, Literal};

/// The search for cliques ends after this many steps, and leaves the other pairs as they are.
const MOST_STEPS: usize = 50_000_000;

/// The model has only 0/1 variables.
pub(crate) fn merge_conflicts(model: &mut Problem<Exact>) {
    let pairs: Vec<_> = model.constraints.iter().map(forbidden_pair).collect();
    let graph = ConflictGraph::new(model.variables.len(), pairs.iter().flatten().copied());
    let mut is_covered: Map<_, bool> = pairs.iter().flatten().map(|&[a, b]| (edge(a, b), false)).collect();
    let (mut cliques, mut steps) = (Vec::new(), 0);
    for &[a, b] in pairs.iter().flatten() {
        if steps < MOST_STEPS && !is_covered[&edge(a, b)] {
            let clique = maximal_clique(&graph, &is_covered, [a, b], &mut steps);
            if clique.len() > 2 {
                for (at, &a) in clique.iter().enumerate() {
                    is_covered.extend(clique[..at].iter().map(|&b| (edge(a, b), true)));
                }
                cliques.push(at_most_one(&clique));
            }
        }
    }
    let mut pairs = pairs.into_iter();
    model.constraints.retain(|_| pairs.next().flatten().is_none_or(|[a, b]| !is_covered[&edge(a, b)]));
    model.constraints.append(&mut cliques);
}

fn edge(a: Literal, b: Literal) -> [Literal; 2] {
    [a.min(b), a.max(b)]
}

/// If the constraint is on two variables and rules out just one of their assignments, that assignment.
fn forbidden_pair(constraint: &Constraint<Exact>) -> Option<[Literal; 2]> {
    if constraint.body.len() > 3 {
        return None;
    }
    let variables: Set<Var> = constraint.body.occurrences().collect();
    let [a, b] = Vec::from_iter(variables).try_into().ok()?;
    let local = constraint.with_body(constraint.body.renamed(|var| Var::from(var == b)));
    let assignments = [[false, false], [false, true], [true, false], [true, true]];
    let mut forbidden = assignments
        .into_iter()
        .filter(|values| !local.admits(local.body.evaluate(&values.map(|value| i32::from(value).into()))));
    forbidden
        .next()
        .filter(|_| forbidden.next().is_none())
        .map(|[x, y]| [Literal::new(a, x), Literal::new(b, y)])
}

fn at_most_one(literals: &[Literal]) -> Constraint<Exact> {
    let negated = literals.iter().filter(|literal| !literal.value()).count() as i64;
    let terms = literals.iter().map(|each| (each.var(), Exact::whole(if each.value() { 1 } else { -1 })));
    Constraint::at_most("clique", Polynomial::affine(Exact::whole(negated), terms), Exact::ONE)
}

/// Each step takes the literal that covers the most new edges.
fn maximal_clique(
    graph: &ConflictGraph,
    is_covered: &Map<[Literal; 2], bool>,
    [a, b]: [Literal; 2],
    steps: &mut usize,
) -> Vec<Literal> {
    let degree = |literal: Literal| graph.neighbours(literal).len();
    let [first, mut newest] = if degree(a) <= degree(b) { [a, b] } else { [b, a] };
    let gain =
        |a: Literal, b: Literal| is_covered.get(&edge(a, b)).map(|&is_covered| usize::from(!is_covered));
    let mut candidates = Vec::from_iter(
        graph.neighbours(first).iter().filter_map(|&other| Some((other, gain(first, other)?))),
    );
    // Ties go by the order of the constraints, on which the fingerprints of stored checkpoints depend.
    candidates.sort_by_cached_key(|&(other, _)| is_covered.get_index_of(&edge(first, other)));
    let mut clique = vec![first];
    loop {
        clique.push(newest);
        *steps += candidates.len();
        candidates.retain_mut(|(other, total)| gain(newest, *other).inspect(|gain| *total += gain).is_some());
        match candidates.iter().max_by_key(|&&(other, total)| (total, degree(other))) {
            Some(&(best, _)) => newest = best,
            None => return clique,
        }
    }
}
