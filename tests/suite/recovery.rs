//! A syntax error hides no error of names, and causes none.

use serde_json::Value;

use crate::common::Sandbox;

/// The code and the line of each diagnostic of `check --json`.
fn diagnosed(text: &str) -> String {
    let output = Sandbox::with(&[("m.pqm", text)]).run("check m.pqm --json");
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let all = result["diagnostics"].as_array().unwrap();
    assert_eq!(output.status.success(), all.iter().all(|each| each["severity"] != "error"));
    Vec::from_iter(all.iter().map(|each| format!("{} {}", each["code"].as_str().unwrap(), each["line"])))
        .join(", ")
}

#[test]
fn each_fault_is_listed_once_with_its_code() {
    for (text, expected) in [
        ("var x: binary;\nminimize x;", ""),
        ("var x: binary;", "unused-variable 1"),
        ("var x binary;\nminimize x + y;", "syntax 1, unknown-name 2"),
        ("var a, b: binary;\nminimize a + b;", "syntax 1"),
        ("param n = 3\noutput o = m + n;", "syntax 2, unknown-name 2"),
        (
            "for i in 1..3 {\nconstraint i <=;\nconstraint i <= j;\n}\nassert i > 0;",
            "syntax 2, unknown-name 3, unknown-name 5",
        ),
        ("for i in {\nconstraint i <= 1;\n}\nassert k > 0;", "syntax 1, unknown-name 4"),
        ("if 1 < 2 {\nparam a = ;\n} else {\nparam a = b;\n}\nassert a > 0;", "syntax 2, unknown-name 4"),
        ("for i in 1..3 {\nassert j > 0;", "syntax 2, unknown-name 2"),
        ("param a = 99999999999999999999;\nassert a > b;", "syntax 1, unknown-name 2"),
        ("include \"lost.pqm\";\nminimize x;", "file 1"),
        ("param n: int;\nparam n = 1;", "missing-value 1, declared-twice 2"),
        ("assert 1 > 2;\nparam a = 1 / 0;", "assertion 1, evaluation 2"),
        (
            "for i in 1..2 { var x: binary; }\nassert n > 0;\nparam n = 1;",
            "misplaced 1, used-before-declaration 2",
        ),
    ] {
        assert_eq!(diagnosed(text), expected, "{text}");
    }
}
