//! The engine `learning` against brute force and branch and cut.

use pqmc::{Engine, Model, SolveOptions};
use proptest::prelude::*;

use crate::common::{config, model, on_one_thread, optima, optimum, solved};

fn job_shop(kind: &str, jobs: usize, machines: usize, seed: u64) -> Model {
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut text = format!(
        "var s[1..{jobs}, 1..{machines}]: {kind} in 0..300; var span: {kind} in 0..300; minimize span;"
    );
    let minutes = Vec::from_iter((0..jobs).map(|_| Vec::from_iter((0..machines).map(|_| dice.i32(1..=9)))));
    let end = |job: usize, machine: usize| format!("s[{job}, {machine}] + {}", minutes[job - 1][machine - 1]);
    for job in 1..=jobs {
        let mut route = Vec::from_iter(1..=machines);
        dice.shuffle(&mut route);
        for (step, &machine) in route.iter().enumerate() {
            let next = route.get(step + 1).map_or("span".to_owned(), |next| format!("s[{job}, {next}]"));
            text += &format!("constraint: {} <= {next};", end(job, machine));
            for other in 1..job {
                text += &format!(
                    "constraint: {} <= s[{other}, {machine}] or {} <= s[{job}, {machine}];",
                    end(job, machine),
                    end(other, machine)
                );
            }
        }
    }
    model(&text)
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn rows_of_integers_agree_with_brute_force(rows in 1..6_usize, scale in "1|1e-3|1e9", presolve: bool, threads in 1..3_usize, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut sum = || Vec::from_iter(["n[1]", "n[2]", "n[3]", "b[1]", "b[2]", "b[3]"].map(|name| format!("{} * {name}", dice.i32(-9..=9)))).join(" + ");
        let mut text = format!("var n[1..3]: int in -3..3; var b[1..3]: binary; maximize {scale} * ({});", sum());
        for row in 0..rows {
            text += &format!("constraint: {scale} * ({}) {} {scale} * {row};", sum(), ["<=", "==", ">="][row % 3]);
        }
        let model = model(&text);
        let outcome = solved(&model, |options| (options.engine, options.phases.presolve, options.threads) = (Engine::Learning, presolve, threads.try_into().ok()));
        prop_assert_eq!(optimum(&outcome), optima(&model).first().and_then(|point| model.evaluate(point)), "{}", text);
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn job_shops_agree_with_branch_and_cut(kind in "int|real", jobs in 3..6_usize, seed: u64) {
        let model = job_shop(&kind, jobs, 4, seed);
        prop_assert_eq!(optimum(&on_one_thread(&model, Engine::Learning)), optimum(&on_one_thread(&model, Engine::Linear)));
    }
}

#[test]
fn a_golomb_ruler_of_seven_marks_is_25_long() {
    let ruler = model(
        "var a[1..7]: int in 0..30; minimize a[7]; constraint rising[i in 1..6]: a[i] < a[i + 1];
        constraint alldifferent(i in 1..7, j in i + 1..7) (a[j] - a[i]);",
    );
    assert_eq!(optimum(&on_one_thread(&ruler, Engine::Learning)), Some(25.0));
}

#[test]
fn reals_that_may_need_fractions_are_refused() {
    for row in ["x + y >= 1 + b", "x - y >= 0.5 + b", "2 * x - 2 * y >= 1 + 2 * b"] {
        let text = format!(
            "var x: real in 0..9; var y: real in 0..9; var b: binary; minimize x + y; constraint: {row};"
        );
        let mut options = SolveOptions::default();
        (options.engine, options.phases.presolve) = (Engine::Learning, false);
        assert!(pqmc::solve(&model(&text), &options).is_err(), "{row}");
    }
}
