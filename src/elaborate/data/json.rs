//! JSON with the place of each value, and with duplicate keys kept so that they can be refused.

use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::cell::{Cell, Data, parse_number};
use super::layout::{Layout, Record};
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Sources, Span, counted};
use crate::elaborate::set::{IndexSets, Key};

/// No declaration needs more, and each level reads its text again.
const DEEPEST: usize = 32;

pub(super) enum Node {
    Cell(Cell),
    List(Vec<Node>, Span),
    Object(Vec<(Cell, Node)>, Span),
}

struct Fields;

impl<'a> Visitor<'a> for Fields {
    type Value = Vec<(&'a RawValue, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object keyed by the names of sets and parameters")
    }

    fn visit_map<Map: MapAccess<'a>>(self, mut map: Map) -> std::result::Result<Self::Value, Map::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

struct Reader<'a> {
    file: &'a str,
    source: SourceId,
}

impl<'a> Reader<'a> {
    fn checked<T>(&self, text: &str, result: serde_json::Result<T>) -> Result<T> {
        result.map_err(|cause| Diagnostic::of_json(&cause, text, self.source.span_of(text, self.file)))
    }

    fn fields(&self, text: &'a str) -> Result<Vec<(&'a RawValue, &'a RawValue)>> {
        let mut parser = serde_json::Deserializer::from_str(text);
        self.checked(text, parser.deserialize_map(Fields).and_then(|fields| parser.end().map(|()| fields)))
    }

    fn node(&self, text: &'a str, depth: usize) -> Result<Node> {
        let span = self.source.span_of(text, self.file);
        Ok(match text.as_bytes().first() {
            _ if depth > DEEPEST => return Err("the data nest too deeply").at(span),
            Some(b'[') => {
                let items: Vec<&RawValue> = self.checked(text, serde_json::from_str(text))?;
                Node::List(
                    items.iter().map(|item| self.node(item.get(), depth + 1)).collect::<Result<_>>()?,
                    span,
                )
            }
            Some(b'{') => {
                // A key is always a string, so one that reads as a number is that number.
                let key = |raw: &RawValue| {
                    self.string(raw.get()).map(|cell| Cell { number: parse_number(&cell.text), ..cell })
                };
                let field = |(name, value): (&RawValue, &'a RawValue)| {
                    Ok((key(name)?, self.node(value.get(), depth + 1)?))
                };
                Node::Object(self.fields(text)?.into_iter().map(field).collect::<Result<_>>()?, span)
            }
            Some(b'"') => Node::Cell(self.string(text)?),
            _ => Node::Cell(Cell {
                text: text.into(),
                number: Some(parse_number(text).ok_or("expected a number or a string").at(span)?),
                span,
            }),
        })
    }

    fn string(&self, text: &str) -> Result<Cell> {
        let contents: String = self.checked(text, serde_json::from_str(text))?;
        Ok(Cell { text: contents.into(), number: None, span: self.source.span_of(text, self.file) })
    }
}

pub(super) fn parse(sources: &Sources, span: Span) -> Result<Node> {
    let file = sources.text(span.source);
    Reader { file, source: span.source }.node(file[span.start..span.end].trim(), 0)
}

/// Each name in a data file, with its place and its data.
pub(in crate::elaborate) fn top_level_fields(
    sources: &Sources,
    source: SourceId,
) -> Result<Vec<(String, Span, Data)>> {
    let reader = Reader { file: sources.text(source), source };
    let fields = reader
        .fields(reader.file)
        .map_err(|error| error.note("a CSV file needs the name that it is for: --data NAME=FILE"))?;
    let field = |(name, value): (&RawValue, &RawValue)| {
        let name = reader.string(name.get())?;
        Ok((
            name.text.to_string(),
            name.span,
            Data { span: source.span_of(value.get(), reader.file), is_json_value: true },
        ))
    };
    fields.into_iter().map(field).collect()
}

impl Node {
    fn span(&self) -> Span {
        match self {
            Self::Cell(Cell { span, .. }) | Self::List(_, span) | Self::Object(_, span) => *span,
        }
    }

    fn cell(&self) -> Result<Cell> {
        let Self::Cell(cell) = self else { return Err("expected a number or a string").at(self.span()) };
        Ok(cell.clone())
    }

    /// A list of members, or of the rows of a parameter in long form.
    pub fn rows(&self) -> Result<Vec<Vec<Cell>>> {
        let Self::List(items, _) = self else { return Err("expected a list of members").at(self.span()) };
        let row = |item: &Self| match item {
            Self::List(parts, _) if !parts.is_empty() => parts.iter().map(Self::cell).collect(),
            _ => Ok(vec![item.cell()?]),
        };
        items.iter().map(row).collect()
    }

    /// The ways in which this can be the entries of a parameter.
    pub fn layouts(&self, index: &IndexSets) -> Result<Vec<Layout>> {
        let in_order = |cells: Vec<Cell>| {
            cells.into_iter().enumerate().map(|(position, cell)| Record::At(position, cell)).collect()
        };
        match self {
            Self::Cell(cell) => Ok(vec![Layout {
                description: "one value",
                records: in_order(vec![cell.clone(); index.keys.len()]),
            }]),
            Self::Object(..) => {
                let mut records = Vec::new();
                self.keyed(&mut Vec::new(), index, &mut records)?;
                Ok(vec![Layout { description: "an object", records }])
            }
            Self::List(..) => {
                let mut cells = Vec::new();
                let nested = self
                    .nested(index, 0, &mut cells)
                    .map(|()| Layout { description: "nested lists", records: in_order(cells) });
                let is_long = |rows: &Vec<Vec<Cell>>| {
                    index.keys.arity() > 0 && rows.iter().all(|row| row.len() == index.keys.arity() + 1)
                };
                match self.rows().ok().filter(is_long) {
                    Some(rows) => Ok(nested.into_iter().chain([Layout::long(&rows)]).collect()),
                    None => Ok(vec![nested?]),
                }
            }
        }
    }

    fn nested(&self, index: &IndexSets, axis: usize, cells: &mut Vec<Cell>) -> Result<()> {
        match (self, index.axes.get(axis)) {
            (_, None) => self.cell().map(|cell| cells.push(cell)),
            (Self::List(items, _), Some(set)) if items.len() == set.len() => {
                items.iter().try_for_each(|item| item.nested(index, axis + 1, cells))
            }
            (_, Some(set)) => Err(format!(
                "expected a list of {}, one for each member of {set}",
                counted(set.len(), "entry", "entries")
            ))
            .at(self.span()),
        }
    }

    /// Objects within objects, a level for each index; or one key such as "1,2" for several. The last may be a list.
    fn keyed(&self, key: &mut Vec<Cell>, index: &IndexSets, records: &mut Vec<Record>) -> Result<()> {
        let arity = index.keys.arity();
        if let (Self::List(..), Some(last)) =
            (self, index.axes.last().filter(|last| key.len() + 1 == arity && last.arity() == 1))
        {
            let mut cells = Vec::new();
            self.nested(index, index.axes.len() - 1, &mut cells)?;
            let record = |(cell, member): (Cell, Key)| {
                Record::Keyed([&key[..], &[Cell::of_member(&member[0], cell.span)]].concat(), cell)
            };
            records.extend(cells.into_iter().zip(last.members()).map(record));
            return Ok(());
        }
        let Self::Object(fields, _) = self else {
            records.push(Record::Keyed(key.clone(), self.cell()?));
            return Ok(());
        };
        let outer = key.len();
        for (name, value) in fields {
            if outer + 1 < arity && matches!(value, Self::Cell(_)) {
                let parts = name.text.trim_matches(['(', ')', '[', ']']).split(',').map(str::trim);
                key.extend(parts.map(|part| Cell {
                    text: part.into(),
                    number: parse_number(part),
                    span: name.span,
                }));
            } else {
                key.push(name.clone());
            }
            value.keyed(key, index, records)?;
            key.truncate(outer);
        }
        Ok(())
    }
}
