//! The other solvers, and how each is called.

use std::fmt;

use clap::ValueEnum;
use pqmc::{Convexification, SolveOptions};

/// The files that they write.
pub const SOLUTION: &str = "solution.sol";
pub const BINARY_SOLUTION: &str = "solution.bin";
pub const IMPROVING_SOLUTIONS: &str = "improving.sol";

/// Another solver, which `--solver` runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is the solver of its name")]
pub enum Solver {
    Highs,
    Cbc,
    Scip,
    Gurobi,
    Cplex,
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

impl Solver {
    pub(super) fn program(self) -> String {
        if self == Self::Gurobi { "gurobi_cl".to_owned() } else { self.to_string() }
    }

    /// The arguments, and the text of the options file for the one solver that needs it.
    pub(super) fn invocation(
        self,
        model: &str,
        may_be_nonconvex: bool,
        seconds: Option<f64>,
        options: &SolveOptions,
    ) -> (Vec<String>, Option<String>) {
        let values =
            [Some(options.gap.unwrap_or(0.0)), seconds, options.threads.map(|threads| threads.get() as f64)];
        let settings = |names: [&'static str; 3]| {
            names.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?)))
        };
        let words = |text: &str| text.split(' ').map(str::to_owned).collect::<Vec<_>>();
        match self {
            Self::Highs => {
                let file = settings(["mip_rel_gap", "time_limit", "threads"])
                    .map(|(name, value)| format!("{name} = {value}\n"));
                let limit = seconds.map_or(String::new(), |seconds| format!(" --time_limit {seconds}"));
                (
                    words(&format!(
                        "--model_file {model} --options_file options.txt --solution_file {SOLUTION}{limit}"
                    )),
                    Some(
                        String::from_iter(file)
                            + &format!(
                                "mip_abs_gap = 0\nmip_improving_solution_save = true\nmip_improving_solution_file = {IMPROVING_SOLUTIONS}\n"
                            ),
                    ),
                )
            }
            Self::Cbc => {
                let flags: String = settings(["ratioGap", "seconds", "threads"])
                    .map(|(name, value)| format!(" {name} {value}"))
                    .collect();
                (
                    words(&format!(
                        "{model} timeMode elapsed{flags} solve solution {SOLUTION} saveSolution {BINARY_SOLUTION}"
                    )),
                    None,
                )
            }
            Self::Gurobi => {
                let flags: String = settings(["MIPGap", "TimeLimit", "Threads"])
                    .map(|(name, value)| format!("{name}={value} "))
                    .collect();
                (
                    words(&format!(
                        "{flags}{}ResultFile={SOLUTION} {model}",
                        if is_convexified(options) { "PreQLinearize=0 " } else { "" }
                    )),
                    None,
                )
            }
            Self::Scip => {
                let mut commands: Vec<_> = settings(["limits gap", "limits time", "lp advanced threads"])
                    .map(|(name, value)| format!("set {name} {value}"))
                    .collect();
                commands.extend([
                    format!("read {model}"),
                    "optimize".to_owned(),
                    format!("write solution {SOLUTION}"),
                    "quit".to_owned(),
                ]);
                (commands.into_iter().flat_map(|command| ["-c".to_owned(), command]).collect(), None)
            }
            Self::Cplex => {
                let mut commands = vec!["-c".to_owned(), format!("read {model}")];
                commands.extend(
                    settings(["mip tolerances mipgap", "timelimit", "threads"])
                        .map(|(name, value)| format!("set {name} {value}")),
                );
                commands.extend(is_convexified(options).then(|| "set preprocessing qtolin 0".to_owned()));
                // Without this, CPLEX refuses a quadratic objective of reals that is not convex.
                commands.extend(may_be_nonconvex.then(|| "set optimalitytarget 3".to_owned()));
                commands.extend(["optimize".to_owned(), format!("write {SOLUTION}"), "quit".to_owned()]);
                (commands, None)
            }
        }
    }
}

fn is_convexified(options: &SolveOptions) -> bool {
    options.phases.convexification != Some(Convexification::None)
}
