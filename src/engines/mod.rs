//! One folder for each engine, and the list of them.

mod convex;
mod cycles;
mod eliminate;
mod heuristic;
mod interface;
mod job;
mod learning;
mod linear;
mod pqcr;
mod quadratic;
mod sparse;
mod spatial;

use std::fmt;
use std::sync::Arc;

use clap::ValueEnum;

pub(crate) use self::eliminate::{CutsetBounds, Resources, narrow_order};
pub(crate) use self::heuristic::HeuristicPool;
pub(crate) use self::interface::{Fit, RunResult, SearchEngine, StopReason};

pub(crate) use self::job::Job;
pub(crate) use self::pqcr::{Identity, NodeWarmStart, Root, conflicts};
use crate::diagnostic::Result;
use crate::ir::Problem;

macro_rules! engines {
    ($($(#[$help:meta])* $name:ident = $number:literal => $method:ty,)*) => {
        /// A method of search.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
        #[non_exhaustive]
        pub enum Engine {
            /// Give most of the time to the engine that is closest to a proof
            #[default]
            Auto = 0,
            $($(#[$help])* $name = $number,)*
        }

        impl Engine {
            pub(crate) fn fit(self, model: &Problem) -> Fit {
                match self {
                    Self::Auto => Fit::OnRequest,
                    _ if !model.is_polynomial() && !self.takes_functions() => Fit::Unable,
                    $(Self::$name => <$method>::fit(model),)*
                }
            }

            /// What a model must have for the engine to take it.
            pub(crate) fn needs(self) -> &'static str {
                match self {
                    Self::Auto => "",
                    $(Self::$name => <$method>::needs(),)*
                }
            }

            /// `None` if it would not fit the memory limit.
            pub(crate) fn start<'a>(self, job: Arc<Job<'a>>) -> Result<Option<Box<dyn SearchEngine<'a> + 'a>>> {
                Ok(match self {
                    Self::Auto => None,
                    $(Self::$name => <$method>::new(job)?.map(|method| Box::new(method) as _),)*
                })
            }
        }
    };
}

// Engines are asked for their estimates in this order, so those that estimate cheaply and well come first.
engines! {
    /// Dynamic programming, for models of small width
    Eliminate = 3 => eliminate::Eliminate,
    /// Branch and bound with a cheap local bound, for sparse models
    Sparse = 4 => sparse::Sparse,
    /// Branch and cut with odd cycles, for sparse max-cut and QUBO
    Cycles = 10 => cycles::Cycles,
    /// Branch and bound with a new semidefinite bound at each node
    Pqcr = 1 => pqcr::Pqcr,
    /// Branch and bound with quadratic programs, for a convex objective under linear constraints
    Quadratic = 9 => quadratic::Quadratic,
    /// Branch and cut with linear programs, for models with constraints or functions
    Linear = 7 => linear::Linear,
    /// Propagation with clause learning, for schedules and logic over integers
    Learning = 8 => learning::Learning,
    /// Branch and bound on boxes, for real variables and wide integers
    Spatial = 5 => spatial::Spatial,
    /// Branch and bound on one convex reformulation, as in the papers
    Convex = 2 => convex::Convex,
    /// Local search, without a proof
    Heuristic = 6 => heuristic::Heuristic,
}

impl Engine {
    pub(crate) fn takes_functions(self) -> bool {
        matches!(self, Self::Auto | Self::Linear | Self::Heuristic)
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}
