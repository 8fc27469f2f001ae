//! Branch and cut: its cuts against other engines, infinite bounds, and variables that others define.

use std::num::NonZeroUsize;
use std::time::Duration;

use pqmc::{Checkpoint, Engine, Model, Status};
use proptest::prelude::*;

use crate::common::{assert_close, config, labs, model, solved};
use crate::common::{on_one_thread, optima, optimum};

fn sum(count: usize, term: impl FnMut(usize) -> String) -> String {
    (1..=count).map(term).collect::<Vec<_>>().join(" + ")
}

fn assert_agrees_with_spatial(model: &Model) {
    match [Engine::Linear, Engine::Spatial].map(|engine| optimum(&on_one_thread(model, engine))) {
        [Some(own), Some(other)] => {
            assert!((own - other).abs() <= 3e-6 * other.abs().max(1.0), "{own}, not {other}")
        }
        [own, other] => assert_eq!(own, other),
    }
}

fn assert_keeps_every_optimum(model: &Model, engine: Engine) {
    let optima = optima(model);
    let outcome = solved(model, |options| {
        (options.engine, options.threads) = (engine, NonZeroUsize::new(1));
        (options.phases.presolve, options.known_optima) = (false, optima.clone());
    });
    assert_eq!(optimum(&outcome), optima.first().and_then(|point| model.evaluate(point)));
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn odd_cycles_and_multiplied_rows_lose_no_optimum(edges in 10..40_usize, size in 0..7, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let objective = sum(edges, |_| format!("{}*s[{}]*s[{}]", dice.i32(-9..=9), dice.usize(1..=10), dice.usize(1..=10)));
        let row = if size > 0 { format!("constraint: s[1] + s[2] + s[3] + s[4] == {};", 2 * size - 8) } else { String::new() };
        let model = model(&format!("var s[1..10]: sign; minimize {objective} + sum(i in 1..4, j in 1..i - 1) s[i] * s[j]; {row}"));
assert_keeps_every_optimum(&model, Engine::Linear);
    }

    #[test]
    fn rounded_rows_cliques_and_switched_rows_lose_no_optimum(rows in 2..7_usize, big_m in "9|40|1000000", seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut terms = |least: i32| sum(7, |var| format!("{}*{}[{var}]", dice.i32(least..=9), if var <= 3 { "n" } else { "b" }));
        let mut text = format!("var n[1..3]: int in -1..3; var b[1..7]: binary; maximize {} + b[1] + b[2] + b[3];", terms(-3));
        for row in 0..rows {
            text += &format!("constraint: {} <= {}.5 + {big_m} * b[{}];", terms(-4), 3 * row, 1 + row % 3);
        }
        for _ in 0..9 {
            text += &format!("constraint: b[{}] + b[{}] <= 1;", dice.usize(1..=3), dice.usize(2..=7));
        }
        assert_keeps_every_optimum(&model(&text), Engine::Linear);
    }

    #[test]
    fn ties_between_variables_lose_no_optimum(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let coupling = |at: usize| format!("{}*s[{}]*s[{}]", dice.i32(-900..900) / (1 + at / 14).pow(2) as i32, at % 14, (at + 1 + at / 14) % 14);
        assert_keeps_every_optimum(&model(&format!("var s[0..13]: sign; minimize {} + 40 * s[5];", sum(70, coupling))), Engine::Pqcr);
    }

    #[test]
    fn cones_reach_their_closed_form(axes in r"t\^2|t \* u", price in 1..4, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let [costs, weights] = [(); 2].map(|()| [(); 3].map(|()| f64::from(dice.i32(1..6))));
        let [cost, squares] = [(costs, ""), (weights, "^2")].map(|(factors, power)| sum(3, |var| format!("{}*x[{var}]{power}", factors[var - 1])));
        let model = model(&format!(
            "var x[1..3]: real in -9..9; var t: real in 0..2; var u: real in 0..2;
            minimize {cost} + {price} * (t + u); constraint: {squares} <= {axes};"
        ));
        let gain = costs.iter().zip(weights).map(|(cost, weight)| cost * cost / weight).sum::<f64>().sqrt();
        let expected = 2.0 * (f64::from(price) * if axes == "t^2" { 1.0 } else { 2.0 } - gain).min(0.0);
        assert_close(optimum(&on_one_thread(&model, Engine::Linear)).unwrap(), expected, 2e-5);
    }

    #[test]
    fn slacks_aliases_and_harmless_variables_change_nothing(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let [a, b, c, d] = [(); 4].map(|()| sum(3, |var| format!("{}*x[{var}]", dice.i32(-4..=4))));
        let model = model(&format!(
            "var x[1..3]: real in -1..2; var slack: real in 0..2; var alias: real in -3..1; var v: real; var idle: int in 1..4;
            minimize x[1] * alias + {a} + {} * v + idle; constraint: {b} + slack == 1; constraint: alias == -2 * x[2];
            constraint: v == x[1] * x[3] + {c}; constraint: v + {d} + idle <= 3;", dice.i32(-2..=2)
        ));
        let [plain, reduced] = [false, true].map(|reduces| optimum(&solved(&model, |options| options.phases.presolve = reduces)));
        prop_assert!(plain == reduced || (plain.unwrap() - reduced.unwrap()).abs() < 1e-4, "{plain:?}, not {reduced:?}");
    }

    #[test]
    fn ordered_orbits_keep_an_optimum(shifts in 1..4, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let [a, b, c, d] = [(); 4].map(|()| dice.i32(-3..=3));
        let model = model(&format!(
            "var x[0..3]: int in 0..2; var y[0..3]: int in -1..1;
            minimize sum(i in 0..3, k in 1..{shifts}) ({a} * x[i] * x[(i + k) mod 4] + {b} * x[i] * y[(i + k) mod 4] + {c} * y[i]^2);
            constraint sum(i in 0..3) (x[i] + {d} * y[i]) == 3; constraint [i in 0..3]: x[i] - y[(i + 1) mod 4] <= 2;"
        ));
        prop_assert_eq!(optimum(&on_one_thread(&model, Engine::Auto)), optima(&model).first().and_then(|point| model.evaluate(point)));
    }

    #[test]
    fn convex_forms_and_perspectives_agree_with_spatial(squares in 1..6_usize, kind in "int|real", seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut form = |count| sum(count, |_| format!("({} + {})^2", sum(4, |var| format!("{}*x[{var}]", dice.i32(-3..=3))), dice.i32(-9..=9)));
        assert_agrees_with_spatial(&model(&format!(
            "var x[1..4]: {kind} in 0..5; var on[1..4]: binary; minimize {} + sum(i in 1..4) (i * on[i] + (i mod 2) * x[i]^2);
            constraint: {} <= 60; for i in 1..4 {{ constraint: x[i] <= 5 * on[i]; }}",
            form(squares),
            form(2)
        )));
    }

    #[test]
    fn pools_agree_with_spatial(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let quality = sum(3, |source| format!("{}*q[{source}]", dice.i32(1..9)));
        let cost = sum(3, |source| format!("{}*q[{source}]", dice.i32(1..9)));
        assert_agrees_with_spatial(&model(&format!(
            "var q[1..3]: real in 0..1; var y[1..2]: real in 0..10; var z[1..2]: real in 0..10;
            minimize sum(k in 1..2) (({cost} - 4 - 2 * k) * y[k] + (3 - 2 * k) * z[k])  - y[1] * y[2]; constraint: q[1] + q[2] + q[3] == 1;
            for k in 1..2 {{ constraint: ({quality}) * y[k] + 4 * z[k] <= (6.5 - 1.5 * k) * (y[k] + z[k]); constraint: 2 <= y[k] + z[k] <= 12; }}"
        )));
    }

    #[test]
    fn defined_variables_keep_their_bounds(lower in -6..1, width in 0..9, factor in 1..=2, kind in "int|real", seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut row = |var| format!("constraint: {factor} * v[{var}] == {};", sum(4, |_| format!("{}*x[{}]*x[{}]", dice.i32(-3..=3), dice.usize(1..=5), dice.usize(1..=5))));
        let model = model(&format!(
            "var x[1..5]: binary; var v[1..2]: {kind} in {lower}..{}; minimize v[1] * v[2] - v[1]^2 + 3 * v[2] + x[1] - x[2]; {} {}",
            lower + width, row(1), row(2)
        ));
        let plain = solved(&model, |options| options.phases.presolve = false);
        prop_assert_eq!(optimum(&solved(&model, |_| {})).map(|value| (value * 1e4).round()), optimum(&plain).map(|value| (value * 1e4).round()));
    }
}

#[test]
fn a_variable_for_each_correlation_changes_nothing() {
    let outcome = on_one_thread(
        &model(
            "var s[1..21]: sign; var c[1..20]: int; minimize sum(k in 1..20) c[k]^2;
            for k in 1..20 { constraint: c[k] == sum(i in 1..21 - k) s[i] * s[i + k]; }",
        ),
        Engine::Auto,
    );
    assert_eq!(optimum(&outcome), optimum(&on_one_thread(&labs(21, 21), Engine::Auto)));
    assert_eq!(outcome.last.engine.unwrap().0, Engine::Eliminate);
}

#[test]
fn infinite_bounds_are_no_reason_to_refuse() {
    for (text, expected) in [
        ("var x: real; var y: real; minimize (2 - x)^2 + 50 * (y - x^2)^2 + 1;", 1.0),
        ("var x: real; var y: real; maximize x + 2*y; constraint: x + y <= 4; constraint: y - x <= 1;", 6.5),
        ("var x: int; var y: int; maximize x + 2*y; constraint: x + y <= 4; constraint: y - x <= 1;", 6.0),
        ("var x: real in 0..inf; var y: real in 0..inf; minimize x + 4*y; constraint: x * y >= 9;", 12.0),
        ("var x: real; var y: real; minimize x^4 + y^4 - 4 * x * y + 5;", 3.0),
("var x: real in 1..3; var unused: real; minimize x;", 1.0),
        ("var a: int; var b: int; constraint: a * b == 91; constraint: a - b >= 6;", 0.0),
        (
            "var w[0..30]: real; var e[1..30]: real; minimize sum(i in 1..30) e[i] + w[0]; constraint: w[0] >= 2;
            for i in 1..30 { constraint: e[i] >= w[i] - w[i - 1] - 1; constraint: e[i] >= w[i - 1] - w[i] + 2; }",
            17.0,
        ),
    ] {
        let found = optimum(&solved(&model(text), |_| {})).unwrap();
        assert!((found - expected).abs() <= 1e-6 * expected.max(1.0), "{found}: {text}");
    }
}

#[test]
fn unbounded_needs_a_ray() {
    for (text, status) in [
        ("var x: real; minimize x;", Status::Unbounded),
        ("var x: int in 0..inf; maximize x^3 - 100*x^2;", Status::Unbounded),
        ("var x: real; var y: real; maximize x + y; constraint: 3*x - 2*y == 1;", Status::Unbounded),
        (
            "var x: real; var y: real; var b: binary; minimize x * y + b; constraint: x >= 2;",
            Status::Unbounded,
        ),
        (
            "var p: real; var q: real; var a: int in 0..inf; maximize p * q - 99 * a; constraint: q == 900 - 20*p + 15*a;",
            Status::Unbounded,
        ),
        ("var x: real; var b: binary; minimize x; constraint: 2*b == 1;", Status::Infeasible),
        ("var x: real; var y: real in 0..inf; minimize -x * y; constraint: x == 0;", Status::Optimal),
        ("var x: int in 0..inf; maximize 1e9*x - x^2;", Status::Optimal),
    ] {
        let outcome = solved(&model(text), |_| {});
        assert_eq!(outcome.status, status, "{text}");
        assert!(
            status != Status::Unbounded || outcome.last.bound.is_none() && outcome.last.solution.is_some()
        );
    }
}

#[test]
fn a_proof_that_infinity_keeps_open_names_the_variable_and_can_be_stored() {
    // Motzkin's polynomial is never negative, but it is no sum of squares, and stays at 1 along the axes.
    let model = model("var x: real; var y: real; minimize x^4 * y^2 + x^2 * y^4 - 3 * x^2 * y^2 + 1;");
    let outcome = solved(&model, |_| {});
    assert!(outcome.status == Status::NumericalTrouble && outcome.last.objective() < Some(0.01));
    assert!(outcome.hint.unwrap().contains("` has no finite bounds"));
    let brief = solved(&model, |options| {
        (options.keeps_checkpoints, options.time_limit) = (true, Some(Duration::from_millis(300)))
    });
    let stored =
        brief.last.checkpoint.map(|checkpoint| Checkpoint::from_text(&checkpoint.to_text()).unwrap());
    let resumed = solved(&model, |options| options.resume = stored.clone());
    assert!(resumed.status == Status::NumericalTrouble && resumed.last.bound <= Some(0.0));
}

#[test]
fn a_market_split_is_found_on_the_optimal_face() {
    let mut dice = fastrand::Rng::with_seed(1);
    let mut text =
        "var x[1..32]: binary; var s[1..4]: int in 0..inf; minimize sum(i in 1..4) s[i];".to_owned();
    for row in 1..=4 {
        let weights: Vec<u32> = (0..32).map(|_| dice.u32(..200)).collect();
        let (terms, side) =
            (sum(32, |var| format!("{}*x[{var}]", weights[var - 1])), weights.iter().step_by(2).sum::<u32>());
        text += &format!("constraint: {terms} + s[{row}] == {side};");
    }
    let outcome = on_one_thread(&model(&text), Engine::Linear);
    assert!(optimum(&outcome) == Some(0.0) && outcome.last.nodes < 5000, "{}", outcome.last.nodes);
}

#[test]
fn a_switch_with_a_huge_m_is_branched_on_before_its_wide_integers() {
    let text = "var x: int in 0..1e12; var y: int in 0..1e12; var b: binary; minimize x;
        constraint x < y; constraint b => y < x; constraint not b => y + 2 <= x;";
    assert_eq!(on_one_thread(&model(text), Engine::Auto).status, Status::Infeasible);
}

#[test]
fn a_linear_program_ends_at_its_vertex_with_no_gap() {
    let text =
        "var x: real; var y: real; maximize x + y; constraint 3 * x + y <= 700; constraint x + 3 * y <= 500;";
    let last = on_one_thread(&model(text), Engine::Auto).last;
    assert_eq!(last.solution.unwrap().values, [200.0, 100.0]);
    assert_close(last.bound.unwrap(), 300.0, 1e-7);
}

#[test]
fn a_convex_quadratic_ends_at_the_solution_of_its_active_set() {
    let text = "param price[1..4]: real = [10, 12, 90, 95]; var buy[1..4]: real in -150..150; var level[0..4]: real in 0..200;
        minimize sum(t in 1..4) (price[t] * buy[t] + buy[t]^2 / 20); constraint level[0] == 0;
        constraint flow[t in 1..4]: level[t] == level[t - 1] + buy[t];";
    let values = on_one_thread(&model(text), Engine::Auto).last.solution.unwrap().values;
    assert_eq!(values, [110.0, 90.0, -75.0, -125.0, 0.0, 110.0, 200.0, 125.0, 0.0]);
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn a_mirror_image_is_left_out_only_if_it_is_as_good(kind in "int|real", is_skew: bool, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let mut text = format!("var x[1..3]: {kind} in 0..8; var y[1..3]: {kind} in -2..4; minimize 0");
        let pairs = [(1, 2), (1, 3), (2, 3)];
        for (a, b) in pairs {
            text += &format!(" + {} * abs(x[{a}] - x[{b}]) + {} * abs(y[{a}] - y[{b}])", dice.i32(0..9), dice.i32(0..9));
        }
        for (a, b) in pairs {
            let skew = if is_skew { dice.i32(-1..=1) } else { 0 };
            text += &format!("; constraint abs(x[{a}] - x[{b}] + {skew}) >= {} or abs(y[{a}] - y[{b}]) >= {}", dice.i32(2..7), dice.i32(2..7));
        }
        let model = model(&(text + ";"));
        let [broken, whole] = [true, false].map(|symmetry| optimum(&solved(&model, |options| options.phases.symmetry = symmetry)));
        prop_assert_eq!(broken.map(f64::round), whole.map(f64::round));
    }
}

#[test]
fn the_heuristic_meets_linear_equations() {
    for kind in ["real", "int"] {
        let text = format!(
            "var x[1..9]: real in 0..inf; var n: {kind} in 0..9; minimize sum(i in 1..9) i * x[i] + n;
            constraint rows[r in 1..4]: sum(i in 1..9) (1 + (i * r) mod 7) * x[i] + n == 40 + r;"
        );
        let outcome = solved(&model(&text), |options| {
            (options.engine, options.phases.presolve) = (Engine::Heuristic, false)
        });
        assert!(outcome.last.solution.is_some(), "{kind}");
    }
}
