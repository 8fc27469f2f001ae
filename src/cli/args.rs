//! The commands and their options, as types. The command line is parsed into them, and a binding fills them in.

#![allow(missing_docs, reason = "clap would show the comment on a group of options as that of its command")]

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use pqmc::{
    Convexification, Diagnostic, Encoding, Engine, Format, Part, Penalty, Phases, Quadratization,
    ReformulateOptions, SchemeKind, Severity, SolveOptions,
};

use super::definitions::{Sweep, definition, sweep};
use super::external::Solver;
use super::parse::{bytes, count, factor, gap, scheme_union, seconds, threads, tolerance};

const EXAMPLES: &str = "Examples:
  pqmc solve std:labs -D n=30
  pqmc solve std:max-cut --time-limit 60 -o result.json --report result.html
  pqmc export std:quadratic-knapsack -o knapsack.lp
  pqmc compare std:labs -D n=10
  pqmc std densest-subgraph";

/// A compiler and exact solver for polynomial optimization
#[derive(Debug, Parser)]
#[command(version, disable_version_flag = true, max_term_width = 110, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Multiply the limits on the size of input
    #[arg(long, global = true, value_name = "FACTOR", default_value = "1", value_parser = factor)]
    pub raise_limits: NonZeroUsize,
    /// Print the version
    // Modeling tools ask with -v.
    #[arg(short = 'V', short_alias = 'v', long, action = clap::ArgAction::Version)]
    version: (),
}

#[derive(Clone, Debug, Subcommand)]
#[non_exhaustive]
pub enum Command {
    /// Find an optimum and prove it
    Solve(SolveArgs),
    /// Compile a model, and report its errors or its size
    Check(ModelArgs),
    /// Give the continuous-relaxation bound of one reformulation
    Bound(BoundArgs),
    /// Write a reformulation for another solver
    Export(ExportArgs),
    /// Show what each pass does
    Explain(ExplainArgs),
    /// Tabulate size, bound, gap and time across reformulations
    Compare(CompareArgs),
    /// Check a solution of the model, or of an export of it, in the model
    Eval(EvalArgs),
    /// Join the results of solve --part
    Merge(MergeArgs),
    /// Check the proof that solve --certificate wrote
    Verify(VerifyArgs),
    /// List the built-in models, or print one
    Std {
        /// The model to print
        name: Option<String>,
    },
    /// Print a script that completes commands and flags in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Format models in place
    Fmt(FmtArgs),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors pass this
        #[arg(long, hide = true)]
        stdio: bool,
    },
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct FmtArgs {
    /// The .pqm files, or - for standard input and output
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file would change
    #[arg(long)]
    pub check: bool,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
#[command(next_help_heading = "Input")]
pub struct ModelArgs {
    /// A .pqm model, a file in another solver's format, a built-in model such as std:labs, or - for standard input
    pub model: PathBuf,
    /// Give a parameter, an entry of one such as cost["north"], or a set a value
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    pub defines: Vec<(String, String)>,
    /// Give values from FILE.json, keyed by name, or from NAME=FILE.csv
    #[arg(long, value_name = "[NAME=]FILE", value_parser = data_file)]
    pub data: Vec<(Option<String>, PathBuf)>,
    /// The format of MODEL, if its extension does not tell
    #[arg(long, value_name = "FORMAT", value_parser = formats(Format::is_read))]
    pub input_format: Option<Format>,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
#[command(next_help_heading = "Reformulation")]
pub struct PhaseArgs {
    /// How monomials are split into products; a comma list is the union [default: pairs]
    #[arg(long, value_delimiter = ',')]
    pub scheme: Vec<SchemeKind>,
    /// How each product is tied to its factors [default: fortet]
    #[arg(long)]
    pub reformulate: Option<Quadratization>,
    /// How the objective is made convex [default: pqcr]
    #[arg(long)]
    pub convexify: Option<Convexification>,
    #[command(flatten)]
    pub skips: SkipArgs,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct SkipArgs {
    /// Do not use symmetries
    #[arg(long)]
    pub no_symmetry: bool,
    /// Do not presolve
    #[arg(long)]
    pub no_presolve: bool,
}

#[derive(Clone, Debug, Args)]
#[non_exhaustive]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Stop after this long, with the best that is known by then
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// The most memory for tables and matrices, such as 500M or 8G; a bare number is megabytes
    #[arg(long, value_name = "SIZE", value_parser = bytes, default_value = "4G")]
    pub memory_limit: usize,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct ReformulateArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub phases: PhaseArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct SolveArgs {
    /// The method of search
    #[arg(long, default_value_t)]
    pub engine: Engine,
    /// Export the model and run this solver from PATH instead
    #[arg(long)]
    pub solver: Option<Solver>,
    /// Stop when the bound is within this share of the objective, as in 0.01 for 1%
    #[arg(long, value_parser = gap, allow_negative_numbers = true)]
    pub gap: Option<f64>,
    /// The number of threads [default: one for each processor]
    #[arg(long, value_parser = threads)]
    pub threads: Option<NonZeroUsize>,
    /// The seed of the local search
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Start from the solution in this file, or near it if it is not feasible
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    /// Save the open work here as the solve runs, and go on from it if it is there
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// Search only the I-th of N disjoint parts; merge joins their results
    #[arg(long, value_name = "I/N")]
    pub part: Option<Part>,
    /// Write a proof that verify checks in exact arithmetic
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Write a page with the result, its course and the model
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write each better solution, and then the result: as JSON, as a workbook .xlsx, as CSV files in FOLDER/, or the solution alone as .csv or .sol; - is standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Log the progress line by line, and tell why the engine was chosen
    #[arg(long)]
    pub verbose: bool,
    /// Show the time and the effect of each pass, engine, separator and heuristic
    #[arg(long)]
    pub statistics: bool,
    /// Show the slack and the dual of each constraint
    #[arg(long)]
    pub duals: bool,
    /// Solve for each of these values, or of a range such as n=10..50 by 10; several sweeps multiply
    #[arg(long, value_name = "NAME=A,B,C", value_parser = sweep)]
    pub sweep: Vec<Sweep>,
    #[command(flatten)]
    pub questions: QuestionArgs,
    #[command(flatten)]
    pub common: ReformulateArgs,
}

#[derive(Clone, Debug, Args)]
#[non_exhaustive]
#[command(next_help_heading = "More than one answer")]
pub struct QuestionArgs {
    /// List the K best solutions
    #[arg(long, value_name = "K", value_parser = count)]
    pub best: Option<NonZeroUsize>,
    /// List all optimal solutions
    #[arg(long)]
    pub all_optima: bool,
    /// List a solution for each non-dominated vector of several objectives
    #[arg(long)]
    pub pareto: bool,
    /// Cut the list of --all-optima or --pareto short after so many
    #[arg(long, value_name = "N", value_parser = count, default_value_t = SolveOptions::MAX_SOLUTIONS)]
    pub max_solutions: NonZeroUsize,
    /// Count the optimal solutions
    #[arg(long)]
    pub count_optima: bool,
    /// If the model is infeasible, show constraints that cannot all hold
    #[arg(long)]
    pub conflict: bool,
}

impl QuestionArgs {
    pub(super) fn asks_for_list(&self) -> bool {
        self.best.is_some() || self.all_optima || self.pareto
    }
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct MergeArgs {
    /// The JSON results of the parts
    #[arg(required = true, value_name = "RESULT")]
    pub results: Vec<PathBuf>,
    /// The gap that the parts were solved to, for results that do not record it
    #[arg(long, value_parser = gap, allow_negative_numbers = true)]
    pub gap: Option<f64>,
    /// Write the joint result to a JSON file too
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct ExportArgs {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The format, if the extension of FILE does not tell
    #[arg(long, value_parser = formats(Format::is_written))]
    pub format: Option<Format>,
    #[command(flatten)]
    pub common: ReformulateArgs,
    #[command(flatten)]
    pub choices: ChoiceArgs,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct BoundArgs {
    #[command(flatten)]
    pub common: ReformulateArgs,
    #[command(flatten)]
    pub choices: ChoiceArgs,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
#[command(next_help_heading = "QUBOs, schemes and the SDP")]
pub struct ChoiceArgs {
    /// The weights of a QUBO: safe, tuned, a number, or NAME=W for a constraint or a product [default: safe]
    #[arg(long, value_name = "WEIGHT")]
    pub penalty: Vec<Penalty>,
    /// How integers and slacks become bits; compare takes a comma list [default: binary]
    #[arg(long, value_delimiter = ',')]
    pub encoding: Vec<Encoding>,
    /// Write the scheme as lines of text
    #[arg(long, value_name = "FILE")]
    pub write_scheme: Option<PathBuf>,
    /// Split monomials as this file says; --scheme splits the others
    #[arg(long, value_name = "FILE")]
    pub scheme_file: Option<PathBuf>,
    /// Write the multipliers and the moment matrix of the SDP as JSON
    #[arg(long, value_name = "FILE")]
    pub multipliers: Option<PathBuf>,
    /// Solve the SDP to this relative accuracy
    #[arg(long, value_name = "T", value_parser = tolerance)]
    pub tolerance: Option<f64>,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct ExplainArgs {
    /// Print the model after a pass as .pqm; without a name, after the last one
    #[arg(long, value_name = "PASS", num_args = 0..=1, default_missing_value = "last")]
    pub ir: Option<String>,
    /// Show only this constraint or family, with its loops unrolled and its data put in
    #[arg(long, value_name = "NAME")]
    pub constraint: Option<String>,
    /// Write the scheme as a Graphviz graph
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    #[command(flatten)]
    pub common: ReformulateArgs,
    #[command(flatten)]
    pub choices: ChoiceArgs,
}

#[derive(Clone, Debug)]
pub struct SchemeUnion(pub Vec<SchemeKind>);

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct CompareArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// A scheme, or a comma list for their union; repeat the flag to compare several
    #[arg(long, value_parser = |text: &str| scheme_union(text).map(SchemeUnion))]
    pub scheme: Vec<SchemeUnion>,
    /// The reformulations to compare
    #[arg(long, value_delimiter = ',')]
    pub reformulate: Vec<Quadratization>,
    /// The convexifications to compare
    #[arg(long, value_delimiter = ',')]
    pub convexify: Vec<Convexification>,
    #[command(flatten)]
    pub skips: SkipArgs,
    /// The value that gaps refer to [default: the best that a solve finds in 10 s]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub optimum: Option<f64>,
    /// Also run branch and bound on each reformulation
    #[arg(long)]
    pub solve: bool,
    /// Print the table as CSV
    #[arg(long)]
    pub csv: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
    #[command(flatten)]
    pub choices: ChoiceArgs,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct EvalArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// A solution as pqmc or another solver writes it
    pub solution: PathBuf,
    /// The format of the export that was solved; needed for bqm-spin, and for opb if the model has names like x1
    #[arg(long, value_parser = formats(Format::is_written))]
    pub format: Option<Format>,
    /// Accepted so that the flags of an export can be repeated; the result does not depend on them
    #[command(flatten)]
    pub phases: PhaseArgs,
    #[command(flatten)]
    pub choices: ChoiceArgs,
}

#[derive(Clone, Debug, Default, Args)]
#[non_exhaustive]
pub struct VerifyArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// The file of solve --certificate
    pub certificate: PathBuf,
}

impl Default for LimitArgs {
    fn default() -> Self {
        Self { time_limit: None, memory_limit: SolveOptions::default().memory_limit }
    }
}

impl Default for QuestionArgs {
    fn default() -> Self {
        Self {
            best: None,
            all_optima: false,
            pareto: false,
            max_solutions: SolveOptions::MAX_SOLUTIONS,
            count_optima: false,
            conflict: false,
        }
    }
}

/// Fails if an option is given with one of some others, each of which comes with whether it is.
pub(super) fn exclude(option: &str, is_given: bool, others: &[(&str, bool)]) -> pqmc::Result<()> {
    match others.iter().find(|other| is_given && other.1) {
        Some((other, _)) => {
            Err(Diagnostic::new(Severity::Usage, format!("--{option} cannot be used with --{other}")))
        }
        None => Ok(()),
    }
}

impl SolveArgs {
    pub(super) fn check(&self) -> pqmc::Result<()> {
        let (questions, report) = (&self.questions, ("report", self.report.is_some()));
        let of_one_run = [
            ("checkpoint", self.checkpoint.is_some()),
            ("part", self.part.is_some()),
            ("certificate", self.certificate.is_some()),
        ];
        let of_own_engines = [
            ("engine", self.engine != Engine::Auto),
            ("start", self.start.is_some()),
            ("statistics", self.statistics),
            ("duals", self.duals),
            ("best", questions.best.is_some()),
            ("all-optima", questions.all_optima),
            ("pareto", questions.pareto),
            ("count-optima", questions.count_optima),
            ("conflict", questions.conflict),
        ];
        exclude("solver", self.solver.is_some(), &[&of_one_run[..], &of_own_engines].concat())?;
        exclude("sweep", !self.sweep.is_empty(), &[&of_one_run[..], &[report]].concat())
    }
}

impl SkipArgs {
    pub(super) fn phases(&self) -> Phases {
        let mut phases = Phases::default();
        phases.symmetry = !self.no_symmetry;
        phases.presolve = !self.no_presolve;
        phases
    }
}

impl PhaseArgs {
    pub(super) fn phases(&self) -> Phases {
        let mut phases = self.skips.phases();
        phases.schemes.clone_from(&self.scheme);
        phases.quadratization = self.reformulate;
        phases.convexification = self.convexify;
        phases
    }
}

impl LimitArgs {
    pub(super) fn options(&self, phases: Phases) -> ReformulateOptions {
        let mut options = ReformulateOptions::default();
        options.phases = phases;
        options.time_limit = self.time_limit;
        options.memory_limit = self.memory_limit;
        options
    }
}

impl ReformulateArgs {
    pub(super) fn options(&self) -> ReformulateOptions {
        self.limits.options(self.phases.phases())
    }
}

/// Offers only the formats that suit a flag. The others get the library's refusal, which tells why.
fn formats(suits: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    let values = Format::value_variants()
        .iter()
        .filter_map(|&format| Some(format.to_possible_value()?.hide(!suits(format))));
    PossibleValuesParser::new(values).try_map(|name| Format::from_str(&name, false))
}

fn data_file(text: &str) -> Result<(Option<String>, PathBuf), &'static str> {
    let is_name = |name: &str| !name.is_empty() && !name.contains(['/', '\\', '.']);
    Ok(match text.split_once('=') {
        Some((_, "")) => return Err("expected a file after the `=`"),
        Some((name, path)) if is_name(name) => (Some(name.to_owned()), path.into()),
        _ => (None, text.into()),
    })
}
