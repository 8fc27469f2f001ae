//! Model and solution files with the habits and the special constraints of other solvers.

use crate::common::{Sandbox, assert_close};

#[track_caller]
fn check(name: &str, text: &str, optimum: f64, warning: &str) {
    let output = Sandbox::with(&[(name, text)]).run(&format!("solve {name} --json"));
    let messages = String::from_utf8(output.stderr).unwrap();
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    assert_eq!(result["status"], "optimal", "{text}\n{messages}");
    assert_close(result["objective"].as_f64().unwrap(), optimum, 1e-5);
    assert!(
        messages.contains(warning) && messages.contains("warning") != warning.is_empty(),
        "{text}\n{messages}"
    );
}

/// Without `rows` and `rest`, the optimum is 4 + 8 + 12 + 1.
fn lp(rows: &str, rest: &str) -> String {
    let bounds = "Bounds\n -3 <= x <= 4\n y <= 4\n 1 <= z <= 4\nBinaries\n b";
    format!("Maximize\n o: x + 2 y + 3 z + b\nSubject To\n{rows}\n{bounds}\n{rest}\nEnd\n")
}

#[test]
fn sections_of_lp_files() {
    let cases = [
        ("", "Semi\nSOS", 25.0),
        (" 1: x <= 1\n 2b: y <= 1", "", 16.0),
        ("Lazy Constraints 2\n x + z <= 5\nUser Cuts\n y <= 3", "", 20.0),
        (" b = 1 -> x + y <= 1", "", 24.0),
        (" i: b = 0 -> z = 1\n j: b = 1 -> y <= 2", "", 21.0),
        (" i: b = 1 <-> y <= 2", "Generals\n y", 24.0),
        (" z - y <= -3.5", "Semi-Continuous\n z", 13.0),
        (" x + 2 y + 3 z = S1", "", 13.0),
        (" y <= 1", "Semi Continuous\n y > 2", 17.0),
        ("", "SOS\n s: S1 :: x:1 y:2 z:3", 13.0),
        ("", "SOS\n S2:: y:3 x:2 z:1", 17.0),
        ("", "General Constraints\n y = ABS ( x )\n g: z = MIN ( x , y , 2 )", 19.0),
        (" x <= -1", "General Constraints\n z = MAX ( x , 1.5 )", 12.5),
        (" c + d <= 1", "Binaries\n c d\nGeneral Constraints\n b = AND ( c , d )", 24.0),
        ("", "General Constraints\n y = POLY ( 2 x ^ 2 - 4 x ^ 0 )", 23.0),
        ("", "General Constraints\n y = NL : ( SQRT , -1 , -1 ) ( VARIABLE , z , 0 )", 21.0),
    ];
    cases.into_iter().for_each(|(rows, rest, optimum)| check("m.lp", &lp(rows, rest), optimum, ""));
    check("m.lp", "Subject To\n x >= 1\nEnd", 0.0, "");
    check("m.lp", "Maximize\n 3 gen\nSubject To\n gen + y <= 4\nBinaries\n gen y\nEnd", 3.0, "");
    check("m.lp", "Maximize\n 2 y z\nBinaries\n y z\nEnd", 2.0, "is a `+` missing?");
    check("m.pip", "Maximize\n 2 y z\nBinaries\n y z\nEnd", 2.0, "");
}

/// Without `sides`, `bounds` and `rest`, x is 6 and y is 0.
fn mps(sides: &str, bounds: &str, rest: &str) -> String {
    let columns = "COLUMNS\n x *o* -2 c 1\n y *o* -1 $ gain\n y c 1\n   * a remark\n b *o* 0 d 1";
    format!(
        "NAME\nROWS\n N *o*\n L c $ room\n L d\n{columns}\nRHS\n *r* c 6D0 d 1e308\n{sides}\nBOUNDS\n BV B b\n{bounds}\n{rest}\nENDATA\n"
    )
}

#[test]
fn sections_of_mps_files() {
    let cases = [
        ("", "", "", -12.0, ""),
        (" other c 1", "", "", -12.0, "first vector of RHS"),
        ("", " UP B x 1\n UP C x 2", "", -7.0, "first vector of BOUNDS"),
        ("", " UP B w 1", "", -12.0, "COLUMNS does not have"),
        ("", " LO B x 7\n SC B x 9", "", -6.0, ""),
        ("", " UP B x 4", "SOS\n S1 SOS s 1\n  x 1\n  y 2", -8.0, ""),
        ("", " UP B x 7\n UP B y 1", "INDICATORS\n IF c b 1", -15.0, ""),
        ("", "", "GENCONS\n MAX g\n    y\n    x\n    4", -8.0, ""),
        ("", "", "QCMATRIX c\n x x 0.5\n x x 0.5", -6.25, ""),
    ];
    for (sides, bounds, rest, optimum, warning) in cases {
        check("m.mps", &mps(sides, bounds, rest), optimum, warning);
    }
    check("m.mps", &format!("*SENSE:Maximize\n{}", mps("", " LO B x 1", "")), -2.0, "PuLP");
}

#[test]
fn other_formats() {
    check("m.opb", "* Obj. scale : -0.5\n* Obj. offset : -4\nmin: -2 x1 +1 x2;\n", 3.0, "");
    check("m.cnf", "p cnf 2 3\n1 2 0 -1 0\n-2 0\n%\n0\n", 1.0, "");
    check("m.coo", "# vartype=SPIN\n0 0 1\n0 5 2\n", -3.0, "");
    check("m.coo", "0 0 1\n0 5 -3\n", -2.0, "no vartype");
}

#[test]
fn several_objectives_are_refused_by_name() {
    let lp = "Minimize multi-objectives\n A: Priority=0 Weight=1 AbsTol=0 RelTol=0\n x\nEnd\n";
    let sandbox =
        Sandbox::with(&[("m.lp", lp), ("m.mps", "NAME\nROWS\n N A 0 1 0 0\n N B 0 1 0 0\nENDATA\n")]);
    for name in ["m.lp", "m.mps"] {
        assert!(sandbox.failure(&format!("solve {name}"), 1).contains("several objectives"));
    }
}

#[test]
fn a_solution_is_read_in_the_terms_of_its_own_file() {
    let integers =
        "Minimize\n a + 2 b + 4 c\nBounds\n -3 <= a <= 3\n -3 <= b <= 3\nGenerals\n a b\nBinaries\n c\nEnd";
    let long_clause = "p wcnf 7 2 99\n5 1 2 3 4 5 6 7 0\n2 -7 0\n";
    let cases = [
        ("m.lp", integers, "b 1\n", 2.0),
        ("m.lp", integers, "objective value: 4\nc 1\n", 4.0),
        ("m.lp", integers, "objective value: -5\nc 1\n", -5.0),
        ("m.lp", integers, "value\n1\n0\n1\n", 5.0),
        ("m.qubo", "p qubo 0 4 2 0\n0 0 1\n3 3 -2\n", "0001\n", -2.0),
        ("m.wcnf", long_clause, "o 2\ns OPTIMUM FOUND\nv 0000001\n", 2.0),
        ("m.wcnf", long_clause, "s SATISFIABLE\nv -1 -2 -3 -4\nv -5 -6 -7 0\n", 5.0),
    ];
    for (name, model, solution, objective) in cases {
        let result = Sandbox::with(&[(name, model), ("s", solution)]).json(&format!("eval {name} s"));
        assert_eq!(
            (result["feasible"].as_bool(), result["objective"].as_f64()),
            (Some(true), Some(objective)),
            "{solution}"
        );
    }
    let sandbox = Sandbox::with(&[("m.wcnf", long_clause), ("s", "s UNSATISFIABLE\n")]);
    assert!(sandbox.failure("eval m.wcnf s", 1).contains("there is none"));
}

#[test]
fn an_export_says_what_it_fixed() {
    let sandbox =
        Sandbox::with(&[("m.pqm", "var a: binary; var b: binary; maximize 3 * a + 2 * b + 7 * a * b;")]);
    let notes = |flags: &str| sandbox.json(&format!("export m.pqm -o m.pip {flags}"))["notes"].to_string();
    assert!(notes("").contains("a = 1, b = 1") && notes("").contains("--no-presolve and --no-symmetry"));
    assert_eq!(notes("--no-presolve --no-symmetry"), "[]");
}

#[test]
fn the_ampl_protocol_echoes_a_tolerance_and_uses_the_names_of_the_model() {
    let header =
        "g3 1 3 0 1e-5\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n";
    let model = |bounds: &str| format!("{header}O0 0\no15\nv0\nb\n{bounds}\n");
    let sandbox = Sandbox::with(&[("m.nl", &model("0 2 3")), ("m.col", "flow[a]\n")]);
    sandbox.stdout("m -AMPL no_symmetry=False");
    assert!(sandbox.read("m.sol").ends_with("Options\n5\n1\n3\n0\n0\n0\n1\n1\n1e-5\n2.0\nobjno 0 0\n"));
    sandbox.write("m.nl", format!("{header}O0 0\no2\nv0\no2\nv0\nv0\nb\n3\n"));
    sandbox.run("m -AMPL engine=pqcr");
    assert!(sandbox.read("m.sol").contains("`flow[a]`"), "{}", sandbox.read("m.sol"));
}
