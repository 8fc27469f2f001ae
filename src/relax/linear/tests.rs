use fastrand::Rng;

use super::lu::{Lu, MOST_UPDATES, Workspace};
use super::matrix::{Scattered, Vectors};
use super::{BasisStatus, LinearRow, LpStatus, Simplex};
use crate::ir::Interval;
use crate::limits::Deadline;

fn sparse_vector(length: usize, entries: usize, random: &mut Rng) -> Vec<(u32, f64)> {
    let places = random.choose_multiple(0..length as u32, entries);
    places
        .into_iter()
        .map(|at| (at, f64::from(random.i32(1..=9)) * if random.bool() { 1.0 } else { -1.0 }))
        .collect()
}

fn dense(entries: &[(u32, f64)], length: usize) -> Vec<f64> {
    let mut vector = vec![0.0; length];
    entries.iter().for_each(|&(at, value)| vector[at as usize] = value);
    vector
}

#[test]
fn the_lu_solves_both_systems_before_and_after_updates() {
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let (size, mut columns) = (random.usize(1..30), Vectors::default());
        (0..2 * size).for_each(|_| columns.push(sparse_vector(size, random.usize(1..6), &mut random)));
        let mut first = Vectors::default();
        (0..size).for_each(|column| first.push(columns.get(column).iter().copied()));
        let (mut lu, positions) = Lu::new(&first, size, &mut 0);
        let column_at = |(row, column): (u32, Option<u32>)| {
            dense(column.map_or(&[(row, 1.0)], |at| columns.get(at as usize)), size)
        };
        let (mut basis, mut space) =
            (Vec::from_iter((0..).zip(positions).map(column_at)), Workspace::default());
        space.slots.resize(size + MOST_UPDATES);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for entering in (size..2 * size).map(|column| dense(columns.get(column), size)) {
            let [mut x, mut y] = [(); 2].map(|()| Scattered::default());
            x.resize(size);
            y.resize(size);
            entering.iter().enumerate().for_each(|(row, &value)| lu.load(&mut space, row, value));
            lu.solve(&mut space, &mut x, true);
            let position =
                (0..size).max_by(|&a, &b| x.values[a].abs().total_cmp(&x.values[b].abs())).unwrap();
            lu.load_transposed(&mut space, position, 1.0);
            lu.solve_transposed(&mut space, &mut y, true);
            for at in 0..size {
                let in_row = dot(&Vec::from_iter(basis.iter().map(|column| column[at])), &x.values);
                assert!(
                    (in_row - entering[at]).abs() < 1e-8 * (1.0 + x.values[position].abs()),
                    "seed {seed}"
                );
                assert!((dot(&basis[at], &y.values) - f64::from(at == position)).abs() < 1e-7, "seed {seed}");
            }
            lu.update(position, x.values[position], &space);
            basis[position] = entering;
        }
    }
}

/// A program whose optimum is known, since its costs and sides are made from a point and multipliers that meet the
/// optimality conditions. Many of those are zero, so it is degenerate.
fn planted(random: &mut Rng) -> (Simplex, Vec<LinearRow>, f64) {
    let point = Vec::from_iter((0..random.usize(2..40)).map(|_| f64::from(random.i32(-5..=5))));
    let around = |value: f64, random: &mut Rng| match random.i32(-3..=3) {
        0 => (Interval::point(value), f64::from(random.i32(-3..=3))),
        1 => (Interval::new(value, value + 7.0), f64::from(random.i32(0..=3))),
        -1 => (Interval::new(value - 7.0, value), f64::from(random.i32(-3..=0))),
        _ => (Interval::new(value - f64::from(random.i32(0..4)), value + 5.0), 0.0),
    };
    let (ranges, mut costs): (Vec<_>, Vec<_>) = point.iter().map(|&value| around(value, random)).unzip();
    let mut simplex =
        Simplex::new(ranges.into_iter().map(|range| (range, 1.0, BasisStatus::Lower)), Deadline::default());
    let mut rows = Vec::new();
    for _ in 0..random.usize(1..40) {
        let mut row =
            LinearRow { terms: sparse_vector(point.len(), random.usize(1..6), random), sides: Interval::ALL };
        let multiplier;
        (row.sides, multiplier) = around(row.value_at(&point), random);
        row.terms.iter().for_each(|&(column, c)| costs[column as usize] += multiplier * c);
        simplex.add_row(&row, BasisStatus::Basic);
        rows.push(row);
    }
    simplex.set_costs(&Vec::from_iter((0..).zip(costs.iter().copied())));
    (simplex, rows, costs.iter().zip(point).map(|(cost, value)| cost * value).sum())
}

#[test]
fn the_simplex_method_finds_a_planted_optimum_and_its_bound_holds_at_every_stop() {
    for seed in 0..300 {
        let (mut simplex, rows, optimum) = planted(&mut Rng::with_seed(seed));
        simplex.solve(f64::INFINITY, seed as usize % 5);
        assert!(simplex.dual_bound().bound <= optimum, "seed {seed}");
        assert_eq!(simplex.solve(f64::INFINITY, 10_000), LpStatus::Optimal, "seed {seed}");
        assert!((optimum - 1e-6..=optimum).contains(&simplex.dual_bound().bound), "seed {seed}");
        assert!(rows.iter().all(|row| row.excess(&simplex.point()) < 1e-7), "seed {seed}");
    }
}

#[test]
fn a_warm_start_proves_that_a_contradicting_row_is_infeasible() {
    for seed in 0..100 {
        let (mut simplex, rows, _) = planted(&mut Rng::with_seed(seed));
        simplex.solve(f64::INFINITY, 10_000);
        let sides = Interval::new(rows[0].sides.upper + 0.5, f64::INFINITY);
        simplex.add_row(&LinearRow { sides, ..rows[0].clone() }, BasisStatus::Basic);
        assert_eq!(simplex.solve(f64::INFINITY, 10_000), LpStatus::Infeasible, "seed {seed}");
        assert_eq!(simplex.dual_bound().bound, f64::INFINITY, "seed {seed}");
    }
}
