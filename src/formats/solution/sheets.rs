//! Solutions with a table for each array: a column for each index, and then the value.

use super::file::{Given, SolutionFile};
use super::own::unguarded;
use crate::diagnostic::{At, Result, SourceId, Sources, counted};
use crate::elaborate::{Field, fields};
use crate::ir::{EntryName, Map, Model, composed};

const VALUE_HEADING: &str = "value";

/// Each table comes with the name of its array or variable. One without a name lists names and values.
pub(crate) fn read(model: &Model, sources: &Sources, tables: &[(String, SourceId)]) -> Result<SolutionFile> {
    // 1 and "1" look alike in a table, and are then taken in their order.
    let (mut names, mut arities) = (Map::<(&str, Vec<String>), Vec<&str>>::default(), Map::default());
    for variable in model.variables().iter().rev() {
        let name = EntryName::of(&variable.name);
        let key = Vec::from_iter(
            name.indices().iter().map(|index| composed(index.to_string().trim()).into_owned()),
        );
        arities.insert(name.array, key.len());
        names.entry((name.array, key)).or_default().push(&variable.name);
    }
    let mut entries = Vec::new();
    for (array, source) in tables {
        let rows = fields(sources.text(*source), *source)?;
        let Some((header, body)) = rows.split_first() else { continue };
        let arity = if array.is_empty() { 1 } else { arities.get(array.as_str()).copied().unwrap_or(0) };
        let value = header.iter().rposition(|field| field.text == VALUE_HEADING).unwrap_or(header.len() - 1);
        let complaint = || format!("expected {} and then the value", counted(arity, "index", "indices"));
        let first = value.checked_sub(arity).ok_or_else(complaint).at(header[0].span)?;
        // Columns before the indices tell the solutions of a list or a sweep apart, of which this takes the first.
        let is_of_first =
            |row: &&Vec<Field>| row.iter().zip(&body[0]).take(first).all(|(a, b)| a.text == b.text);
        for row in body.iter().take_while(is_of_first) {
            let cell = row.get(value).ok_or_else(complaint).at(row[0].span)?;
            let key = Vec::from_iter(
                row[first..value].iter().map(|field| composed(unguarded(&field.text).trim()).into_owned()),
            );
            let name = match names.get_mut(&(array.as_str(), key.clone())).and_then(Vec::pop) {
                _ if array.is_empty() => key.concat(),
                _ if arity == 0 => array.clone(),
                known => known.map_or_else(|| format!("{array}[{}]", key.join(",")), str::to_owned),
            };
            entries.push((
                name,
                cell.number.map_or_else(|| Given::Text(unguarded(&cell.text).to_owned()), Given::Number),
            ));
        }
    }
    Ok(SolutionFile::with_texts("", None, Some(entries).filter(|entries| !entries.is_empty())))
}
