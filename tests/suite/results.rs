//! Results as people read them.

use crate::common::Sandbox;

fn printed(text: &str, flags: &str) -> String {
    Sandbox::with(&[("m.pqm", text)]).stdout(&format!("solve m.pqm {flags}"))
}

#[test]
fn two_indices_make_a_labelled_table() {
    let text = r#"var a: binary; var x[1..2, 1..3]: sign; var y[1..1, {"red", "green"}]: int in 0..12;
        maximize a + sum(i in 1..2, j in 1..3) (j - 0.5 - i) * x[i, j] - y[1, "red"] + y[1, "green"]; output twice = 2 * a;"#;
    let tables = "\ntwice = 2\n\na = 1\n\nx (# is 1, . is -1)\n  1 2 3\n1 . # #\n2 . . #\n\ny\n   red  green\n1    0     12\n";
    assert!(printed(text, "").ends_with(tables), "{}", printed(text, ""));
    let choice = "var x[1..2, 1..2, 7..9]: binary; maximize sum(i in 1..2, j in 1..2, k in 7..9) x[i, j, k] * (0.5 - abs(k - 5 - i - j));";
    assert!(printed(choice, "").ends_with("   1  2\n1  7  8\n2  8  9\n"), "{}", printed(choice, ""));
}

#[test]
fn large_arrays_show_their_ones_and_fit_a_screen() {
    let sparse = printed("var x[1..500]: binary; minimize sum(i in 1..500) (abs(i - 70) - 1.5) * x[i];", "");
    assert!(
        sparse.ends_with("x[69] = 1  x[70] = 1  x[71] = 1\nthe other entries of x are 0 (497 of 500)\n"),
        "{sparse}"
    );
    let long =
        printed("var x[1..5000]: int in 0..5; var y: binary; maximize y + sum(i in 1..5000) x[i];", "");
    assert!(
        long.lines().count() < 65
            && long.contains("more; -o FILE writes them all")
            && long.ends_with("y = 1\n"),
        "{long}"
    );
}

#[test]
fn dust_is_taken_off_and_tiny_values_stay() {
    let sandbox = Sandbox::with(&[
        ("dust.pqm", "var x: real in -2..2; var y: real in -2..2; minimize (x - 1)^2 + (x - y - 1)^2 + y^4;"),
        ("tiny.pqm", "var x: real in 0..1; var y: real in 0..1e-12; constraint x >= 3e-13; minimize x - y;"),
    ]);
    assert_eq!(sandbox.json("solve dust.pqm")["solution"], serde_json::json!({"x": 1, "y": 0}));
    assert!(!sandbox.stdout("solve dust.pqm").contains("e-"));
    let tiny = &sandbox.json("solve tiny.pqm")["solution"];
    assert!(tiny["x"].as_f64().unwrap() > 2.9e-13 && tiny["y"] == 1e-12, "{tiny}");
}

#[test]
fn verbose_tells_the_reason_and_logs_the_course() {
    let sandbox = Sandbox::with(&[]);
    assert!(!sandbox.stdout("solve std:labs").contains("width"));
    let output = sandbox.run("solve std:labs --verbose");
    let [result, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        result.contains("width")
            && log.contains(" s  signs to 0/1: ")
            && log.contains(" s  solution 26 by ")
            && log.contains("incumbent 26  bound 26"),
        "{log}"
    );
}

#[test]
fn commands_leave_out_what_does_not_apply() {
    let sandbox = Sandbox::with(&[]);
    assert!(sandbox.json("compare std:portfolio --solve")["rows"].as_array().unwrap().len() > 1);
    assert!(sandbox.stdout("explain std:qubo").contains("\nchanged nothing: signs, "));
    assert!(
        !sandbox.stdout("check --help").contains("sdpa") && sandbox.stdout("export --help").contains("sdpa")
    );
}
