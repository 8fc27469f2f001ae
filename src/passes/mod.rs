//! Passes from model to model, each with its postsolve to the variables before it.
//!
//! The order is fixed. [`prepare`] gives a model over 0/1 and reals to minimize, [`simplify`] fixes variables of it, and
//! [`lift`] runs the three phases: scheme, quadratic reformulation and convexification.

mod choices;
mod convexify;
mod disjoint_sets;
mod lower;
mod multipliers;
mod options;
mod phases;
mod pipeline;
mod postsolve;
mod prepare;
mod presolve;
mod quadratize;
mod qubo;
mod reformulation;
mod scaling;
mod sequence;
mod symmetry;
mod trace;

pub use self::choices::{Encoding, Penalty, Weight};
pub(crate) use self::lower::{
    Lowered, indicator, lower_logic, lower_logic_within, squared_violation, to_binary,
};
pub use self::options::ReformulateOptions;
pub(crate) use self::phases::Plan;
pub use self::phases::{Convexification, Phases, Quadratization, SchemeKind};
pub(crate) use self::pipeline::lift;
pub(crate) use self::postsolve::Postsolve;
pub(crate) use self::prepare::{prepare_as_stated, prepare_for_solutions};
pub(crate) use self::presolve::{
    Component, Implication, Infinity, Reach, components, fix_variables, presolve, restrict,
};
pub use self::quadratize::SchemeFile;
pub(crate) use self::quadratize::{Lifted, Scheme};
pub(crate) use self::qubo::{Qubo, Tuner};
pub use self::reformulation::Reformulation;
pub(crate) use self::scaling::{Scaling, rescale};
pub(crate) use self::sequence::{PresolveOptions, PresolveStage, Presolver};
pub(crate) use self::symmetry::{Symmetry, mirror_cases};
pub use self::trace::Stage;
pub(crate) use self::trace::Trace;
