//! What lies around a solve: included files, single entries, sweeps, starts, workbooks and unrolled constraints.

use serde_json::json;

use crate::common::Sandbox;

const PLAN: &str = r#"set P = {"=1+1", "a,b", "7", "São Paulo"}; set Kinds = {"dry bulk", "@cmd"}; param cap = 10; param gain[P] = [4, 3, 2, 1];
    var make[P, 1..2]: real >= 0, <= 2; var kind: string in Kinds; var size: real in {0.5, 1.25}; var verdict: binary;
    maximize profit: sum(p in P, t in 1..2) gain[p] * make[p, t] + size + (kind == "@cmd") + verdict;
    constraint room: sum(p in P, t in 1..2) make[p, t] + size <= cap;
    output chosen = kind; output total[p in P] = make[p, 1] + make[p, 2];"#;

#[test]
fn a_file_is_included_once_and_reads_beside_itself() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", "include \"lib/a.pqm\"; include \"./lib/../lib/b.pqm\";\nmaximize n * x;"),
        ("lib/a.pqm", "include \"b.pqm\"; var x: binary;"),
        ("lib/b.pqm", "param n = read(\"n.csv\");"),
        ("lib/n.csv", "4\n"),
    ]);
    assert_eq!(sandbox.json("solve m.pqm")["objective"], 4);
    sandbox.write("lib/b.pqm", "\nparam n = m;");
    assert!(sandbox.failure("check m.pqm", 1).contains("lib/b.pqm:2:11"));
    sandbox.write("lib/b.pqm", "include \"../m.pqm\";");
    let message = sandbox.failure("check m.pqm", 1);
    assert!(
        message.contains("m.pqm includes lib/a.pqm, which includes lib/b.pqm, which includes m.pqm"),
        "{message}"
    );
}

#[test]
fn one_entry_is_given_as_a_model_or_a_result_writes_it() {
    let sandbox = Sandbox::with(&[(
        "m.pqm",
        r#"set S = {"a=b", "north"}; param c[S, 1..2] = 1; var x: binary; maximize x * sum(s in S, t in 1..2) c[s, t];"#,
    )]);
    assert_eq!(sandbox.json(r#"solve m.pqm -D c["a=b",2]=11 -D c[north,1]=0.5*3"#)["objective"], 14.5);
    assert!(sandbox.failure("solve m.pqm -D c[south,1]=2", 1).contains("\"south\" is not in"));
    assert!(sandbox.failure("solve m.pqm -D c[north]=2", 1).contains("takes 2 indices"));
}

#[test]
fn every_result_file_is_read_back() {
    let sandbox = Sandbox::with(&[("m.pqm", PLAN)]);
    let result = sandbox.json("solve m.pqm");
    assert_eq!(
        (&result["solution"]["kind"], &result["solution"]["size"], &result["outputs"]["chosen"]),
        (&json!("@cmd"), &json!(0.5), &json!("@cmd"))
    );
    for file in ["r.json", "r.csv", "r.sol", "r.xlsx", "out/"] {
        sandbox.stdout(&format!("solve m.pqm --duals -o {file}"));
        let evaluation = sandbox.json(&format!("eval m.pqm {file}"));
        assert_eq!(
            (&evaluation["feasible"], &evaluation["objective"]),
            (&json!(true), &result["objective"]),
            "{file}"
        );
        assert_eq!(sandbox.json(&format!("solve m.pqm --start {file}"))["objective"], result["objective"]);
    }
    assert!(sandbox.read("out/make.csv").starts_with("\"P\",\"index 2\",\"value\"\n\"'=1+1\",1,2\n"));
    assert_eq!(sandbox.read("out/verdict 2.csv"), "\"value\"\n1\n");
    assert_eq!(sandbox.read("out/constraints.csv").lines().nth(1), Some("\"room\",0,2,true"));
    sandbox.stdout("solve m.pqm -D cap=0 -o out/");
    assert_eq!(sandbox.read("out/make.csv").lines().count(), 1);
}

#[test]
fn a_folder_of_results_never_replaces_the_data() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", "param n = read(\"x.csv\"); var x: int in 0..n; maximize x;"),
        ("x.csv", "4\n"),
    ]);
    let output = sandbox.run("solve m.pqm -o ./");
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("it is an input"));
    assert_eq!(sandbox.read("x.csv"), "4\n");
}

#[test]
fn a_start_that_new_data_rule_out_is_repaired() {
    let text = "param n = 30; param cap = 20; var x[1..n]: binary; maximize sum(i in 1..n) i * x[i]; constraint room: sum(i in 1..n) x[i] <= cap;";
    let sandbox = Sandbox::with(&[("m.pqm", text)]);
    sandbox.stdout("solve m.pqm -o old.json");
    let output = sandbox.run("solve m.pqm -D n=28 -D cap=15 --start old.json --json");
    let (result, warnings): (serde_json::Value, _) =
        (serde_json::from_slice(&output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    assert_eq!((&result["status"], &result["objective"]), (&json!("optimal"), &json!(315)));
    assert!(
        warnings.contains("x[29], and 1 more") && warnings.contains("is not feasible: constraint room"),
        "{warnings}"
    );
}

#[test]
fn sweeps_multiply_and_keep_going_after_a_run_that_fails() {
    let sandbox = Sandbox::with(&[(
        "m.pqm",
        "param a; param b[1..2] = 1; assert a < 9; var x: int in 0..9; maximize b[2] * x; constraint x <= a; output twice = 2 * x;",
    )]);
    let runs = &sandbox.json("solve m.pqm --sweep a=3,-1 --sweep b[2]=0.1..0.3by0.1 -o runs.csv")["runs"];
    let shown = Vec::from_iter(
        runs.as_array().unwrap().iter().map(|run| format!("{} {}", run["given"]["b[2]"], run["objective"])),
    );
    assert_eq!(shown, ["0.1 0.3", "0.2 0.6", "0.3 0.9", "0.1 null", "0.2 null", "0.3 null"]);
    assert!(sandbox.read("runs.csv").starts_with(
        "\"a\",\"b[2]\",\"status\",\"objective\",\"twice\",\"bound\",\"seconds\"\n3,0.1,\"optimal\",0.3,6,"
    ));
    let output = sandbox.run("solve m.pqm --sweep a=1,20,2 -o out/");
    assert_eq!(
        (output.status.code(), sandbox.read("out/x.csv").as_str()),
        (Some(1), "\"a\",\"value\"\n1,1\n2,2\n")
    );
}

#[test]
fn a_constraint_is_shown_with_its_data() {
    let text = r#"param w[1..2] = [3, 0.5]; var x[1..2]: real in 0..9; var b: binary; var p: string in {"red", "blue"};
        constraint load[i in 1..2]: w[i] * x[i] + x[3 - i] <= 4 * i; constraint curve: (x[1] - w[1])^2 / x[2] >= 1;
        constraint rule: b => x[1] <= 2 and p != "red";"#;
    let sandbox = Sandbox::with(&[("m.pqm", text)]);
    let shown = |name: &str| sandbox.stdout(&format!("explain m.pqm --constraint {name}"));
    assert_eq!(shown("load"), "load[1]: 3*x[1] + x[2] <= 4\nload[2]: 0.5*x[2] + x[1] <= 8\n");
    assert_eq!(shown("load[2]"), "load[2]: 0.5*x[2] + x[1] <= 8\n");
    assert_eq!(shown("curve"), "curve: ((x[1] - 3)^2)/x[2] - 1 >= 0\n");
    assert_eq!(shown("rule"), "rule: not b or ((x[1] <= 2) and (p != \"red\"))\n");
    assert!(sandbox.failure("explain m.pqm --constraint lod", 1).contains("did you mean `load`"));
}

#[test]
fn three_indices_make_tables() {
    let text = r#"set N = {"ann", "bo"}; var on[N, 1..3, {"day", "night"}]: binary; var y[N, 1..2, 1..2]: int in 0..9;
        constraint forall(n in N, d in 1..3) on[n, d, "day"] == (d == ord(n)) and on[n, d, "night"] == (d == 3 and n == "bo");
        constraint forall(n in N, i in 1..2, j in 1..2) y[n, i, j] == ord(n) * i + j;"#;
    let shown = Sandbox::with(&[("m.pqm", text)]).stdout("solve m.pqm");
    assert!(shown.contains("       1    2      3\nann  day    .      .\n bo    .  day  night\n"), "{shown}");
    assert!(shown.contains("y[bo,*,*]\n   1  2\n1  3  4\n2  5  6\n"), "{shown}");
}
