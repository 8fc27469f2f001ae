//! Renaming, which is refused if it would change what any name stands for.

use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use pqmc::editor::{Role, is_name};
use serde_json::{Value, json};

use super::analysis::{Analysis, Cursor};
use super::client::{Reply, refusal};
use super::documents::{Document, Documents};
use super::navigation::{locations, users};

pub fn prepare(cursor: Cursor) -> Option<Value> {
    let (texts, span) = (&cursor.analysis.texts, cursor.occurrence()?.span);
    is_name(texts.slice(span)).then(|| texts.range_of(span))
}

pub fn rename(cursor: Cursor, name: &str, documents: &Documents) -> Reply {
    prepare(cursor).ok_or_else(|| refusal("there is no name of the model here"))?;
    let users = users(cursor, documents);
    if !is_name(name) {
        return Err(refusal(format!("`{name}` cannot be a name")));
    } else if users.iter().flat_map(|(user, _)| &user.names.faults).any(|fault| fault.code() == "syntax") {
        return Err(refusal("mend the syntax errors first, since they may hide uses of this name"));
    }
    let renamed = renamed(&users, name, documents);
    let meanings =
        |analysis: &Analysis| Vec::from_iter(analysis.names.occurrences.iter().map(|own| own.declaration));
    for (before, declaration) in &users {
        let (after, declared) = (Analysis::new(&before.snapshot.path, &renamed), &before.names.declarations);
        let has_namesake = declared.iter().enumerate().any(|(at, other)| {
            let is_global = other.set.is_none() && other.role != Role::Argument;
            at != *declaration
                && is_global
                && other.role == declared[*declaration].role
                && before.texts.slice(other.span) == name
        });
        if has_namesake
            || meanings(before) != meanings(&after)
            || after.names.faults.len() > before.names.faults.len()
        {
            return Err(refusal(format!("`{name}` already stands for something else there")));
        }
    }
    let mut changes = IndexMap::<String, Vec<Value>>::new();
    for location in locations(&users, true, documents) {
        let edits = changes.entry(location["uri"].as_str().unwrap_or_default().to_owned()).or_default();
        edits.push(json!({"range": location["range"], "newText": name}));
    }
    Ok(json!({"changes": Value::from_iter(changes)}))
}

/// The texts as they would be.
fn renamed(users: &[(Analysis, usize)], name: &str, documents: &Documents) -> Documents {
    let mut files = IndexMap::<&Path, (&str, IndexSet<(usize, usize)>)>::new();
    for (user, declaration) in users {
        for span in user.occurrences_of(*declaration).map(|own| own.span) {
            let file = files.entry(user.texts.path(span.source));
            file.or_insert((user.texts.sources.text(span.source), IndexSet::new()))
                .1
                .insert((span.start, span.end));
        }
    }
    let mut renamed = documents.clone();
    for (path, (old, mut places)) in files {
        places.sort_unstable();
        let (mut text, mut done) = (String::new(), 0);
        for (start, end) in places {
            text.extend([&old[std::mem::replace(&mut done, end)..start], name]);
        }
        let (uri, text) = (documents.uri_of(path), (text + &old[done..]).into());
        renamed.0.insert(path.to_owned(), Document { uri, version: Value::Null, text, is_model: true });
    }
    renamed
}
