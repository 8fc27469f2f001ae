//! Faults that users of similar tools have met, where no test of a pass or a format already rules them out.

use pqmc::{Engine, Format, Inputs, Status};

use crate::common::{QUARTIC, Sandbox, labs, model, options, phases, read, solved, try_read};

fn exported(text: &str, format: Format, words: &str) -> String {
    pqmc::export(&model(text), format, &options(phases(words))).unwrap().text
}

#[test]
fn each_product_has_its_own_weight_and_the_range_is_reported() {
    let text = "var x[1..6]: binary; minimize 1000 * x[1] * x[2] * x[3] - x[4] * x[5] * x[6];";
    let sandbox = Sandbox::with(&[("m.pqm", text)]);
    let report = sandbox.stdout("explain m.pqm --reformulate rosenberg --convexify none --no-presolve");
    assert!(
        report.contains("penalty 1000 on x[1]*x[2]") && report.contains("penalty 1 on x[4]*x[5]"),
        "{report}"
    );
    let notes = sandbox.json("export m.pqm -o m.qubo --no-presolve")["notes"].to_string();
    assert!(notes.contains("range from 1 to 3003"), "{notes}");
}

#[test]
fn the_ground_state_of_a_qubo_has_the_cardinality_that_was_asked_for() {
    for k in 1..=8 {
        let text = format!(
            "var x[1..8]: binary; maximize sum(i in 1..8, j in 1..i) i * j * x[i] * x[j];
            constraint: sum(i in 1..8) x[i] == {k};"
        );
        let qubo = read(Format::Qubo, &exported(&text, Format::Qubo, "- - -"));
        assert_eq!(solved(&qubo, |_| {}).last.solution.unwrap().values.iter().sum::<f64>(), f64::from(k));
    }
}

#[test]
fn long_sums_expand_in_place() {
    let square = model("var x[1..1000]: binary; minimize (sum(i in 1..1000) i * x[i])^2;");
    assert_eq!(square.size().monomials, 500_500);
    let chain = model("var x[1..2^18]: binary; minimize sum(i in 2..2^18) x[i - 1] * x[i];");
    assert_eq!(chain.size().monomials, (1 << 18) - 1);
}

#[test]
fn each_pass_reports_its_time_and_its_terms() {
    let report = Sandbox::with(&[("m.pqm", QUARTIC)]).json("explain m.pqm --no-presolve --convexify linear");
    let passes = report["passes"].as_array().unwrap();
    assert!(
        passes.len() > 3
            && passes.iter().all(|pass| pass["seconds"].is_f64() && pass["after"]["monomials"] == 4)
    );
}

#[test]
fn a_gap_is_a_share_of_the_objective_with_its_constant() {
    let source = labs(30, 30).to_pqm().replacen("objective:", "objective: 10^9 +", 1);
    let outcome =
        solved(&model(&source), |options| (options.engine, options.gap) = (Engine::Sparse, Some(1e-3)));
    assert_eq!(outcome.status, Status::Optimal);
    assert!(outcome.last.bound.unwrap() < 1e9 + 59.0 && outcome.last.gap().unwrap() < 1e-3);
}

#[test]
fn only_a_plus_stands_before_a_bracket() {
    let text = "var x[1..2]: binary; maximize -3 * x[1] * x[2] - x[1];";
    let lp = exported(text, Format::Lp, "- - none");
    assert_eq!((lp.matches('[').count(), lp.matches("+ [").count()), (1, 1), "{lp}");
}

#[test]
fn mps_lists_every_column_and_gives_the_sense_a_line_of_its_own() {
    let mps = exported("var a: binary; var b: binary; maximize a * b;", Format::Mps, "- - none");
    let columns = mps.split("COLUMNS").nth(1).unwrap().split("RHS").next().unwrap();
    assert!(["a", "b"].iter().all(|name| columns.split_whitespace().any(|word| word == *name)), "{mps}");
    assert_eq!(mps.lines().skip_while(|&line| line != "OBJSENSE").nth(1).map(str::trim), Some("MAX"));
}

#[test]
fn an_index_out_of_range_in_a_branch_is_an_error_with_the_loop_values() {
    let text = "var x[1..3]: binary; minimize sum(i in 1..3) if i > 2 then x[i + 1] else 0;";
    let error = try_read(Format::Pqm, text, &Inputs::default()).unwrap_err();
    assert!(["`x[4]`", "4 is not in 1..3", "with i = 3"].iter().all(|part| error.contains(part)), "{error}");
}
