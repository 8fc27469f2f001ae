//! Where results go, and what a run gives when a limit is too tight for its first steps.

use crate::common::Sandbox;

const QUEENS: &str =
    "param n: int = 300; var row[1..n]: int in 1..n; constraint alldifferent(i in 1..n) row[i];
    constraint alldifferent(i in 1..n) (row[i] - i); constraint alldifferent(i in 1..n) (row[i] + i);";

#[test]
fn a_dash_is_standard_output() {
    let sandbox = Sandbox::with(&[]);
    for flags in ["-o -", "-o - --json"] {
        let printed = sandbox.stdout(&format!("solve std:labs -D n=8 {flags}"));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&printed).unwrap()["objective"], 8);
    }
    assert!(sandbox.stdout("explain std:labs -D n=5 --dot -").starts_with("digraph"));
    assert!(sandbox.failure("solve std:labs --checkpoint -", 2).contains("needs a file"));
    assert!(!sandbox.path("-").exists());
}

#[test]
fn logic_that_would_not_fit_the_memory_is_not_attempted() {
    let result = Sandbox::with(&[("m.pqm", QUEENS)]).json("solve m.pqm --memory-limit 100M");
    assert!(
        result["status"] == "memory_limit" && result["hint"].as_str().unwrap().contains("--memory-limit")
    );
}

#[test]
fn a_start_outlives_a_limit_that_ends_the_first_passes() {
    // Queens at 2, 4, ..., n, 1, 3, ... attack no other if n is a multiple of 6.
    let rows = (1..=300).map(|i| format!("row[{i}] {}\n", if i <= 150 { 2 * i } else { 2 * i - 301 }));
    let sandbox = Sandbox::with(&[("m.pqm", QUEENS), ("start.sol", &String::from_iter(rows))]);
    assert_eq!(sandbox.json("solve m.pqm --memory-limit 100M --start start.sol")["solution"]["row[2]"], 4);
}

#[test]
fn a_dense_convexification_gives_way_under_a_short_limit() {
    let text = "var x[1..6000]: binary; minimize sum(i in 1..5999) (x[i] * x[i + 1] - x[i]);";
    let sandbox = Sandbox::with(&[("m.pqm", text)]);
    let result = sandbox.json("export m.pqm -o m.lp --convexify pqcr --no-presolve --time-limit 30");
    assert!(result["reformulation"].as_str().unwrap().contains("gershgorin"), "{result}");
    assert!(result["notes"][0].as_str().unwrap().contains("too short for --convexify pqcr"));
    assert_eq!(sandbox.json("solve m.lp")["objective"], -3000);
}

#[test]
fn ampl_takes_switches_values_with_blanks_and_the_starting_point() {
    let header = "g3 1 1 0\n2 2 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 2 0 0 0\n3 0\n0 0\n0 0 0 0 0\nC0\nn0\nC1\nn0\nO0 0\nn0\n";
    let model = |least: i32| {
        format!(
            "{header}x2\n0 5\n1 3\nr\n2 {least}\n1 5\nb\n0 0 9\n0 0 3\nk1\n2\nJ0 2\n0 1\n1 1\nJ1 1\n0 1\n"
        )
    };
    let sandbox = Sandbox::with(&[("open.nl", &model(0)), ("shut.nl", &model(9))]);
    let answer = |stub: &str, stored: &str, arguments: &[&str]| {
        let output = sandbox
            .command(&format!("{stub} -AMPL"))
            .args(arguments)
            .env("pqmc_options", stored)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        sandbox.read(&format!("{stub}.sol"))
    };
    assert!(answer("open", "verbose no_symmetry 0 time_limit = 9", &[]).ends_with("objno 0 0\n"));
    let mut sources = pqmc::Sources::default();
    let source = sources.add("m.nl", model(0));
    let compiled = pqmc::read(pqmc::Format::Nl, &mut sources, source, &pqmc::Inputs::default()).unwrap();
    assert_eq!(compiled.start, Some(vec![5.0, 3.0]));
    let complains = |stub: &str| {
        String::from_utf8(sandbox.run(&format!("{stub} -AMPL")).stderr).unwrap().contains("starting point")
    };
    assert_eq!([complains("open"), complains("shut")], [false, true]);
    assert!(
        answer("open", "output='a b.json' verbose=1", &["all_optima=1", "report=c d.html"])
            .contains("optima 24")
    );
    assert!(sandbox.path("a b.json").exists() && sandbox.path("c d.html").exists());
    assert!(answer("shut", "conflict=1", &[]).contains("cannot all hold: `c0`, `c1`"));
}
