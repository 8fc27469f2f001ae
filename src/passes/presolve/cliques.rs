//! Literals of which no two can be true together have a sum of at most 1.
//!
//! One such constraint replaces those on all its pairs. It has the same 0/1 solutions and a far tighter relaxation,
//! and the variables stay, so there is no way back to keep.

use crate::ir::{Constraint, Exact, Map, Polynomial, Problem, Set, Var};

/// The search for cliques ends after this many steps, and leaves the other pairs as they are.
const MOST_STEPS: usize = 50_000_000;

/// A variable, and the value that makes the literal true.
type Literal = (Var, bool);

/// For each literal, those that it excludes, and whether a clique says so yet.
#[derive(Default)]
struct Conflicts(Map<Literal, Map<Literal, bool>>);

/// The model has only 0/1 variables.
pub(crate) fn merge_conflicts(model: &mut Problem<Exact>) {
    let pairs: Vec<_> = model.constraints.iter().map(forbidden_pair).collect();
    let mut conflicts = Conflicts::default();
    pairs.iter().flatten().for_each(|&pair| conflicts.set(pair, false));

    let (mut cliques, mut steps) = (Vec::new(), 0);
    for &pair in pairs.iter().flatten() {
        if steps < MOST_STEPS && !conflicts.is_covered(pair) {
            let clique = conflicts.grown(pair, &mut steps);
            if clique.len() > 2 {
                for (at, &a) in clique.iter().enumerate() {
                    clique[..at].iter().for_each(|&b| conflicts.set([a, b], true));
                }
                cliques.push(at_most_one(&clique));
            }
        }
    }
    let mut pairs = pairs.into_iter();
    model.constraints.retain(|_| pairs.next().flatten().is_none_or(|pair| !conflicts.is_covered(pair)));
    model.constraints.append(&mut cliques);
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
    forbidden.next().filter(|_| forbidden.next().is_none()).map(|[x, y]| [(a, x), (b, y)])
}

fn at_most_one(literals: &[Literal]) -> Constraint<Exact> {
    let negated = literals.iter().filter(|literal| !literal.1).count() as i64;
    let terms = literals.iter().map(|&(var, value)| (var, Exact::whole(if value { 1 } else { -1 })));
    Constraint::at_most("clique", Polynomial::affine(Exact::whole(negated), terms), Exact::ONE)
}

impl Conflicts {
    fn set(&mut self, [a, b]: [Literal; 2], is_covered: bool) {
        self.0.entry(a).or_default().insert(b, is_covered);
        self.0.entry(b).or_default().insert(a, is_covered);
    }

    fn is_covered(&self, [a, b]: [Literal; 2]) -> bool {
        self.0[&a][&b]
    }

    /// A maximal clique around the pair. Each step takes the literal that covers the most new conflicts.
    fn grown(&self, [a, b]: [Literal; 2], steps: &mut usize) -> Vec<Literal> {
        let [first, mut newest] = if self.0[&a].len() <= self.0[&b].len() { [a, b] } else { [b, a] };
        let gain = |is_covered: &bool| usize::from(!is_covered);
        let mut candidates: Vec<(Literal, usize)> =
            self.0[&first].iter().map(|(&other, state)| (other, gain(state))).collect();
        let mut clique = vec![first];
        loop {
            clique.push(newest);
            *steps += candidates.len();
            let excluded = &self.0[&newest];
            candidates.retain_mut(|(other, total)| {
                excluded.get(other).inspect(|state| *total += gain(state)).is_some()
            });
            match candidates.iter().max_by_key(|(other, total)| (*total, self.0[other].len())) {
                Some(&(best, _)) => newest = best,
                None => return clique,
            }
        }
    }
}
