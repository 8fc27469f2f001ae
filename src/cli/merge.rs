//! `merge`: one result from those of `solve --part`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pqmc::{Diagnostic, Part, Proof, Result, Sense, Status};
use serde_json::{Value, json};

use super::args::MergeArgs;
use super::console::{Console, json_exact, json_number, labelled};
use super::files::read_text;
use super::output::OutputFile;
use super::result::{RESULT_VERSION, checksum, value_rows};
use super::values::result_as_text;

/// Each part is a file, so a split into more is a slip.
const MOST_PARTS: u64 = 1 << 24;

/// The widest gap that a part without exact numbers can have had by default.
const DEFAULT_GAP: f64 = 1e-6;

struct PartResult<'a> {
    path: &'a Path,
    part: Part,
    json: Value,
}

impl<'a> PartResult<'a> {
    fn read(path: &'a Path) -> Result<Self> {
        let refusal = |cause: &str| Diagnostic::error(format!("cannot merge {}: {cause}", path.display()));
        let json: Value = serde_json::from_str(&read_text(path)?)
            .map_err(|cause| refusal(&format!("it is damaged or not JSON ({cause})")))?;
        if json["format_version"].as_u64().is_some_and(|version| version > RESULT_VERSION) {
            return Err(refusal("its format version needs a later pqmc"));
        }
        let number = |key: &str| json["part"][key].as_u64().filter(|&number| number <= MOST_PARTS);
        let part = number("index").zip(number("count")).and_then(|(index, count)| Part::new(index, count));
        let part = part.ok_or_else(|| refusal("it is not the result of `solve --part`"))?;
        if json["checksum"] != checksum(&json) {
            return Err(refusal("it is damaged or was edited, since its checksum does not match"));
        }
        Ok(Self { path, part, json })
    }

    fn proof(&self, sense: Sense, gap: Option<f64>) -> Proof {
        let part = &self.json["part"];
        let gap = gap.unwrap_or(0.0).max(DEFAULT_GAP);
        Proof::from_json(sense, &part["proof"]).unwrap_or_else(|| {
            Proof::of_doubles(
                sense,
                self.json["objective"].as_f64(),
                part["bound"].as_f64(),
                gap,
                self.is_finished(),
            )
        })
    }

    fn is_finished(&self) -> bool {
        self.json["part"]["finished"] == true
    }
}

pub fn merge(args: &MergeArgs, console: &mut Console) -> Result<()> {
    let output =
        args.output.as_deref().map(|path| OutputFile::beside(path, &args.results, console)).transpose()?;
    let parts = read_all(&args.results)?;
    let count = parts.values().map(|result| result.part.count()).max().unwrap_or(0);
    let to_run: Vec<u64> =
        (1..=count).filter(|index| !parts.get(index).is_some_and(PartResult::is_finished)).collect();
    let known = |key: &str| parts.values().map(|result| &result.json[key]).find(|value| !value.is_null());
    let sense = if known("sense").is_some_and(|sense| sense == "maximize") {
        Sense::Maximize
    } else {
        Sense::Minimize
    };
    let (mut best, mut proof) = (None, Proof::of_doubles(sense, None, None, 0.0, true));
    for result in (1..=count).map(|index| parts.get(&index)) {
        let own = result.map_or(Proof::unknown(sense), |result| result.proof(sense, args.gap));
        best = if own.is_better_than(&proof) { result } else { best };
        proof = proof.joined(own);
    }
    let (objective, bound) = (best.and_then(|best| best.json["objective"].as_f64()), proof.bound());
    let gap =
        objective.zip(bound).map(|(objective, bound)| (objective - bound).abs() / objective.abs().max(1.0));
    let status = proof.status().unwrap_or(Status::Feasible);
    let hint = (status == Status::NumericalTrouble).then_some(
        "a part ended with a wider gap than is allowed; if it was solved with --gap, give merge the same",
    );
    let [whole_objective, whole_bound] = proof.whole_numbers();
    let total = |key: &str| parts.values().filter_map(|result| result.json[key].as_f64()).sum::<f64>();
    let mut json = json!({
        "format_version": RESULT_VERSION,
        "model": known("model"),
        "sense": known("sense"),
        "status": status.to_string(),
        "objective": json_exact(objective, whole_objective),
        "bound": json_exact(bound, whole_bound),
        "gap": json_number(gap),
        "relative_gap": json_number(proof.relative_gap()),
        "engine": known("engine"),
        "nodes": json_number(total("nodes")),
        "seconds": total("seconds"),
        "parts": count,
        "parts_to_run": to_run,
        "outputs": best.map(|best| &best.json["outputs"]),
        "solution": best.map(|best| &best.json["solution"]),
    });
    if let Some(hint) = hint {
        json["hint"] = hint.into();
    }
    let saved = output.map_or(Ok(()), |file| file.write(&format!("{json:#}\n")));
    let text = || {
        let mut rows = vec![("status", status.to_string())];
        rows.extend(value_rows(objective, bound, &proof));
        rows.extend(hint.map(|hint| ("hint", hint.to_owned())));
        rows.push(("parts", format!("{} of {count} finished", count - to_run.len() as u64)));
        rows.extend((!to_run.is_empty()).then(|| ("run again", as_ranges(&to_run))));
        rows.push(("time", format!("{:.2} s in all", total("seconds"))));
        labelled(&rows) + &result_as_text(&json)
    };
    console.result(&json, text).and(saved)
}

/// By their numbers. Fails unless they are distinct parts of one split of one model.
fn read_all(paths: &[PathBuf]) -> Result<BTreeMap<u64, PartResult<'_>>> {
    let results = paths.iter().map(|path| PartResult::read(path)).collect::<Result<Vec<_>>>()?;
    for (key, what) in [("/model", "model"), ("/part/count", "split"), ("/part/split", "split")] {
        // A part that was stopped very early does not know these, and has proven nothing.
        let mut values = results.iter().filter_map(|result| {
            Some((result.json.pointer(key).filter(|value| !value.is_null())?, result.path))
        });
        if let Some(first) = values.next()
            && let Some(other) = values.find(|other| other.0 != first.0)
        {
            let message =
                format!("{} is a part of another {what} than {}", other.1.display(), first.1.display());
            return Err(Diagnostic::error(message)
                .note("all parts need the same model, data, N, passes and release of pqmc"));
        }
    }
    let mut parts = BTreeMap::new();
    for result in results {
        let (path, part) = (result.path, result.part);
        if let Some(twin) = parts.insert(part.index(), result) {
            return Err(Diagnostic::error(format!(
                "{} and {} are duplicates: both are part {part}",
                twin.path.display(),
                path.display()
            )));
        }
    }
    Ok(parts)
}

/// "1-3,7", as `sbatch --array` takes it.
fn as_ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}
