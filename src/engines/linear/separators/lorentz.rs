//! Recognition of second-order cones in any form, such as x y ≥ 1 or q (1 - x) ≥ x (Mahajan and Munson, 2010).
//!
//! A quadratic constraint is zᵀGz ≥ 0 with z = (x, 1). If G has one positive eigenvalue, with an eigenvector e, its points
//! form two convex cones, which the sign of eᵀGz tells apart.

use faer::{Mat, Side};

use crate::ir::{Exact, Interval, Monomial, Polynomial, Set, Var};
use crate::relax::convexity;

/// The order of the coupled part of G: at most, and at most if it is singular and needs exact numbers.
const LARGEST_ORDER: usize = 300;
const LARGEST_EXACT_ORDER: usize = 64;
/// The length of a fraction at which the exact elimination gives up.
const MOST_BITS: usize = 1000;
/// An eigenvalue below this share of the greatest may be zero.
const NOISE: f64 = 1e-11;
/// The variable that stands for the constant 1 in z.
pub(super) const ONE: Var = Var::MAX;

/// A matrix G with exactly one positive eigenvalue.
pub(super) struct LorentzForm {
    /// The entries of z.
    pub scope: Set<Var>,
    /// Those of both triangles, rounded.
    entries: Vec<(usize, usize, f64)>,
    /// A vector e with eᵀGe within a hundredth of 1.
    pub axis: Vec<f64>,
}

impl LorentzForm {
    /// `None` also if the polynomial is concave, since tangents of its squares then bound it better. `size` is the
    /// typical one of a variable.
    pub fn new(quadratic: &Polynomial<Exact>, size: impl Fn(Var) -> f64) -> Option<Self> {
        let factors = |monomial: &Monomial| [0, 1].map(|at| monomial.get(at).copied().unwrap_or(ONE));
        let is_coupling = |(monomial, c): &(&Monomial, Exact)| {
            factors(monomial)[0] != factors(monomial)[1] || !c.is_negative()
        };
        let mut scope =
            Set::from_iter(quadratic.terms().filter(is_coupling).flat_map(|term| factors(term.0)));
        let order = scope.len();
        if order > LARGEST_ORDER || scope.iter().all(|&var| var == ONE) {
            return None;
        }
        let mut exact = Vec::new();
        for (monomial, c) in quadratic.terms() {
            match factors(monomial).map(|var| scope.insert_full(var).0) {
                [i, j] if i == j => exact.push((i, j, c)),
                [i, j] => exact.extend([(i, j), (j, i)].map(|(i, j)| (i, j, c.clone() / 2.into()))),
            }
        }
        let entries = Vec::from_iter(exact.iter().map(|(i, j, c)| (*i, *j, c.to_f64())));
        let sizes = Vec::from_iter(scope.iter().map(|&var| if var == ONE { 1.0 } else { size(var) }));
        let mut coupled = Mat::zeros(order, order);
        for &(i, j, entry) in entries.iter().filter(|entry| entry.0 < order) {
            coupled[(i, j)] = entry * (sizes[i] * sizes[j]);
        }
        if is_concave(&coupled, scope.get_index_of(&ONE)) {
            return None;
        }
        let axis = only_positive_direction(&coupled, || has_one_positive_eigenvalue(&exact, order))?;
        let axis = sizes.iter().enumerate().map(|(at, size)| axis.get(at).map_or(0.0, |part| part * size));
        let form = Self { axis: axis.collect(), scope, entries };
        let square = dot(&form.times(&form.axis), &form.axis);
        (square.lower > 0.99 && square.upper < 1.01).then_some(form)
    }

    /// G times a vector.
    pub fn times(&self, vector: &[f64]) -> Vec<Interval> {
        let mut product = vec![Interval::point(0.0); vector.len()];
        for &(i, j, entry) in &self.entries {
            product[i] = product[i] + Interval::rounded_to(entry) * Interval::point(vector[j]);
        }
        product
    }

    /// aᵀGb, in doubles.
    pub fn between(&self, a: &[f64], b: &[f64]) -> f64 {
        self.entries.iter().map(|&(i, j, entry)| a[i] * entry * b[j]).sum()
    }

    pub fn terms(&self) -> usize {
        self.entries.len()
    }
}

pub(super) fn dot(intervals: &[Interval], vector: &[f64]) -> Interval {
    let terms = intervals.iter().zip(vector).map(|(&interval, &value)| interval * Interval::point(value));
    terms.fold(Interval::point(0.0), |sum, term| sum + term)
}

fn is_concave(matrix: &Mat<f64>, constant: Option<usize>) -> bool {
    let rows = Vec::from_iter((0..matrix.nrows()).filter(|&row| Some(row) != constant));
    let shift = NOISE * matrix.norm_max();
    let entry = |i: usize, j: usize| f64::from(i == j) * shift - matrix[(rows[i], rows[j])];
    Mat::from_fn(rows.len(), rows.len(), entry).llt(Side::Lower).is_ok()
}

/// The eigenvector e with eᵀGe = 1, if no other eigenvalue is positive. `is_proven_exactly` decides where rounding could.
fn only_positive_direction(matrix: &Mat<f64>, is_proven_exactly: impl FnOnce() -> bool) -> Option<Vec<f64>> {
    let (order, eigen) = (matrix.nrows(), matrix.self_adjoint_eigen(Side::Lower).ok()?);
    let (greatest, vector) = (eigen.S()[order - 1], eigen.U().col(order - 1));
    let noise = NOISE * matrix.norm_l2();
    if greatest <= noise || order > 1 && eigen.S()[order - 2] > noise {
        return None;
    }
    // A matrix that is negative definite after a change of rank one has at most one positive eigenvalue.
    let reflected =
        Mat::from_fn(order, order, |i, j| 2.0 * greatest * (vector[i] * vector[j]) - matrix[(i, j)]);
    let is_proven = convexity(&reflected) > noise || order <= LARGEST_EXACT_ORDER && is_proven_exactly();
    is_proven.then(|| vector.iter().map(|part| part / greatest.sqrt()).collect())
}

/// By Lagrange's reduction to a sum of squares, whose signs are those of the eigenvalues (Sylvester's law of inertia).
fn has_one_positive_eigenvalue(entries: &[(usize, usize, Exact)], order: usize) -> bool {
    let mut matrix = vec![vec![Exact::ZERO; order]; order];
    for (i, j, entry) in entries.iter().filter(|entry| entry.0 < order) {
        matrix[*i][*j] = entry.clone();
    }
    let mut positive = 0;
    for at in 0..order {
        let Some(other) = (at..order).find(|&other| !matrix[at][other].is_zero()) else { continue };
        if other != at {
            // The substitution of x_other ± x_at for x_other gives x_at a square.
            let cancels = (matrix[at][other].clone() * 2.into() + matrix[other][other].clone()).is_zero();
            add_multiple(&mut matrix, at, other, &Exact::whole(if cancels { -1 } else { 1 }));
        }
        let pivot = matrix[at][at].clone();
        positive += usize::from(!pivot.is_negative());
        if positive > 1 || pivot.bits() > MOST_BITS {
            return false;
        }
        for later in at + 1..order {
            let factor = -matrix[later][at].clone() / pivot.clone();
            add_multiple(&mut matrix, later, at, &factor);
        }
    }
    positive == 1
}

/// Adds a multiple of one row to another, and then the same of the columns.
fn add_multiple(matrix: &mut [Vec<Exact>], target: usize, source: usize, factor: &Exact) {
    if factor.is_zero() {
        return;
    }
    for (column, entry) in matrix[source].clone().into_iter().enumerate() {
        matrix[target][column] += factor.clone() * entry;
    }
    for row in matrix {
        let entry = row[source].clone();
        row[target] += factor.clone() * entry;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_cone(terms: &[(&[Var], i32)]) -> bool {
        let polynomial = terms.iter().map(|&(factors, c)| (Monomial::from(factors), c.into())).collect();
        LorentzForm::new(&polynomial, |_| 1.0).is_some()
    }

    #[test]
    fn cones_are_told_from_other_quadrics() {
        assert!(is_cone(&[(&[0, 1], 1), (&[], -16)]));
        assert!(is_cone(&[(&[0, 0], 1), (&[1, 1], -1), (&[2, 2], -3)]));
        assert!(is_cone(&[(&[0, 2], 1), (&[0, 1], -1), (&[1, 2], -1)]));
        // Singular: q (5 - x - y) ≥ 5 (x + y).
        assert!(is_cone(&[(&[0], 5), (&[0, 1], -1), (&[0, 2], -1), (&[1], -5), (&[2], -5)]));
        assert!(!is_cone(&[(&[0, 1], 1), (&[], 16)]));
        assert!(!is_cone(&[(&[0, 1], 1), (&[2], -1)]));
        assert!(!is_cone(&[(&[0, 0], -1), (&[0], 1), (&[], 1)]));
    }

    #[test]
    fn a_second_positive_eigenvalue_below_the_rounding_is_found() {
        let tiny = Exact::power_of_ten(-30);
        let entries = [(0, 0, Exact::ONE), (0, 1, Exact::ONE), (1, 0, Exact::ONE)];
        let with =
            |corner: Exact| has_one_positive_eigenvalue(&[&entries[..], &[(1, 1, corner)]].concat(), 2);
        assert!(with(Exact::ONE) && with(Exact::ONE - tiny.clone()) && !with(Exact::ONE + tiny));
    }
}
