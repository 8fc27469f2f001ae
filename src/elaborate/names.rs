//! Where each name of a model is declared and used.

use crate::diagnostic::{Diagnostic, SourceId, Span};

/// What a name is declared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `set`.
    Set,
    /// `param`.
    Parameter,
    /// `var`.
    Variable,
    /// `let` without arguments.
    Value,
    /// `let` with them.
    Function,
    /// One of those.
    Argument,
    /// The name that a loop binds.
    Index,
    /// `minimize` or `maximize`.
    Objective,
    /// `constraint`.
    Constraint,
    /// `output`.
    Output,
}

/// One thing that a model declares.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    /// What it is.
    pub role: Role,
    /// Its name, or the keyword of an objective or a constraint that has none.
    pub span: Span,
    /// For an index, the set that it runs through.
    pub set: Option<Span>,
    /// Whether it takes a subscript.
    pub is_indexed: bool,
}

/// A name in the text.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    /// Where it stands.
    pub span: Span,
    /// The position of what it stands for among the declarations.
    pub declaration: usize,
    /// Whether it is declared here. Each branch of an `if` may declare the same thing.
    pub declares: bool,
}

/// What is known of a model before any loop runs or any data are read.
#[derive(Debug, Default)]
pub struct Names {
    /// In the order of the text.
    pub declarations: Vec<Declaration>,
    /// Those of names that are declared.
    pub occurrences: Vec<Occurrence>,
    /// The path in each `include`, and the text that it has brought in.
    pub includes: Vec<(Span, SourceId)>,
    /// The errors of syntax and of names.
    pub faults: Vec<Diagnostic>,
}
