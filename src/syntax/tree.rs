//! The syntax tree of the `.pqm` language.

use std::rc::Rc;

use crate::diagnostic::Span;
use crate::ir::{Relation, Sense, Set, Stated};

/// An interned identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(usize);

#[derive(Debug, Default)]
pub(crate) struct Symbols(Set<String>);

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        Symbol(self.0.get_index_of(text).unwrap_or_else(|| self.0.insert_full(text.to_owned()).0))
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.0[symbol.0]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Param(Param),
    Set { name: Name, within: Option<Expr>, value: Option<Expr> },
    Var(VarDeclaration),
    Let(Definition),
    Objective { keyword: Span, name: Option<Name>, sense: Sense, value: Expr },
    Constraint { keyword: Span, name: Option<Name>, subscript: Vec<Expr>, family: Generator, relation: Expr },
    Output { name: Name, index: Generator, value: Expr },
    If { condition: Expr, then: Vec<Statement>, otherwise: Vec<Statement> },
    Assert { condition: Expr, message: Option<Rc<str>> },
    For { generator: Generator, body: Vec<Statement> },
    Include { path: Rc<str>, span: Span },
    // One with a syntax error, and the names that it may be meant to declare.
    Error { names: Vec<Name> },
}

#[derive(Debug)]
pub(crate) struct Param {
    pub name: Name,
    pub index: Generator,
    /// `None` if it follows from the value.
    pub kind: Option<ParamKind>,
    pub value: Option<Expr>,
    /// For the entries that a file lacks.
    pub default: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParamKind {
    Int,
    Real,
    Text,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: Name,
    pub arguments: Vec<Name>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VarKind {
    Binary,
    Sign,
    Int,
    Real,
    Text,
}

#[derive(Debug)]
pub(crate) struct VarDeclaration {
    pub name: Name,
    pub index: Generator,
    pub kind: VarKind,
    /// What follows `in`.
    pub range: Option<Expr>,
    /// What follows `>=` and `<=`.
    pub bounds: [Option<Expr>; 2],
}

/// `i in V, (j, k) in E where i < j`: the head of a loop, or the index sets of a declaration.
#[derive(Debug, Default)]
pub(crate) struct Generator {
    pub binders: Vec<Binder>,
    pub filter: Option<Box<Expr>>,
}

/// `(j, k) in E`. An index set of a declaration may go without names.
#[derive(Debug)]
pub(crate) struct Binder {
    pub names: Vec<Name>,
    pub set: Expr,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Int(i64),
    Real(Stated),
    Text(Rc<str>),
    Name(Name),
    Subscript(Name, Vec<Expr>),
    Call(Name, Vec<Expr>),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    SetOf(Vec<Expr>),
    SetWhere(Generator),
    SetOfEach(Generator, Box<Expr>),
    /// A character of a string or a part of a tuple that is not just a name.
    Part(Box<[Expr; 2]>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left. A long sum is wide, not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Aggregate(Aggregate, Generator, Box<Expr>),
    If(Box<[Expr; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Compare(Relation),
    In,
    NotIn,
    Union,
    Without,
    Inter,
    Range,
    By,
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Sum,
    Prod,
    Min,
    Max,
    Forall,
    Exists,
    AllDifferent,
}

impl Generator {
    /// Whether it runs through the plain product of its sets: there is no filter, and no set uses an index.
    pub fn is_product(&self) -> bool {
        let is_index =
            |name: &Name| self.binders.iter().flat_map(|b| &b.names).any(|n| n.symbol == name.symbol);
        let names = self.binders.iter().flat_map(|binder| &binder.names);
        let repeats = names.clone().map(|name| name.symbol).collect::<Set<_>>().len() < names.count();
        self.filter.is_none() && !repeats && !self.binders.iter().any(|binder| binder.set.mentions(&is_index))
    }

    fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.binders.iter().map(|binder| &binder.set).chain(self.filter.as_deref())
    }
}

impl Operator {
    /// Whether it gives a condition.
    pub fn is_logical(self) -> bool {
        use Operator::*;
        matches!(self, Iff | Implies | Or | Xor | And | Compare(_) | In | NotIn)
    }
}

impl Statement {
    /// The statement, and those in its `if` blocks, whose declarations outlast them.
    pub fn with_branches(&self) -> Vec<&Self> {
        match self {
            Self::If { then, otherwise, .. } => {
                then.iter().chain(otherwise).flat_map(Self::with_branches).collect()
            }
            _ => vec![self],
        }
    }

    /// What is missing if the statement fails.
    pub fn possible_names(&self) -> Vec<Name> {
        match self {
            Self::Error { names } => names.clone(),
            Self::Objective { name, .. } => Vec::from_iter(*name),
            _ => Vec::from_iter(self.declared_name()),
        }
    }

    pub fn declared_name(&self) -> Option<Name> {
        match self {
            Self::Param(Param { name, .. }) | Self::Let(Definition { name, .. }) => Some(*name),
            Self::Var(VarDeclaration { name, .. }) => Some(*name),
            Self::Set { name, .. } | Self::Output { name, .. } => Some(*name),
            _ => None,
        }
    }
}

impl Expr {
    /// Whether its form alone shows that it is a condition.
    pub fn is_condition(&self) -> bool {
        match &self.kind {
            ExprKind::Chain(_, links) => links[0].0.is_logical(),
            ExprKind::If(parts) => parts[1].is_condition(),
            ExprKind::Aggregate(kind, ..) => {
                matches!(kind, Aggregate::Forall | Aggregate::Exists | Aggregate::AllDifferent)
            }
            kind => matches!(kind, ExprKind::Not(_)),
        }
    }

    fn mentions(&self, is_wanted: &dyn Fn(&Name) -> bool) -> bool {
        let inside = |expr: &Expr| expr.mentions(is_wanted);
        match &self.kind {
            ExprKind::Int(_) | ExprKind::Real(_) | ExprKind::Text(_) => false,
            ExprKind::Name(name) => is_wanted(name),
            ExprKind::Subscript(_, parts) | ExprKind::Call(_, parts) => parts.iter().any(inside),
            ExprKind::Tuple(parts) | ExprKind::List(parts) | ExprKind::SetOf(parts) => {
                parts.iter().any(inside)
            }
            ExprKind::SetWhere(generator) => generator.parts().any(inside),
            ExprKind::Negate(inner) | ExprKind::Not(inner) => inside(inner),
            ExprKind::Chain(first, links) => {
                inside(first) || links.iter().any(|(_, operand)| inside(operand))
            }
            ExprKind::Part(parts) => parts.iter().any(inside),
            ExprKind::Aggregate(_, generator, body) | ExprKind::SetOfEach(generator, body) => {
                generator.parts().any(inside) || inside(body)
            }
            ExprKind::If(parts) => parts.iter().any(inside),
        }
    }
}
