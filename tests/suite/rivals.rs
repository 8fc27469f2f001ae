//! `auto` among its engines and the forms of integers, and what `sparse` finds in an expanded objective.

use std::num::NonZeroUsize;
use std::time::Duration;

use pqmc::{Domain, Engine, Format, Model, Outcome, Sense, Status, Variable};
use proptest::prelude::*;

use crate::common::{config, model, read, solved};

pub fn on_one_thread(model: &Model, engine: Engine) -> Outcome {
    solved(model, |options| {
        (options.engine, options.threads) = (engine, NonZeroUsize::new(1));
        // A search that never ends should fail its test.
        options.time_limit = Some(Duration::from_secs(120));
    })
}

pub fn optimum(outcome: &Outcome) -> Option<f64> {
    assert!(matches!(outcome.status, Status::Optimal | Status::Infeasible), "{}", outcome.status);
    outcome.last.objective()
}

/// In the form of 2022, which has no header.
fn clauses(
    variables: i32,
    count: usize,
    lengths: (usize, usize),
    weight: impl Fn(u32) -> String,
    seed: u64,
) -> Model {
    let mut dice = fastrand::Rng::with_seed(seed);
    let clause = |_| {
        let length = dice.usize(lengths.0..=lengths.1);
        let scope = dice.choose_multiple(1..=variables, length);
        let literals: String =
            scope.iter().map(|var| format!(" {}", if dice.bool() { -var } else { *var })).collect();
        format!("{}{literals} 0\n", weight(dice.u32(1..=10)))
    };
    read(Format::Wcnf, &(0..count).map(clause).collect::<String>())
}

/// Every point that has the best objective, for the audit.
pub fn optima(model: &Model) -> Vec<Vec<f64>> {
    let extended = |points: Vec<Vec<f64>>, variable: &Variable| {
        let ((lower, upper), step) =
            (variable.domain.bounds(), if variable.domain == Domain::Sign { 2 } else { 1 });
        let values = (lower as i32..=upper as i32).step_by(step);
        values
            .flat_map(|value| points.iter().map(move |point| [&point[..], &[value.into()]].concat()))
            .collect()
    };
    let points = model.variables().iter().fold(vec![Vec::new()], extended);
    let sign = if model.sense() == Sense::Maximize { -1.0 } else { 1.0 };
    let feasible: Vec<_> =
        points.into_iter().filter_map(|point| Some((sign * model.evaluate(&point)?, point))).collect();
    let least = feasible.iter().map(|(value, _)| *value).fold(f64::INFINITY, f64::min);
    feasible.into_iter().filter(|(value, _)| *value == least).map(|(_, point)| point).collect()
}

fn assert_sparse_loses_no_optimum(model: &Model) {
    let optima = optima(model);
    let outcome = solved(model, |options| {
        (options.engine, options.threads) = (Engine::Sparse, NonZeroUsize::new(1));
        (options.phases.presolve, options.known_optima) = (false, optima.clone());
    });
    assert_eq!(optimum(&outcome), optima.first().and_then(|point| model.evaluate(point)));
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn sparse_agrees_with_brute_force_on_clauses(count in 5..50_usize, shortest in 1..=4_usize, scale in "|e-7|e9|[.]123456789012345678", seed: u64) {
        assert_sparse_loses_no_optimum(&clauses(11, count, (shortest, 4), |weight| format!("{weight}{scale}"), seed));
    }

    #[test]
    fn sparse_agrees_with_brute_force_under_products_of_signs(rows in 1..5_usize, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let sum = |dice: &mut fastrand::Rng| -> String {
            let factors = |dice: &mut fastrand::Rng| -> String { (0..dice.usize(1..=3)).map(|_| format!("*s[{}]", dice.usize(1..=9))).collect() };
            (0..6).map(|_| format!(" + {}{}", dice.i32(-4..=4), factors(dice))).collect()
        };
        let row = |_| format!("constraint: 0{} {} {};", sum(&mut dice), ["<=", ">=", "=="][dice.usize(..3)], dice.i32(-4..=4));
        let rows: String = (0..rows).map(row).collect();
        assert_sparse_loses_no_optimum(&model(&format!("var s[1..9]: sign; minimize 0{}; {rows}", sum(&mut dice))));
    }
}

#[test]
fn sparse_agrees_with_elimination_on_many_clauses() {
    for seed in 0..12 {
        let model = clauses(26, 150, (2 + seed as usize % 2, 4), |weight| weight.to_string(), seed);
        assert_eq!(
            optimum(&on_one_thread(&model, Engine::Sparse)),
            optimum(&on_one_thread(&model, Engine::Eliminate))
        );
    }
}

#[test]
fn expanded_clauses_are_proved_in_few_nodes() {
    for seed in 0..4 {
        let expanded = model(&clauses(70, 300, (3, 3), |weight| weight.to_string(), seed).to_pqm());
        let outcome = on_one_thread(&expanded, Engine::Auto);
        assert!(optimum(&outcome) >= Some(0.0) && outcome.last.nodes < 5000, "{} nodes", outcome.last.nodes);
    }
}

#[test]
fn a_wide_integer_goes_to_bits_where_that_is_faster_and_the_run_repeats() {
    let sidelobes = model(
        "var s[1..20]: sign; var peak: int in 0..100; minimize peak;
        for k in 1..19 { constraint: sum(i in 1..20 - k) s[i] * s[i + k] <= peak; constraint: sum(i in 1..20 - k) s[i] * s[i + k] >= -peak; }",
    );
    // A time limit would make the schedule look at the clock.
    let [first, again] =
        [(); 2].map(|()| solved(&sidelobes, |options| options.threads = NonZeroUsize::new(1)));
    assert_eq!(optimum(&first), Some(2.0));
    assert_ne!(first.last.engine.as_ref().unwrap().0, Engine::Spatial);
    assert_eq!((first.last.nodes, first.last.solution), (again.last.nodes, again.last.solution));
}

#[test]
fn narrow_integers_go_to_ranges_where_that_is_faster() {
    let chain = model(
        "var x[1..40]: int in 0..12;
        minimize sum(i in 1..40) 40 * (x[i] - i mod 11 - 0.1)^2 + (sum(i in 1..40) (1 + i mod 3) * x[i] - 390)^2 / 50;",
    );
    let outcome = on_one_thread(&chain, Engine::Auto);
    assert_eq!(optimum(&outcome), optimum(&on_one_thread(&chain, Engine::Spatial)));
    assert_eq!(outcome.last.engine.unwrap().0, Engine::Spatial);
}
