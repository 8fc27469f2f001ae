//! Every engine against brute force, and the limits of a solve.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::Duration;

use pqmc::{Engine, SolveOptions, Status};
use proptest::prelude::*;

use crate::common::{config, labs, model, on_one_thread, optimum, phases, solved};
use crate::passes::legal_phases;
use crate::random::models;

const EXACT: [Engine; 6] =
    [Engine::Auto, Engine::Linear, Engine::Pqcr, Engine::Convex, Engine::Eliminate, Engine::Sparse];

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn the_engines_agree_with_brute_force(random in models(0..=11, 6, 40), threads in 1..4_usize, skips: (bool, bool)) {
        for engine in [Engine::Auto, Engine::Pqcr, Engine::Eliminate, Engine::Sparse, Engine::Linear] {
            random.assert_solved_by(&solved(&random.model(), |options| {
                (options.engine, options.threads) = (engine, NonZeroUsize::new(threads));
                (options.phases.symmetry, options.phases.presolve) = skips;
            }));
        }
    }

    #[test]
    fn presolve_keeps_the_optimum_of_sparse_models(random in models(8..=14, 3, 16)) {
        random.assert_solved_by(&solved(&random.model(), |_| {}));
    }

    #[test]
    fn the_heuristic_finds_the_optimum_of_small_models_and_its_bound_holds(random in models(0..=7, 6, 20)) {
        let outcome = solved(&random.model(), |options| (options.engine, options.threads) = (Engine::Heuristic, NonZeroUsize::new(1)));
        prop_assert!(matches!(outcome.status, Status::Feasible | Status::Optimal));
        prop_assert!((outcome.last.objective().unwrap() - random.optimum().unwrap()).abs() <= random.tolerance());
        prop_assert!(random.is_bounded_by(outcome.last.bound.unwrap()));
    }

    #[test]
    fn pqcr_agrees_with_brute_force_under_any_scheme(random in models(3..=8, 5, 20), scheme in "qa|qb|qc|qd|pc2|pc3|qa,qc") {
        random.assert_solved_by(&solved(&random.model(), |options| {
            options.engine = Engine::Pqcr;
            options.phases = phases(&format!("{scheme} - -"));
        }));
    }

    #[test]
    fn a_gap_is_honoured_and_its_bound_holds(random in models(6..=11, 4, 60), gap in 0.0..0.5) {
        let outcome = solved(&random.model(), |options| (options.engine, options.gap) = (Engine::Pqcr, Some(gap)));
        prop_assert_eq!(outcome.status, Status::Optimal);
        prop_assert!(random.is_bounded_by(outcome.last.bound.unwrap()));
        prop_assert!(outcome.last.relative_gap().unwrap() <= gap.max(1e-9));
    }
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn every_legal_combination_agrees_with_brute_force(random in models(4..=6, 4, 8)) {
        for words in legal_phases() {
            let engine = if words.ends_with("none") { Engine::Auto } else { Engine::Convex };
            random.assert_solved_by(&solved(&random.model(), |options| {
                (options.engine, options.threads, options.phases) = (engine, NonZeroUsize::new(1), phases(&words));
            }));
        }
    }
}

#[test]
fn degenerate_models_are_solved() {
    let cases = [
        ("", 0.0),
        ("maximize 7.5;", 7.5),
        ("var x[1..0]: binary; minimize sum(i in 1..0) x[i] - 2;", -2.0),
        ("var s[1..3]: sign; minimize s[1]^2 + 1;", 2.0),
        ("var x[1..9]: binary; var s: sign; maximize 3 * x[4] - s;", 4.0),
    ];
    for ((text, optimum), engine) in cases.into_iter().flat_map(|case| EXACT.map(|engine| (case, engine))) {
        let outcome = solved(&model(text), |options| options.engine = engine);
        assert_eq!(
            (outcome.status, outcome.last.objective(), outcome.last.bound),
            (Status::Optimal, Some(optimum), Some(optimum))
        );
    }
}

#[test]
fn pqcr_proves_known_energies() {
    // The last is large enough for the matrix to be split by its symmetries.
    for (n, r, energy) in [(13, 13, 6.0), (20, 5, 64.0), (20, 10, 199.0), (28, 28, 50.0)] {
        let outcome =
            solved(&labs(n, r), |options| (options.engine, options.phases.presolve) = (Engine::Pqcr, false));
        assert_eq!(
            (outcome.status, outcome.last.objective()),
            (Status::Optimal, Some(energy)),
            "n = {n}, r = {r}"
        );
    }
}

#[test]
fn small_terms_count_beside_large_ones() {
    let text = "var x[1..4]: binary; minimize 10^12 * (x[1] + x[2] + x[3] - 2)^2 + 3*x[1] + 2*x[2] + x[3]*(4 - 3*x[4]) + x[4];";
    for engine in EXACT {
        let outcome = solved(&model(text), |options| options.engine = engine);
        assert_eq!((outcome.status, outcome.last.objective()), (Status::Optimal, Some(4.0)));
    }
}

#[test]
fn a_time_limit_leaves_a_solution_and_a_valid_bound() {
    for engine in EXACT {
        let outcome = solved(&labs(50, 50), |options| {
            (options.engine, options.time_limit) = (engine, Some(Duration::from_secs(1)))
        });
        assert_eq!(outcome.status, Status::TimeLimit);
        assert!(outcome.last.bound.unwrap() <= 153.0 && outcome.last.objective().unwrap() >= 153.0);
    }
}

#[test]
fn the_caller_can_interrupt() {
    let stop_once_solved = |progress: &pqmc::Progress| {
        progress.solution.as_ref().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    };
    let outcome =
        pqmc::solve_with_progress(&labs(60, 60), &SolveOptions::default(), stop_once_solved).unwrap();
    assert_eq!(outcome.status, Status::Interrupted);
    assert!(outcome.last.bound.unwrap() <= 218.0);
}

#[test]
fn a_matrix_over_the_memory_limit_is_not_attempted() {
    let outcome =
        solved(&labs(60, 60), |options| (options.engine, options.memory_limit) = (Engine::Pqcr, 10 << 20));
    assert_eq!(outcome.status, Status::MemoryLimit);
    assert!(outcome.last.objective().unwrap() >= 218.0);
}

#[test]
fn solve_falls_back_from_a_matrix_over_the_memory_limit_and_the_others_say_what_fits() {
    let sandbox = crate::common::Sandbox::with(&[]);
    assert_eq!(sandbox.json("solve std:labs -D n=32 --memory-limit 8M")["objective"], 64);
    for command in ["bound", "export -o m.lp"] {
        let refusal = sandbox.failure(&format!("{command} std:labs -D n=32 --memory-limit 1M"), 1);
        assert!(refusal.contains("--convexify"), "{refusal}");
    }
}

/// Terms of up to four variables, each within `reach` places of the first, under a shuffled numbering.
fn banded(variables: usize, terms: usize, reach: usize, seed: u64) -> pqmc::Model {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut names: Vec<usize> = (0..variables).collect();
    random.shuffle(&mut names);
    let term = |_| {
        let first = random.usize(..=variables - reach);
        let coefficient = format!(" + {}", random.i32(-99..100));
        (0..random.usize(1..=4))
            .fold(coefficient, |term, _| format!("{term}*x[{}]", names[first + random.usize(..reach)]))
    };
    model(&format!(
        "var x[0..{}]: binary; minimize {};",
        variables - 1,
        (0..terms).map(term).collect::<String>()
    ))
}

#[test]
fn the_engines_agree_beyond_the_reach_of_brute_force() {
    for (seed, (variables, terms, reach)) in
        [(26, 300, 26), (30, 200, 30), (45, 250, 12), (60, 300, 8)].into_iter().enumerate()
    {
        let model = banded(variables, terms, reach, seed as u64);
        let outcomes = [Engine::Eliminate, Engine::Pqcr, Engine::Sparse]
            .map(|engine| solved(&model, |options| options.engine = engine));
        assert!(outcomes.iter().all(|outcome| outcome.status == Status::Optimal));
        assert!(outcomes.iter().all(|outcome| outcome.last.objective() == outcomes[0].last.objective()));
    }
}

#[test]
fn auto_proves_banded_sparse_and_dense_models_that_most_engines_cannot() {
    for (model, engine) in [
        (banded(3000, 20_000, 12, 1), Engine::Eliminate),
        (banded(70, 350, 70, 1), Engine::Sparse),
        (labs(26, 26), Engine::Pqcr),
    ] {
        assert_eq!(optimum(&on_one_thread(&model, Engine::Auto)), optimum(&on_one_thread(&model, engine)));
    }
}

#[test]
fn independent_components_are_solved_apart() {
    // Together they would be a tree of 2^40 leaves or more.
    let components = "var s[1..40, 1..9]: sign; minimize sum(k in 1..40, d in 1..8) k * (sum(i in 1..9 - d) s[k, i] * s[k, i + d])^2;";
    let outcome = solved(&model(components), |options| options.engine = Engine::Sparse);
    assert_eq!((outcome.status, outcome.last.objective()), (Status::Optimal, Some(12.0 * 820.0)));
}

#[test]
fn the_heuristic_repeats_itself_with_a_seed() {
    let model = banded(3500, 20_000, 3500, 2);
    let run = |seed| {
        solved(&model, |options| {
            (options.engine, options.threads, options.seed) = (Engine::Heuristic, NonZeroUsize::new(1), seed)
        })
    };
    let [first, again, other] = [1, 1, 2].map(run);
    assert_eq!(first.status, Status::Feasible);
    assert!(first.last.solution == again.last.solution && first.last.solution != other.last.solution);
}

#[test]
fn parts_leave_out_mirror_images_and_still_cover_the_problem() {
    let parts = (1..=8)
        .map(|index| solved(&labs(36, 36), |options| options.part = pqmc::Part::new(index, 8).unwrap()).last);
    let (bounds, nodes): (Vec<_>, Vec<_>) =
        parts.map(|part| (part.part.unwrap().bound.unwrap(), part.nodes)).unzip();
    assert_eq!(bounds.into_iter().reduce(f64::min), Some(82.0));
    assert!(nodes.contains(&0), "{nodes:?}");
}
