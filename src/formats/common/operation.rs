//! The operators of other solvers' files.

use crate::diagnostic::Span;
use crate::ir::{Formula, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Sum,
    Subtract,
    Negate,
    Multiply,
    Divide,
    Power,
    Square,
    Root,
    Abs,
    Max,
    Min,
    If,
    /// Whether a number is not zero.
    Truth,
    AtLeast,
    Equal,
    Any,
    All,
    Distinct,
}

impl Operation {
    /// `None` where any number of operands will do.
    pub fn arity(self) -> Option<usize> {
        match self {
            Self::Negate | Self::Square | Self::Root | Self::Abs | Self::Truth => Some(1),
            Self::Subtract | Self::Divide | Self::Power | Self::AtLeast | Self::Equal => Some(2),
            Self::If => Some(3),
            Self::Sum | Self::Multiply | Self::Max | Self::Min | Self::Any | Self::All | Self::Distinct => {
                None
            }
        }
    }
}

/// An operation that waits for the domains.
#[derive(Debug)]
pub(crate) struct Deferred {
    pub column: Var,
    pub operation: Operation,
    pub operands: Vec<Formula>,
    pub span: Span,
}
