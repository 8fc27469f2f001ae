//! Passes that shrink a problem or its box, and keep an optimum.

mod cliques;
mod columns;
mod components;
mod confine;
mod cutoff;
mod defined;
mod derivatives;
mod doubleton;
mod fix;
mod fold;
mod implications;
mod magnitude;
mod narrow;
mod propagate;
mod rescale;
mod restrict;
mod signs;
mod tighten;
mod tighten_exactly;
mod vertices;

pub(crate) use self::columns::drop_columns;
pub(crate) use self::components::{Component, components};
pub(crate) use self::confine::{Infinity, confine};
pub(crate) use self::defined::{minimize_out, substitute_defined};
pub(crate) use self::derivatives::{Reach, presolve};
pub(crate) use self::doubleton::substitute_doubletons;
pub(crate) use self::fix::fix_variables;
pub(crate) use self::fold::fold;
pub(crate) use self::implications::linearize_implications;
pub(crate) use self::magnitude::square_magnitude;
pub(crate) use self::narrow::narrow_loose_bounds;
pub(crate) use self::propagate::{Propagator, Range};
pub(crate) use self::restrict::restrict;
pub(crate) use self::tighten::tighten;
pub(crate) use self::tighten_exactly::tighten_exactly;
pub(crate) use self::vertices::to_vertices;
