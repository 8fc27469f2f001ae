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
mod state;
mod statement;
mod value;
mod variables;

use self::data::Data;
pub use self::inputs::Inputs;
use self::state::{Elaborator, Given};
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources};
use crate::ir::{Map, Model};
use crate::syntax::tree::{Statement, Symbols};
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

impl<'a> Elaborator<'a> {
    fn run(mut self, statements: &'a [Statement]) -> Result<Compiled> {
        for statement in statements {
            self.execute(statement).map_err(|error| self.with_loop_values(error))?;
        }
        self.warnings.extend(self.unused_variables());
        Ok(Compiled { warnings: self.warnings, model: Model::new(self.model, self.grids) })
    }
}
