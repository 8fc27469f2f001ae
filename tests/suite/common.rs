//! Helpers for compiling, solving and running the command.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use clap::ValueEnum;
use pqmc::{
    Format, Inputs, Model, Outcome, Phases, ReformulateOptions, Reformulation, SolveOptions, Sources,
};
use proptest::test_runner::{Config, RngSeed};

pub const QUARTIC: &str = "var x[1..4]: binary; minimize 2*x[1] + x[2]*x[3]*(3 - 2*x[4] - 3*x[1]*x[4]);";
pub const LABS: &str = include_str!("../../examples/labs.pqm");

/// The same cases on every run.
pub fn config(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_time: 20_000,
        ..Config::default()
    }
}

/// The model, or the rendered error.
pub fn try_read(format: Format, text: &str, inputs: &Inputs) -> Result<Model, String> {
    let mut sources = Sources::default();
    let source = sources.add(format!("model.{format}"), text);
    let compiled = pqmc::read(format, &mut sources, source, inputs);
    compiled.map(|compiled| compiled.model).map_err(|error| error.render(&sources, false))
}

pub fn read(format: Format, text: &str) -> Model {
    try_read(format, text, &Inputs::default()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn model(text: &str) -> Model {
    read(Format::Pqm, text)
}

pub fn labs(n: usize, r: usize) -> Model {
    try_read(Format::Pqm, LABS, &Inputs::default().define("n", n).define("r", r)).unwrap()
}

/// From "qa,qd fortet pqcr", with "-" for a phase left open. Symmetry and presolve are off.
pub fn phases(words: &str) -> Phases {
    let words: Vec<_> = words.split(' ').map(|word| Some(word).filter(|&word| word != "-")).collect();
    let mut phases = Phases::default();
    phases.schemes = words[0]
        .iter()
        .flat_map(|list| list.split(','))
        .map(|name| ValueEnum::from_str(name, false).unwrap())
        .collect();
    phases.quadratization = words[1].map(|name| ValueEnum::from_str(name, false).unwrap());
    phases.convexification = words[2].map(|name| ValueEnum::from_str(name, false).unwrap());
    (phases.symmetry, phases.presolve) = (false, false);
    phases
}

pub fn options(phases: Phases) -> ReformulateOptions {
    let mut options = ReformulateOptions::default();
    (options.phases, options.keep_stages) = (phases, true);
    options
}

pub fn reformulated(model: &Model, words: &str) -> Reformulation {
    pqmc::reformulate(model, &options(phases(words))).unwrap()
}

pub fn bound(model: &Model, words: &str) -> f64 {
    reformulated(model, words).bound().unwrap()
}

pub fn solved(model: &Model, configure: impl FnOnce(&mut SolveOptions)) -> Outcome {
    let mut options = SolveOptions::default();
    configure(&mut options);
    pqmc::solve(model, &options).unwrap()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} within {tolerance}");
}

/// A temporary directory in which the command runs.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pqmc"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    #[track_caller]
    pub fn stdout(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.stdout(&format!("{arguments} --json"))).unwrap()
    }

    /// The message of a run that must end with the given status and print no result.
    #[track_caller]
    pub fn failure(&self, arguments: &str, status: i32) -> String {
        let output = self.run(arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), &output.stdout[..]),
            (Some(status), &[][..]),
            "{arguments}: {message}"
        );
        message
    }
}

pub fn on_one_thread(model: &Model, engine: pqmc::Engine) -> Outcome {
    solved(model, |options| {
        (options.engine, options.threads) = (engine, std::num::NonZeroUsize::new(1));
        // A search that never ends should fail its test.
        options.time_limit = Some(std::time::Duration::from_secs(120));
    })
}

pub fn optimum(outcome: &Outcome) -> Option<f64> {
    assert!(matches!(outcome.status, pqmc::Status::Optimal | pqmc::Status::Infeasible), "{}", outcome.status);
    outcome.last.objective()
}

/// Every point that has the best objective, for the audit.
pub fn optima(model: &Model) -> Vec<Vec<f64>> {
    let extended = |points: Vec<Vec<f64>>, variable: &pqmc::Variable| {
        let ((lower, upper), step) =
            (variable.domain.bounds(), if variable.domain == pqmc::Domain::Sign { 2 } else { 1 });
        let values = (lower as i32..=upper as i32).step_by(step);
        values
            .flat_map(|value| points.iter().map(move |point| [&point[..], &[value.into()]].concat()))
            .collect()
    };
    let points = model.variables().iter().fold(vec![Vec::new()], extended);
    let sign = if model.sense() == pqmc::Sense::Maximize { -1.0 } else { 1.0 };
    let feasible: Vec<_> =
        points.into_iter().filter_map(|point| Some((sign * model.evaluate(&point)?, point))).collect();
    let least = feasible.iter().map(|(value, _)| *value).fold(f64::INFINITY, f64::min);
    feasible.into_iter().filter(|(value, _)| *value == least).map(|(_, point)| point).collect()
}
