//! The values of a result, grouped by their names into the arrays that the user declared.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

/// Of an array with more entries than this, only those are shown that are not zero, if it has many zeros.
const SMALL: usize = 16;

/// A name and its value, which is not a number where an output has none.
pub type Entry<'a> = (&'a str, f64);

/// An array, or a run of names without indices.
pub struct Family<'a> {
    /// Empty for such a run.
    pub name: &'a str,
    pub entries: &'a [Entry<'a>],
}

/// An array with two indices, or one with three whose last picks one of its values.
pub struct Table<'a> {
    pub rows: IndexSet<&'a str>,
    pub columns: IndexSet<&'a str>,
    pub cells: IndexMap<(usize, usize), Cell<'a>>,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Value(f64),
    Choice(&'a str),
}

pub fn families<'a>(entries: &'a [Entry<'a>]) -> impl Iterator<Item = Family<'a>> {
    entries
        .chunk_by(|a, b| split(a.0).0 == split(b.0).0)
        .map(|entries| Family { name: split(entries[0].0).0, entries })
}

/// The name of the array and the text between the brackets; or nothing and the whole name.
pub fn split(name: &str) -> (&str, &str) {
    name.strip_suffix(']')
        .and_then(|name| name.split_once('['))
        .filter(|(array, _)| !array.is_empty())
        .unwrap_or(("", name))
}

fn indices(name: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let separates = |c: char| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    };
    split(name).1.split(separates).collect()
}

impl<'a> Family<'a> {
    pub fn is_binary(&self) -> bool {
        self.entries.iter().all(|entry| entry.1 == 0.0 || entry.1 == 1.0)
    }

    pub fn is_two_valued(&self) -> bool {
        self.is_binary() || self.entries.iter().all(|entry| entry.1.abs() == 1.0)
    }

    /// The entries that are worth showing, and the number of zeros that are left out.
    pub fn notable(&self) -> (Vec<Entry<'a>>, usize) {
        let others = Vec::from_iter(self.entries.iter().copied().filter(|entry| entry.1 != 0.0));
        let zeros = self.entries.len() - others.len();
        match self.entries.len() > SMALL && (self.is_binary() || zeros > others.len()) {
            true => (others, zeros),
            false => (self.entries.to_vec(), 0),
        }
    }

    /// `None` if it has another shape, or would leave most of a table empty.
    pub fn table(&self) -> Option<Table<'a>> {
        let arity = indices(self.entries[0].0).len();
        if self.name.is_empty() || arity != 2 && (arity != 3 || !self.is_binary()) {
            return None;
        }
        let keys = Vec::from_iter(self.entries.iter().map(|entry| indices(entry.0)));
        if !keys.iter().all(|key| key.len() == arity) {
            return None;
        }
        let axis = |at: usize| {
            let mut labels = IndexSet::<&str>::from_iter(keys.iter().map(|key| key[at]));
            // Holes in the first rows would otherwise put their columns last.
            if labels.iter().all(|label| label.parse::<i64>().is_ok()) {
                labels.sort_by_key(|label| label.parse::<i64>().ok());
            }
            labels
        };
        let mut table = Table { rows: axis(0), columns: axis(1), cells: IndexMap::new() };
        if table.rows.iter().collect::<BTreeSet<_>>() == table.columns.iter().collect() {
            table.columns = table.rows.clone();
        }
        for (key, &(_, value)) in
            keys.iter().zip(self.entries).filter(|(_, entry)| arity == 2 || entry.1 == 1.0)
        {
            let place = table.rows.get_index_of(key[0]).zip(table.columns.get_index_of(key[1]))?;
            let cell = key.get(2).map_or(Cell::Value(value), |choice| Cell::Choice(choice));
            if table.cells.insert(place, cell).is_some() {
                return None;
            }
        }
        (5 * table.cells.len() >= 2 * table.rows.len() * table.columns.len()).then_some(table)
    }

    /// What the marks in its table stand for, if they are not numbers.
    pub fn legend(&self) -> Option<&'static str> {
        match indices(self.entries[0].0).len() {
            3 => Some("the last index at which it is 1"),
            _ if self.is_binary() => Some("# is 1"),
            _ => self.is_two_valued().then_some("# is 1, . is -1"),
        }
    }
}
