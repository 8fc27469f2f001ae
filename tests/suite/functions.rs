//! `exp`, `log`, powers, trigonometry and rounding of variables.

use std::num::NonZeroUsize;
use std::time::Duration;

use pqmc::{Domain, Engine, Format, ModelBuilder, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, assert_close, config, model, on_one_thread, optimum, read, solved};

/// Its text and its value, which is not finite where the language has none.
type Function = (&'static str, fn(f64) -> f64);

const FUNCTIONS: [Function; 14] = [
    ("exp(@)", f64::exp),
    ("log(@)", f64::ln),
    ("log10(@)", f64::log10),
    ("sin(3 * (@))", |t| (3.0 * t).sin()),
    ("cos(2 * (@))", |t| (2.0 * t).cos()),
    ("tan((@) / 5)", |t| (t / 5.0).tan()),
    ("tanh(@)", f64::tanh),
    ("(@)^1.3", |t| t.powf(1.3)),
    ("(@)^0.4", |t| t.powf(0.4)),
    ("(7 + @)^(-1.7)", |t| (7.0 + t).powf(-1.7)),
    ("1.5^(@)", |t| 1.5_f64.powf(t)),
    ("(@) * log(@)", |t| t * t.ln()),
    ("(@) * abs(@)^0.85", |t| t * t.abs().powf(0.85)),
    ("log(1 + exp(@))", |t| t.exp().ln_1p()),
];
const ROUNDINGS: [Function; 5] = [
    ("floor(@)", f64::floor),
    ("ceil(@)", f64::ceil),
    ("round(@)", f64::round),
    ("((@) div 2)", |t| (t / 2.0).floor()),
    ("((@) mod 3)", |t| t.rem_euclid(3.0)),
];

/// weight · f(x[first] + factor · x[second] + 1/4), or with the product of the two variables.
#[derive(Clone, Debug)]
struct Term {
    function: Function,
    weight: i8,
    variables: [usize; 2],
    factor: f64,
    is_product: bool,
}

impl Term {
    fn text(&self) -> String {
        let ([first, second], factor) = (self.variables.map(|at| at + 1), self.factor);
        let argument =
            format!("x[{first}] {} {factor} * x[{second}] + 0.25", if self.is_product { "*" } else { "+" });
        format!("{} * ({})", self.weight, self.function.0.replace('@', &argument))
    }

    fn value(&self, point: &[f64]) -> f64 {
        let [first, second] = [point[self.variables[0]], self.factor * point[self.variables[1]]];
        f64::from(self.weight)
            * self.function.1(if self.is_product { first * second } else { first + second } + 0.25)
    }
}

fn terms(functions: Vec<Function>, count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Term>> {
    let parts = (
        prop::sample::select(functions),
        prop::sample::select(vec![-3, -1, 1, 2]),
        [0..3_usize, 0..3],
        prop::sample::select(vec![-1.0, 0.5, 1.0]),
        prop::bool::weighted(0.25),
    );
    let term = parts.prop_map(|(function, weight, variables, factor, is_product)| Term {
        function,
        weight,
        variables,
        factor,
        is_product,
    });
    prop::collection::vec(term, count)
}

/// The model over one type of variable, and its least value on a grid.
fn with_grid(declared: &str, axis: &[f64], objective: &[Term], limited: &[Term]) -> (String, Option<f64>) {
    let sum = |terms: &[Term]| terms.iter().map(|term| term.text() + " + ").collect::<String>() + "0";
    let text = format!(
        "var x[1..3]: {declared}; minimize 20 + {}; constraint {} <= 1.1;",
        sum(objective),
        sum(limited)
    );
    let pairs = || axis.iter().flat_map(|&a| axis.iter().map(move |&b| (a, b)));
    let values = axis.iter().flat_map(|&c| pairs().map(move |(a, b)| [a, b, c])).filter_map(|point| {
        let [value, limited] =
            [objective, limited].map(|terms| terms.iter().map(|term| term.value(&point)).sum::<f64>());
        (value.is_finite() && limited.is_finite() && limited <= 1.1).then_some(20.0 + value)
    });
    (text, values.min_by(f64::total_cmp))
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn no_bound_cuts_off_a_point_of_a_dense_grid(objective in terms(FUNCTIONS.to_vec(), 1..4), limited in terms(FUNCTIONS.to_vec(), 0..3), lowest in prop::sample::select(vec![-1.5, 0.5])) {
        let axis: Vec<f64> = (0..=32).map(|step| lowest + f64::from(step) * (2.0 - lowest) / 32.0).collect();
        let (text, least) = with_grid(&format!("real in {lowest}..2"), &axis, &objective, &limited);
        let Some(least) = least else { return Ok(()) };
        // A logarithm may fall without limit.
        let may_lack_optimum = objective.iter().any(|term| term.function.0.starts_with("log"));
        let outcome = solved(&model(&text), |options| {
            options.threads = NonZeroUsize::new(1);
            options.time_limit = Some(Duration::from_millis(if may_lack_optimum { 200 } else { 60_000 }));
        });
        prop_assert!(outcome.status != Status::Infeasible, "{}", text);
        prop_assert!(outcome.last.bound.is_none_or(|bound| bound <= least + 1e-9), "{}", text);
        prop_assert!(outcome.status == Status::Optimal || may_lack_optimum, "{}: {}", outcome.status, text);
        prop_assert!(outcome.status != Status::Optimal || outcome.last.objective().unwrap() <= least + 1e-4, "{}", text);
    }

    #[test]
    fn integers_agree_with_brute_force(objective in terms([&FUNCTIONS[..], &ROUNDINGS, &ROUNDINGS].concat(), 1..4), limited in terms([&FUNCTIONS[..], &ROUNDINGS].concat(), 0..3)) {
        let (text, least) = with_grid("int in -1..2", &[-1.0, 0.0, 1.0, 2.0], &objective, &limited);
        let found = optimum(&on_one_thread(&model(&text), Engine::Auto));
        prop_assert_eq!(found.is_some(), least.is_some(), "{}", text);
        prop_assert!((found.unwrap_or(0.0) - least.unwrap_or(0.0)).abs() < 1e-9, "{}: {:?} {:?}", text, found, least);
    }
}

#[test]
fn small_models_have_their_known_optima() {
    let e = std::f64::consts::E;
    for (text, expected) in [
        ("var x: real; minimize exp(x) - 2 * x;", Some(2.0 - 2.0 * 2_f64.ln())),
        ("var x: real in 0.01..9; minimize x^x;", Some((-1.0 / e).exp())),
        ("var x: real in 0..50; maximize log(x) / x;", Some(1.0 / e)),
        ("var x: real; constraint exp(x) <= 0;", None),
        ("var x: real in -5..5; constraint sin(x) + cos(x) >= 1.42;", None),
        ("var x: real in -2..3; minimize if x >= 1 then log(x) - 1 else 2;", Some(-1.0)),
        ("var x: real in -2..3; minimize x; constraint x <= -1 or log(x) >= 0;", Some(-2.0)),
        ("var x: real in 0..9.5; maximize floor(x) - x / 2;", Some(4.5)),
        (
            "var n: int in 1..100000; minimize n; constraint n mod 7 == 3 and n mod 11 == 5 and n div 100 >= 2;",
            Some(269.0),
        ),
        ("var n: int in 0..3000; minimize n; constraint 1.01^n >= 1000;", Some(695.0)),
    ] {
        let found = optimum(&on_one_thread(&model(text), Engine::Auto));
        assert_eq!(found.is_some(), expected.is_some(), "{text}");
        assert!((found.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 1e-5, "{text}: {found:?}");
    }
}

#[test]
fn a_convex_model_needs_no_branching() {
    let entropy = model(
        "var p[1..20]: real in 1e-9..1; maximize -sum(i in 1..20) p[i] * log(p[i]); constraint sum(i in 1..20) p[i] == 1;",
    );
    let outcome = on_one_thread(&entropy, Engine::Auto);
    assert_close(optimum(&outcome).unwrap(), 20_f64.ln(), 1e-5);
    assert!(outcome.last.nodes <= 3, "{}", outcome.last.nodes);
}

const WAVES: &str =
    "var x: real in 0.5..6;\nvar k: int in 0..3;\nmaximize 2 + sin(x) * k - log(x) - k^2 / 4;";

#[test]
fn a_function_is_exported_or_refused_by_name_and_place() {
    let sandbox = Sandbox::with(&[("m.pqm", WAVES)]);
    let expected = sandbox.json("solve m.pqm")["objective"].as_f64().unwrap();
    for file in ["out.nl", "out.pqm"] {
        sandbox.stdout(&format!("export m.pqm -o {file}"));
        assert_close(sandbox.json(&format!("solve {file}"))["objective"].as_f64().unwrap(), expected, 1e-5);
    }
    for command in
        ["export m.pqm -o out.lp", "export m.pqm -o out.qubo", "bound m.pqm", "solve m.pqm --convexify qcr"]
    {
        let message = sandbox.failure(command, 1);
        assert!(message.contains("`sin`") && message.contains("m.pqm:3:14"), "{command}: {message}");
    }
}

#[test]
fn a_function_of_a_small_integer_is_a_polynomial() {
    let sandbox = Sandbox::with(&[(
        "m.pqm",
        "var k[1..2]: int in 1..5; maximize log(k[1]) + sin(k[2]); constraint k[1] + k[2] <= 5;",
    )]);
    let expected = 4_f64.ln() + 1_f64.sin();
    sandbox.stdout("export m.pqm -o out.lp --convexify linear");
    for command in ["solve out.lp", "solve m.pqm --engine eliminate", "solve m.pqm --certificate proof"] {
        assert_close(sandbox.json(command)["objective"].as_f64().unwrap(), expected, 1e-9);
    }
    assert_eq!(sandbox.json("verify m.pqm proof")["verified"], true);
}

#[test]
fn general_constraints_of_lp_and_mps_hold_functions() {
    let lp = "Maximize\n y - x\nSubject To\nBounds\n 0.1 <= x <= 9\n y free\nGeneral Constraints\n g: y = LOG ( x )\nEnd\n";
    let mps = "NAME m\nOBJSENSE\n    MAX\nROWS\n N obj\nCOLUMNS\n x obj -1\n y obj 1\nRHS\nBOUNDS\n LO b x 0.1\n UP b x 9\n FR b y\nGENCONS\n LOG g\n    x y\nENDATA\n";
    for (format, text) in [(Format::Lp, lp), (Format::Mps, mps)] {
        assert_close(optimum(&on_one_thread(&read(format, text), Engine::Auto)).unwrap(), -1.0, 1e-5);
    }
}

#[test]
fn the_builder_has_the_functions() {
    let mut builder = ModelBuilder::default();
    let x = builder.variable("x", Domain::Real(0.1, 5.0)).unwrap();
    let n = builder.variable("n", Domain::Integer(0.0, 20.0)).unwrap();
    builder.maximize(x.ln() - x.power(1.5) + n.modulo(7) - n.div_floor(7)).unwrap();
    let found = optimum(&on_one_thread(&builder.build().unwrap(), Engine::Auto)).unwrap();
    assert_close(found, 6.0 + ((2.0_f64 / 3.0).ln() - 1.0) / 1.5, 1e-5);
}
