//! The dual of an SDP gives the identity f = c + zᵀG z - γᵀ(constraints) with G positive semidefinite, for the
//! vector z of 1, the variables and their products. Its right side is the convex objective with the best bound.
//!
//! - `pqcr` treats the products as products, and so uses every identity between them (Elloumi, Lambert, Lazare).
//! - `qcr` treats them as free variables. It uses z² = z and the products of equality constraints with
//!   variables (Billionnet, Elloumi, Plateau).
//! - `diagonal` uses z² = z alone.
//!
//! When the rows are closed under taking factors, their products of signs span the same space. The program is
//! then solved in that basis, where it converges many times faster, and a congruence brings G back.

use std::sync::Arc;

use faer::Mat;

use super::eigen::{add_vanishing_square, ensure_convex};
use super::mccormick;
use super::memory::check_memory;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Domain, Monomial, Polynomial, Problem, Set, Var};
use crate::limits::Budget;
use crate::passes::multipliers::Multipliers;
use crate::passes::phases::{Convexification, Plan};
use crate::passes::quadratize::Lifted;
use crate::relax::{Admm, Block, MomentMatrix, Precision, Row, Sdp};

/// Up to this order, double precision costs too little to matter.
const LARGEST_IN_DOUBLE: usize = 40;
/// A finer tolerance needs double precision.
const FINEST_IN_SINGLE: f64 = 1e-3;

pub(crate) struct Program {
    pub sdp: Sdp,
    in_signs: bool,
    /// Each row of the SDP as a linear function of the lifted variables, at most zero.
    row_functions: Vec<Polynomial>,
    /// Those of the rows that are constraints of the model.
    row_names: Vec<String>,
}

pub(crate) fn semidefinite_program(
    lifted: &Lifted,
    source: &Problem,
    method: Convexification,
    budget: &Budget,
) -> Result<Program> {
    let (model, meanings) = match method {
        Convexification::Pqcr => (source, lifted.meanings.clone()),
        _ => (&lifted.model, lifted.model.vars().map(Monomial::of).collect()),
    };
    let rows: Set<Monomial> = [Monomial::ONE].into_iter().chain(meanings).collect();
    check_memory(method, rows.len(), MomentMatrix::bytes_to_solve([rows.len()].into_iter()), budget)?;
    let in_signs = !model.has_reals()
        && rows.iter().all(|row| row.iter().all(|&var| rows.contains(&row.filter(|other| other != var))));
    let in_basis = |polynomial: &Polynomial| match in_signs {
        true => polynomial.in_signs().map_err(Diagnostic::error),
        false => Ok(polynomial.clone()),
    };
    // In the 0/1 basis, these weights give each row the mean square 1.
    let weights = rows
        .iter()
        .map(|row| if in_signs { 1.0 } else { 2_f64.powf(row.degree().min(16) as f64 / 2.0) })
        .collect();
    let matrix = MomentMatrix::new(vec![Block { rows, weights }], |var| {
        if in_signs { Domain::Sign } else { model.domain(var) }
    });
    let mut program = Program {
        sdp: Sdp::new(matrix, &in_basis(&model.objective)?),
        in_signs,
        row_functions: Vec::new(),
        row_names: Vec::new(),
    };

    let mut zeros = Vec::new();
    for (constraint, linear) in model.constraints.iter().zip(&lifted.model.constraints) {
        if constraint.is_equality() && method != Convexification::Diagonal {
            zeros.push(in_basis(&constraint.above(constraint.upper))?);
        }
        for (function, linear) in constraint.nonpositive_parts().zip(linear.nonpositive_parts()) {
            let row = program.sdp.row(&in_basis(&function)?).expect("each monomial of a constraint is a row");
            program.sdp.rows.push(Row { is_equality: constraint.is_equality(), ..row });
            program.row_functions.push(linear);
            program.row_names.push(constraint.name.clone());
        }
    }
    program.sdp.restrict_to_zeros_of(&zeros);
    Ok(program)
}

pub(super) fn convexify(
    lifted: &mut Lifted,
    source: &Problem,
    plan: &Plan,
    budget: &Budget,
) -> Result<Vec<String>> {
    let Program { sdp, in_signs, mut row_functions, row_names } =
        semidefinite_program(lifted, source, plan.convexification, budget)?;
    let order = sdp.matrix.blocks[0].size();
    let needs_double =
        order <= LARGEST_IN_DOUBLE || plan.tolerance.is_some_and(|tolerance| tolerance < FINEST_IN_SINGLE);
    let mut admm = Admm::new(sdp, if needs_double { Precision::Double } else { Precision::Single });
    admm.tolerance = plan.tolerance;
    let certificate = match source.has_reals() {
        true => mccormick::solve(&mut admm, lifted, &mut row_functions, &budget.deadline),
        false => admm.solve(&budget.deadline),
    };
    let (mut dual, eigenvalue) = certificate.block(&admm.sdp, 0);
    let Block { rows, weights } = &admm.sdp.matrix.blocks[0];

    // Taking λ off the diagonal is paid back through z² = 1 for signs, through z² = z for 0/1, and z² ≤ z for reals.
    let mut objective = Polynomial::term(Monomial::ONE, certificate.constant);
    if in_signs {
        (0..order).for_each(|i| dual[(i, i)] -= eigenvalue);
        objective.add_term(Monomial::ONE, eigenvalue * order as f64);
        dual = times_change_of_basis(&times_change_of_basis(&dual, rows).transpose().to_owned(), rows);
    } else {
        (1..order).for_each(|i| {
            add_vanishing_square(&mut objective, i as Var - 1, -eigenvalue.min(0.0) * weights[i].powi(2))
        });
    }
    let constant = objective.constant();
    let noise = f64::EPSILON * dual.norm_max();
    for (i, j) in
        (0..order).flat_map(|j| (0..=j).map(move |i| (i, j))).filter(|&(i, j)| dual[(i, j)].abs() > noise)
    {
        let monomial = [i, j].into_iter().filter(|&row| row > 0).map(|row| row as Var - 1).collect();
        objective.add_term(monomial, dual[(i, j)] * weights[i] * weights[j] * if i == j { 1.0 } else { 2.0 });
    }
    row_functions
        .iter()
        .zip(&certificate.multipliers)
        .for_each(|(function, gamma)| objective.add_scaled(function, -gamma));
    ensure_convex(&mut objective);
    objective
        .check_finite()
        .map_err(|_| Diagnostic::error("the semidefinite program ran into numerical trouble"))?;

    let gram = Mat::from_fn(order, order, |i, j| dual[(i, j)] * weights[i] * weights[j]);
    let square = |var: Var| {
        objective.coefficient(&Monomial::from_iter([var, var])) - gram[(var as usize + 1, var as usize + 1)]
    };
    let names = row_names.into_iter().chain(std::iter::repeat("McCormick".to_owned()));
    let constraints = names
        .zip(&certificate.multipliers)
        .zip(row_functions)
        .map(|((name, &gamma), function)| (name, gamma, function));
    lifted.multipliers = Some(Arc::new(Multipliers {
        constant,
        squares: (0..order as Var - 1).map(square).collect(),
        gram,
        constraints: constraints.filter(|(.., function)| !function.is_empty()).collect(),
        moments: moments(&admm, in_signs),
        accuracy: admm.accuracy(&certificate),
        iterations: admm.iterations(),
    }));
    lifted.model.objective = objective;
    lifted.bound = certificate.proven_bound(&admm.sdp);
    let basis = if in_signs { "±1" } else { "0/1" };
    let moments = admm.sdp.matrix.classes.len() - 1;
    Ok(vec![format!("an SDP of order {order} with {moments} moments, in the {basis} basis")])
}

/// In the 0/1 basis, where a product is the mean of the products of signs that divide it.
fn moments(admm: &Admm, in_signs: bool) -> Mat<f64> {
    let (matrix, rows) = (&admm.sdp.matrix, &admm.sdp.matrix.blocks[0].rows);
    let own = Mat::from_fn(rows.len(), rows.len(), |i, j| admm.moments[matrix.class_at(0, i, j) as usize]);
    if !in_signs {
        return own;
    }
    let divisors: Vec<Vec<usize>> = rows
        .iter()
        .map(|row| row.divisors().filter_map(|factor| rows.get_index_of(&factor)).collect())
        .collect();
    let averaged = |matrix: &Mat<f64>| {
        Mat::from_fn(rows.len(), rows.len(), |i, j| {
            divisors[i].iter().map(|&at| matrix[(j, at)]).sum::<f64>() / divisors[i].len() as f64
        })
    };
    averaged(&averaged(&own))
}

/// M T, where the products of signs are T times the 0/1 products: Π (2x - 1) expanded.
fn times_change_of_basis(matrix: &Mat<f64>, rows: &Set<Monomial>) -> Mat<f64> {
    let mut product = Mat::zeros(matrix.nrows(), rows.len());
    for (from, row) in rows.iter().enumerate() {
        for factor in row.divisors() {
            let coefficient =
                2_f64.powi(factor.degree() as i32) * (-1_f64).powi((row.degree() - factor.degree()) as i32);
            let mut column = product.col_mut(rows.get_index_of(&factor).expect("the rows are closed"));
            column += matrix.col(from) * coefficient;
        }
    }
    product
}
