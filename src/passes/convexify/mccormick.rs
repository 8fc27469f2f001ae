//! For rows a and b in [0, 1], the products a b, a (1 - b) and (1 - a)(1 - b) are not negative (McCormick).
//!
//! The SDP takes those that it breaks. Each one that ends with a multiplier becomes a linear constraint on a new
//! variable for a b, so that the convex program keeps the SDP's bound (Lambert's CQP).

use crate::ir::{Constraint, Domain, Map, Monomial, Polynomial, Set, Var};
use crate::limits::Deadline;
use crate::passes::quadratize::Lifted;
use crate::relax::{Admm, Certificate, Row};

const MOST_ROUNDS: usize = 120;
const ITERATIONS_PER_ROUND: usize = 10;
const LEAST_VIOLATION: f64 = 1e-5;
/// The most inequalities that a round adds, for each row of the matrix.
const CUTS_PER_ROW: usize = 10;

/// Solves the program with the inequalities, and appends those that it ends with to `functions`.
pub(super) fn solve(
    admm: &mut Admm,
    lifted: &mut Lifted,
    functions: &mut Vec<Polynomial>,
    deadline: &Deadline,
) -> Certificate {
    let given = admm.sdp.rows.len();
    for _ in (0..MOST_ROUNDS).take_while(|_| !deadline.has_passed()) {
        let cuts = admm.sdp.rows.split_off(given);
        admm.sdp.rows.extend(cuts.into_iter().filter(|row| row.multiplier > 0.0));
        let broken = violated(admm);
        admm.sdp.rows.extend(broken);
        admm.iterate(ITERATIONS_PER_ROUND, deadline);
    }
    let certificate = admm.solve(deadline);

    let classes = &admm.sdp.matrix.classes;
    let mut variables: Map<Monomial, Var> = lifted.meanings.iter().cloned().zip(0..).collect();
    for (row, &multiplier) in admm.sdp.rows.iter().zip(&certificate.multipliers).skip(given) {
        let mut function = Polynomial::default();
        if multiplier > 0.0 {
            let terms = row.terms.iter().map(|&(class, coefficient)| {
                let meaning = &classes[class as usize];
                let name = format!("w{}", variables.len() + 1);
                let new = || lifted.add_variable(name, Domain::Real(0.0, 1.0), meaning.clone());
                (*variables.entry(meaning.clone()).or_insert_with(new), coefficient)
            });
            function = Polynomial::affine(-row.side, terms);
            let name = format!("link{}", lifted.model.constraints.len() + 1);
            lifted.model.constraints.push(Constraint::at_most(name, function.clone(), 0.0));
        }
        functions.push(function);
    }
    certificate
}

/// At the start, the bounds on the diagonal; later, the inequalities that are broken worst.
fn violated(admm: &Admm) -> Vec<Row> {
    let matrix = &admm.sdp.matrix;
    let size = matrix.blocks[0].size();
    let mut found = Vec::new();
    for (i, j) in (1..size).flat_map(|i| (1..=i).map(move |j| (i, j))) {
        let [a, b, ab] = [(0, i), (0, j), (i, j)].map(|(row, column)| matrix.class_at(0, row, column));
        let candidates: [&[(u32, f64)]; 4] = [
            &[(ab, 1.0), (a, -1.0)],
            &[(ab, 1.0), (b, -1.0)],
            &[(ab, -1.0)],
            &[(a, 1.0), (b, 1.0), (ab, -1.0), (0, -1.0)],
        ];
        for (kind, terms) in candidates.into_iter().enumerate() {
            let excess: f64 = terms.iter().map(|&(class, c)| c * admm.moments[class as usize]).sum();
            if i == j && kind == 0 {
                found.push((f64::INFINITY, Row::nonpositive(terms.iter().copied())));
            } else if excess > LEAST_VIOLATION {
                found.push((excess, Row::nonpositive(terms.iter().copied())));
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let key = |row: &Row| row.terms.iter().map(|&(class, c)| (class, c.to_bits())).collect::<Vec<_>>();
    let mut known: Set<_> = admm.sdp.rows.iter().map(key).collect();
    let fresh =
        found.into_iter().map(|(_, row)| row).filter(|row| !row.terms.is_empty() && known.insert(key(row)));
    fresh.take(CUTS_PER_ROW * size).collect()
}
