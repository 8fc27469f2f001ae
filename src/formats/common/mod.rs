//! What the readers share, and what the writers do.

mod apply;
mod finish;
mod import;
mod names;
mod operation;
mod special;
mod wrap;

pub(crate) use self::import::{
    Column, Import, Line, check_declared, exact_number, lines, saturated_side, side, unsupported,
};
pub(crate) use self::names::{legal_names, variable_names};
pub(crate) use self::operation::Operation;
pub(crate) use self::special::{Indicator, Node};
pub(crate) use self::wrap::{Wrapped, signed};
