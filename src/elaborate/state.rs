//! What the compiler knows while it goes through the statements of a model.

use super::data::Data;
use super::inputs::Inputs;
use super::set::{IndexSets, Key};
use super::value::Value;
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::ir::{Grid, Map, Problem, Stated, Var};
use crate::limits::Tally;
use crate::syntax::tree::{Definition, Expr, Name, Symbol, Symbols};
use std::rc::Rc;

/// A value from outside the model.
pub(super) enum Given {
    Expr(Expr),
    Data(Data),
}

/// What a declared name stands for.
pub(super) enum Entity<'a> {
    Value(Value),
    Table(Rc<IndexSets>, Vec<Value>),
    Variables(Rc<IndexSets>, Var),
    Function(&'a Definition),
}

pub(super) struct Elaborator<'a> {
    pub symbols: &'a Symbols,
    pub sources: &'a mut Sources,
    pub inputs: &'a Inputs,
    pub given: &'a Map<Symbol, Given>,
    pub warnings: Vec<Diagnostic>,
    pub globals: Map<Symbol, (Span, Entity<'a>)>,
    /// Loop indices and arguments. An error leaves them in place, to be shown with it.
    pub locals: Vec<(Symbol, Value)>,
    /// Where the locals of the innermost call start.
    pub frame: usize,
    /// The members that the enclosing `for` blocks stand at.
    pub block_key: Key,
    pub depth: usize,
    pub steps: Tally,
    pub memory: Tally,
    pub model: Problem<Stated>,
    pub grids: Vec<Grid>,
    pub objective: Option<Span>,
    pub constraint_names: Map<String, Span>,
}

impl<'a> Elaborator<'a> {
    pub fn new(
        sources: &'a mut Sources,
        inputs: &'a Inputs,
        symbols: &'a Symbols,
        given: &'a Map<Symbol, Given>,
    ) -> Self {
        Self {
            symbols,
            sources,
            inputs,
            given,
            warnings: Vec::new(),
            globals: Map::default(),
            locals: Vec::new(),
            frame: 0,
            block_key: Key::new(),
            depth: 0,
            steps: Tally::STEPS,
            memory: Tally::MEMORY,
            model: Problem::default(),
            grids: Vec::new(),
            objective: None,
            constraint_names: Map::default(),
        }
    }

    pub fn text(&self, name: Name) -> &'a str {
        self.symbols.text(name.symbol)
    }

    pub fn with_loop_values(&self, error: Diagnostic) -> Diagnostic {
        let shown = self.locals.iter().filter_map(|(symbol, value)| {
            value.as_constant_text().map(|text| format!("{} = {text}", self.symbols.text(*symbol)))
        });
        match shown.collect::<Vec<_>>() {
            values if values.is_empty() => error,
            values => error.note(format!("with {}", values.join(", "))),
        }
    }
}
