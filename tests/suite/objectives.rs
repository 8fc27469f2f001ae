//! Several objectives, in order of priority and as a Pareto front.

use pqmc::{Model, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, assert_close, config, model, solved};

fn vector(model: &Model, values: &[f64]) -> Vec<i32> {
    let signed =
        |each: &pqmc::Objective| each.value as i32 * if each.sense == pqmc::Sense::Maximize { -1 } else { 1 };
    model.objectives(values).iter().map(signed).collect()
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn priorities_and_fronts_agree_with_brute_force(rows in prop::collection::vec(([-3..4, -3..4, -3..4, -3..4, -3..4], any::<bool>()), 2..4), most in -1..6) {
        let objective = |(c, maximizes): &([i32; 5], bool)| {
            let sense = if *maximizes { "maximize" } else { "minimize" };
            format!("{sense} {} * a + {} * b + {} * k + {} * a * k + {} * abs(k - 2 * b);", c[0], c[1], c[2], c[3], c[4])
        };
        let text = format!("var a: binary; var b: sign; var k: int in 0..4; constraint a + k <= {most}; {}", rows.iter().map(objective).collect::<String>());
        let points = (0..20).map(|code| [code % 2, code / 2 % 2 * 2 - 1, code / 4]).filter(|[a, _, k]| a + k <= most);
        let value = |[a, b, k]: [i32; 3], (c, maximizes): &([i32; 5], bool)| {
            (c[0] * a + c[1] * b + c[2] * k + c[3] * a * k + c[4] * (k - 2 * b).abs()) * if *maximizes { -1 } else { 1 }
        };
        let all: Vec<Vec<i32>> = points.map(|point| rows.iter().map(|row| value(point, row)).collect()).collect();
        let is_dominated = |own: &Vec<i32>| all.iter().any(|other| other != own && other.iter().zip(own).all(|(a, b)| a <= b));
        let front = std::collections::BTreeSet::from_iter(all.iter().filter(|own| !is_dominated(own)).cloned());
        let (source, status) = (model(&text), if all.is_empty() { Status::Infeasible } else { Status::Optimal });

        let best = solved(&source, |options| options.count_optima = true);
        prop_assert_eq!((best.status, best.last.solution.map(|best| vector(&source, &best.values))), (status, front.first().cloned()), "{}", text);
        prop_assert_eq!(best.optima, Some(all.iter().filter(|own| Some(*own) == front.first()).count().to_string()));
        let listed = solved(&source, |options| options.pareto = true);
        let found = Vec::from_iter(listed.solutions.unwrap().iter().map(|each| vector(&source, &each.values)));
        prop_assert_eq!((listed.status, found), (status, Vec::from_iter(front)), "{}", text);
    }
}

#[test]
fn a_later_objective_breaks_the_ties_of_reals() {
    for (text, expected) in [
        (
            "var x: real in 0..9; var y: real in 0..9; constraint 3 * x + 3 * y <= 10; maximize x + y; minimize x - y;",
            [10.0 / 3.0, -10.0 / 3.0],
        ),
        ("var x: real in -2..2; minimize (x^2 - 1)^2 + 1; maximize x;", [1.0, 1.0]),
        ("var k: int in 0..3; minimize k; minimize 1 / k;", [1.0, 1.0]),
    ] {
        let source = model(text);
        let outcome = solved(&source, |_| {});
        assert_eq!(outcome.status, Status::Optimal, "{text}");
        let values = source.objectives(&outcome.last.solution.unwrap().values);
        values.iter().zip(expected).for_each(|(found, expected)| assert_close(found.value, expected, 1e-3));
    }
}

#[test]
fn the_command_names_each_objective_and_refuses_what_needs_one() {
    let text = "var x[1..3]: binary; maximize count: sum(i in 1..3) x[i]; minimize cost: sum(i in 1..3) i * x[i]; constraint x[1] + x[2] <= 1; output mean = cost / count;";
    let sandbox =
        Sandbox::with(&[("m.pqm", text), ("real.pqm", "var x: real in 0..1; minimize x; maximize x^2;")]);
    let result = sandbox.json("solve m.pqm");
    assert_eq!(
        (&result["objective"], &result["objectives"], &result["outputs"]["mean"]),
        (&2.into(), &serde_json::json!({"count": 2, "cost": 4}), &2.into())
    );
    assert_eq!(
        sandbox.json("solve m.pqm --pareto")["solutions"][1]["objectives"],
        serde_json::json!({"count": 1, "cost": 1})
    );
    assert_eq!(sandbox.json("solve m.pqm --pareto --max-solutions 2")["status"], "feasible");
    for flags in [
        "m.pqm --best 2",
        "m.pqm --certificate proof",
        "m.pqm --part 1/2",
        "real.pqm --pareto",
        "std:labs --pareto",
    ] {
        assert!(sandbox.failure(&format!("solve {flags}"), 2).contains("objective"), "{flags}");
    }
}
