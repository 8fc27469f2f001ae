//! Every public item of the released library, with its type. If this stops compiling, so do users' programs.

#![allow(clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use clap::ValueEnum;
use pqmc::*;

macro_rules! fields {
    ($($type:ty { $($field:ident: $own:ty),* })*) => { $($(const _: fn($type) -> $own = |value| value.$field;)*)* };
}

macro_rules! items {
    ($($item:expr => $type:ty;)*) => { $(const _: $type = $item;)* };
}

macro_rules! traits {
    ($([$($type:ty),*] $bounds:tt)*) => { $($(traits!($type, $bounds);)*)* };
    ($type:ty, ($($bounds:tt)*)) => {
        const _: fn() = {
            fn has<T: Debug + Send + Sync + Unpin + $($bounds)*>() {}
            has::<$type>
        };
    };
}

fields! {
    Compiled { model: Model, warnings: Vec<Diagnostic> }
    Evaluation { solution: Option<Solution>, violations: Vec<String>, verdict: Verdict, stated_objective: Option<f64> }
    Export { text: String, flags: String, notes: Vec<String>, is_relaxation: bool }
    Grid { name: String, first: usize, rows: Vec<String>, columns: Vec<String> }
    Outcome { status: Status, last: Progress }
    PartProgress { split: Option<String>, bound: Option<f64>, is_finished: bool }
    Phases { schemes: Vec<SchemeKind>, quadratization: Option<Quadratization>, convexification: Option<Convexification> }
    Phases { symmetry: bool, presolve: bool }
    Progress { solution: Option<Solution>, bound: Option<f64>, engine: Option<(Engine, String)>, nodes: u64 }
    Progress { done: Option<f64>, elapsed: Duration, passes: Vec<(&'static str, Size)> }
    Progress { part: Option<PartProgress>, checkpoint: Option<Checkpoint> }
    ReformulateOptions { phases: Phases, time_limit: Option<Duration>, memory_limit: usize, keep_stages: bool }
    Size { variables: usize, monomials: usize, degree: usize, constraints: usize }
    Solution { values: Vec<f64>, objective: f64 }
    SolveOptions { engine: Engine, phases: Phases, time_limit: Option<Duration>, gap: Option<f64>, seed: u64 }
    SolveOptions { threads: Option<NonZeroUsize>, memory_limit: usize, start: Option<Vec<f64>>, part: Part }
    SolveOptions { keeps_checkpoints: bool, resume: Option<Checkpoint> }
    Stage { name: &'static str, seconds: f64, before: Size, model: Model, notes: Vec<String> }
    Variable { name: String, domain: Domain }
}

type Reader = fn(&str) -> std::result::Result<(String, String), String>;

items! {
    compile => fn(&mut Sources, SourceId, &Inputs) -> std::result::Result<Compiled, Diagnostic>;
    decode => fn(std::fs::File) -> Result<String>;
    digest => fn(&[u8]) -> String;
    evaluate => fn(&Model, &Sources, SourceId, Option<Format>) -> Result<Evaluation>;
    export => fn(&Model, Format, &ReformulateOptions) -> Result<Export>;
    raise_limits => fn(NonZeroUsize);
    read => fn(Format, &mut Sources, SourceId, &Inputs) -> Result<Compiled>;
    reformulate => fn(&Model, &ReformulateOptions) -> Result<Reformulation>;
    solve => fn(&Model, &SolveOptions) -> Result<Outcome>;
    solve_with_progress => fn(&Model, &SolveOptions, fn(&Progress) -> ControlFlow<()>) -> Result<Outcome>;
    Checkpoint::check => fn(&Checkpoint, &Model, &SolveOptions) -> Result<()>;
    Checkpoint::to_text => fn(&Checkpoint) -> String;
    Checkpoint::from_text => fn(&str) -> Result<Checkpoint>;
    Diagnostic::new => fn(Severity, &'static str) -> Diagnostic;
    Diagnostic::error => fn(String) -> Diagnostic;
    Diagnostic::note => fn(Diagnostic, String) -> Diagnostic;
    Diagnostic::severity => fn(&Diagnostic) -> Severity;
    Diagnostic::message => fn(&Diagnostic) -> &str;
    Diagnostic::render => fn(&Diagnostic, &Sources, bool) -> String;
    Domain::bounds => fn(Domain) -> (f64, f64);
    [Domain::Binary, Domain::Sign, Domain::Integer(0.0, 1.0), Domain::Real(0.0, 1.0)] => [Domain; 4];
    Format::is_written => fn(Format) -> bool;
    Format::of_path => fn(&Path) -> Option<Format>;
    Inputs::define => fn(Inputs, &'static str, i32) -> Inputs;
    Inputs::data => fn(Inputs, SourceId) -> Inputs;
    Inputs::data_for => fn(Inputs, String, SourceId) -> Inputs;
    Inputs::reading_with => fn(Inputs, Reader) -> Inputs;
    Model::fingerprint => fn(&Model) -> String;
    Model::variables => fn(&Model) -> &[Variable];
    Model::grids => fn(&Model) -> &[Grid];
    Model::sense => fn(&Model) -> Sense;
    Model::size => fn(&Model) -> Size;
    Model::coefficient_range => fn(&Model) -> Option<(f64, f64)>;
    Model::evaluate => fn(&Model, &[f64]) -> Option<f64>;
    Model::to_pqm => fn(&Model) -> String;
    Model::into_minimization => fn(Model) -> Model;
    Outcome::unknown => fn(Status, Duration) -> Outcome;
    Part::WHOLE => Part;
    Part::new => fn(u64, u64) -> Option<Part>;
    [Part::index, Part::count] => [fn(Part) -> u64; 2];
    Phases::is_open => fn(&Phases) -> bool;
    Phases::check => fn(&Phases, usize) -> Result<()>;
    [Progress::objective, Progress::gap] => [fn(&Progress) -> Option<f64>; 2];
    Reformulation::model => fn(&Reformulation) -> &Model;
    Reformulation::is_relaxation => fn(&Reformulation) -> bool;
    Reformulation::auxiliaries => fn(&Reformulation) -> usize;
    [Reformulation::flags, Reformulation::scheme_as_dot] => [fn(&Reformulation) -> String; 2];
    Reformulation::phases => fn(&Reformulation) -> Phases;
    Reformulation::stages => fn(&Reformulation) -> &[Stage];
    Reformulation::bound => fn(&Reformulation) -> Result<f64>;
    Sources::add => fn(&mut Sources, String, &'static str) -> SourceId;
    Sources::text => fn(&Sources, SourceId) -> &str;
}

traits! {
    [Convexification, Engine, Format, Quadratization, SchemeKind] (Copy + Eq + Display + ValueEnum)
    [Sense, Severity, Size, SourceId, Verdict] (Copy + Eq)
    [Part, Status] (Copy + Eq + Display)
    [Part] (std::str::FromStr<Err = &'static str>)
    [Domain] (Copy + PartialEq)
    [Grid, Phases] (Clone + Eq)
    [Model, Solution, Variable] (Clone + PartialEq)
    [Engine, Model, Phases, Sense, Sources] (Default)
    [Inputs, PartProgress, Progress, ReformulateOptions, SolveOptions] (Clone + Default)
    [Checkpoint, Evaluation, Export, Outcome, Reformulation, Stage] (Clone)
    [Compiled] (Clone + From<Model>)
    [Diagnostic] (Clone + std::error::Error)
}

macro_rules! assert_numbered {
    ($type:ident: $($variant:ident)*) => {
        assert!([$($type::$variant as usize),*].into_iter().enumerate().all(|(at, number)| at == number), stringify!($type));
    };
}

#[test]
fn variants_keep_their_names_and_numbers() {
    assert_numbered!(Convexification: Pqcr Qcr Diagonal EigenPenalty Eigen Linear Compact Gershgorin None);
    assert_numbered!(Engine: Auto Pqcr Convex Eliminate Sparse Spatial Heuristic);
    assert_numbered!(Format: Pqm Lp Mps Pip Qplib Opb Qubo Bqm BqmSpin Sdpa Rudy Wcnf Nl);
    assert_numbered!(Quadratization: Fortet Rosenberg Abcg);
    assert_numbered!(SchemeKind: Pairs Qa Qb Qc Qd Pc1 Pc2 Pc3 None);
    assert_numbered!(Sense: Minimize Maximize);
    assert_numbered!(Severity: Error Usage Warning);
    assert_numbered!(Status: Optimal Infeasible TimeLimit MemoryLimit Interrupted Feasible NumericalTrouble);
    assert_numbered!(Verdict: Optimal Infeasible TimeLimit Unknown);
    for name in ["auto", "pqcr", "convex", "eliminate", "sparse", "spatial", "heuristic"] {
        assert_eq!(Engine::from_str(name, false).unwrap().to_string(), name);
    }
}
