//! Passes that shrink a problem or its box, and keep an optimum.

mod big_m;
mod cliques;
mod components;
mod defined;
mod doubleton;
mod dual_fixing;
mod epigraph;
mod finite_bounds;
mod fix;
mod level_set;
mod linear;
mod loose_bounds;
mod magnitude;
mod persistency;
mod rescale;
mod restrict;
mod squares;
mod vertices;

pub(crate) use self::big_m::{Implication, linearize_implications};
pub(crate) use self::components::{Component, components};
pub(crate) use self::defined::{minimize_out, substitute_copies, substitute_defined};
pub(crate) use self::doubleton::substitute_doubletons;
pub(crate) use self::dual_fixing::drop_columns;
pub(crate) use self::epigraph::fold;
pub(crate) use self::finite_bounds::{Infinity, confine};
pub(crate) use self::fix::fix_variables;
pub(crate) use self::linear::presolve_linear;
pub(crate) use self::loose_bounds::narrow_loose_bounds;
pub(crate) use self::magnitude::square_magnitude;
pub(crate) use self::persistency::{Reach, presolve};
pub(crate) use self::rescale::rescale as rescale_box;
pub(crate) use self::restrict::restrict;
pub(crate) use self::squares::linearize_squares;
pub(crate) use self::vertices::to_vertices;
