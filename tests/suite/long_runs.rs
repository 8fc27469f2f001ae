//! Parts, checkpoints and first solutions.

use std::time::Duration;

use pqmc::{Checkpoint, Engine, Part, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, config, labs, model, solved};
use crate::random::constrained_models;

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn the_parts_cover_the_problem(
        random in constrained_models(1..=9, 3, 20),
        count in 2..7_u64,
        engine in prop::sample::select(vec![Engine::Auto, Engine::Pqcr, Engine::Eliminate, Engine::Sparse, Engine::Spatial, Engine::Linear]),
    ) {
        let model = random.model();
        let sign = if random.maximizes { -1.0 } else { 1.0 };
        let mut least = f64::INFINITY;
        for index in 1..=count {
            let outcome = solved(&model, |options| (options.part, options.engine) = (Part::new(index, count).unwrap(), engine));
            prop_assert_eq!((outcome.status, outcome.last.bound), (Status::Feasible, None));
            let part = outcome.last.part.unwrap();
            prop_assert!(part.is_finished);
            least = least.min(part.bound.map_or(f64::INFINITY, |bound| sign * bound));
        }
        let optimum = random.optimum().map_or(f64::INFINITY, |optimum| sign * optimum);
        prop_assert!(least == optimum || (least - optimum).abs() <= random.tolerance(), "{least} {optimum}");
    }
}

#[test]
fn a_solve_that_is_cut_again_and_again_ends_at_the_optimum_under_any_mix_of_engines() {
    for (n, optimum, engines) in [
        (33, 64.0, &[Engine::Eliminate][..]),
        (22, 39.0, &[Engine::Pqcr]),
        (20, 26.0, &[Engine::Sparse, Engine::Pqcr, Engine::Spatial, Engine::Convex, Engine::Eliminate]),
    ] {
        let (model, mut stored) = (labs(n, n), None::<String>);
        for (round, &engine) in (1..).zip(engines.iter().cycle()) {
            let outcome = solved(&model, |options| {
                (options.engine, options.keeps_checkpoints, options.phases.presolve) = (engine, true, false);
                options.time_limit = Some(Duration::from_millis(40 * round));
                options.resume = stored.as_deref().map(|text| Checkpoint::from_text(text).unwrap());
            });
            assert!(outcome.last.bound.is_none_or(|bound| bound <= optimum));
            stored = outcome.last.checkpoint.as_ref().map(Checkpoint::to_text).or(stored);
            if outcome.status != Status::TimeLimit {
                assert_eq!((outcome.status, outcome.last.objective()), (Status::Optimal, Some(optimum)));
                break;
            }
        }
    }
}

#[test]
fn a_first_solution_reaches_the_engines_through_the_passes() {
    // No local search finds this needle, and the heuristic does nothing else.
    let model = model(
        "var m[1..12]: int in -3..40; var s: sign; minimize s; constraint: sum(i in 1..12) (m[i] - 3 * i)^2 * (1 + i * i) + 7 * s == 7;",
    );
    let start: Vec<f64> = (1..=12).map(|i| 3.0 * f64::from(i)).chain([1.0]).collect();
    let outcome = solved(&model, |options| {
        (options.engine, options.keeps_checkpoints, options.start) =
            (Engine::Heuristic, true, Some(start.clone()));
        options.time_limit = Some(Duration::from_millis(500));
    });
    assert_eq!(outcome.last.solution.unwrap().values, start);
    assert!(!outcome.last.checkpoint.unwrap().to_text().contains(r#""incumbent":null"#));
}

#[test]
fn merge_proves_only_what_all_parts_prove() {
    let sandbox = Sandbox::with(&[]);
    for part in 1..=3 {
        sandbox.stdout(&format!("solve std:labs -D n=16 --part {part}/3 -o {part}.json"));
    }
    let whole = sandbox.json("merge 3.json 1.json 2.json");
    assert_eq!(
        serde_json::json!([whole["status"], whole["objective"], whole["bound"], whole["parts_to_run"]]),
        serde_json::json!(["optimal", 24, 24, []])
    );
    let partial = sandbox.json("merge 1.json 3.json");
    assert_eq!(
        serde_json::json!([partial["status"], partial["bound"], partial["parts_to_run"]]),
        serde_json::json!(["feasible", null, [2]])
    );

    sandbox.stdout("solve std:labs -D n=16 --part 2/3 --engine heuristic -o weak.json");
    let unfinished = sandbox.json("merge 1.json weak.json 3.json");
    assert!(unfinished["status"] == "feasible" && unfinished["bound"].as_f64().unwrap() < 24.0);

    sandbox.stdout("solve std:labs -D n=15 --part 2/3 -o model.json");
    sandbox.stdout("solve std:labs -D n=16 --part 2/4 -o count.json");
    sandbox.stdout("solve std:labs -D n=16 --part 2/3 --no-symmetry -o passes.json");
    sandbox.stdout("solve std:labs -D n=16 -o whole.json");
    sandbox.write(
        "edited.json",
        sandbox.read("weak.json").replace(r#""finished": false"#, r#""finished": true"#),
    );
    for (file, cause) in [
        ("1", "duplicates"),
        ("model", "another model"),
        ("count", "another split"),
        ("passes", "another split"),
        ("whole", "--part"),
        ("edited", "checksum"),
    ] {
        assert!(sandbox.failure(&format!("merge 1.json {file}.json"), 1).contains(cause), "{file}");
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_kept() {
    let sandbox = Sandbox::with(&[]);
    sandbox.stdout("solve std:labs -D n=12 --checkpoint good");
    let good = sandbox.read("good");
    assert_eq!(sandbox.json("solve std:labs -D n=12 --checkpoint good")["nodes"], 0);
    for (text, flags, cause) in [
        (good.clone(), "-D n=13", "another model"),
        (good.clone(), "-D n=12 --gap 0.5", "--gap"),
        (good.clone(), "-D n=12 --part 1/2", "--part"),
        (good[..good.len() / 2].to_owned(), "-D n=12", "damaged"),
        (good.replacen("1.0", "0.0", 1), "-D n=12", "damaged"),
        (good.replace(r#"version":1"#, r#"version":2"#), "-D n=12", "later pqmc"),
    ] {
        sandbox.write("file", &text);
        assert!(
            sandbox.failure(&format!("solve std:labs {flags} --checkpoint file"), 1).contains(cause),
            "{cause}"
        );
        assert_eq!(sandbox.read("file"), text);
    }
    assert!(sandbox.failure("solve std:labs --checkpoint same -o same", 1).contains("same"));
}

#[test]
fn files_of_format_version_1_open() {
    let sandbox = Sandbox::with(&[
        ("state", include_str!("stored/checkpoint-1.json")),
        ("1.json", include_str!("stored/part-1-of-2.json")),
        ("2.json", include_str!("stored/part-2-of-2.json")),
    ]);
    assert_eq!(sandbox.json("solve std:labs -D n=24 --no-presolve --checkpoint state")["bound"], 36);
    assert_eq!(sandbox.json("merge 1.json 2.json")["bound"], 8);
    assert_eq!(sandbox.json("solve std:labs -D n=8 --start 1.json")["bound"], 8);
}

#[test]
fn files_that_were_stored_for_expanded_products_open() {
    let quotient = "var x[1..14]: int in 0..6; constraint sum(i in 1..14) i * x[i] <= 300;
        minimize sum(i in 1..13) (x[i] * x[i + 1] - i)^2 + (1 + sum(i in 1..14) x[i]) / (1 + x[1]) + abs(x[2] - x[9]);";
    let sandbox = Sandbox::with(&[
        ("quotient.pqm", quotient),
        ("quotient.state", include_str!("stored/checkpoint-1-quotient.json")),
        (
            "powers.pqm",
            "var p[1..2]: real in 0..1; maximize p[1] + p[2]; constraint (1 - p[1])^8 * (1 - p[2])^6 >= 0.05;",
        ),
        ("powers.state", include_str!("stored/checkpoint-1-powers.json")),
        (
            "power.pqm",
            "var x[1..3]: int in 0..3; minimize (x[1] + 2 * x[2] - x[3] - 4)^14 + max(x[1], x[3]) - x[2];",
        ),
        ("1.json", include_str!("stored/part-1-power.json")),
        ("2.json", include_str!("stored/part-2-power.json")),
    ]);
    for (name, optimum) in [("quotient", 185.0 / 7.0), ("powers", 0.401_721_3)] {
        let result = sandbox.json(&format!("solve {name}.pqm --checkpoint {name}.state"));
        assert!(
            result["status"] == "optimal" && (result["objective"].as_f64().unwrap() - optimum).abs() < 1e-6,
            "{result}"
        );
    }
    assert_eq!(sandbox.json("merge 1.json 2.json")["bound"], -2);
    sandbox.write("proof", include_bytes!("stored/certificate-1-power"));
    assert_eq!(sandbox.json("verify power.pqm proof")["claim"], "optimal");
}

#[test]
fn fingerprints_of_format_version_1_hold_for_numbers_that_doubles_round() {
    let text = "param a: real = 0.1 + 0.2; var s[1..3]: sign; var y: real in 0..1/3;
        minimize sum(i in 1..3) (a * i * s[i] - y / 7)^2 + sqrt(2) * y;
        constraint: 0.1*s[1] + 0.2*s[1] - 0.3*s[1] + y >= 0.01 * 3;";
    assert_eq!(model(text).fingerprint(), "710bee4303a44f04a9e34864328eaa8d");
}

#[test]
fn a_false_proof_in_a_stored_file_is_not_believed() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", "var x: int in -1000000000..1000000000; minimize x^2 + 195*x;"),
        ("state", include_str!("stored/checkpoint-1-loose-integer.json")),
        ("part.json", include_str!("stored/part-1-loose-integer.json")),
    ]);
    assert_eq!(sandbox.json("solve m.pqm --checkpoint state")["objective"], -9506);
    assert_eq!(sandbox.json("merge part.json")["status"], "numerical_trouble");
}

#[test]
fn a_part_is_the_same_whichever_engine_began_it() {
    let needle = "param n: int = 20; var y: binary; var s[1..n]: sign;
        let agree = sum(i in 1..n-1) (if i == 3 then -1 else 1) * s[i] * s[i+1];
        minimize agree + y * (1000 * (n - 1 - agree) - 100 - (n - 1));";
    let sandbox = Sandbox::with(&[
        ("m.pqm", needle),
        ("stored", include_str!("stored/checkpoint-1-heuristic-part.json")),
    ]);
    let solve = |flags: &str| sandbox.stdout(&format!("solve m.pqm --no-presolve {flags}"));
    solve("--part 8/8 --checkpoint fresh --engine heuristic --time-limit 0.1");
    (1..8).for_each(|part| drop(solve(&format!("--part {part}/8 -o {part}.json"))));
    for checkpoint in ["fresh", "stored"] {
        solve(&format!("--part 8/8 --checkpoint {checkpoint} -o 8.json"));
        let whole = sandbox.json("merge 1.json 2.json 3.json 4.json 5.json 6.json 7.json 8.json");
        assert!(whole["status"] == "optimal" && whole["objective"] == -100, "{whole}");
    }
}
