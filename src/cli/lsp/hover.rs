//! What a name is, in Markdown.

use pqmc::Span;
use pqmc::editor::{Builtin, Role, words};
use serde_json::{Value, json};

use super::analysis::{Analysis, Cursor};
use super::solving::Solved;
use super::statements::Statements;

pub fn hover(cursor: Cursor, solved: Option<&Solved>) -> Option<Value> {
    let analysis = cursor.analysis;
    let (span, text) = match cursor.occurrence() {
        Some(own) => (own.span, of_declaration(analysis, own.declaration, solved)),
        None => of_builtin(cursor)?,
    };
    Some(json!({"contents": {"kind": "markdown", "value": text}, "range": analysis.texts.range_of(span)}))
}

fn of_declaration(analysis: &Analysis, at: usize, solved: Option<&Solved>) -> String {
    let (texts, declaration) = (&analysis.texts, analysis.names.declarations[at]);
    let name = texts.slice(declaration.span);
    match (declaration.role, declaration.set) {
        (_, Some(set)) => return fenced("pqm", &format!("{name} in {}", texts.slice(set))) + "An index.",
        (Role::Argument, _) => return fenced("pqm", name) + "An argument.",
        _ => {}
    }
    // Of the declarations in two branches, the one that has run is described.
    let survey = analysis.survey();
    let described = analysis.occurrences_of(at).find_map(|own| survey.descriptions.get_key_value(&own.span));
    let span = described.map_or(declaration.span, |(span, _)| *span);
    let statements = Statements::of(texts.sources.text(span.source));
    let values =
        solved.and_then(|solved| solved.values_of(declaration.role, name)).map(|values| &values.table);
    let facts = described.map(|(_, text)| text).into_iter().chain(values).map(|text| fenced("text", text));
    let parts = [fenced("pqm", &statements.excerpt(span.start)), escaped(&statements.comment(span.start))];
    Vec::from_iter(parts.into_iter().chain(facts).filter(|part| !part.is_empty())).join("\n")
}

fn of_builtin(cursor: Cursor) -> Option<(Span, String)> {
    let spans = words(cursor.text())
        .map(|(start, word)| (Span { source: cursor.source, start, end: start + word.len() }, word));
    let mut here =
        spans.take_while(|(span, _)| span.start <= cursor.byte).filter(|(span, _)| cursor.touches(*span));
    here.find_map(|(span, word)| {
        Builtin::named(word).map(|own| (span, fenced("pqm", own.signature) + own.meaning))
    })
}

/// The fence is longer than any that the text holds.
fn fenced(language: &str, text: &str) -> String {
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n", text.trim())
}

/// A comment stays text, and makes no link or picture.
fn escaped(comment: &str) -> String {
    let is_markup = |c: char| "\\`*_[]<>#|&~".contains(c);
    comment.chars().flat_map(|c| is_markup(c).then_some('\\').into_iter().chain([c])).collect()
}
