//! `--statistics`, the events of `--verbose`, and the overrides of tuning constants.

use serde_json::Value;

use crate::common::Sandbox;

const KNAPSACKS: &str = "var x[1..20]: binary; var y[1..2]: int in 0..3;
    maximize 7 + y[1] - y[2] + sum(i in 1..20) (50 + 5 * i^3 mod 89) * x[i];
    for k in 1..3 { constraint: sum(i in 1..20) (1 + i * (i + k) * (5 + k) mod 101) * x[i] <= 430; }";

fn total(table: &Value, key: &str) -> u64 {
    table.as_array().unwrap().iter().map(|row| row[key].as_u64().unwrap()).sum()
}

#[test]
fn the_statistics_add_up_to_the_result() {
    let sandbox = Sandbox::with(&[("m.pqm", KNAPSACKS)]);
    assert!(sandbox.json("solve m.pqm").get("statistics").is_none());
    let result = sandbox.json("solve m.pqm --statistics --engine linear --threads 1 --report r.html");
    let (statistics, solutions) =
        (&result["statistics"], result["statistics"]["solutions"].as_array().unwrap());
    assert_eq!(total(&statistics["engines"], "nodes"), result["nodes"]);
    assert_eq!(total(&statistics["heuristics"], "solutions"), solutions.len() as u64);
    assert_eq!(solutions.last().unwrap()["objective"], result["objective"]);
    assert!(solutions.is_sorted_by_key(|solution| solution["objective"].as_f64()));
    assert!(total(&statistics["cuts"], "cuts") > 0 && statistics["lp_iterations"].as_u64() > Some(0));
    let passes = statistics["passes"].as_array().unwrap();
    assert_eq!(passes[0]["before"]["variables"], 22);
    assert!(passes.windows(2).all(|pair| pair[0]["after"] == pair[1]["before"]));
    assert!(std::fs::read_to_string(sandbox.path("r.html")).unwrap().contains("<th>separator"));
}

#[test]
fn the_text_shows_the_cuts_and_iterations_of_an_sdp() {
    let text = Sandbox::with(&[]).stdout("solve std:labs -D n=12 --engine pqcr --no-presolve --statistics");
    assert!(
        ["\npass ", "\npqcr ", "\nADMM ", "\nsolution by "].iter().all(|row| text.contains(row)),
        "{text}"
    );
}

#[test]
fn a_tuning_constant_is_overridden_and_a_misspelt_one_reported() {
    let sandbox = Sandbox::with(&[("m.pqm", KNAPSACKS)]);
    let run = |tuning: &str| {
        sandbox
            .command("solve m.pqm --statistics --engine linear --json")
            .env("PQMC_TUNING", tuning)
            .output()
            .unwrap()
    };
    let output = run("linear::CUTS_PER_ROUND=0,linear::CUTS_PER_RUND=5");
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(total(&result["statistics"]["cuts"], "cuts"), 0);
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(warnings.contains("PER_RUND") && !warnings.contains("PER_ROUND"), "{warnings}");
    assert_eq!(run("CUTS_PER_ROUND").status.code(), Some(2));
}
