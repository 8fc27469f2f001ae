//! Reads solutions as pqmc, other solvers and spreadsheets write them.

mod file;
mod own;
mod samples;
pub(crate) mod sheets;
mod table;

use serde_json::Value;

use self::file::Given;
pub use self::file::Verdict;
pub(crate) use self::file::{Naming, SolutionFile};
use crate::diagnostic::{At, Diagnostic, Result, SourceId};
use crate::formats::common::{Line, lines};

impl Line<'_> {
    fn pair(&self, name: usize, value: usize) -> Result<(String, f64)> {
        let number =
            self.words.get(value).and_then(|word| word.parse().ok()).filter(|value: &f64| value.is_finite());
        self.words
            .get(name)
            .map(|&name| name.to_owned())
            .zip(number)
            .ok_or("expected a variable and its value")
            .at(self.span)
    }

    fn last_number(&self) -> Option<f64> {
        self.words.last()?.parse().ok()
    }
}

pub(crate) fn read(text: &str, source: SourceId) -> Result<SolutionFile> {
    let lines: Vec<Line> = lines(text, source).collect();
    let Some(first) = lines.first() else { return Err(Diagnostic::error("the solution file is empty")) };
    if let Some(file) = own::sol(&lines).or_else(|| own::csv(text)) {
        return Ok(file);
    }
    let bits = lines.iter().rfind(|line| is_bits(line.text));
    match first.text {
        start if start.starts_with('{') => json(text),
        start if start.starts_with('<') => cplex(text),
        "Model status" => highs(&lines),
        "Columns" => highs_table(&lines),
        start if start.contains(" - objective value") => cbc(&lines),
        _ if is_of_sat_solver(&lines) => satisfiability(&lines),
        _ if lines.len() > 1
            && lines.iter().all(|line| line.words.len() == 1)
            && bits.is_none_or(|bits| bits.text.len() == 1) =>
        {
            table::read(text, source)
        }
        _ => match bits {
            Some(bits) => Ok(bit_string(bits.text, "")),
            None if first.words[0].contains([',', ';']) && !first.words[0].ends_with([']', ')']) => {
                table::read(text, source)
            }
            None => pairs(&lines).or_else(|error| table::read(text, source).map_err(|_| error)),
        },
    }
}

/// pqmc's results, Gurobi's JSON, dimod's samples, or a plain object from names to values.
fn json(text: &str) -> Result<SolutionFile> {
    let document: Value = serde_json::from_str(text)
        .map_err(|cause| Diagnostic::error(format!("the solution is not valid JSON: {cause}")))?;
    if document["type"] == "SampleSet" {
        return samples::best(&document);
    }
    let entries: Option<Vec<(Option<&str>, &Value)>> =
        match (document.get("solution"), document["Vars"].as_array()) {
            (Some(Value::Null), _) => None,
            (_, Some(vars)) => Some(vars.iter().map(|var| (var["VarName"].as_str(), &var["X"])).collect()),
            (solution, None) => {
                let object = solution.and_then(Value::as_object).or(document.as_object());
                object.map(|object| object.iter().map(|(name, value)| (Some(name.as_str()), value)).collect())
            }
        };
    let pair = |(name, value): (Option<&str>, &Value)| {
        let given =
            value.as_f64().map(Given::Number).or_else(|| Some(Given::Text(value.as_str()?.to_owned())));
        let complaint = || {
            Diagnostic::error(format!("expected a number for `{}`, found {value}", name.unwrap_or_default()))
        };
        name.map(str::to_owned).zip(given).ok_or_else(complaint)
    };
    let values = entries.map(|entries| entries.into_iter().map(pair).collect()).transpose()?;
    Ok(SolutionFile::with_texts(document["status"].as_str().unwrap_or_default(), None, values))
}

fn cplex(text: &str) -> Result<SolutionFile> {
    let fail = |cause: String| Diagnostic::error(format!("this is not a CPLEX solution: {cause}"));
    let document = roxmltree::Document::parse(text).map_err(|cause| fail(cause.to_string()))?;
    // A pool holds several solutions, the best first.
    let solution = document
        .descendants()
        .find(|node| node.has_tag_name("CPLEXSolution"))
        .ok_or_else(|| fail("no CPLEXSolution".into()))?;
    let header = |name: &str| solution.children().find(|node| node.has_tag_name("header"))?.attribute(name);
    let pair = |node: roxmltree::Node| {
        let value = node.attribute("value").and_then(|value| value.parse().ok());
        node.attribute("name")
            .map(str::to_owned)
            .zip(value)
            .ok_or_else(|| fail("a variable lacks its name or value".into()))
    };
    let values = solution
        .descendants()
        .filter(|node| node.has_tag_name("variable"))
        .map(pair)
        .collect::<Result<_>>()?;
    Ok(SolutionFile::new(
        header("solutionStatusString").unwrap_or_default(),
        header("objectiveValue").and_then(|value| value.parse().ok()),
        Some(values),
    ))
}

fn highs(lines: &[Line]) -> Result<SolutionFile> {
    let primal =
        &lines[..lines.iter().position(|line| line.text.starts_with("# Dual")).unwrap_or(lines.len())];
    let columns = primal.iter().position(|line| line.text.starts_with("# Columns")).map(|heading| {
        let body = primal[heading + 1..].iter().take_while(|line| !line.text.starts_with('#'));
        let values = body.map(|line| line.pair(0, 1)).collect::<Result<Vec<_>>>()?;
        match primal[heading].pair(1, 2)?.1.abs() == values.len() as f64 {
            true => Ok(values),
            false => {
                Err(format!("the file has {} of these columns; it may have been cut short", values.len()))
                    .at(primal[heading].span)
            }
        }
    });
    let objective = primal.iter().find(|line| line.words[0] == "Objective").and_then(Line::last_number);
    Ok(SolutionFile::new(lines.get(1).map_or("", |line| line.text), objective, columns.transpose()?))
}

/// HiGHS's style 1, whose lines end with the value, the dual value if there is one, the type and the name.
fn highs_table(lines: &[Line]) -> Result<SolutionFile> {
    let pair = |line: &Line| {
        let has_status = line.words.get(1).is_some_and(|word| word.parse::<f64>().is_err());
        line.pair(line.words.len() - 1, 3 + usize::from(has_status))
    };
    let values =
        lines.iter().skip(2).take_while(|line| line.text != "Rows").map(pair).collect::<Result<_>>()?;
    let after = |start: &str| lines.iter().find_map(|line| line.text.strip_prefix(start));
    Ok(SolutionFile::new(
        after("Model status:").unwrap_or_default(),
        after("Objective value:").and_then(|value| value.trim().parse().ok()),
        Some(values),
    ))
}

fn cbc(lines: &[Line]) -> Result<SolutionFile> {
    let (mut values, mut last_index) = (Vec::new(), -1.0);
    for line in &lines[1..] {
        let marks = usize::from(line.words[0] == "**");
        let index = line.pair(marks + 1, marks)?.1;
        // When rows are printed too, they come first and the numbering starts again.
        if index <= std::mem::replace(&mut last_index, index) {
            values.clear();
        }
        values.push(line.pair(marks + 1, marks + 2)?);
    }
    let has_solution = !lines[0].text.contains("no integer solution");
    Ok(SolutionFile::new(lines[0].text, lines[0].last_number(), has_solution.then_some(values)))
}

/// Lines of a name and a value, under SCIP's or Gurobi's heading or none.
fn pairs(lines: &[Line]) -> Result<SolutionFile> {
    let (mut status, mut objective, mut values) = ("", None, Some(Vec::new()));
    for line in lines {
        let lower = line.text.to_lowercase();
        if let Some(rest) = line.text.strip_prefix("solution status:") {
            status = rest;
        } else if lower.trim_start_matches(['#', ' ']).starts_with("objective value")
            || lower.starts_with("=obj=")
        {
            objective = line.last_number();
        } else if lower.starts_with("no solution available") {
            values = None;
        } else if let Some(values) = values.as_mut().filter(|_| !lower.starts_with('#')) {
            // A name of pqmc's may have blanks between its brackets.
            values.push(
                match line
                    .text
                    .rsplit_once("] ")
                    .filter(|_| line.text.contains('[') && !line.words[0].ends_with(']'))
                {
                    Some((name, _)) => (format!("{name}]"), line.pair(0, line.words.len() - 1)?.1),
                    None => line.pair(0, if line.words.get(1) == Some(&"=") { 2 } else { 1 })?,
                },
            );
        }
    }
    Ok(SolutionFile::new(status, objective, values))
}

/// SAT, MaxSAT and pseudo-Boolean solvers start their lines with a letter. A variable may be called `s` or `v` too.
fn is_of_sat_solver(lines: &[Line]) -> bool {
    let has_only_letters = lines.iter().all(|line| ["c", "o", "v"].contains(&line.words[0]));
    lines.iter().any(|line| match line.words[..] {
        ["s", status, ..] => status.bytes().all(|byte| byte.is_ascii_uppercase()),
        ["v", first, ref rest @ ..] => {
            first.contains('x')
                || has_only_letters && (first.len() > 1 && is_bits(first) || rest.last() == Some(&"0"))
        }
        _ => false,
    })
}

/// The `v` lines hold literals such as `-x3` or `-3`, or one string of bits.
fn satisfiability(lines: &[Line]) -> Result<SolutionFile> {
    let with = |letter: &'static str| lines.iter().filter(move |line| line.words[0] == letter);
    let status = with("s").next_back().map_or("", |line| line.text);
    if with("v").next().is_none() {
        return Ok(SolutionFile::new(status, None, None));
    }
    if with("v").all(|line| matches!(line.words[..], [_, bits] if is_bits(bits))) {
        return Ok(bit_string(&with("v").map(|line| line.words[1]).collect::<String>(), status));
    }
    let mut values = Vec::new();
    for line in with("v") {
        for (at, literal) in line.words.iter().enumerate().skip(1).filter(|literal| *literal.1 != "0") {
            let name = literal.trim_start_matches(['-', '~']);
            let number =
                name.trim_start_matches('x').parse::<usize>().map_err(|_| line.expected("a literal", at))?;
            values.push((format!("x{number}"), f64::from(name == *literal)));
        }
    }
    Ok(SolutionFile { naming: Naming::Numbers, ..SolutionFile::new(status, None, Some(values)) })
}

fn is_bits(text: &str) -> bool {
    text.bytes().all(|byte| byte == b'0' || byte == b'1')
}

fn bit_string(bits: &str, status: &str) -> SolutionFile {
    let values =
        bits.bytes().zip(1_usize..).map(|(bit, position)| (format!("x{position}"), f64::from(bit == b'1')));
    SolutionFile { naming: Naming::Numbers, ..SolutionFile::new(status, None, Some(values.collect())) }
}
