//! From a syntax tree and its inputs to a [`Model`]: loops are unrolled into an expression graph.

mod arithmetic;
mod conditions;
mod constraints;
mod data;
mod declare;
mod evaluate;
mod functions;
mod inputs;
mod loops;
mod reading;
mod resolve;
mod set;
mod set_operations;
mod state;
mod statement;
mod value;
mod variables;

use self::data::Data;
#[cfg(feature = "workbooks")]
pub(crate) use self::data::NEVER_CALCULATED;
pub(crate) use self::data::{Field, fields};
pub use self::inputs::Inputs;
use self::state::{Elaborator, Given};
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources};
use crate::ir::{Map, Model};
use crate::limits::Limit;
use crate::syntax::tree::{Statement, Symbols};
use crate::syntax::{parse_model, parse_value};

/// Errors after these are left for the next run.
const MOST_ERRORS: usize = 10;

/// A model, and what the user should know about its source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The model.
    pub model: Model,
    /// Warnings, such as for unused variables.
    pub warnings: Vec<Diagnostic>,
    /// The starting point that an `.nl` file gives, with a value for each variable. It need not be feasible.
    pub start: Option<Vec<f64>>,
}

impl From<Model> for Compiled {
    fn from(model: Model) -> Self {
        Self { model, warnings: Vec::new(), start: None }
    }
}

/// Compiles the `.pqm` text `source`. The texts of `inputs` join `sources`, so errors can quote them.
///
/// # Errors
///
/// The first fault in the text or the inputs, with [others](Diagnostic::others) that do not follow from it.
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
    let misnamed = resolve::check_names(&statements, &given, &symbols);
    Elaborator::new(sources, inputs, &symbols, &given).run(&statements, misnamed)
}

impl<'a> Elaborator<'a> {
    /// A statement that fails is left out, and so is one that needs what it would have declared.
    fn run(mut self, statements: &'a [Statement], mut misnamed: Map<usize, Diagnostic>) -> Result<Compiled> {
        let mut faults = Vec::new();
        for (at, statement) in statements.iter().enumerate() {
            let outcome = misnamed.swap_remove(&at).map_or_else(|| self.execute(statement), Err);
            let Err(fault) = outcome else { continue };
            let is_hopeless = Limit::is_refusal(fault.message());
            faults.extend((!self.has_met_failure.take()).then(|| self.with_loop_values(fault)));
            if is_hopeless || faults.len() == MOST_ERRORS {
                break;
            }
            self.give_up_on(statement);
        }
        Diagnostic::of_all(faults).map_or(Ok(()), Err)?;
        let (graph, grids) = (std::mem::take(&mut self.graph), std::mem::take(&mut self.grids));
        let mut warnings = std::mem::take(&mut self.warnings);
        let model = graph
            .finish(grids, |expanded, position| warnings.extend(self.unused_variables(expanded, position)))?;
        Ok(Compiled { warnings, ..model.into() })
    }
}
