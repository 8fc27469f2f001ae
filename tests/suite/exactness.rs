//! Answers are exact whatever the bounds and magnitudes, and no step of a solve loses an optimum.

use std::num::NonZeroUsize;
use std::time::Duration;

use fastrand::Rng;
use pqmc::{Engine, Format, SolveOptions, Status};

use crate::common::{Sandbox, assert_close, model, read, solved};
use crate::hard_numbers::{FAMILIES, HardModel};

const ENGINES: [Engine; 7] = [
    Engine::Auto,
    Engine::Linear,
    Engine::Eliminate,
    Engine::Sparse,
    Engine::Pqcr,
    Engine::Spatial,
    Engine::Convex,
];

/// Far more than any of these models needs, so that a search without end fails instead of hanging.
const PATIENCE: Duration = Duration::from_secs(20);

/// One convexification at the root is a weak bound on bits. So `convex` may run out of time, with a bound that holds.
const PATIENCE_WITH_CONVEX: Duration = Duration::from_millis(100);

/// Returns whether every engine gave a verdict.
fn check(hard: &HardModel, dice: &mut Rng) -> Result<bool, String> {
    let mut is_decided = true;
    let (model, known) = (model(&hard.text()), hard.optima());
    for engine in ENGINES {
        let mut options = SolveOptions::default();
        let patience = if engine == Engine::Convex { PATIENCE_WITH_CONVEX } else { PATIENCE };
        (options.engine, options.threads, options.time_limit) =
            (engine, NonZeroUsize::new(1), Some(patience));
        (options.phases.presolve, options.phases.symmetry) = (dice.bool(), dice.bool());
        options.known_optima =
            known.iter().filter(|_| dice.bool()).flat_map(|(_, points)| points.clone()).collect();
        let fault = |what: String| {
            format!(
                "{what} with {engine}, {:?}, audit of {}\n{}",
                options.phases,
                options.known_optima.len(),
                hard.text()
            )
        };
        let outcome = pqmc::solve(&model, &options).map_err(|error| fault(error.to_string()))?;
        // These two have no good bound on wide integers in bits.
        if [Engine::Convex, Engine::Eliminate].contains(&engine) && outcome.status == Status::TimeLimit {
            is_decided = false;
            let sign = if hard.maximizes { -1.0 } else { 1.0 };
            match outcome.last.bound.zip(known.as_ref()) {
                Some((bound, (value, _))) if sign * bound > sign * value.to_f64().value() => {
                    return Err(fault(format!("the bound {bound}")));
                }
                _ => continue,
            }
        }
        let found = outcome
            .last
            .solution
            .as_ref()
            .map(|solution| (hard.value(&solution.values), solution.objective, outcome.last.bound));
        let expected = known
            .as_ref()
            .map(|(value, _)| (Some(value.clone()), value.to_f64().value(), Some(value.to_f64().value())));
        if outcome.status != if known.is_some() { Status::Optimal } else { Status::Infeasible }
            || found != expected
        {
            return Err(fault(format!("{} {found:?} instead of {expected:?}", outcome.status)));
        }
    }
    Ok(is_decided)
}

/// Every other model is reworded.
fn check_seeds(seeds: std::ops::Range<u64>) {
    let (count, mut undecided) = (seeds.clone().count(), 0);
    let faults = seeds.filter_map(|seed| {
        let mut dice = Rng::with_seed(seed);
        let hard = FAMILIES[seed as usize % FAMILIES.len()](&mut dice);
        let hard = if dice.bool() { hard.reworded(&mut dice) } else { hard };
        check(&hard, &mut dice)
            .map(|is_decided| undecided += usize::from(!is_decided))
            .err()
            .map(|fault| format!("seed {seed}: {fault}"))
    });
    let faults: Vec<String> = faults.inspect(|fault| eprintln!("{fault}")).take(20).collect();
    assert_eq!(faults.len(), 0);
    assert!(4 * undecided <= count, "{undecided} of {count} models ended in a time limit");
}

#[test]
fn hard_numbers_agree_with_enumeration() {
    check_seeds(0..600);
}

#[test]
#[ignore = "takes minutes"]
fn twenty_thousand_hard_numbers_agree_with_enumeration() {
    check_seeds(600..20_600);
}

#[test]
fn one_line_models_get_their_true_answers() {
    for (text, optimum) in [
        ("var x: int in -1e9..1e9; minimize x^2 + 195*x;", -9506.0),
        ("var x: int in 0..1e8; maximize x; constraint: 0.1*x == 1234567.7;", 12_345_677.0),
        ("var x: binary; maximize x; constraint: 2000000000*x <= 1999999999;", 0.0),
        ("var x: real in -1e20..1; maximize x;", 1.0),
        (
            "var x: real in 0..10; var y: binary; minimize 100*y + x; constraint: x <= 1e9*y; constraint: x >= 0.1;",
            100.1,
        ),
        (
            "var x: int in 1..2e8; var y: int in 1..2e8; minimize x; constraint: x - y == 1; constraint: x^2 - y^2 == 300000001;",
            150_000_001.0,
        ),
        ("var x[1..3]: binary; maximize x[1] + x[2] + x[3]; constraint: x[1]/3 + x[2]/3 + x[3]/3 == 1;", 3.0),
        (
            "var x[1..2]: binary; maximize x[1] + x[2]; constraint: sqrt(2)*x[1] + sqrt(8)*x[2] == sqrt(18);",
            2.0,
        ),
        ("var r: real in 0..1; var h: real in 0..1; minimize r^2 + r*h; constraint: r^2*h >= 2e-12;", 3e-8),
        ("var x: real in -1..1; minimize (x^2 - 0.25)^2 + 1e-7*x;", -5e-8),
    ] {
        let outcome = solved(&model(text), |_| {});
        assert_eq!(outcome.status, Status::Optimal, "{text}");
        assert_close(
            outcome.last.objective().unwrap(),
            optimum,
            if text.contains("real") { 1e-4 * optimum.abs() } else { 0.0 },
        );
    }
}

#[test]
fn files_keep_all_their_digits() {
    let lp = read(
        Format::Lp,
        "Minimize\n 9007199254740993 x - 9007199254740992 y\nSubject To\n 0.1 x + 0.2 y = 0.3\nBinary\n x y\nEnd",
    );
    let opb = read(Format::Opb, "min: +9007199254740993 x1 -9007199254740992 x2;\n+1 x1 +1 x2 >= 2;");
    for model in [lp, opb] {
        assert_eq!(solved(&model, |_| {}).last.objective(), Some(1.0));
    }
}

#[test]
fn a_tolerance_owes_nothing_to_a_big_m_and_shrinks_with_its_constraint() {
    let switched = model("var x: real in 0..10; var y: binary; constraint: x <= 1e9*y;");
    assert!(switched.evaluate(&[1e-7, 0.0]).is_some() && switched.evaluate(&[1e-5, 0.0]).is_none());
    let tiny = model("var x: real in 0..1; constraint: 1e-9*x <= 0.5e-9;");
    assert!(tiny.evaluate(&[0.500_000_1]).is_some() && tiny.evaluate(&[0.501]).is_none());
}

#[test]
fn results_show_all_digits_and_the_relative_gap() {
    let sandbox = Sandbox::with(&[
        ("long.pqm", "var x: binary; maximize 2^60 + x;"),
        ("cents.pqm", "var x: binary; maximize 29000000005.03 * x;"),
        (
            "small.pqm",
            "var s[1..30]: sign; minimize 1e-9 * sum(d in 1..29) (sum(i in 1..30 - d) s[i] * s[i + d])^2;",
        ),
    ]);
    assert_eq!(sandbox.json("solve long.pqm")["objective"], (1_u64 << 60) + 1);
    assert!(sandbox.stdout("solve cents.pqm").contains("objective  29000000005.03\n"));
    let small = sandbox.json("solve small.pqm --gap 0.01");
    assert!(
        small["status"] == "optimal"
            && small["objective"] == 59e-9
            && small["relative_gap"].as_f64().unwrap() <= 0.01,
        "{small}"
    );
}

#[test]
fn components_that_cancel_share_the_gap_of_their_sum() {
    let text = "var x: real in -2..2; var y: real in -2..2; minimize 1000 * (x^4 - 3*x^2 + x) + 1000 * (y^4 - 3*y^2 - y) + 7028;";
    let outcome = solved(&model(text), |options| options.gap = Some(0.01));
    let (objective, bound) = (outcome.last.objective().unwrap(), outcome.last.bound.unwrap());
    assert!(outcome.status == Status::Optimal && objective - bound <= 0.01 * objective, "{outcome:?}");
}

#[test]
fn what_doubles_cannot_hold_is_numerical_trouble_with_a_hint() {
    let sandbox =
        Sandbox::with(&[("m.pqm", "var x: int in 0..1e18; maximize x; constraint: 3*x <= 3 * 2^55 + 3;")]);
    let result = sandbox.json("solve m.pqm");
    assert!(
        result["status"] == "numerical_trouble" && result["hint"].as_str().unwrap().contains("`x`"),
        "{result}"
    );
    assert!(result["bound"].as_u64().unwrap() > 1 << 55 && result["objective"].as_u64().unwrap() <= 1 << 55);
}
