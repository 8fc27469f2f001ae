//! From a syntax tree and its inputs to a [`Model`]: loops are unrolled and polynomials expanded.

mod arithmetic;
mod data;
mod declare;
mod evaluate;
mod functions;
mod inputs;
mod loops;
mod resolve;
mod set;
mod statement;
mod value;
mod variables;

use std::rc::Rc;

use self::data::Data;
pub use self::inputs::Inputs;
use self::set::{IndexSets, Key};
use self::value::Value;
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::{Grid, Map, Model, Problem, Stated, Var};
use crate::limits::Tally;
use crate::syntax::tree::{Definition, Expr, Name, Statement, Symbol, Symbols};
use crate::syntax::{parse_model, parse_value};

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
    let mut given = Map::default();
    for (name, file) in &inputs.data {
        let whole = file.span(0..sources.text(*file).len());
        let fields = match name {
            Some(name) => vec![(name.clone(), None, Data { span: whole, is_json_value: false })],
            None => data::top_level_fields(sources, *file)?
                .into_iter()
                .map(|(name, place, data)| (name, Some(place), data))
                .collect(),
        };
        for (name, place, data) in fields {
            let locate = |error: Diagnostic| place.into_iter().fold(error, Diagnostic::at);
            resolve::check_input("--data", &name, &statements, &symbols).map_err(locate)?;
            if given.insert(symbols.intern(&name), Given::Data(data)).is_some() {
                return Err(locate(Diagnostic::error(format!("the data give `{name}` twice"))));
            }
        }
    }
    for (name, text) in &inputs.defines {
        resolve::check_input(&format!("-D {name}"), name, &statements, &symbols)?;
        let source = sources.add(format!("-D {name}"), text);
        given.insert(symbols.intern(name), Given::Expr(parse_value(sources, source, &mut symbols)?));
    }
    resolve::check_names(&statements, &given, &symbols)?;
    Elaborator::new(sources, inputs, &symbols, &given).run(&statements)
}

/// A value from outside the model.
enum Given {
    Expr(Expr),
    Data(Data),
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
    sources: &'a mut Sources,
    inputs: &'a Inputs,
    given: &'a Map<Symbol, Given>,
    warnings: Vec<Diagnostic>,
    globals: Map<Symbol, (Span, Entity<'a>)>,
    /// Loop indices and arguments. An error leaves them in place, to be shown with it.
    locals: Vec<(Symbol, Value)>,
    /// Where the locals of the innermost call start.
    frame: usize,
    /// The members that the enclosing `for` blocks stand at.
    block_key: Key,
    depth: usize,
    steps: Tally,
    memory: Tally,
    model: Problem<Stated>,
    grids: Vec<Grid>,
    objective: Option<Span>,
    constraint_names: Map<String, Span>,
}

impl<'a> Elaborator<'a> {
    fn new(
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

    fn run(mut self, statements: &'a [Statement]) -> Result<Compiled> {
        for statement in statements {
            self.execute(statement).map_err(|error| self.with_loop_values(error))?;
        }
        self.warnings.extend(self.unused_variables());
        Ok(Compiled { warnings: self.warnings, model: Model::new(self.model, self.grids) })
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
