//! Matches the data and the definitions of a run with the parameters and sets of a model.

use super::data::{self, Data};
use super::inputs::Inputs;
use super::state::{Given, GivenEntry};
use crate::diagnostic::{Diagnostic, Result, Sources};
use crate::ir::{EntryName, Map};
use crate::syntax::parse_value;
use crate::syntax::tree::{Name, Statement, Symbol, Symbols};

/// The values for whole parameters and sets, and those for single entries.
pub(super) fn given_values(
    inputs: &Inputs,
    statements: &[Statement],
    sources: &mut Sources,
    symbols: &mut Symbols,
) -> Result<(Map<Symbol, Given>, Vec<GivenEntry>)> {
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
            check_input("--data", &name, statements, symbols).map_err(locate)?;
            if given.insert(symbols.intern(&name), Given::Data(data)).is_some() {
                return Err(locate(Diagnostic::error(format!("the data give `{name}` twice"))));
            }
        }
    }
    let mut entries = Vec::new();
    for (name, text) in &inputs.defines {
        let array = Some(EntryName::of(name).array.trim()).filter(|array| !array.is_empty());
        check_input(&format!("-D {name}"), array.unwrap_or(name), statements, symbols)?;
        let (symbol, source) =
            (symbols.intern(array.unwrap_or(name)), sources.add(format!("-D {name}"), text));
        let value = parse_value(sources, source, symbols)?;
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
    Ok((given, entries))
}

/// Checks that the model has the parameter or set to which `option` gives a value.
fn check_input(option: &str, name: &str, statements: &[Statement], symbols: &Symbols) -> Result<()> {
    let known: Vec<&str> = statements
        .iter()
        .flat_map(Statement::with_branches)
        .filter_map(input_name)
        .map(|input| symbols.text(input.symbol))
        .collect();
    let error = || Diagnostic::error(format!("{option}: the model has no parameter or set `{name}`"));
    match known.join(", ") {
        _ if known.contains(&name) => Ok(()),
        list if list.is_empty() => Err(error()),
        list => Err(error().suggest(name, known).note(format!("its parameters and sets are {list}"))),
    }
}

fn input_name(statement: &Statement) -> Option<Name> {
    match statement {
        Statement::Param(param) => Some(param.name),
        Statement::Set { name, .. } => Some(*name),
        _ => None,
    }
}
