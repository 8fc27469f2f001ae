//! `solve --certificate` and `verify`. The tests that tamper with records are in `tests/external`.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use pqmc::{Engine, Model, Outcome, SolveOptions, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, config, labs, model};
use crate::random::{constrained_models, logical_model, models, ranked};

fn certified(model: &Model, engine: Engine) -> (Outcome, Vec<u8>) {
    let (mut options, mut file) = (SolveOptions::default(), Vec::new());
    (options.engine, options.threads) = (engine, NonZeroUsize::new(2));
    (pqmc::solve_with_certificate(model, &options, &mut file, |_| ControlFlow::Continue(())).unwrap(), file)
}

#[track_caller]
fn assert_certified(text: &str, engine: Engine) {
    let model = model(text);
    let ((outcome, file), optimum) = (certified(&model, engine), ranked(&model).first().map(|point| point.0));
    let verification =
        pqmc::verify(&model, &file[..]).unwrap_or_else(|refusal| panic!("{refusal}: {engine} {text}"));
    let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
    assert_eq!((outcome.status, verification.status), (status, Some(status)), "{engine} {text}");
    assert_eq!([outcome.last.objective(), verification.proof.bound()], [optimum; 2], "{engine} {text}");
}

fn engines() -> impl Strategy<Value = Engine> {
    prop::sample::select(vec![
        Engine::Auto,
        Engine::Eliminate,
        Engine::Sparse,
        Engine::Pqcr,
        Engine::Linear,
        Engine::Spatial,
    ])
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn models_without_constraints(random in models(1..=10, 4, 40), engine in engines()) {
        assert_certified(&random.text(), engine);
    }

    #[test]
    fn models_with_constraints(random in constrained_models(2..=8, 3, 20), engine in engines()) {
        assert_certified(&random.text(), engine);
    }

    #[test]
    fn models_with_logic(seed: u64, constraints in 0..4_usize, engine in engines()) {
        let (text, rules) = logical_model(seed, constraints);
        assert_certified(&(text + &rules.concat()), engine);
    }
}

#[test]
fn numbers_beyond_any_machine_word() {
    assert_certified(
        "var x[1..3]: sign; minimize 1e30*x[1]*x[2] + 1e-30*x[2]*x[3] + x[1]*x[3];",
        Engine::Auto,
    );
}

#[test]
fn constraints_may_give_the_bounds() {
    let model = model("var n: int; constraint -2 * n <= 7; constraint 3 * n <= 20; maximize (n - 1)^2 - n;");
    assert_eq!(
        pqmc::verify(&model, &certified(&model, Engine::Auto).1[..]).unwrap().proof.bound(),
        Some(19.0)
    );
}

#[test]
fn a_file_that_is_cut_short_or_damaged_is_refused() {
    let model = labs(9, 9);
    let (_, file) = certified(&model, Engine::Pqcr);
    let mut dice = fastrand::Rng::with_seed(0);
    for length in (0..40).chain(file.len() - 20..file.len()).chain((0..40).map(|_| dice.usize(..file.len())))
    {
        assert!(pqmc::verify(&model, &file[..length]).is_err(), "{length}");
    }
    for _ in 0..100 {
        let mut damaged = file.clone();
        // The first bytes after the first line hold only the date and the like.
        damaged[dice.usize(29..file.len() - 10)] ^= 1 << dice.u8(..8);
        assert!(pqmc::verify(&model, &damaged[..]).is_err());
    }
    assert!(
        pqmc::verify(&model, &[&file[..], b"x"].concat()[..]).is_err()
            && pqmc::verify(&labs(10, 10), &file[..]).is_err()
    );
}

#[test]
fn a_limit_or_a_gap_leaves_a_certificate_of_the_bound() {
    let sandbox = Sandbox::with(&[]);
    for (model, flags) in [
        ("std:labs -D n=50", "--time-limit 1"),
        ("std:labs -D n=50", "--time-limit 0"),
        ("std:max-cut", "--gap 0.2 --engine pqcr"),
    ] {
        let result = sandbox.json(&format!("solve {model} {flags} --certificate proof"));
        let verification = sandbox.json(&format!("verify {model} proof"));
        assert_eq!(
            [&verification["bound"], &verification["objective"]],
            [&result["bound"], &result["objective"]],
            "{flags}"
        );
    }
}

#[test]
fn refusals_leave_the_earlier_file() {
    let files = [
        ("real.pqm", "var y: real in 0..1; minimize y;"),
        ("free.pqm", "var n: int; minimize n^2;"),
        ("proof", "earlier"),
    ];
    let sandbox = Sandbox::with(&files);
    assert!(sandbox.failure("solve real.pqm --certificate proof", 1).contains("`y` is real"));
    assert!(sandbox.failure("solve free.pqm --certificate proof", 1).contains("`n` has no finite bounds"));
    sandbox.failure("solve std:labs --certificate proof --part 1/2", 2);
    assert_eq!(
        (sandbox.read("proof").as_str(), sandbox.path("").read_dir().unwrap().count()),
        ("earlier", files.len())
    );
    let output = sandbox.run("verify std:labs proof --json");
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stdout).contains(r#""verified": false"#)
    );
}

#[test]
fn a_certificate_of_version_1_still_verifies() {
    let verification = pqmc::verify(&labs(7, 7), &include_bytes!("stored/certificate-1")[..]).unwrap();
    assert_eq!((verification.status, verification.proof.bound()), (Some(Status::Optimal), Some(3.0)));
}

#[test]
fn the_verifier_is_short_and_has_no_floats_and_no_other_code_of_ours() {
    let mut lines = 0;
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/verify")).unwrap() {
        let path = entry.unwrap().path();
        if path.ends_with("tests.rs") {
            continue;
        }
        let text = std::fs::read_to_string(path).unwrap();
        let code =
            String::from_iter(text.lines().map(|line| line.split("//").next().unwrap().to_owned() + "\n"));
        lines += text.lines().count();
        for banned in ["f32", "f64", "float", "crate::", "pqmc::", "super::super", "include!"] {
            assert!(!code.contains(banned), "{banned}");
        }
        assert!(!regex_lite::Regex::new(r"\W\d+(\.\d|e-?\d)").unwrap().is_match(&code));
        let crates = ["std", "self", "super", "dashu_int", "dashu_ratio", "flate2", "rustc_hash", "smallvec"];
        assert!(
            code.lines()
                .filter_map(|line| line.strip_prefix("use "))
                .all(|path| crates.contains(&path.split("::").next().unwrap()))
        );
    }
    assert!((500..1200).contains(&lines), "{lines}");
}
