//! Models mean what was written, whatever their expansion would do: powers, guards, jumps, ties and hints.

use std::num::NonZeroUsize;

use pqmc::{Domain, Format, Model, ModelBuilder, Outcome, ReformulateOptions, Status};

use crate::common::{Sandbox, assert_close, model, read, solved};

fn outcome(model: &Model) -> Outcome {
    solved(model, |options| options.threads = NonZeroUsize::new(1))
}

#[track_caller]
fn assert_answer(model: &Model, expected: Option<f64>) {
    let outcome = outcome(model);
    let status = if expected.is_some() { Status::Optimal } else { Status::Infeasible };
    assert_eq!(outcome.status, status, "{}", model.to_pqm());
    if let Some(expected) = expected {
        assert_close(outcome.last.objective().unwrap(), expected, 2e-6 * expected.abs().max(1.0));
    }
}

const SURVIVAL: &str = "var p: real in 0..1; maximize p; constraint (1 - p)^40 >= 0.05;";
const FAR_DISCS: &str = "var x: real; var y: real;
    constraint (x - 4500000)^2 + (y - 5400000)^2 <= 100; constraint (x - 4500030)^2 + (y - 5400000)^2 <= 100;";
const TARIFF: &str = "var q: real in 0..200; minimize if q >= 100 then 0.8 * q else q; constraint q >= 90;";

#[test]
fn high_powers_far_centres_and_squares_keep_their_meaning() {
    for (text, expected) in [
        (SURVIVAL, Some(1.0 - 0.05_f64.powf(1.0 / 40.0))),
        (
            "var r: real in 0..1; minimize 1000 * r; constraint (1 + r)^360 >= 6;",
            Some(1000.0 * (6_f64.powf(1.0 / 360.0) - 1.0)),
        ),
        (FAR_DISCS, None),
        (
            "var x: int in 1..2; minimize abs(6.9 * x + 2e-12); constraint abs(0.2 * x + 1 + 9e-12 * x) <= -0.9 * x - 5;",
            None,
        ),
        ("var x: real; var y: real; minimize (x * y - 2)^2 + (x - 2 * y)^2;", Some(0.0)),
        (
            "var x: real in 0..5; var y: real in 0..5; var z: binary; minimize z; constraint x <= 5 * z; constraint y / x >= 1;",
            Some(1.0),
        ),
        (
            "var x: real; var y: real; var z: real; minimize z; constraint x - y >= 0.0001; constraint y - x >= 0;",
            None,
        ),
    ] {
        assert_answer(&model(text), expected);
    }
}

#[test]
fn a_power_beyond_the_range_of_doubles_gives_no_false_verdict() {
    for (text, optimum) in [
        (
            "var a: real in 0..20000; maximize a - 10000; constraint (a - 10000)^89 <= 0.2;",
            0.2_f64.powf(1.0 / 89.0),
        ),
        (
            "var x: int in 0..20000; var y: int in 0..10000; maximize x; constraint (x + 1)^400 <= (y + 1)^400;",
            1e4,
        ),
        (
            "var x: real in 0..20000; var y: real in 0..10000; maximize x; constraint (x + 1)^90 <= (y + 1)^90;",
            1e4,
        ),
        ("var x: real in 0..3; maximize x; constraint (x - 1)^100 <= 0;", 1.0),
        (
            "var x: real in 0..0.0001; var y: real in 0..1; maximize 10000 * y; constraint y^100 <= x^100;",
            1.0,
        ),
    ] {
        let Outcome { status, last, .. } =
            solved(&model(text), |options| options.time_limit = Some(std::time::Duration::from_secs(1)));
        let (value, room) = (last.objective().unwrap_or(f64::NEG_INFINITY), 2e-6 * optimum);
        assert!(
            value <= optimum + room && last.bound.is_none_or(|bound| bound >= optimum),
            "{text}: {last:?}"
        );
        assert!(
            status != Status::Infeasible && (status != Status::Optimal || value >= optimum - room),
            "{text}"
        );
    }
    let far = model("var x: real in 0..20000; var y: real in 0..20000; constraint (x + 1)^90 <= (y + 1)^90;");
    assert_eq!([far.evaluate(&[2e4, 1e4]), far.evaluate(&[1e4, 2e4])], [None, Some(0.0)]);
}

#[test]
fn a_point_is_judged_on_the_terms_as_written() {
    assert_eq!(model(FAR_DISCS).evaluate(&[4_500_015.0, 5_400_000.0]), None);
    assert_eq!(model(SURVIVAL).evaluate(&[1.0]), None);
    assert_eq!(model(SURVIVAL).evaluate(&[0.07]), Some(0.07));
}

#[test]
fn products_of_quotients_and_maxima_of_integers_are_proven() {
    let items = "var k[1..4]: int in 1..6; constraint sum(i in 1..4) k[i] <= 12;";
    assert_answer(&model(&format!("{items} maximize prod(i in 1..4) (1 - 0.1 * i / k[i]);")), Some(0.7182));
    let near = format!("{items} maximize prod(i in 1..4) (9 - abs(k[i] - 10 / 3));");
    assert_answer(&model(&near), Some((26.0_f64 / 3.0).powi(4)));
}

#[test]
fn a_long_product_of_integers_gets_a_solution() {
    let text = "var x[1..11]: int in 1..9; constraint prod(i in 1..11) (x[i] + 1) == 2^5 * 3^4 * 5^2 * 7;";
    let values = outcome(&model(text)).last.solution.unwrap().values;
    assert_eq!(values.iter().map(|value| value + 1.0).product::<f64>(), 453_600.0);
}

#[test]
fn an_undefined_value_makes_only_the_nearest_comparison_false() {
    for (statements, least) in [
        ("minimize k + (if k >= 1 then total / k else 0);", Some(0.0)),
        ("minimize k + total / k;", Some(1.0)),
        ("minimize k + 0 * (total / k);", Some(1.0)),
        ("minimize k; constraint k == 0 or total / k >= 3;", Some(0.0)),
        ("minimize k; constraint k >= 1 => total / k >= 30;", Some(0.0)),
        ("minimize k; constraint not (total / k >= 3);", Some(0.0)),
        ("minimize k; constraint total / k < 3;", Some(1.0)),
        ("minimize k; constraint total / k != 3;", Some(1.0)),
        ("minimize k + (sqrt(k - 2) >= 0);", Some(0.0)),
        ("minimize k; constraint sqrt(k - 2) <= 9;", Some(2.0)),
        ("minimize k; constraint sqrt(k - 6) <= 9;", None),
    ] {
        assert_answer(&model(&format!("var k: int in 0..5; var total: int in 0..20; {statements}")), least);
    }
}

#[test]
fn a_jump_is_solved_where_the_optimum_is_attained() {
    assert_answer(&model(TARIFF), Some(80.0));
    let open = model("var x: real in 0..2; maximize if x < 1 then x else 0;");
    let approached = outcome(&open);
    assert_eq!(approached.status, Status::NumericalTrouble);
    assert!(approached.last.bound >= Some(1.0) && approached.hint.unwrap().contains("no best solution"));
    let notes = pqmc::export(&open, Format::Lp, &ReformulateOptions::default()).unwrap().notes;
    assert!(notes.iter().any(|note| note.contains("strict inequality")), "{notes:?}");
}

#[test]
fn every_front_end_takes_the_same_powers() {
    let mut builder = ModelBuilder::default();
    let x = builder.variable("x", Domain::Real(-4.0, 9.0)).unwrap();
    builder.minimize(x.clone().powf(1.5) - 3 * x).unwrap();
    let nl = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n\
        O0 0\no5\nv0\nn1.5\nb\n0 -4 9\nk0\nG0 1\n0 -3\n";
    for stated in [
        model("var x: real in -4..9; minimize x^1.5 - 3 * x;"),
        builder.build().unwrap(),
        read(Format::Nl, nl),
    ] {
        assert_answer(&stated, Some(-4.0));
        assert_eq!([stated.evaluate(&[9.0]), stated.evaluate(&[-1.0])], [Some(0.0), None]);
    }
}

#[test]
fn explain_shows_the_expansion_and_exports_keep_the_factors() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", SURVIVAL),
        ("low.pqm", "var x[1..20]: binary; minimize (sum(i in 1..20) x[i] - 7)^2;"),
    ]);
    assert!(sandbox.stdout("explain m.pqm").contains("1 product kept in factors"));
    assert!(sandbox.stdout("explain low.pqm").contains("1 product multiplied out"));
    for file in ["out.pip", "out.lp", "out.pqm"] {
        sandbox.stdout(&format!("export m.pqm -o {file}"));
        assert_close(
            sandbox.json(&format!("solve {file}"))["objective"].as_f64().unwrap(),
            0.072_157_5,
            1e-6,
        );
    }
}

#[test]
fn values_that_differ_by_a_programs_rounding_are_tied() {
    // J Σ s·s over the edges of K5 with s = 2x - 1, as a program adds it up in doubles.
    let coupling = std::f64::consts::PI;
    let linear = (0..4).fold(0.0, |sum: f64, _| sum - 2.0 * coupling).next_up();
    let text = format!(
        "var x[1..5]: binary; minimize sum(i in 1..5) {linear} * x[i] + sum(i in 1..5, j in i + 1..5) {} * x[i] * x[j];",
        4.0 * coupling
    );
    assert_eq!(Sandbox::with(&[("m.pqm", &text)]).json("solve m.pqm --count-optima")["optima"], 20);
}

#[test]
fn hints_speak_of_the_model_as_written() {
    let sandbox = Sandbox::with(&[
        ("flat.pqm", "var b: binary; var x: real in 0..1; minimize b;"),
        (
            "near.pqm",
            "var x: real in 0..10; var y: real in 0..10; constraint x + y >= 1.0000001; constraint x + y <= 1;",
        ),
        (
            "clear.pqm",
            "var x: real in 0..10; var y: real in 0..10; constraint x + y >= 1.1; constraint x + y <= 1;",
        ),
        ("ratio.pqm", "var x: real in 1..inf; var y: real in 1..2; minimize y / x;"),
    ]);
    let hint = |arguments: &str| sandbox.json(arguments)["hint"].as_str().unwrap_or_default().to_owned();
    assert!(hint("solve flat.pqm --all-optima").contains("real"));
    assert!(hint("solve near.pqm").contains("less than the tolerance of `eval`"));
    assert_eq!(hint("solve clear.pqm"), "");
    let unbounded = hint("solve ratio.pqm");
    assert!(unbounded.contains('`') && !unbounded.contains("quotient."), "{unbounded}");
}
