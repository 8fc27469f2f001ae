//! `solve --report`: one page that needs no other file, and has no script.

use html_escape::encode_safe as escaped;
use pqmc::{Domain, Grid, Model, Outcome, Output, Progress, Solution};

use super::console::readable;
use super::result::summary_rows;

const STYLE: &str = include_str!("report.css");
/// A page stays small enough to open, whatever the model's size.
const MOST_VALUES: usize = 5_000;
const MOST_SOURCE_CHARACTERS: usize = 100_000;
const CHART: (f64, f64) = (720.0, 240.0);

/// The incumbent and the bound at one time.
#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    pub seconds: f64,
    pub values: [Option<f64>; 2],
}

impl Moment {
    pub fn of(progress: &Progress) -> Self {
        Self { seconds: progress.elapsed.as_secs_f64(), values: [progress.objective(), progress.bound] }
    }
}

pub struct Report<'a> {
    pub name: &'a str,
    pub source: &'a str,
    pub model: &'a Model,
    pub outcome: &'a Outcome,
    pub engine: Option<&'a str>,
    pub history: &'a [Moment],
}

impl Report<'_> {
    pub fn to_html(&self) -> String {
        let last = &self.outcome.last;
        let verdict =
            summary_rows(self.outcome, self.engine).into_iter().map(|(label, value)| row(label, &[value]));
        let passes = [("as given", self.model.size())].into_iter().chain(last.passes.iter().copied()).map(
            |(name, size)| {
                row(
                    name,
                    &[size.variables, size.monomials, size.degree, size.constraints]
                        .map(|count| count.to_string()),
                )
            },
        );
        let source: String = self.source.chars().take(MOST_SOURCE_CHARACTERS).collect();
        format!(
            "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content='width=device-width'>\n\
             <title>{name}: {status}</title>\n<style>{STYLE}</style>\n<h1>{name}</h1>\n<table id=verdict>{verdict}</table>\n\
             <h2>Incumbent and bound</h2>\n{chart}\n\
             <h2>Passes</h2>\n<table id=passes><tr><td><th>variables<th>monomials<th>degree<th>constraints\n{passes}</table>\n\
             <h2>Solution</h2>\n{solution}\n<h2>Model</h2>\n<pre>\n{source}</pre>{cut}\n</html>\n",
            name = escaped(self.name),
            status = self.outcome.status,
            verdict = verdict.collect::<String>(),
            chart = chart(&[self.history, &[Moment::of(last)]].concat()),
            passes = passes.collect::<String>(),
            solution = last
                .solution
                .as_ref()
                .map_or("<p>None was found.".to_owned(), |solution| pictured(self.model, solution)),
            cut = if source.len() < self.source.len() { "<p>The rest is left out." } else { "" },
            source = escaped(&source),
        )
    }
}

fn row(label: &str, cells: &[String]) -> String {
    format!(
        "<tr><th>{}{}\n",
        escaped(label),
        cells.iter().map(|cell| format!("<td>{}", escaped(cell))).collect::<String>()
    )
}

/// Two step lines. The first bounds are often far off, so the scale leaves out the first tenth of the time.
fn chart(history: &[Moment]) -> String {
    let end = history.iter().map(|moment| moment.seconds).fold(1e-9, f64::max);
    let first = history.iter().rposition(|moment| moment.seconds < 0.1 * end).unwrap_or(0);
    let values = history[first..].iter().flat_map(|moment| moment.values.into_iter().flatten());
    let Some((low, high)) = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    else {
        return "<p>Neither is known.".to_owned();
    };
    let height = |value: f64| {
        CHART.1 * if high > low { ((high - value) / (high - low)).clamp(-0.04, 1.04) } else { 0.5 }
    };
    let line = |(series, class): (usize, &str)| {
        let known = history
            .iter()
            .filter_map(|moment| Some((CHART.0 * moment.seconds / end, height(moment.values[series]?))));
        let steps = known.enumerate().map(|(at, (x, y))| {
            if at == 0 { format!("M{x:.1} {y:.1}h0") } else { format!("H{x:.1}V{y:.1}") }
        });
        format!("<path class={class} d='{}'/>", steps.collect::<String>())
    };
    let label = |value: f64| {
        format!("<text x=-8 y={:.0} text-anchor=end>{}</text>", height(value) + 4.0, readable(value))
    };
    format!(
        "<svg viewBox='-110 -16 850 300' role=img aria-label='Incumbent and bound over time'><path class=axis d='M0 -10V250H720'/>{}{}{}\
         <text y=270>0 s</text><text x=720 y=270 text-anchor=end>{end:.2} s</text>\
         <text class=incumbent x=280 y=270>incumbent</text><text class=bound x=380 y=270>bound</text></svg>",
        [(0, "incumbent"), (1, "bound")].map(line).concat(),
        label(low),
        if high > low { label(high) } else { String::new() },
    )
}

/// Each family of binary or sign variables as a picture or a strip, and all values in a list.
fn pictured(model: &Model, solution: &Solution) -> String {
    let variables: Vec<_> = model.variables().iter().zip(&solution.values).enumerate().collect();
    let family =
        |name: &str| name.split('[').next().unwrap_or_default().trim_end_matches(char::is_numeric).to_owned();
    let output = |output: Output| row(&output.name, &[output.value.map_or("undefined".to_owned(), readable)]);
    let outputs: String = model.outputs(&solution.values).into_iter().take(MOST_VALUES).map(output).collect();
    let mut html =
        if outputs.is_empty() { outputs } else { format!("<table id=outputs>{outputs}</table>\n") };
    for members in variables.chunk_by(|(_, a), (_, b)| family(&a.0.name) == family(&b.0.name)) {
        let is_two_valued =
            members.iter().all(|(_, (variable, _))| matches!(variable.domain, Domain::Binary | Domain::Sign));
        if is_two_valued && (2..=20 * MOST_VALUES).contains(&members.len()) {
            let grid = model.grids().iter().find(|grid| grid.first == members[0].0);
            let columns = grid.map_or(members.len().min(100), |grid: &Grid| grid.columns.len());
            let ones = members.iter().enumerate().filter(|(_, (_, (_, value)))| **value == 1.0);
            let squares: String =
                ones.map(|(at, _)| format!("M{} {}h1v1h-1z", at % columns, at / columns)).collect();
            html += &format!(
                "<figure><svg class=picture width={} viewBox='0 0 {columns} {}'><path d='{squares}'/></svg><figcaption>{} (dark is 1)</figcaption></figure>\n",
                18 * columns,
                members.len().div_ceil(columns),
                escaped(&family(&members[0].1.0.name)),
            );
        }
    }
    let listed = variables
        .iter()
        .take(MOST_VALUES)
        .map(|(_, (variable, value))| format!("<li>{} = {}", escaped(&variable.name), readable(**value)));
    let rest = if variables.len() > MOST_VALUES { "<li>and more, which -o writes" } else { "" };
    format!(
        "{html}<details {}><summary>Values</summary><ul>{}{rest}</ul></details>",
        if html.is_empty() { "open" } else { "" },
        listed.collect::<String>()
    )
}
