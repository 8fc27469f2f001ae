//! From a syntax tree and its inputs to a [`Model`]: loops are unrolled into an expression graph.

mod arithmetic;
mod conditions;
mod constraints;
mod data;
mod declare;
mod element;
mod evaluate;
mod functions;
mod include;
mod inputs;
mod loops;
mod order;
mod piecewise;
mod reading;
mod resolve;
mod selections;
mod set;
mod set_operations;
mod state;
mod statement;
mod value;
mod variables;

use std::sync::Arc;

use self::data::Data;
#[cfg(feature = "workbooks")]
pub(crate) use self::data::NEVER_CALCULATED;
pub(crate) use self::data::{Field, fields};
use self::include::Program;
pub use self::inputs::Inputs;
use self::state::{Elaborator, Given, GivenEntry};
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources};
use crate::ir::{Draft, EntryName, Map, Model, Var};
use crate::limits::Limit;
use crate::syntax::parse_value;
use crate::syntax::tree::{Statement, Symbols};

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
    let Program { statements, folders, .. } = Program::of(sources, source, inputs, &mut symbols)?;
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
    let mut entries = Vec::new();
    for (name, text) in &inputs.defines {
        let array = Some(EntryName::of(name).array.trim()).filter(|array| !array.is_empty());
        resolve::check_input(&format!("-D {name}"), array.unwrap_or(name), &statements, &symbols)?;
        let (symbol, source) =
            (symbols.intern(array.unwrap_or(name)), sources.add(format!("-D {name}"), text));
        let value = parse_value(sources, source, &mut symbols)?;
        let is_set =
            |statement: &Statement| matches!(statement, Statement::Set { name, .. } if name.symbol == symbol);
        match array {
            Some(set) if statements.iter().flat_map(Statement::with_branches).any(is_set) => {
                return Err(Diagnostic::error(format!("-D {name}: `{set}` is a set, which has no entries")));
            }
            Some(_) => entries.push(GivenEntry { symbol, name: name.clone(), value }),
            None => _ = given.insert(symbol, Given::Expr(value)),
        }
    }
    let misnamed = resolve::check_names(&statements, &given, &entries, &symbols);
    Elaborator { given_entries: &entries, folders, ..Elaborator::new(sources, inputs, &symbols, &given) }
        .run(&statements, misnamed)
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
        self.finish()
    }

    fn finish(mut self) -> Result<Compiled> {
        let (mut graph, grids) = (std::mem::take(&mut self.graph), std::mem::take(&mut self.grids));
        let mut is_used = vec![false; graph.draft.problem.variables.len()];
        let inspect = |expanded: &Draft, position: &dyn Fn(Var) -> Var| {
            let frequencies = expanded.frequencies();
            (0..)
                .zip(&mut is_used)
                .for_each(|(var, is_used)| *is_used |= frequencies[position(var) as usize] > 0);
        };
        let mut model = if self.objectives.len() > 1 {
            graph.finish_with_objectives(std::mem::take(&mut self.objectives), grids, inspect)?
        } else {
            if let Some(only) = self.objectives.pop() {
                graph.draft.problem.sense = only.sense;
                graph.set_objective(only.value);
            }
            graph.finish(grids, inspect)?
        };
        let unused = self.unused_variables(&is_used);
        model.labels = Arc::new(self.labels);
        Ok(Compiled { warnings: [self.warnings, unused].concat(), ..model.into() })
    }
}
