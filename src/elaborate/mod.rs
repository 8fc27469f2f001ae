//! From a syntax tree and its inputs to a [`Model`]: loops are unrolled into an expression graph.

mod arithmetic;
mod builtins;
mod conditions;
mod constraints;
mod data;
mod declare;
mod describe;
mod element;
mod evaluate;
mod functions;
mod given;
mod include;
mod inputs;
mod loops;
mod names;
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

pub use self::builtins::{BUILTINS, Builtin};
#[cfg(feature = "workbooks")]
pub(crate) use self::data::NEVER_CALCULATED;
pub(crate) use self::data::{Field, fields};
use self::describe::Describer;
use self::given::given_values;
use self::include::Program;
pub use self::include::normalized;
pub use self::inputs::Inputs;
pub use self::names::{Declaration, Names, Occurrence, Role};
use self::resolve::Resolver;
use self::state::Elaborator;
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::{Draft, Map, Model, Var};
use crate::limits::Limit;
use crate::syntax::tree::{Statement, Symbols};

/// Errors after these are left for the next run.
const MOST_ERRORS: usize = 10;
/// An editor has no data from a command line, and each parameter without them is an error.
const MOST_SURVEYED_ERRORS: usize = 200;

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
    run(sources, source, inputs, None)
}

/// As [`compile`], and says after each statement what it has declared: the place of a name, and its value or size.
/// It runs what it can of a model with syntax errors, and its errors carry the warnings too.
///
/// # Errors
///
/// As for [`compile`].
pub fn survey(
    sources: &mut Sources,
    source: SourceId,
    inputs: &Inputs,
    report: &mut dyn FnMut(Span, String),
) -> Result<Compiled> {
    run(sources, source, inputs, Some(Describer::new(report)))
}

/// Parses the text and what it includes, and resolves the names. That takes no longer than reading them.
pub fn names(sources: &mut Sources, source: SourceId, inputs: &Inputs) -> Names {
    let mut symbols = Symbols::default();
    let Program { statements, includes, mut faults, lacks_a_text, .. } =
        Program::of(sources, source, inputs, &mut symbols);
    let names = Resolver::new(&statements, &Map::default(), &[], &symbols).names();
    faults.extend(names.faults.into_iter().filter(|_| !lacks_a_text));
    Names { includes, faults, ..names }
}

fn run(
    sources: &mut Sources,
    source: SourceId,
    inputs: &Inputs,
    describer: Option<Describer>,
) -> Result<Compiled> {
    let mut symbols = Symbols::default();
    let Program { statements, folders, mut faults, lacks_a_text, .. } =
        Program::of(sources, source, inputs, &mut symbols);
    let (given, entries) = match faults.is_empty() {
        true => {
            given_values(inputs, &statements, sources, &mut symbols).map_err(|fault| fault.coded("data"))?
        }
        false => Default::default(),
    };
    let misnamed = Resolver::new(&statements, &given, &entries, &symbols).faults();
    if lacks_a_text || !faults.is_empty() && describer.is_none() {
        faults.extend(misnamed.values().flatten().filter(|_| !lacks_a_text).cloned());
        Diagnostic::of_all(faults.drain(..).take(MOST_ERRORS)).map_or(Ok(()), Err)?;
    }
    Elaborator { given_entries: &entries, folders, ..Elaborator::new(sources, inputs, &symbols, &given) }.run(
        &statements,
        faults,
        misnamed,
        describer,
    )
}

impl<'a> Elaborator<'a> {
    /// A statement that fails is left out, and so is one that needs what it would have declared.
    fn run(
        mut self,
        statements: &'a [Statement],
        mut faults: Vec<Diagnostic>,
        mut misnamed: Map<usize, Vec<Diagnostic>>,
        mut describer: Option<Describer>,
    ) -> Result<Compiled> {
        let most = if describer.is_some() { MOST_SURVEYED_ERRORS } else { MOST_ERRORS };
        for (at, statement) in statements.iter().enumerate() {
            if let Some(own) = misnamed.swap_remove(&at) {
                faults.extend(own);
                self.give_up_on(statement);
            } else if let Err(fault) = self.execute(statement) {
                let is_hopeless = Limit::is_refusal(fault.message());
                let code = if is_hopeless {
                    "limit"
                } else if self.is_in_data(&fault) {
                    "data"
                } else {
                    "evaluation"
                };
                faults
                    .extend((!self.has_met_failure.take()).then(|| self.with_loop_values(fault).coded(code)));
                if is_hopeless || self.inputs.is_cancelled() {
                    break;
                }
                self.give_up_on(statement);
            }
            describer.iter_mut().for_each(|describer| describer.after(statement, &self));
            if faults.len() >= most {
                break;
            }
        }
        faults.extend(misnamed.into_values().flatten());
        faults.truncate(most);
        if describer.is_some() && !faults.is_empty() {
            faults.append(&mut self.warnings);
        }
        Diagnostic::of_all(faults).map_or(Ok(()), Err)?;
        self.finish()
    }

    fn is_in_data(&self, fault: &Diagnostic) -> bool {
        let given = self.inputs.data.iter().map(|(_, file)| *file);
        let mut files = self.files.values().map(|whole| whole.source).chain(given);
        fault.labels().first().is_some_and(|label| files.any(|file| file == label.source))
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
