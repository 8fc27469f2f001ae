//! What shows in the text: the size and the commands above the objective, and the values beside the variables.

use pqmc::editor::Role;
use pqmc::{Size, Span};
use serde_json::{Value, json};

use super::analysis::Cursor;
use super::solving::{Solve, Solved};
use super::statements::Statements;

pub const SOLVE: &str = "pqmc.solve";
pub const STOP: &str = "pqmc.stop";

/// The statement of the first objective, or the start of a model that has variables and no objective.
pub fn anchor(Cursor { analysis, source, .. }: Cursor) -> Option<Span> {
    let first =
        |role: Role| analysis.declared_in(source).find(|(_, own)| own.role == role).map(|(span, _)| span);
    let has_variables = analysis.names.declarations.iter().any(|own| own.role == Role::Variable);
    let statement = |span: Span| Statements::of(analysis.texts.sources.text(source)).around(span.start);
    let bytes = first(Role::Objective)
        .map(statement)
        .or((source == analysis.root && has_variables).then_some(0..0))?;
    Some(Span { source, start: bytes.start, end: bytes.end })
}

/// The one that applies now.
pub fn command(solve: Option<&Solve>, uri: &Value) -> Value {
    let (title, command) =
        if solve.is_some_and(|own| own.result().is_none()) { ("Stop", STOP) } else { ("Solve", SOLVE) };
    json!({"title": title, "command": command, "arguments": [uri]})
}

pub fn lenses(cursor: Cursor, solve: Option<&Solve>, uri: &Value) -> Value {
    let Some(anchor) = anchor(cursor) else { return json!([]) };
    let size = cursor.analysis.survey().size.map(|Size { variables, constraints, degree, .. }| {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        format!(
            "{variables} variable{}, {constraints} constraint{}, degree {degree}",
            plural(variables),
            plural(constraints)
        )
    });
    let summary =
        solve.and_then(Solve::result).map(|solved| solved.summary.clone()).filter(|text| !text.is_empty());
    let [size, summary] =
        [size, summary].map(|text| text.map(|title| json!({"title": title, "command": ""})));
    let range = cursor.analysis.texts.range(anchor.source, anchor.start..anchor.start);
    let commands = [size, Some(command(solve, uri)), summary].into_iter().flatten();
    commands.map(|command| json!({"range": range, "command": command})).collect()
}

/// At the end of each declaration that `range` touches.
pub fn hints(cursor: Cursor, solved: Option<&Solved>, range: &Value) -> Value {
    let (texts, statements) = (&cursor.analysis.texts, Statements::of(cursor.text()));
    let [first, last] = ["start", "end"].map(|end| texts.byte(cursor.source, &range[end]));
    let hints = cursor.analysis.declared_in(cursor.source).filter_map(|(span, declaration)| {
        let (values, end) =
            (solved?.values_of(declaration.role, texts.slice(span))?, statements.around(span.start).end);
        let position = &texts.range(cursor.source, end..end)["end"];
        (first <= end && span.start <= last)
            .then(|| json!({"position": position, "label": values.line, "paddingLeft": true}))
    });
    hints.collect()
}
