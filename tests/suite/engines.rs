//! Every engine against brute force, and the limits of a solve.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::Duration;

use pqmc::{Engine, SolveOptions, Status};
use proptest::prelude::*;

use crate::common::{config, labs, model, phases, solved};
use crate::passes::legal_phases;
use crate::random::models;

const EXACT: [Engine; 3] = [Engine::Auto, Engine::Pqcr, Engine::Convex];

proptest! {
    #![proptest_config(config(250))]

    #[test]
    fn pqcr_agrees_with_brute_force(random in models(0..=11, 6, 40), threads in 1..4_usize, skips: (bool, bool)) {
        random.assert_solved_by(&solved(&random.model(), |options| {
            options.engine = Engine::Pqcr;
            options.threads = NonZeroUsize::new(threads);
            (options.phases.symmetry, options.phases.presolve) = skips;
        }));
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
        prop_assert!(outcome.last.gap().unwrap() <= gap + 1e-8);
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn convex_agrees_with_brute_force_under_every_legal_combination(random in models(4..=6, 4, 8)) {
        for words in legal_phases().filter(|words| !words.ends_with("none")) {
            random.assert_solved_by(&solved(&random.model(), |options| {
                (options.engine, options.threads, options.phases) = (Engine::Convex, NonZeroUsize::new(1), phases(&words));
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
    for (n, r, energy) in [(13, 13, 6.0), (20, 5, 64.0), (20, 10, 199.0), (27, 27, 37.0)] {
        let outcome = solved(&labs(n, r), |options| options.engine = Engine::Pqcr);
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
        let outcome = solved(&labs(60, 60), |options| {
            (options.engine, options.time_limit) = (engine, Some(Duration::from_secs(1)))
        });
        assert_eq!(outcome.status, Status::TimeLimit);
        assert!(outcome.last.bound.unwrap() <= 218.0 && outcome.last.objective().unwrap() >= 218.0);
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
