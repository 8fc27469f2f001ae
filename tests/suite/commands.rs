//! The command line: keys, exit statuses, streams and files.

use serde_json::json;

use crate::common::{LABS, QUARTIC, Sandbox, assert_close};

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("labs.pqm", LABS),
        ("quartic.pqm", QUARTIC),
        ("max.pqm", "var s[1..3]: sign; maximize 2 * prod(i in 1..3) s[i] - s[1] + 5;"),
    ])
}

#[test]
fn solve_reports_in_the_users_terms_and_saves_what_eval_reads() {
    let sandbox = sandbox();
    let result = sandbox.json("solve max.pqm -o result.json");
    for (key, value) in [
        ("status", json!("optimal")),
        ("objective", json!(8)),
        ("bound", json!(8)),
        ("gap", json!(0)),
        ("format_version", json!(1)),
    ] {
        assert_eq!(result[key], value, "{key}");
    }
    assert!(result["engine"].is_string() && result["nodes"].is_u64() && result["seconds"].is_f64());
    assert_eq!(result["solution"]["s[1]"], -1);
    let evaluation = sandbox.json("eval max.pqm result.json");
    assert_eq!((&evaluation["feasible"], &evaluation["objective"]), (&json!(true), &json!(8)));
}

#[test]
fn check_and_bound() {
    let sandbox = sandbox();
    assert_eq!(
        sandbox.json("check labs.pqm -D n=6"),
        json!({"variables": 6, "monomials": 13, "degree": 4, "constraints": 0, "diagnostics": []})
    );
    let bound = sandbox.json("bound quartic.pqm --no-presolve");
    assert_close(bound["bound"].as_f64().unwrap(), -0.625, 1e-5);
    assert_eq!([&bound["variables"], &bound["auxiliaries"], &bound["constraints"]], [7, 3, 9]);
    assert!(sandbox.json("bound max.pqm")["bound"].as_f64().unwrap() >= 8.0);
}

#[test]
fn exit_statuses() {
    let sandbox = sandbox();
    sandbox.write("bad.pqm", "var x");
    assert!(sandbox.failure("solve bad.pqm --json", 1).contains("bad.pqm:1:6"));
    assert!(sandbox.failure("solve missing.pqm", 1).contains("cannot read missing.pqm"));
    assert!(sandbox.failure("check labs.pqm -D m=3", 1).contains("no parameter or set `m`"));
    for usage in [
        "solve",
        "solve labs.pqm --time-limit -1",
        "solve labs.pqm --threads 0",
        "check labs.pqm -D n",
        "export labs.pqm -o x.abc",
    ] {
        sandbox.failure(usage, 2);
    }
    assert!(
        sandbox
            .failure("bound labs.pqm --reformulate abcg --convexify pqcr", 2)
            .contains("Fortet's inequalities")
    );
    assert!(sandbox.failure("bound labs.pqm --convexify none", 2).contains("not convex"));
    assert!(
        sandbox.failure("solve labs.pqm --engine pqcr --convexify linear", 2).contains("--engine convex")
    );
}

#[test]
fn a_phase_flag_decides_the_automatic_engine() {
    let sandbox = sandbox();
    for (flags, engine) in
        [("--convexify linear", "convex"), ("--reformulate abcg", "convex"), ("--scheme qb", "pqcr")]
    {
        let result = sandbox.json(&format!("solve labs.pqm -D n=7 {flags}"));
        assert_eq!((&result["engine"], &result["objective"]), (&json!(engine), &json!(3)));
    }
}

#[test]
fn the_time_limit_covers_compilation() {
    let sandbox = Sandbox::with(&[(
        "slow.pqm",
        "var x: binary; minimize x * sum(i in 1..10^8) (i mod 7) * (i mod 5);",
    )]);
    let result = sandbox.json("solve slow.pqm --time-limit 0");
    assert_eq!(
        (&result["status"], &result["objective"], &result["bound"]),
        (&json!("time_limit"), &json!(null), &json!(null))
    );
}

#[test]
fn a_failed_export_leaves_the_earlier_file_whole() {
    let sandbox = sandbox();
    sandbox.write("out.lp", "earlier");
    sandbox.failure("export labs.pqm -o out.lp --scheme none --convexify none", 1);
    assert_eq!(sandbox.read("out.lp"), "earlier");
    assert!(sandbox.failure("export labs.pqm -o ./labs.pqm", 1).contains("an input"));
    assert!(sandbox.failure("solve labs.pqm -D n=70 -o nowhere/result.json", 1).contains("cannot write"));

    let output = sandbox.run("export max.pqm -o out.qubo");
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        message.contains("--reformulate rosenberg")
            && message.contains("negated")
            && message.contains("no constant"),
        "{message}"
    );
    assert!(output.stdout.is_empty() && sandbox.read("out.qubo").contains("p qubo"));
}

#[test]
fn explain_lists_the_passes_and_each_model_compiles_to_the_same_optimum() {
    let sandbox = sandbox();
    let flags = "labs.pqm -D n=6 --reformulate rosenberg --convexify eigen";
    let report = sandbox.stdout(&format!("explain {flags} --dot scheme.dot"));
    assert!(
        ["2 sign symmetries", "penalty", "coefficients from", "variables 6 -> 4"]
            .iter()
            .all(|part| report.contains(part)),
        "{report}"
    );
    assert!(sandbox.read("scheme.dot").starts_with("digraph"));
    for pass in sandbox.json(&format!("explain {flags}"))["passes"].as_array().unwrap() {
        sandbox.write(
            "ir.pqm",
            sandbox.stdout(&format!("explain {flags} --ir {}", pass["name"].as_str().unwrap())),
        );
        assert_close(sandbox.json("solve ir.pqm")["objective"].as_f64().unwrap(), 7.0, 1e-6);
    }
    assert!(sandbox.failure(&format!("explain {flags} --ir nothing"), 2).contains("symmetry"));
}

#[test]
fn compare_as_json_csv_and_text() {
    let sandbox = sandbox();
    let command = "compare quartic.pqm --no-presolve --scheme qa --scheme qa,qd --reformulate fortet,abcg --convexify pqcr,compact";
    let table = sandbox.json(&format!("{command} --solve"));
    let rows = table["rows"].as_array().unwrap();
    assert_eq!(
        (rows.len(), &table["reference"], &rows[2]["scheme"], &rows[3]["status"]),
        (4, &json!(0), &json!("qa,qd"), &json!("optimal"))
    );
    assert_close(rows[0]["gap"].as_f64().unwrap(), 0.625, 1e-5);
    let csv = sandbox.stdout(&format!("{command} --csv"));
    assert!(csv.starts_with("scheme,reformulate,convexify,variables,auxiliaries,constraints,bound,gap,seconds\nqa,fortet,pqcr,7,3,9,-0.625"));
    assert!(csv.contains("\"qa,qd\",abcg,compact"));
    assert!(sandbox.stdout("compare quartic.pqm --no-presolve").contains("-0.6250"));
}

/// Stand-ins for solvers, to see what pqmc makes of each way a program can end.
#[cfg(unix)]
#[test]
fn other_solvers_that_are_missing_fail_or_mislead() {
    let sandbox = sandbox();
    let run = |solver: &str, script: Option<&str>| {
        if let Some(script) = script {
            // A shell writes the script, so that no thread of this process holds it open while it is run.
            let install = format!(
                "printf '#!/bin/sh\\n%s\\n' \"$1\" > {0} && chmod +x {0}",
                solver.replace("gurobi", "gurobi_cl")
            );
            assert!(
                std::process::Command::new("sh")
                    .args(["-c", &install, "sh", script])
                    .current_dir(sandbox.path(""))
                    .status()
                    .unwrap()
                    .success()
            );
        }
        let output = sandbox
            .command(&format!("solve max.pqm --solver {solver} --time-limit 9 --json"))
            .env("PATH", sandbox.path(""))
            .output()
            .unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let optimum = "printf '# Objective value = -8\\ns_2 1\\n' > solution.sol";
    let cases = [
        ("cplex", None, 1, "cannot find the program `cplex`"),
        ("cplex", Some("echo no licence; exit 3".to_owned()), 1, "no licence"),
        ("cplex", Some("echo done".to_owned()), 1, "wrote no solution"),
        ("gurobi", Some(format!("echo Optimal solution found; {optimum}")), 0, "\"status\": \"optimal\""),
        ("gurobi", Some(format!("echo Time limit reached; {optimum}")), 0, "\"status\": \"time_limit\""),
        (
            "gurobi",
            Some(format!("echo Optimal solution found; {}", optimum.replace("-8", "-9"))),
            0,
            "numerical_trouble",
        ),
        ("gurobi", Some("echo \"$@\"; exit 1".to_owned()), 1, "PreQLinearize=0"),
    ];
    for (solver, script, status, part) in cases {
        let (code, text) = run(solver, script.as_deref());
        assert!(code == Some(status) && text.contains(part), "{script:?}: {text}");
    }
}

#[test]
fn built_in_models_are_listed_printed_and_solved() {
    let sandbox = sandbox();
    let models = sandbox.json("std");
    let in_folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/std-models")).unwrap().count();
    assert_eq!(models["models"].as_object().unwrap().len(), in_folder);
    for name in models["models"].as_object().unwrap().keys() {
        sandbox.write("copy.pqm", sandbox.stdout(&format!("std {name}")));
        let output = sandbox.run("check copy.pqm");
        assert!(output.status.success() && output.stderr.is_empty(), "{name}");
        assert_eq!(sandbox.json(&format!("solve std:{name}"))["status"], "optimal", "{name}");
    }
    assert_eq!(sandbox.json("solve std:labs -D n=30")["objective"], 59);
    assert_eq!(sandbox.json("solve std:bernasconi -D n=25")["objective"], -10664);
    assert!(sandbox.failure("solve std:lab", 1).contains("labs"));
}

#[test]
fn image_restoration_prices_each_kind_of_window() {
    let sandbox = sandbox();
    for (noisy, cost) in
        [("[[1,1],[1,1]]", 10), ("[[0,1],[1,1]]", 20), ("[[0,1],[0,1]]", 30), ("[[0,1],[1,0]]", 40)]
    {
        let command =
            format!("solve std:image-restoration -D height=2 -D width=2 -D price=99 -D noisy={noisy}");
        assert_eq!(sandbox.json(&command)["objective"], cost);
    }
}

#[test]
fn built_in_models_on_instances_with_plain_answers() {
    let sandbox = sandbox();
    let path = "-D n=4 -D E={(1,2),(2,3),(3,4)}";
    let cases = [
        (format!("max-cut {path} -D w=[1,-2,3]"), 4),
        (format!("densest-subgraph {path} -D k=3"), 2),
        (format!("graph-partition {path} -D w=[1,5,1]"), 2),
        ("qubo -D n=2 -D Q=[[-3,1],[1,-4]]".to_owned(), -5),
        ("quadratic-knapsack -D n=3 -D weight=[2,2,3] -D capacity=4 -D profit=[[1,5,0],[0,1,0],[0,0,6]]".to_owned(), 7),
        ("quadratic-assignment -D n=3 -D flow=[[0,9,0],[0,0,1],[0,0,0]] -D distance=[[0,5,1],[5,0,2],[1,2,0]]".to_owned(), 11),
        ("max-sat -D n=2 -D m=3 -D Literals={(1,1),(2,-1),(2,2),(3,-2)} -D Hard={1} -D weight=[1,5,3]".to_owned(), 3),
    ];
    for (arguments, optimum) in cases {
        assert_eq!(sandbox.json(&format!("solve std:{arguments}"))["objective"], optimum, "{arguments}");
    }
}

#[test]
fn each_form_of_the_output_file_reads_back() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", r#"var x[{"a b", "c,d"}]: int in -2..3; var s: sign; maximize x["a b"] - x["c,d"] - s;"#),
        ("m.mps", "ROWS\n N c\nCOLUMNS\n =1+1 c -2\nBOUNDS\n UI b =1+1 3\nENDATA\n"),
    ]);
    for (model, optimum) in [("m.pqm", 6), ("m.mps", -6)] {
        for output in ["out.json", "out.sol", "out.CSV"] {
            sandbox.stdout(&format!("solve {model} -o {output}"));
            assert_eq!(sandbox.json(&format!("eval {model} {output}"))["objective"], optimum, "{output}");
        }
    }
    assert_eq!(sandbox.read("out.CSV"), "variable,value\n\"'=1+1\",3\n");
}

#[test]
fn the_examples_of_the_help_run() {
    let sandbox = Sandbox::with(&[]);
    let help = sandbox.stdout("--help");
    assert_eq!(
        help.lines()
            .filter_map(|line| line.strip_prefix("  pqmc "))
            .map(|example| sandbox.stdout(example))
            .collect::<Vec<_>>()
            .len(),
        5
    );
}
