//! The open work of a solve, and its stored form: JSON with a version, the model's fingerprint and a checksum.

use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Exact, Interval, digest};
use crate::search::{Open, Region, SavedSearch};

const KIND: &str = "pqmc checkpoint";
const VERSION: u64 = 1;

/// All that a later solve of the same model needs to go on from where this one stood.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub(crate) model: String,
    pub(crate) flags: String,
    /// In the model's own variables, so that it outlives any change of the passes.
    pub(crate) solution: Option<Vec<f64>>,
    pub(crate) searches: Vec<SavedSearch>,
}

impl Checkpoint {
    /// The stored form.
    pub fn to_text(&self) -> String {
        let searches = self.searches.iter().map(|search| {
            let open = search.open.as_ref().map(|open| Value::from_iter(open.iter().map(open_as_json)));
            json!({"fingerprint": search.fingerprint, "incumbent": search.incumbent, "target": search.target.as_ref().map(Exact::to_string), "undecided": search.undecided.max(f64::MIN), "open": open})
        });
        let mut document = json!({
            "kind": KIND,
            "format_version": VERSION,
            "model": self.model,
            "flags": self.flags,
            "solution": self.solution,
            "searches": Value::from_iter(searches),
        });
        document["checksum"] = digest(document.to_string().as_bytes()).into();
        format!("{document}\n")
    }

    /// Reads the stored form.
    ///
    /// # Errors
    ///
    /// A text that is no checkpoint, is damaged, or is of a later version.
    pub fn from_text(text: &str) -> Result<Self> {
        let damaged = || Diagnostic::error("it is no checkpoint of pqmc, or it is damaged");
        let mut document: Value = serde_json::from_str(text)
            .ok()
            .filter(|document: &Value| document["kind"] == KIND)
            .ok_or_else(damaged)?;
        if let Some(version) = document["format_version"].as_u64().filter(|&version| version > VERSION) {
            return Err(Diagnostic::error(format!(
                "the checkpoint has format version {version}, which needs a later pqmc"
            )));
        }
        let checksum = document.as_object_mut().and_then(|fields| fields.shift_remove("checksum"));
        let is_whole = checksum.is_some_and(|checksum| checksum == digest(document.to_string().as_bytes()));
        Self::from_json(&document).filter(|_| is_whole).ok_or_else(damaged)
    }

    fn from_json(document: &Value) -> Option<Self> {
        let search = |search: &Value| {
            let open = search["open"].as_array().map(|open| open.iter().map(open_from_json).collect());
            Some(SavedSearch {
                fingerprint: search["fingerprint"].as_str()?.to_owned(),
                incumbent: numbers(&search["incumbent"]),
                target: search["target"]
                    .as_str()
                    .map_or(Some(None), |text| Exact::parse_printed(text).map(Some))?,
                undecided: search["undecided"].as_f64().unwrap_or(f64::INFINITY),
                open: open.map_or(Some(None), |open: Option<_>| open.map(Some))?,
            })
        };
        Some(Self {
            model: document["model"].as_str()?.to_owned(),
            flags: document["flags"].as_str()?.to_owned(),
            solution: numbers(&document["solution"]),
            searches: document["searches"].as_array()?.iter().map(search).collect::<Option<_>>()?,
        })
    }
}

fn numbers(list: &Value) -> Option<Vec<f64>> {
    list.as_array()?.iter().map(Value::as_f64).collect()
}

/// The bound, and then a string such as "01--" or the ends of all ranges. The largest double stands for infinity.
fn open_as_json(open: &Open<Region>) -> Value {
    let region: Value = match &open.node {
        Region::Fixings(values) => values
            .iter()
            .map(|value| value.map_or('-', |value| if value { '1' } else { '0' }))
            .collect::<String>()
            .into(),
        Region::Ranges(ranges) => {
            ranges.iter().flat_map(|range| [range.lower.max(f64::MIN), range.upper.min(f64::MAX)]).collect()
        }
    };
    json!([open.bound.max(f64::MIN), region])
}

fn open_from_json(open: &Value) -> Option<Open<Region>> {
    let end = |end: f64| if end.abs() == f64::MAX { end * f64::INFINITY } else { end };
    let node = match open[1].as_str() {
        Some(values) => {
            Region::Fixings(values.chars().map(|value| (value != '-').then_some(value == '1')).collect())
        }
        None => Region::Ranges(
            numbers(&open[1])?
                .chunks_exact(2)
                .map(|ends| Interval::new(end(ends[0]), end(ends[1])))
                .collect(),
        ),
    };
    Some(Open { bound: open[0].as_f64()?, node })
}
