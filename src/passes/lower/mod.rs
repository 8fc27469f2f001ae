//! Passes that write one kind of variable or constraint in terms of a simpler one.

pub(crate) mod continuous;
pub(crate) mod integers;
mod logic;
mod penalize;
pub(crate) mod signs;

pub(crate) use self::integers::to_bits;
pub(crate) use self::logic::{Lowered, lower_logic, lower_logic_within};
pub(crate) use self::penalize::{
    indicator, squared_violation, strictness, sufficient_weight, take_as_penalties,
};

pub(crate) use self::signs::to_binary;
