//! A shifted centre: with x = c + w for a c near the roots of its factors, a product such as (x - 5e6)² expands in w
//! without large terms that cancel.

use super::node::{Graph, Operand};
use crate::ir::{Exact, Formula, Interval, Var};

/// A centre is of use if it lies this many times further from zero than the variable's range is wide, or than 1.
const FAR: f64 = 100.0;

/// For each variable its centre, which is zero for most. That of a real is the median root of its factors a·x + b. A
/// real without such a factor takes the root of one in which all other variables have a centre, as y does in x - y.
pub(super) fn centres(graph: &Graph, ranges: &[Interval]) -> Vec<f64> {
    let is_free = |var: Var| graph.draft.problem.is_real(var) && !graph.draft.constructs.contains_key(&var);
    let factors = graph.nodes.iter().filter(|node| node.is_multiplication()).flat_map(|node| &node.operands);
    let factors: Vec<&Formula> =
        factors.filter_map(Operand::as_leaf).filter(|leaf| leaf.degree() == 1).collect();
    let mut centres: Vec<Option<f64>> = vec![None; ranges.len()];
    loop {
        let mut roots: Vec<(Var, f64)> = factors.iter().filter_map(|factor| root(factor, &centres)).collect();
        roots.retain(|&(var, root)| is_free(var) && root.is_finite());
        if roots.is_empty() {
            break;
        }
        roots.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for own in roots.chunk_by(|a, b| a.0 == b.0) {
            let (var, median) = own[own.len() / 2];
            centres[var as usize] = Some(rounded(median, ranges[var as usize]));
        }
        if roots.iter().all(|&(var, _)| centres[var as usize] == Some(0.0)) {
            break;
        }
    }
    centres.into_iter().map(Option::unwrap_or_default).collect()
}

/// The one variable of an affine factor that has no centre yet, and where the factor is zero.
fn root(factor: &Formula, centres: &[Option<f64>]) -> Option<(Var, f64)> {
    let (mut rest, mut open) = (factor.constant().double(), None);
    for (monomial, coefficient) in factor.variable_terms() {
        match centres[monomial[0] as usize] {
            Some(centre) => rest += coefficient.double() * centre,
            None if open.is_none() => open = Some((monomial[0], coefficient.double())),
            None => return None,
        }
    }
    open.map(|(var, slope)| (var, -rest / slope))
}

/// A short decimal near the root and in or near the range, or zero if that is near enough.
fn rounded(root: f64, range: Interval) -> f64 {
    let (centre, unit) = (range.nearest(root), range.width().min(1.0));
    if !unit.is_normal() || centre.abs() <= FAR * unit {
        return 0.0;
    }
    let place = Exact::power_of_ten(unit.log10().floor() as i32);
    (Exact::of_binary((centre / place.to_f64()).round()) * place).to_f64()
}
