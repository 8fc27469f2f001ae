//! How a solve ended.

use std::fmt;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The solution is proven to be optimal, to within the gap that was asked for.
    Optimal,
    /// It is proven that there is no solution.
    Infeasible,
    /// The time ran out.
    TimeLimit,
    /// A proof would take more memory than the limit.
    MemoryLimit,
    /// The caller stopped the solve.
    Interrupted,
    /// No proof was sought, or only of one part.
    Feasible,
    /// The search ended, but rounding errors leave its claim in doubt.
    NumericalTrouble,
    /// It is proven that there are solutions better than any given value.
    Unbounded,
}

/// The word of the JSON output.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::TimeLimit => "time_limit",
            Self::MemoryLimit => "memory_limit",
            Self::Interrupted => "interrupted",
            Self::Feasible => "feasible",
            Self::NumericalTrouble => "numerical_trouble",
            Self::Unbounded => "unbounded",
        })
    }
}
