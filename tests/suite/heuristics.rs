//! Solutions and bounds where no proof is sought, or none is in reach.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::Duration;

use pqmc::{Engine, Progress, SolveOptions};

use crate::common::model;

/// Solves until `is_enough`, which a slow machine only delays.
#[track_caller]
fn assert_reaches(text: &str, engine: Engine, is_enough: impl Fn(&Progress) -> bool) {
    let mut options = SolveOptions::default();
    (options.engine, options.threads, options.time_limit) =
        (engine, NonZeroUsize::new(1), Some(Duration::from_secs(120)));
    let watch = |progress: &Progress| {
        if is_enough(progress) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let last = pqmc::solve_with_progress(&model(text), &options, watch).unwrap().last;
    assert!(is_enough(&last), "{:?} {:?}", last.objective(), last.bound);
}

#[test]
fn local_search_finds_planted_optima_under_constraints() {
    let assignment = "set N = 0..17; var x[N, N]: binary;
        constraint r[i in N]: sum(p in N) x[i, p] == 1; constraint c[p in N]: sum(i in N) x[i, p] == 1;
        minimize sum(i in 0..16, p in N, q in N where p != q) abs(7 * p mod 18 - 7 * q mod 18) * x[i, p] * x[i + 1, q];";
    let ordering = "set N = 0..19; set P = {(i, j) in N * N where i < j}; var x[P]: binary;
        constraint t[i in N, j in N, k in N where i < j and j < k]: 0 <= x[i, j] + x[j, k] - x[i, k] <= 1;
        minimize sum((i, j) in P) if 7 * i mod 20 < 7 * j mod 20 then 1 - x[i, j] else x[i, j];";
    let packing = "set N = 0..299; var x[N]: binary; maximize sum(i in N) x[i];
        constraint e[i in N, j in N where i < j and (i div 10 == j div 10 or i * j mod 10 > 0 and (i * i + 3 * j) mod 17 == 0)]: x[i] + x[j] <= 1;";
    let circles = "var x[1..5]: real in 0..1; var y[1..5]: real in 0..1; var d: real in 0..2; maximize d;
        constraint c[i in 1..5, j in 1..5 where i < j]: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d;";
    for (text, optimum) in [(assignment, 17.0), (ordering, 0.0), (packing, 30.0), (circles, 0.5)] {
        assert_reaches(text, Engine::Heuristic, |now| {
            now.objective().is_some_and(|value| (value - optimum).abs() < 1e-6)
        });
    }
}

#[test]
fn a_large_sparse_cut_gets_a_semidefinite_bound() {
    let mut dice = fastrand::Rng::with_seed(0);
    let edges = Vec::from_iter(
        (0..12_000).map(|_| format!("(1 - s[{}] * s[{}]) / 2", dice.usize(..1500), dice.usize(..1500))),
    );
    let text = format!("var s[0..1499]: sign; maximize {};", edges.join(" + "));
    assert_reaches(&text, Engine::Auto, |now| {
        now.objective().zip(now.bound).is_some_and(|(cut, bound)| (cut..1.08 * cut).contains(&bound))
    });
}
