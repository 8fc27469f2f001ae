//! dimod's SampleSet as JSON.

use serde_json::Value;

use super::file::{Naming, SolutionFile};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::bqm::name_of_label;

/// The sample of least energy, among the feasible ones if the set marks them.
pub(super) fn best(document: &Value) -> Result<SolutionFile> {
    read(document)
        .ok_or_else(|| Diagnostic::error("this SampleSet is damaged, or was written with `use_bytes`"))
}

fn read(document: &Value) -> Option<SolutionFile> {
    let (rows, vectors) = (document["sample_data"]["data"].as_array()?, &document["vectors"]);
    let rank = |row: usize| {
        Some((vectors["is_feasible"]["data"][row] == false, vectors["energy"]["data"][row].as_f64()?, row))
    };
    let ranks: Vec<_> = (0..rows.len()).map(rank).collect::<Option<_>>()?;
    let Some(&(.., row)) = ranks.iter().min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))) else {
        return Some(SolutionFile::new("", None, None));
    };
    let (is_spin, is_packed) = (document["variable_type"] == "SPIN", document["sample_packed"] != false);
    let value = |at: usize| match is_packed {
        true => rows[row][at / 32]
            .as_u64()
            .map(|word| (word >> (at % 32) & 1) as f64)
            .map(|bit| if is_spin { 2.0 * bit - 1.0 } else { bit }),
        false => rows[row][at].as_f64(),
    };
    let labels = document["variable_labels"].as_array()?.iter().enumerate();
    let values = labels.map(|(at, label)| Some((name_of_label(label), value(at)?))).collect::<Option<_>>()?;
    let naming = if is_spin { Naming::Spins } else { Naming::Names };
    Some(SolutionFile { naming, ..SolutionFile::new("", None, Some(values)) })
}
