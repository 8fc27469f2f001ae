//! Definitions, references and the outline.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use pqmc::Span;
use pqmc::editor::Role;
use serde_json::{Value, json};

use super::analysis::{Analysis, Cursor};
use super::documents::Documents;
use super::statements::Statements;

pub fn definition(cursor: Cursor, documents: &Documents) -> Option<Value> {
    let Analysis { names, texts, .. } = cursor.analysis;
    let included = names.includes.iter().find(|(path, _)| cursor.touches(*path));
    let declared = cursor.occurrence().map(|own| names.declarations[own.declaration].span);
    Some(
        texts.location(
            declared.or(included.map(|&(_, source)| Span { source, start: 0, end: 0 }))?,
            documents,
        ),
    )
}

/// Each model that has the declaration at the cursor, with the position of that among its own. Those that include its
/// file are looked for among the open ones, in its folder, and in the folder above.
pub fn users(cursor: Cursor, documents: &Documents) -> Vec<(Analysis, usize)> {
    let Some(occurrence) = cursor.occurrence() else { return Vec::new() };
    let (texts, declared) =
        (&cursor.analysis.texts, cursor.analysis.names.declarations[occurrence.declaration].span);
    let home = texts.path(declared.source);
    let saved = home
        .ancestors()
        .skip(1)
        .take(2)
        .flat_map(Path::read_dir)
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let saved = saved.filter(|path| path.extension().is_some_and(|extension| extension == "pqm"));
    let open = documents.0.iter().filter(|(_, document)| document.is_model).map(|(path, _)| path.clone());
    let name = home.file_name().unwrap_or_default().to_string_lossy();
    let may_include = |path: &PathBuf| documents.read(path).is_ok_and(|text| text.contains(&*name));
    let models: IndexSet<PathBuf> = open.chain(saved.filter(may_include)).collect();
    let user = |path: &PathBuf| {
        let analysis = Analysis::new(path, documents);
        let own = Span { source: analysis.source_of(home)?, ..declared };
        let declaration = analysis.names.occurrences.iter().find(|each| each.span == own)?.declaration;
        Some((analysis, declaration))
    };
    models.iter().filter_map(user).collect()
}

pub fn locations(
    users: &[(Analysis, usize)],
    with_declaration: bool,
    documents: &Documents,
) -> IndexSet<Value> {
    let mut all = IndexSet::new();
    for (analysis, declaration) in users {
        let own = analysis.occurrences_of(*declaration).filter(|own| with_declaration || !own.declares);
        all.extend(own.map(|own| analysis.texts.location(own.span, documents)));
    }
    all
}

pub fn outline(Cursor { analysis, source, .. }: Cursor) -> Value {
    let (texts, statements) = (&analysis.texts, Statements::of(analysis.texts.sources.text(source)));
    let symbols = analysis.declared_in(source).filter_map(|(span, declaration)| {
        // The protocol's numbers for Enum, Constant, Variable, Function, Property, Boolean and Field.
        let kind = match declaration.role {
            Role::Index | Role::Argument => return None,
            Role::Set => 10,
            Role::Parameter => 14,
            Role::Variable => 13,
            Role::Value | Role::Function => 12,
            Role::Objective => 7,
            Role::Constraint => 17,
            Role::Output => 8,
        };
        let whole = statements.around(span.start);
        Some(json!({
            "name": texts.slice(span),
            "detail": statements.text[whole.start..span.start].trim(),
            "kind": kind,
            "range": texts.range(source, whole.start..whole.end.max(span.end)),
            "selectionRange": texts.range_of(span),
        }))
    });
    symbols.collect()
}
