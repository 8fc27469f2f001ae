//! The engine `quadratic` against brute force and the other engines.

use std::num::NonZeroUsize;

use pqmc::{Engine, Model, SolveOptions, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, assert_close, config, model, on_one_thread, optima, optimum, solved};

/// A linear form with small coefficients.
fn form(dice: &mut fastrand::Rng, names: &[&str]) -> String {
    Vec::from_iter(names.iter().map(|name| format!("{} * {name}", dice.i32(-6..=6)))).join(" + ")
}

/// A sum of squares, which is singular if they are few, under rows of each kind.
fn least_squares(declarations: &str, names: &[&str], scale: &str, seed: u64) -> String {
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut objective = form(&mut dice, names);
    for _ in 0..dice.usize(1..8) {
        objective += &format!(" + ({} - {}.5)^2", form(&mut dice, names), dice.i32(0..9));
    }
    let mut text = format!("{declarations} minimize {scale} * ({objective});");
    for row in 0..dice.usize(0..4) {
        text += &format!("constraint: {} {} {row};", form(&mut dice, names), ["<=", ">=", "=="][row]);
    }
    text
}

fn portfolio(assets: usize, least_share: f64, seed: u64) -> Model {
    let mut dice = fastrand::Rng::with_seed(seed);
    let names = Vec::from_iter((1..=assets).map(|asset| format!("x[{asset}]")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let [first, second, gains] = [(); 3].map(|()| form(&mut dice, &names));
    model(&format!(
        "var x[1..{assets}]: real in {least_share}..1; var held[1..{assets}]: binary;
        minimize ({first})^2 + ({second})^2 + sum(i in 1..{assets}) ((3 + i) * x[i]^2 + 0.1 * held[i]);
        constraint: sum(i in 1..{assets}) x[i] == 1; constraint: {gains} >= 0; constraint: sum(i in 1..{assets}) held[i] <= 3;
        constraint most[i in 1..{assets}]: x[i] <= held[i]; constraint least[i in 1..{assets}]: x[i] >= {least_share} * held[i];"
    ))
}

#[track_caller]
fn assert_agrees_with_spatial(model: &Model) {
    let [own, other] = [Engine::Quadratic, Engine::Spatial].map(|engine| on_one_thread(model, engine));
    assert_eq!(own.status, other.status);
    if let Some(value) = optimum(&other) {
        assert_close(optimum(&own).unwrap(), value, 3e-6 * value.abs());
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn integers_agree_with_brute_force(scale in r"1|1e-7|1e9|0\.37", presolve: bool, threads in 1..3_usize, seed: u64) {
        let declarations = "var n[1..3]: int in -3..4; var b[1..3]: binary;";
        let text = least_squares(declarations, &["n[1]", "n[2]", "n[3]", "b[1]", "b[2]", "b[3]"], &scale, seed);
        let (model, known) = (model(&text), optima(&model(&text)));
        let expected = known.first().and_then(|point| model.evaluate(point));
        let outcome = solved(&model, |options| {
            (options.engine, options.phases.presolve) = (Engine::Quadratic, presolve);
            (options.threads, options.known_optima) = (NonZeroUsize::new(threads), if threads == 1 { known } else { Vec::new() });
        });
        prop_assert_eq!(optimum(&outcome), expected, "{}", text);
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn reals_and_integers_agree_with_spatial(scale in r"1|1e-5|1e6", width in "2|1e4", seed: u64) {
        let declarations = format!("var x[1..2]: real in -{width}..{width}; var n: int in -4..4; var b: binary;");
        assert_agrees_with_spatial(&model(&least_squares(&declarations, &["x[1]", "x[2]", "n", "b"], &scale, seed)));
    }

    #[test]
    fn portfolios_agree_with_spatial(is_long_only: bool, seed: u64) {
        assert_agrees_with_spatial(&portfolio(6, if is_long_only { 0.0 } else { -0.5 }, seed));
    }
}

#[test]
fn least_squares_in_integers_without_bounds_are_proved() {
    let fit = model(
        "var k[1..14]: int; minimize sum(i in 1..22) (sum(j in 1..14) (i * i * j + 7 * j * j * i + 3 * j) mod 97 / 97 * k[j] - i mod 5 / 2)^2;",
    );
    let outcome = on_one_thread(&fit, Engine::Quadratic);
    assert_eq!(optimum(&outcome), optimum(&on_one_thread(&fit, Engine::Spatial)));
    assert_eq!(outcome.status, Status::Optimal);
}

#[test]
fn a_model_that_is_no_convex_quadratic_program_is_refused() {
    for text in ["minimize x * y;", "minimize x^4 + y;", "minimize x + y; constraint: x * x + y * y <= 1;"] {
        let text = format!("var x: real in -1..2; var y: real in -1..2; {text}");
        let mut options = SolveOptions::default();
        (options.engine, options.phases.presolve) = (Engine::Quadratic, false);
        assert!(pqmc::solve(&model(&text), &options).is_err(), "{text}");
    }
    let sandbox = Sandbox::with(&[(
        "m.pqm",
        "var x: real in 0..2; var y: real in 0..2; minimize x * y; constraint: x + y == 1;",
    )]);
    assert!(sandbox.failure("solve m.pqm --engine quadratic", 2).contains("a convex quadratic objective"));
}

#[test]
fn a_bound_on_a_square_is_a_linear_constraint() {
    let chain = model(
        "var x[1..30]: real; maximize x[30]; constraint: x[1]^2 <= 4;
        constraint step[i in 2..30]: 9 >= 4 * (x[i] - x[i - 1] + 1)^2;",
    );
    let outcome = on_one_thread(&chain, Engine::Auto);
    assert_eq!((optimum(&outcome), outcome.last.nodes), (Some(16.5), 1));
    // Here the square must also stay away from zero, or its root is no fraction.
    let ring = model("var x: real in -5..5; minimize (x - 0.2)^2; constraint: 1 <= x^2 <= 4;");
    assert_close(optimum(&on_one_thread(&ring, Engine::Auto)).unwrap(), 0.64, 1e-6);
    let root = model("var x: real; var y: real in 0..1; maximize x; constraint: (x - y)^2 <= 2;");
    assert_close(optimum(&on_one_thread(&root, Engine::Auto)).unwrap(), 1.0 + 2_f64.sqrt(), 1e-5);
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn a_quadratic_over_a_simplex_has_the_value_of_motzkin_and_straus(seed: u64) {
        const VERTICES: usize = 12;
        let mut dice = fastrand::Rng::with_seed(seed);
        let edges = Vec::from_iter((0..VERTICES).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|_| dice.u8(..3) == 0));
        let is_clique = |set: &u32| edges.iter().filter(|&&(i, j)| set >> i & set >> j & 1 == 1).count() as u32 == set.count_ones() * (set.count_ones() - 1) / 2;
        let clique = f64::from((1..1_u32 << VERTICES).filter(is_clique).map(u32::count_ones).max().unwrap());
        // With Bomze's squares, the optima are the largest cliques alone.
        let products: String = edges.iter().map(|(i, j)| format!(" + 2 * x[{i}] * x[{j}]")).collect();
        let text = format!("var x[0..11]: real in 0..1; maximize sum(i in 0..11) x[i]^2 / 2{products}; constraint: sum(i in 0..11) x[i] == 1;");
        assert_close(optimum(&on_one_thread(&model(&text), Engine::Spatial)).unwrap(), 1.0 - 0.5 / clique, 2e-6);
    }
}
