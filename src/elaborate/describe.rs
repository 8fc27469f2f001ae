//! Says what each statement has declared, for an editor to show.

use super::set::{IndexSets, Member};
use super::state::{Elaborator, Entity};
use super::value::Value;
use crate::diagnostic::{Span, counted};
use crate::ir::{Degrees, Map};
use crate::syntax::tree::Statement;

const SHOWN_ENTRIES: usize = 8;
/// Of the operands in an expression with variables.
const SHOWN_DEPTH: usize = 4;

pub(super) struct Describer<'r> {
    report: &'r mut dyn FnMut(Span, String),
    /// How many of the declarations and of the constraints are described.
    globals: usize,
    places: usize,
    degrees: Degrees,
}

impl<'r> Describer<'r> {
    pub fn new(report: &'r mut dyn FnMut(Span, String)) -> Self {
        Self { report, globals: 0, places: 0, degrees: Degrees::default() }
    }

    pub fn after(&mut self, statement: &Statement, state: &Elaborator) {
        for (span, entity) in state.globals[self.globals..].values() {
            description(entity, state).into_iter().for_each(|text| (self.report)(*span, text));
        }
        let (places, mut rows) = (&state.graph.draft.places, Map::<Span, Vec<usize>>::default());
        places[self.places..].iter().for_each(|place| rows.entry(place.span).or_default().push(place.row));
        (self.globals, self.places) = (state.globals.len(), places.len());
        if !rows.is_empty() {
            self.constraints(statement, &rows, state);
        }
    }

    /// `rows` has those that each relation has given.
    fn constraints(&mut self, statement: &Statement, rows: &Map<Span, Vec<usize>>, state: &Elaborator) {
        match statement {
            Statement::For { body, .. } => body.iter().for_each(|inner| self.constraints(inner, rows, state)),
            Statement::If { then, otherwise, .. } => {
                then.iter().chain(otherwise).for_each(|inner| self.constraints(inner, rows, state));
            }
            Statement::Constraint { keyword, name, relation, .. } => {
                let Some(rows) = rows.get(&relation.span) else { return };
                let count = counted(rows.len(), "constraint", "constraints");
                let degree = rows
                    .iter()
                    .try_fold(0, |most, &row| Some(self.degrees.of_row(&state.graph, row)?.max(most)));
                let degree = degree.map_or(" with a condition or a function".to_owned(), |most| {
                    format!(" of degree {most}")
                });
                let label =
                    name.map(|_| format!("{}: ", state.graph.draft.problem.constraints[rows[0]].name));
                let text = format!(
                    "{count}{degree}\n{}{}",
                    label.unwrap_or_default(),
                    state.graph.text_of_row(rows[0])
                );
                (self.report)(name.map_or(*keyword, |name| name.span), text);
            }
            _ => {}
        }
    }
}

fn description(entity: &Entity, state: &Elaborator) -> Option<String> {
    match entity {
        Entity::Value(value) => Some(of_value(value, state)),
        Entity::Table(index, values) if index.axes.is_empty() => Some(of_value(&values[0], state)),
        Entity::Table(index, values) => Some(of_entries(index, values, state)),
        Entity::Variables(index, _) => Some(counted(index.keys.len(), "variable", "variables")),
        Entity::Function(_) => None,
    }
}

fn of_value(value: &Value, state: &Elaborator) -> String {
    match value {
        Value::Set(set) => format!("{}\n{set}", counted(set.len(), "member", "members")),
        _ => format!("= {}", as_text(value, state)),
    }
}

fn of_entries(index: &IndexSets, values: &[Value], state: &Elaborator) -> String {
    let entries = index.keys.members().zip(values).take(SHOWN_ENTRIES);
    let lines = entries.map(|(key, value)| format!("\n{}: {}", Member(&key), as_text(value, state)));
    let more = if values.len() > SHOWN_ENTRIES { "\n..." } else { "" };
    counted(values.len(), "entry", "entries") + &lines.collect::<String>() + more
}

fn as_text(value: &Value, state: &Elaborator) -> String {
    let of_variables = || Some(state.graph.text_of(&value.clone().into_operand().ok()?, SHOWN_DEPTH));
    value
        .as_constant_text()
        .or_else(of_variables)
        .unwrap_or_else(|| "a string that depends on variables".to_owned())
}
