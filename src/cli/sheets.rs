//! A result as sheets: the verdict, and one for each output and variable, with a column for each index and then the value.

use indexmap::IndexMap;
use pqmc::{EntryName, Member, Model, Outcome, Solution};
use serde_json::Value;

use super::console::json_number;
use super::family::{Entry, entries, output_entries};

pub const VERDICT: &str = "verdict";
/// More names without indices share one sheet.
const MOST_SINGLES: usize = 40;
/// Excel allows 31 units of UTF-16, of which a number may need some.
const LONGEST_NAME: usize = 31;
/// The keys of the JSON result that the verdict shows.
const VERDICT_KEYS: [&str; 11] = [
    "status",
    "objective",
    "bound",
    "relative_gap",
    "optima",
    "hint",
    "engine",
    "nodes",
    "seconds",
    "model",
    "format_version",
];

/// The first row is the header.
pub type Rows = Vec<Vec<Value>>;
/// Headings with their values.
pub type Columns = Vec<(String, Value)>;

/// In the order in which sheets get their names, so that those of the variables depend on the variables alone.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Subject {
    Verdict,
    /// An array or a single one, or with an empty name all single ones.
    Variable(String),
    Output(String),
    Other(&'static str),
}

#[derive(Clone, Default)]
pub struct Sheets(IndexMap<Subject, Rows>);

impl Sheets {
    /// `json` is its JSON result.
    pub fn of_outcome(model: &Model, outcome: &Outcome, json: &Value) -> Self {
        let mut sheets = Self::default();
        let objectives = json["objectives"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| (format!("objective {name}"), value));
        let known = VERDICT_KEYS
            .into_iter()
            .map(|key| (key.to_owned(), &json[key]))
            .filter(|(_, value)| !value.is_null());
        for (key, value) in known.chain(objectives) {
            sheets
                .add_row(Subject::Verdict, vec![("key".into(), key.into()), ("value".into(), value.clone())]);
        }
        sheets.add_outcome(&Columns::new(), model, outcome);
        sheets
    }

    pub fn with_verdict(rows: Rows) -> Self {
        Self([(Subject::Verdict, rows)].into())
    }

    /// Each row starts with the `leading` columns.
    pub fn add_outcome(&mut self, leading: &Columns, model: &Model, outcome: &Outcome) {
        match (&outcome.solutions, &outcome.last.solution) {
            (Some(solutions), Some(_)) => {
                for (solution, number) in solutions.iter().zip(1_u64..) {
                    let leading = [leading.clone(), vec![("solution".into(), number.into())]].concat();
                    self.add_row(
                        Subject::Other("solutions"),
                        [leading.clone(), objective_columns(model, &solution)].concat(),
                    );
                    self.add_values(&leading, model, &solution.values, true);
                }
            }
            (_, Some(solution)) => self.add_values(leading, model, &solution.values, true),
            // The headers alone take the place of the files of an earlier run.
            (_, None) => self.add_values(leading, model, &vec![0.0; model.variables().len()], false),
        }
        for each in outcome.constraints.iter().flatten() {
            let own = [
                ("constraint", each.name.as_str().into()),
                ("slack", json_number(each.slack)),
                ("dual", json_number(each.dual)),
                ("binding", each.slack.map(|_| each.binds()).into()),
            ];
            self.add_row(
                Subject::Other("constraints"),
                leading.iter().cloned().chain(own.map(|(heading, value)| (heading.into(), value))).collect(),
            );
        }
        for name in outcome.conflict.iter().flat_map(|conflict| &conflict.constraints) {
            self.add_row(
                Subject::Other("conflict"),
                [leading.clone(), vec![("constraint".into(), name.as_str().into())]].concat(),
            );
        }
    }

    fn add_values(&mut self, leading: &Columns, model: &Model, values: &[f64], has_rows: bool) {
        self.add_entries(leading, model, &output_entries(&model.outputs(values)), Subject::Output, has_rows);
        self.add_entries(leading, model, &entries(model, values), Subject::Variable, has_rows);
    }

    fn add_entries(
        &mut self,
        leading: &Columns,
        model: &Model,
        entries: &[Entry],
        subject: fn(String) -> Subject,
        has_rows: bool,
    ) {
        let are_listed =
            entries.iter().filter(|entry| EntryName::of(entry.0).array.is_empty()).count() > MOST_SINGLES;
        for &(name, value) in entries {
            let parts = EntryName::of(name);
            let heading = |at: usize| {
                model
                    .index_names(parts.array)
                    .get(at)
                    .filter(|name| !name.is_empty())
                    .cloned()
                    .unwrap_or_else(|| format!("index {}", at + 1))
            };
            let (owner, indices) = match parts.array {
                "" if are_listed => ("", vec![("name".into(), name.into())]),
                "" => (name, Columns::new()),
                array => (
                    array,
                    parts
                        .indices()
                        .iter()
                        .enumerate()
                        .map(|(at, index)| (heading(at), member_as_json(index)))
                        .collect(),
                ),
            };
            let rows = self.add_row(
                subject(owner.to_owned()),
                [leading.clone(), indices, vec![("value".into(), value.to_json())]].concat(),
            );
            rows.truncate(rows.len() - usize::from(!has_rows));
        }
    }

    /// The first row of a sheet gives it its header.
    fn add_row(&mut self, subject: Subject, columns: Columns) -> &mut Rows {
        let rows = self.0.entry(subject).or_insert_with(|| {
            let mut taken = Vec::new();
            let headings = columns.iter().enumerate().map(|(at, (heading, _))| {
                let is_free = |name: &str| name != "value" || at + 1 == columns.len();
                Value::from(unique(heading, &mut taken, is_free, usize::MAX))
            });
            vec![headings.collect()]
        });
        rows.push(columns.into_iter().map(|(_, value)| value).collect());
        rows
    }

    /// Each with a name that both a workbook and a folder can hold.
    pub fn named(&self) -> Vec<(String, &Rows)> {
        let names = self.names();
        self.0.iter().map(|(subject, rows)| (names[subject].clone(), rows)).collect()
    }

    fn names(&self) -> IndexMap<&Subject, String> {
        let (mut subjects, mut taken) = (Vec::from_iter(self.0.keys()), Vec::new());
        subjects.sort();
        let name = |subject: &Subject| {
            let wanted = match subject {
                Subject::Verdict => return VERDICT.to_owned(),
                Subject::Variable(name) if name.is_empty() => "variables",
                Subject::Output(name) if name.is_empty() => "outputs",
                Subject::Variable(name) | Subject::Output(name) => name,
                Subject::Other(name) => name,
            };
            let legal = wanted.replace(|c: char| !c.is_alphanumeric() && !" _-".contains(c), "_");
            // Excel keeps `History` for itself.
            unique(&legal, &mut taken, |name| ![VERDICT, "history"].contains(&name), LONGEST_NAME)
        };
        subjects.iter().copied().zip(subjects.iter().copied().map(name)).collect()
    }

    /// The sheets that hold a model's variables: the name of each array or variable, and that of its sheet.
    pub fn of_variables(model: &Model) -> Vec<(String, String)> {
        let mut sheets = Self::default();
        sheets.add_entries(
            &Columns::new(),
            model,
            &entries(model, &vec![0.0; model.variables().len()]),
            Subject::Variable,
            false,
        );
        let owner = |subject: &Subject| {
            if let Subject::Variable(name) = subject { name.clone() } else { String::new() }
        };
        sheets.names().into_iter().map(|(subject, name)| (owner(subject), name)).collect()
    }
}

fn member_as_json(member: &Member) -> Value {
    match member {
        Member::Number(number) => json_number(*number),
        Member::Text(text) => (**text).into(),
    }
}

fn objective_columns(model: &Model, solution: &Solution) -> Columns {
    match &model.objectives(&solution.values)[..] {
        [] => vec![("objective".into(), json_number(solution.objective))],
        all => all.iter().map(|each| (each.name.clone(), json_number(each.value))).collect(),
    }
}

/// The name, shortened and with a number if need be. Names that are `taken` or not free are in lower case.
fn unique(wanted: &str, taken: &mut Vec<String>, is_free: impl Fn(&str) -> bool, longest: usize) -> String {
    let numbered = |number: usize| {
        let (suffix, mut length) = (if number == 1 { String::new() } else { format!(" {number}") }, 0);
        let fits = |c: &char| {
            length += c.len_utf16();
            length + suffix.len() <= longest
        };
        wanted.chars().take_while(fits).collect::<String>() + &suffix
    };
    let is_new = |name: &String| is_free(&name.to_lowercase()) && !taken.contains(&name.to_lowercase());
    let name = (1..).map(numbered).find(is_new).unwrap_or_default();
    taken.push(name.to_lowercase());
    name
}
