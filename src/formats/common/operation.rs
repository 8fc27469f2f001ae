//! The operators of other solvers' files.

use crate::diagnostic::Span;
use crate::ir::{Formula, Function, Relation, Var};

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
    Function(Function),
    Abs,
    Max,
    Min,
    If,
    /// Whether a number is not zero.
    Truth,
    Compare(Relation),
    Any,
    All,
    Distinct,
}

impl Operation {
    pub fn is_arithmetic(self) -> bool {
        matches!(
            self,
            Self::Multiply | Self::Divide | Self::Power | Self::Square | Self::Root | Self::Function(_)
        )
    }

    /// `None` where any number of operands will do.
    pub fn arity(self) -> Option<usize> {
        match self {
            Self::Negate | Self::Square | Self::Root | Self::Abs | Self::Truth | Self::Function(_) => Some(1),
            Self::Subtract | Self::Divide | Self::Power | Self::Compare(_) => Some(2),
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
    /// Whether it becomes a node of the graph, and so do the operations on it.
    pub is_node: bool,
}
