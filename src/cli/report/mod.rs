//! `solve --report`: one page that needs no other file, and has no script.

mod chart;
mod pictures;

use html_escape::encode_safe as escaped;
use pqmc::{Model, Outcome, Solution};

pub use self::chart::Moment;
use self::chart::{gap_chart, value_chart};
use self::pictures::pictured;
use super::args::SolveArgs;
use super::console::Console;
use super::duals;
use super::family::{Entry, entries, families, output_entries};
use super::result::{front_as_table, objectives_as_text, summary_rows};
use super::statistics::tables;

const STYLE: &str = include_str!("style.css");
/// A page stays small enough to open, whatever the model's size.
const MOST_VALUES: usize = 5_000;
const MOST_FAMILIES: usize = 60;
const MOST_SOLUTIONS: usize = 10;
const MOST_SOURCE_CHARACTERS: usize = 100_000;

pub struct Report<'a> {
    pub args: &'a SolveArgs,
    pub console: &'a Console,
    pub model: &'a Model,
    pub outcome: &'a Outcome,
    pub history: &'a [Moment],
}

impl Report<'_> {
    pub fn to_html(&self) -> String {
        let Outcome { status, last, conflict, .. } = self.outcome;
        let name = self.args.common.model.model.display().to_string();
        let verdict = summary_rows(self.model, self.outcome, self.args)
            .into_iter()
            .map(|(label, value)| row(label, &[value]));
        let history = [self.history, &[Moment::of(last)]].concat();
        let conflict = conflict
            .as_ref()
            .map(|each| preformatted(&each.explanation.render(&self.console.sources, false)));
        let sections = [
            ("Conflict", conflict),
            ("Outputs", last.solution.as_ref().and_then(|solution| self.outputs(solution))),
            ("Solution", last.solution.as_ref().map(|solution| self.variables(solution))),
            (
                "Constraints",
                self.outcome
                    .constraints
                    .as_ref()
                    .map(|all| table("constraints", duals::table(all, MOST_VALUES))),
            ),
            ("Non-dominated points", self.front()),
            ("Further solutions", self.further_solutions()),
            ("Incumbent and bound", value_chart(&history)),
            ("Gap", gap_chart(&history)),
            ("Passes", Some(self.passes())),
            ("Statistics", self.args.statistics.then(|| self.statistics())),
            ("Model", self.console.model.map(|source| preformatted(self.console.sources.text(source)))),
        ];
        let sections =
            sections.into_iter().filter_map(|(title, html)| Some(format!("<h2>{title}</h2>\n{}\n", html?)));
        format!(
            "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content='width=device-width'>\n\
             <title>{name}: {status}</title>\n<style>{STYLE}</style>\n<h1>{name}</h1>\n<table id=verdict>{}</table>\n{}</html>\n",
            verdict.collect::<String>(),
            sections.collect::<String>(),
            name = escaped(&name),
        )
    }

    fn outputs(&self, solution: &Solution) -> Option<String> {
        let outputs = self.model.outputs(&solution.values);
        let entries = output_entries(&outputs);
        (!entries.is_empty()).then(|| format!("<div id=outputs>{}</div>", figures(&entries)))
    }

    fn variables(&self, solution: &Solution) -> String {
        let entries = entries(self.model, &solution.values);
        let item = |&(name, value): &Entry| format!("<li>{} = {}", escaped(name), escaped(&value.to_text()));
        let rest = if entries.len() > MOST_VALUES { "<li>and more, which -o writes" } else { "" };
        let items: String = entries.iter().take(MOST_VALUES).map(item).collect();
        format!("{}<details><summary>All values</summary><ul>{items}{rest}</ul></details>", figures(&entries))
    }

    fn further_solutions(&self) -> Option<String> {
        let solutions = self.outcome.solutions.as_ref().filter(|solutions| solutions.len() > 1)?;
        let shown = solutions.iter().zip(1..=MOST_SOLUTIONS).skip(1).map(|(solution, number)| {
            let pictures = self.outputs(&solution).unwrap_or_default().replacen(" id=outputs", "", 1)
                + &figures(&entries(self.model, &solution.values));
            format!(
                "<details><summary>Solution {number}, {}</summary>{pictures}</details>",
                escaped(&objectives_as_text(self.model, &solution))
            )
        });
        let rest = if solutions.len() > MOST_SOLUTIONS { "<p>There are more, which -o writes." } else { "" };
        Some(shown.collect::<String>() + rest)
    }

    fn front(&self) -> Option<String> {
        let solutions = self.outcome.solutions.as_ref().filter(|_| self.args.questions.pareto)?;
        front_as_table(self.model, solutions, MOST_VALUES).map(|rows| table("front", rows))
    }

    fn statistics(&self) -> String {
        tables(&self.outcome.last.statistics).into_iter().map(|rows| table("statistics", rows)).collect()
    }

    fn passes(&self) -> String {
        let sizes =
            [("as given", self.model.size())].into_iter().chain(self.outcome.last.passes.iter().copied());
        let rows = sizes.map(|(name, size)| {
            row(
                name,
                &[size.variables, size.monomials, size.degree, size.constraints]
                    .map(|count| count.to_string()),
            )
        });
        format!(
            "<table id=passes><tr><td><th>variables<th>monomials<th>degree<th>constraints\n{}</table>",
            rows.collect::<String>()
        )
    }
}

/// The first row is the header.
fn table(class: &str, rows: Vec<Vec<String>>) -> String {
    let header: String = rows[0].iter().map(|title| format!("<th>{}", escaped(title))).collect();
    let body: String = rows[1..].iter().map(|cells| row(&cells[0], &cells[1..])).collect();
    format!("<table class={class}><tr>{header}\n{body}</table>")
}

fn figures(entries: &[Entry]) -> String {
    let figures: String = families(entries).take(MOST_FAMILIES).map(|family| pictured(&family)).collect();
    format!("<div class=figures>{figures}</div>")
}

fn preformatted(text: &str) -> String {
    let shown: String = text.chars().take(MOST_SOURCE_CHARACTERS).collect();
    format!(
        "<pre>\n{}</pre>{}",
        escaped(&shown),
        if shown.len() < text.len() { "<p>The rest is left out." } else { "" }
    )
}

fn row(label: &str, cells: &[String]) -> String {
    let cells = cells.iter().map(|cell| format!("<td>{}", escaped(cell)));
    format!("<tr><th>{}{}\n", escaped(label), cells.collect::<String>())
}
