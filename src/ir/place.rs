//! Where a constraint stands in its source.

use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// Its position among the constraints.
    pub row: usize,
    pub span: Span,
    /// For one without a name, as in "i = 3, j = 1".
    pub loop_values: Box<str>,
}

impl Place {
    pub fn new(row: usize, span: Span) -> Self {
        Self { row, span, loop_values: Box::default() }
    }
}
