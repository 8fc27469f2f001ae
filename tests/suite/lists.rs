//! `--best`, `--all-optima` and `--count-optima`.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use pqmc::{Engine, Model, Outcome, Status};
use proptest::prelude::*;
use serde_json::json;

use crate::common::{Sandbox, config, labs, model, solved};
use crate::random::{constrained_models, logical_model, models, ranked};

const ENGINES: [Engine; 7] = [
    Engine::Auto,
    Engine::Eliminate,
    Engine::Sparse,
    Engine::Pqcr,
    Engine::Linear,
    Engine::Spatial,
    Engine::Convex,
];
const QUEENS: &str = "var q[1..8]: int in 1..8; constraint alldifferent(i in 1..8) q[i];
    constraint alldifferent(i in 1..8) (q[i] + i); constraint alldifferent(i in 1..8) (q[i] - i);";

/// The objectives of a list, once it is known to hold distinct feasible points.
fn objectives(model: &Model, outcome: &Outcome) -> Vec<f64> {
    let list = Vec::from_iter(outcome.solutions.as_ref().unwrap().iter());
    assert!(list.iter().all(|solution| model.evaluate(&solution.values) == Some(solution.objective)));
    assert_eq!(
        BTreeSet::from_iter(list.iter().map(|solution| format!("{:?}", solution.values))).len(),
        list.len()
    );
    list.iter().map(|solution| solution.objective).collect()
}

#[track_caller]
fn assert_agrees_with_enumeration(text: &str, engine: Engine, best: usize) {
    let model = model(text);
    let values = Vec::from_iter(ranked(&model).into_iter().map(|point| point.0));
    let optima = Vec::from_iter(values.iter().copied().filter(|&value| value == values[0]));
    let ask = |best: usize, all_optima: bool, count_optima: bool| {
        let outcome = solved(&model, |options| {
            (options.engine, options.threads) = (engine, NonZeroUsize::new(1));
            (options.best, options.all_optima, options.count_optima) =
                (NonZeroUsize::new(best), all_optima, count_optima);
        });
        assert_eq!(
            outcome.status,
            if values.is_empty() { Status::Infeasible } else { Status::Optimal },
            "{engine} {text}"
        );
        outcome
    };
    assert_eq!(
        objectives(&model, &ask(best, false, false)),
        values[..best.min(values.len())],
        "{engine} {text}"
    );
    let all = ask(0, true, false);
    assert_eq!(objectives(&model, &all), optima, "{engine} {text}");
    assert_eq!(
        [all.optima, ask(0, false, true).optima],
        [(); 2].map(|()| Some(optima.len().to_string())),
        "{engine} {text}"
    );
}

fn engines() -> impl Strategy<Value = Engine> {
    prop_oneof![Just(Engine::Auto), prop::sample::select(&ENGINES[..])]
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn models_with_logic(seed: u64, constraints in 0..4_usize, engine in engines(), best in 1..25_usize) {
        let (text, rules) = logical_model(seed, constraints);
        assert_agrees_with_enumeration(&(text + &rules.concat()), engine, best);
    }

    #[test]
    fn models_with_constraints_at_any_scale(random in constrained_models(2..=7, 3, 12), engine in engines(), best in 1..12_usize) {
        prop_assume!(engine != Engine::Convex || random.has_linear_constraints());
        assert_agrees_with_enumeration(&random.text(), engine, best);
    }
}

proptest! {
    #![proptest_config(config(25))]

    #[test]
    fn dense_models_that_elimination_sifts(random in models(13..=15, 4, 150), best in 1..300_usize) {
        assert_agrees_with_enumeration(&random.text(), Engine::Auto, best);
    }
}

fn count(text: &str) -> serde_json::Value {
    Sandbox::with(&[("m.pqm", text)]).json("solve m.pqm --count-optima")["optima"].clone()
}

#[test]
fn counts_that_are_known() {
    assert_eq!(count(QUEENS), 92);
    assert_eq!(count("var x[1..60]: binary; constraint sum(i in 1..60) x[i] == 30;"), "118264581564861424");
    assert_eq!(count("var x[1..52]: binary;"), 1_u64 << 52);
    assert_eq!(count("var x[1..53]: binary;"), (1_u64 << 53).to_string());
    assert_eq!(count("var n: int in 0..999999999999;"), 1_000_000_000_000_u64);
    let triangles =
        "var s[1..40, 0..2]: sign; minimize sum(k in 1..40, i in 0..2) s[k, i] * s[k, (i + 1) mod 3];";
    assert_eq!(count(triangles), 6_u128.pow(40).to_string());
    assert_eq!(
        count("var x[1..70]: binary; constraint c[i in 1..69]: not (x[i] and x[i + 1]);"),
        498_454_011_879_264_u64
    );
    assert_eq!(count("var x: int; var y: int; constraint x^2 + y^2 == 25;"), 12);
    assert_eq!(count("var x: int in 1..6; var y: int in 0..6; maximize -abs(x / y - 2);"), 3);
    assert_eq!(
        count(
            "var x[1..2]: binary; constraint x[1] + x[2] == 1; minimize 0.30000000000000004*x[1] + 0.3*x[2];"
        ),
        2
    );
    let outcome = solved(&labs(26, 26), |options| options.all_optima = true);
    assert_eq!(objectives(&labs(26, 26), &outcome), [45.0; 24]);
}

#[test]
fn only_discrete_variables_tell_points_apart() {
    let text = "var on[1..3]: binary; var y[1..3]: real in 0..5; constraint c[i in 1..3]: y[i] <= 5 * on[i];
        constraint y[1] + y[2] + y[3] >= 7; minimize sum(i in 1..3) (on[i] + y[i]);";
    assert_eq!(count(text), 3);
    let result = Sandbox::with(&[("m.pqm", text)]).json("solve m.pqm --best 9");
    assert_eq!(
        Vec::from_iter(result["solutions"].as_array().unwrap().iter().map(|each| &each["objective"])),
        [9, 9, 9, 10]
    );
}

#[test]
fn a_list_that_is_cut_short_says_so() {
    let sandbox = Sandbox::with(&[
        ("q.pqm", QUEENS),
        ("free.pqm", "var x: int; var y: int in 0..1; constraint x >= y;"),
    ]);
    let result = sandbox.json("solve q.pqm --all-optima --max-solutions 91");
    assert_eq!(
        [&result["status"], &result["optima"], &result["solutions_complete"]],
        [&json!("feasible"), &json!(92), &json!(false)]
    );
    assert!(
        result["solutions"].as_array().unwrap().len() == 91
            && result["hint"].as_str().unwrap().contains("cut short")
    );
    assert_eq!(sandbox.json("solve q.pqm --all-optima --max-solutions 92")["status"], "optimal");
    for flag in ["--all-optima", "--count-optima"] {
        let result = sandbox.json(&format!("solve free.pqm {flag} --max-solutions 20"));
        assert!(result["status"] == "feasible" && result["optima"].is_null(), "{result}");
    }
    assert_eq!(
        sandbox.json("solve std:labs --best 999999999999 --memory-limit 1M")["status"],
        "memory_limit"
    );
    let late = sandbox.json("solve std:labs -D n=70 --best 3 --time-limit 0.2");
    assert!(late["status"] == "time_limit" && late["solutions_complete"] == false);
}

#[test]
fn lists_in_files_and_on_the_screen() {
    let sandbox = Sandbox::with(&[("q.pqm", QUEENS)]);
    let text = sandbox.stdout("solve q.pqm --all-optima -o all.csv");
    assert!(text.contains("solution 2 of 92") && text.contains("72 more solutions; -o FILE"), "{text}");
    assert_eq!(sandbox.read("all.csv").lines().count(), 93);
    let printed = sandbox.json("solve q.pqm --best 3 -o best.json");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&sandbox.read("best.json")).unwrap(), printed);
    assert_eq!(printed["solutions"][0]["solution"], printed["solution"]);
    assert_eq!(sandbox.json("eval q.pqm best.json")["feasible"], true);
    for flags in [
        "--best 0",
        "--best 2 --all-optima",
        "--best 2 -o x.sol",
        "--count-optima --engine heuristic",
        "--best 2 --gap 0.1",
    ] {
        sandbox.failure(&format!("solve q.pqm {flags}"), 2);
    }
}

#[test]
fn the_transfer_matrix_counts_what_the_list_holds() {
    for (kind, unit) in [("sign", "1"), ("binary", "0.1"), ("int in 2..3", "1e20")] {
        let grid = model(&format!(
            "var s[1..5, 1..5]: {kind}; let j(a, b) = {unit} * (2 * ((a * a + 3 * b) mod 5 mod 2) - 1);
            minimize sum(a in 1..5, b in 1..4) (j(a, b) * (s[a, b] - s[a, b + 1])^2 + j(b + 7, a) * (s[b, a] - s[b + 1, a])^2);"
        ));
        let listed = solved(&grid, |options| options.all_optima = true).solutions.unwrap().iter().count();
        assert_eq!(
            solved(&grid, |options| options.count_optima = true).optima,
            Some(listed.to_string()),
            "{kind}"
        );
        assert!(listed > 1);
    }
}
