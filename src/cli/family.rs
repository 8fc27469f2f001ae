//! The values of a result, grouped by their names into the arrays that the user declared.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use pqmc::{EntryName, Member, Model, Output};
use serde_json::Value;

use super::console::{json_number, readable};

/// Of an array with more entries than this, only those are shown that are not zero, if it has many zeros.
const SMALL: usize = 16;

/// A name and its value.
pub type Entry<'a> = (&'a str, Cell<'a>);

#[derive(Clone, Copy, PartialEq)]
pub enum Cell<'a> {
    /// It is not a number where an output has no value.
    Number(f64),
    Text(&'a str),
}

/// An array, or a run of names without indices.
pub struct Family<'a> {
    /// Empty for such a run.
    pub name: &'a str,
    pub entries: &'a [Entry<'a>],
}

/// Two indices of an array. Any others are fixed, or the last picks one of its values.
pub struct Table<'a> {
    /// As in `x[mon,*,*]`.
    pub title: String,
    pub rows: IndexSet<&'a str>,
    pub columns: IndexSet<&'a str>,
    pub cells: IndexMap<(usize, usize), Cell<'a>>,
}

impl<'a> Cell<'a> {
    pub fn of_json(value: &'a Value) -> Self {
        value.as_str().map_or_else(|| Self::Number(value.as_f64().unwrap_or(f64::NAN)), Self::Text)
    }

    pub fn to_json(self) -> Value {
        match self {
            Self::Number(number) => json_number(number),
            Self::Text(text) => text.into(),
        }
    }

    /// A string counts as no number.
    pub fn number(self) -> f64 {
        if let Self::Number(number) = self { number } else { f64::NAN }
    }

    pub fn to_text(self) -> String {
        match self {
            Self::Number(number) if number.is_nan() => "undefined".to_owned(),
            Self::Number(number) => readable(number),
            Self::Text(text) => text.to_owned(),
        }
    }
}

/// A variable over a set has its member.
pub fn entries<'a>(model: &'a Model, values: &[f64]) -> Vec<Entry<'a>> {
    let cell = |at: usize, value: f64| match model.member(at, value) {
        Some(Member::Text(text)) => Cell::Text(text),
        Some(&Member::Number(number)) => Cell::Number(number),
        None => Cell::Number(value),
    };
    let pairs = model.variables().iter().zip(values).enumerate();
    pairs.map(|(at, (variable, &value))| (variable.name.as_str(), cell(at, value))).collect()
}

pub fn output_entries(outputs: &[Output]) -> Vec<Entry<'_>> {
    let entries = outputs.iter().map(|output| {
        (
            output.name.as_str(),
            output.text.as_deref().map_or(Cell::Number(output.value.unwrap_or(f64::NAN)), Cell::Text),
        )
    });
    entries.collect()
}

pub fn families<'a>(entries: &'a [Entry<'a>]) -> impl Iterator<Item = Family<'a>> {
    let array = |entry: &Entry<'a>| EntryName::of(entry.0).array;
    entries
        .chunk_by(move |a, b| array(a) == array(b))
        .map(move |entries| Family { name: array(&entries[0]), entries })
}

impl<'a> Family<'a> {
    pub fn is_binary(&self) -> bool {
        self.entries.iter().all(|entry| matches!(entry.1, Cell::Number(0.0 | 1.0)))
    }

    pub fn is_two_valued(&self) -> bool {
        self.is_binary() || self.entries.iter().all(|entry| entry.1.number().abs() == 1.0)
    }

    /// The entries that are worth showing, and the number of zeros that are left out.
    pub fn notable(&self) -> (Vec<Entry<'a>>, usize) {
        let others =
            Vec::from_iter(self.entries.iter().copied().filter(|entry| entry.1 != Cell::Number(0.0)));
        let zeros = self.entries.len() - others.len();
        match self.entries.len() > SMALL && (self.is_binary() || zeros > others.len()) {
            true => (others, zeros),
            false => (self.entries.to_vec(), 0),
        }
    }

    /// One for two indices, and for three of which the last is one-hot; otherwise one for each first of three indices.
    /// With what the marks stand for, if they are not the values. `None` for another shape, or if most of a table would be empty.
    pub fn tables(&self) -> Option<(Vec<Table<'a>>, Marks)> {
        let keys =
            Vec::from_iter(self.entries.iter().map(|entry| (EntryName::of(entry.0).labels(), entry.1)));
        let arity = keys[0].0.len();
        if self.name.is_empty() || !(2..=3).contains(&arity) || keys.iter().any(|key| key.0.len() != arity) {
            return None;
        }
        if let Some(choices) = (arity == 3 && self.is_binary()).then(|| one_hot(&keys)).flatten() {
            return Some((vec![Table::new(self.name.to_owned(), &choices)?], Marks::LastIndex));
        }
        let mut slices: IndexMap<&[&str], Vec<_>> = IndexMap::new();
        for (key, cell) in &keys {
            slices.entry(&key[..arity - 2]).or_default().push(([key[arity - 2], key[arity - 1]], *cell));
        }
        let title = |fixed: &[&str]| {
            fixed.first().map_or(self.name.to_owned(), |first| format!("{}[{first},*,*]", self.name))
        };
        let tables =
            slices.iter().map(|(fixed, cells)| Table::new(title(fixed), cells)).collect::<Option<_>>()?;
        let marks = match (self.is_binary(), self.is_two_valued()) {
            (true, _) => Marks::Binary,
            (_, true) => Marks::Sign,
            _ => Marks::Values,
        };
        Some((tables, marks))
    }
}

/// What the cells of a table show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marks {
    Values,
    Binary,
    Sign,
    LastIndex,
}

impl Marks {
    pub const LAST_INDEX: &str = "the last index at which it is 1";

    pub fn is_picture(self) -> bool {
        matches!(self, Self::Binary | Self::Sign)
    }
}

type Cells<'a> = Vec<([&'a str; 2], Cell<'a>)>;

/// For each pair of first indices, the last one at which the value is 1, or a dot. `None` if some pair has several.
fn one_hot<'a>(keys: &[(Vec<&'a str>, Cell)]) -> Option<Cells<'a>> {
    let mut choices = IndexMap::new();
    for (key, cell) in keys {
        let choice: &mut Option<&str> = choices.entry([key[0], key[1]]).or_default();
        if *cell == Cell::Number(1.0) && choice.replace(key[2]).is_some() {
            return None;
        }
    }
    Some(choices.into_iter().map(|(pair, choice)| (pair, Cell::Text(choice.unwrap_or(".")))).collect())
}

impl<'a> Table<'a> {
    fn new(title: String, cells: &Cells<'a>) -> Option<Self> {
        let [rows, mut columns] = [0, 1].map(|at| {
            let mut labels = IndexSet::<&str>::from_iter(cells.iter().map(|(key, _)| key[at]));
            // Holes in the first rows would otherwise put their columns last.
            if labels.iter().all(|label| label.parse::<i64>().is_ok()) {
                labels.sort_by_key(|label| label.parse::<i64>().ok());
            }
            labels
        });
        if rows.iter().collect::<BTreeSet<_>>() == columns.iter().collect() {
            columns.clone_from(&rows);
        }
        let placed = |&([row, column], cell): &([&str; 2], Cell<'a>)| {
            Some((rows.get_index_of(row).zip(columns.get_index_of(column))?, cell))
        };
        let placed: IndexMap<_, _> = cells.iter().map(placed).collect::<Option<_>>()?;
        let is_dense = placed.len() == cells.len() && 5 * cells.len() >= 2 * rows.len() * columns.len();
        is_dense.then_some(Self { title, rows, columns, cells: placed })
    }
}
