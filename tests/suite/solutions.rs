//! Solutions in each solver's style, mapped back.

use pqmc::{Evaluation, Format, Sources, Verdict};

use crate::common::{Sandbox, model};

const MODEL: &str =
    "var s[1..2]: sign; var t: sign; var b: binary; maximize 8 * s[1] + 4 * s[2] + 2 * t + b;";

fn evaluate(text: &str, export: Option<Format>) -> Result<Evaluation, String> {
    let mut sources = Sources::default();
    let source = sources.add("answer.sol", text);
    pqmc::evaluate(&model(MODEL), &sources, source, export).map_err(|error| error.render(&sources, false))
}

#[test]
fn every_style_gives_the_same_point() {
    let cplex = r#"<?xml version = "1.0" encoding="UTF-8" standalone="yes"?><CPLEXSolution version="1.2">
        <header objectiveValue="3" solutionStatusString="integer optimal solution"/><linearConstraints><constraint name="b" slack="0"/></linearConstraints>
        <variables><variable name="s_1" index="0" value="1"/><variable name="t" index="2" value="-0"/><variable name="b" index="3" value="1"/></variables></CPLEXSolution>"#;
    let styles = [
        (
            r#"{"format_version": 1, "status": "optimal", "solution": {"s[1]": 1, "s[2]": -1, "t": -1, "b": 1}}"#,
            Verdict::Optimal,
        ),
        (r#"{"s_1": 1, "s_2": 0, "t": 0, "b": 1}"#, Verdict::Unknown),
        (
            r#"{"SolutionInfo": {"Status": 2}, "Vars": [{"VarName": "s_1", "X": 1}, {"VarName": "b", "X": "1"}]}"#,
            Verdict::Unknown,
        ),
        ("s[1] = 1\ns[2] = -1\nt = -1\nb = 1\n", Verdict::Unknown),
        (
            "solution status: optimal solution found\nobjective value: 3\ns_1   1 \t(obj:16)\nb 1 \t(obj:1)\nquadobjvar 4 \t(obj:1)\n",
            Verdict::Optimal,
        ),
        (
            "# Solution for model obj\n# Objective value = 3\ns_1 0.9999999\ns_2 -0\nt 1e-9\nb 1\ns_1__b 1\n",
            Verdict::Unknown,
        ),
        (
            "Model status\nTime limit reached\n\n# Primal solution values\nFeasible\nObjective 3\n# Columns 3\ns_1 1\nt 0\nb 1\n# Rows 1\ns_2 1\n",
            Verdict::TimeLimit,
        ),
        (
            "Columns\n Index Status Lower Upper Primal Dual Type Name\n 0  0 1 1 Integer s_1\n 1 UB 0 1 1 -1 b\nRows\n\nModel status: Optimal\n",
            Verdict::Optimal,
        ),
        (
            "Optimal - objective value 3.00000000\n      0 s_2   1   0\n      0 s_1   1   16\n**    3 b   1   1\n",
            Verdict::Optimal,
        ),
        (cplex, Verdict::Optimal),
        ("c a comment\ns OPTIMUM FOUND\nv x1 -x2 -x3\nv x4 x9\n", Verdict::Optimal),
        ("objective value: -17\nx1 1 (obj:-16)\nx4 1 (obj:-1)\n", Verdict::Unknown),
        ("4 bits, find Min, SubMatrix= 47\n1001\n-17.00000 Energy of solution\n", Verdict::Unknown),
    ];
    for (text, verdict) in styles {
        let evaluation = evaluate(text, None).unwrap();
        let solution = evaluation.solution.unwrap();
        assert_eq!(
            (solution.values, solution.objective, evaluation.verdict),
            (vec![1.0, -1.0, -1.0, 1.0], 3.0, verdict),
            "{text}"
        );
        assert!(evaluation.violations.is_empty());
    }
}

#[test]
fn spins_come_back_in_the_declared_domains() {
    let evaluation = evaluate(r#"{"s_1": -1, "s_2": 1, "t": 1, "b": -1}"#, Some(Format::BqmSpin)).unwrap();
    assert_eq!(evaluation.solution.unwrap().values, [-1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn values_outside_their_domains_are_violations() {
    for text in ["s[1] 0", "s_1 0.5", "b 2", "b -1"] {
        assert_eq!(evaluate(text, None).unwrap().violations.len(), 1, "{text}");
    }
}

#[test]
fn files_without_a_solution() {
    let files = [
        ("solution status: infeasible\nno solution available\n", Verdict::Infeasible),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", Verdict::Infeasible),
        ("Infeasible - objective value 0.00000000\n 0 b 0.5 0\n", Verdict::Infeasible),
        (
            "Stopped on time (no integer solution - continuous used) - objective value 1\n 0 b 0.5 0\n",
            Verdict::TimeLimit,
        ),
        (r#"{"status": "time_limit", "solution": null}"#, Verdict::TimeLimit),
    ];
    for (text, verdict) in files {
        let evaluation = evaluate(text, None).unwrap();
        assert_eq!((evaluation.solution, evaluation.verdict), (None, verdict), "{text}");
    }
}

#[test]
fn faults_in_solution_files() {
    let texts = [
        "",
        "b one",
        "b 1\nb 0",
        "s[3] 1",
        "y 1\nz 1",
        "{\"b\": [1]}",
        "{\"b\"",
        "<a>",
        "Model status\nOptimal\n# Columns 4\nb 1\n",
    ];
    insta::assert_snapshot!(texts.map(|text| evaluate(text, None).unwrap_err()).concat());
}

#[test]
fn a_variable_of_the_file_is_never_taken_for_one_of_the_reader() {
    let sandbox = Sandbox::with(&[
        ("m.opb", "min: +1 x1 +5 z;\n+1 x1 +1 z >= 1;\n"),
        ("m.sol", "s SATISFIABLE\nv -x1\n"),
    ]);
    assert_eq!(sandbox.json("eval m.opb m.sol")["feasible"], false);
}
