//! From a syntax tree and its inputs to a [`Model`]: loops are unrolled and polynomials expanded.

mod arithmetic;
mod declare;
mod evaluate;
mod functions;
mod loops;
mod resolve;
mod set;
mod statement;
mod value;

use std::rc::Rc;

use self::set::{IndexSets, Key};
use self::value::Value;
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::{Map, Model, Var};
use crate::syntax::tree::{Definition, Expr, Name, Statement, Symbol, Symbols};
use crate::syntax::{parse_model, parse_value};

/// What a model is given from outside.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    defines: Vec<(String, String)>,
}

impl Inputs {
    /// Gives a parameter or a set the value of an expression, as `-D name=value` does.
    #[must_use]
    pub fn define(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.defines.push((name.into(), value.to_string()));
        self
    }

    /// For models that come without parameters.
    pub(crate) fn refuse_any(&self) -> Result<()> {
        self.defines.first().map_or(Ok(()), |(name, _)| {
            Err(Diagnostic::error(format!("-D {name}: only a .pqm model has parameters and sets")))
        })
    }
}

/// A model, and what the user should know about its source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The expanded model.
    pub model: Model,
    /// Warnings, such as for unused variables.
    pub warnings: Vec<Diagnostic>,
}

impl From<Model> for Compiled {
    fn from(model: Model) -> Self {
        Self { model, warnings: Vec::new() }
    }
}

/// Compiles the `.pqm` text `source`. The texts of `inputs` join `sources`, so errors can quote them.
///
/// # Errors
///
/// The first fault in the text or the inputs.
pub fn compile(sources: &mut Sources, source: SourceId, inputs: &Inputs) -> Result<Compiled> {
    let mut symbols = Symbols::default();
    let statements = parse_model(sources, source, &mut symbols)?;
    let mut defines = Map::default();
    for (name, text) in &inputs.defines {
        let source = sources.add(format!("-D {name}"), text);
        defines.insert(symbols.intern(name), parse_value(sources, source, &mut symbols)?);
    }
    resolve::check_names(&statements, &defines, &symbols)?;
    Elaborator::new(&symbols, &defines).run(&statements)
}

/// What a declared name stands for.
enum Entity<'a> {
    Value(Value),
    Table(Rc<IndexSets>, Vec<Value>),
    Variables(Rc<IndexSets>, Var),
    Function(&'a Definition),
}

struct Elaborator<'a> {
    symbols: &'a Symbols,
    defines: &'a Map<Symbol, Expr>,
    globals: Map<Symbol, (Span, Entity<'a>)>,
    /// Loop indices and arguments. An error leaves them in place, to be shown with it.
    locals: Vec<(Symbol, Value)>,
    /// Where the locals of the innermost call start.
    frame: usize,
    /// The members that the enclosing `for` blocks stand at.
    block_key: Key,
    depth: usize,
    steps: usize,
    model: Model,
    objective: Option<Span>,
    constraint_names: Map<String, Span>,
}

impl<'a> Elaborator<'a> {
    fn new(symbols: &'a Symbols, defines: &'a Map<Symbol, Expr>) -> Self {
        Self {
            symbols,
            defines,
            globals: Map::default(),
            locals: Vec::new(),
            frame: 0,
            block_key: Key::new(),
            depth: 0,
            steps: 0,
            model: Model::default(),
            objective: None,
            constraint_names: Map::default(),
        }
    }

    fn run(mut self, statements: &'a [Statement]) -> Result<Compiled> {
        for statement in statements {
            self.execute(statement).map_err(|error| self.with_loop_values(error))?;
        }
        Ok(Compiled { warnings: self.unused_variables(), model: self.model })
    }

    fn text(&self, name: Name) -> &'a str {
        self.symbols.text(name.symbol)
    }

    fn with_loop_values(&self, error: Diagnostic) -> Diagnostic {
        let shown = self.locals.iter().filter_map(|(symbol, value)| {
            value.as_constant_text().map(|text| format!("{} = {text}", self.symbols.text(*symbol)))
        });
        match shown.collect::<Vec<_>>() {
            values if values.is_empty() => error,
            values => error.note(format!("with {}", values.join(", "))),
        }
    }
}
