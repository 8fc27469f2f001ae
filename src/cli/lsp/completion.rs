//! Completions and signatures, from the tokens before the cursor.

use indexmap::IndexMap;
use pqmc::editor::{BUILTINS, Builtin, Declaration, INNER_KEYWORDS, Role, STATEMENTS, TYPES, is_name, words};
use serde_json::{Value, json};

use super::analysis::Cursor;
use super::statements::{Statements, nesting};

/// The protocol's kinds of completion.
const FUNCTION: u8 = 3;
const VARIABLE: u8 = 6;
const ENUM: u8 = 13;
const KEYWORD: u8 = 14;
const CONSTANT: u8 = 21;

/// Beside the reserved ones.
const EXPRESSION_WORDS: [&str; 10] =
    ["forall", "exists", "xor", "union", "inter", "minus", "by", "default", "pi", "inf"];

/// What an expression at the cursor may name, beside indices and arguments.
fn visible(cursor: Cursor<'_>) -> impl Iterator<Item = (&str, &Declaration)> {
    let declarations = cursor.analysis.names.declarations.iter().filter(move |own| {
        !matches!(own.role, Role::Index | Role::Argument | Role::Constraint)
            && (own.span.source != cursor.source || own.span.end < cursor.byte)
    });
    declarations
        .map(move |own| (cursor.analysis.texts.slice(own.span), own))
        .filter(|(name, _)| is_name(name))
}

pub fn completions(cursor: Cursor) -> Value {
    let (statements, mut items) = (Statements::of(cursor.text()), IndexMap::new());
    let mut typed = Vec::from_iter(statements.typed(cursor.byte));
    typed.pop_if(|(at, word)| {
        *at + word.len() == cursor.byte && word.starts_with(|c: char| c.is_alphabetic() || c == '_')
    });
    let mut offer = |label: &str, kind: u8, detail: &str| {
        items
            .entry(label.to_owned())
            .or_insert_with(|| json!({"label": label, "kind": kind, "detail": detail}));
    };
    match Vec::from_iter(typed.into_iter().map(|(_, word)| word))[..] {
        _ if statements.is_in_prose(cursor.byte) => {}
        [] => STATEMENTS.iter().chain(&["if"]).for_each(|word| offer(word, KEYWORD, "")),
        ["param" | "set" | "var" | "let" | "output"] => {}
        ["var", .., ":"] => TYPES.iter().for_each(|word| offer(word, KEYWORD, "")),
        ["param", .., ":"] => TYPES[2..].iter().for_each(|word| offer(word, KEYWORD, "")),
        _ => {
            statements.local_names(cursor.byte).into_iter().for_each(|name| offer(name, VARIABLE, "index"));
            for (name, declaration) in visible(cursor) {
                let kind = match declaration.role {
                    Role::Set => ENUM,
                    Role::Parameter => CONSTANT,
                    Role::Function => FUNCTION,
                    _ => VARIABLE,
                };
                offer(name, kind, &format!("{:?}", declaration.role).to_lowercase());
            }
            BUILTINS.iter().for_each(|builtin| offer(builtin.name(), FUNCTION, builtin.signature));
            INNER_KEYWORDS.iter().chain(&EXPRESSION_WORDS).for_each(|word| offer(word, KEYWORD, ""));
        }
    }
    items.into_values().collect()
}

/// That of the innermost call or subscript that is open at the cursor.
pub fn signature(cursor: Cursor) -> Option<Value> {
    let (mut open, mut last) = (Vec::new(), "");
    for (_, word) in Statements::of(cursor.text()).typed(cursor.byte) {
        match (nesting(word), open.last_mut()) {
            (1, _) => open.push((last, word, 0)),
            (-1, _) => drop(open.pop()),
            (_, Some((_, _, commas))) if word == "," => *commas += 1,
            _ => {}
        }
        last = word;
    }
    open.into_iter().rev().find_map(|(name, bracket, commas): (&str, &str, usize)| {
        let takes =
            |own: &Declaration| if bracket == "(" { own.role == Role::Function } else { own.is_indexed };
        let (label, meaning) =
            match visible(cursor).find(|(own, declaration)| *own == name && takes(declaration)) {
                Some((_, Declaration { span, .. })) => {
                    let statements = Statements::of(cursor.analysis.texts.sources.text(span.source));
                    (statements.signature(span.start), statements.comment(span.start))
                }
                None => Builtin::named(name)
                    .filter(|_| bracket == "(")
                    .map(|own| (own.signature, own.meaning.to_owned()))?,
            };
        let parameters = parameters(label);
        let active = commas.min(parameters.len().saturating_sub(1));
        let signature = json!({"label": label, "documentation": meaning, "parameters": parameters});
        Some(json!({"signatures": [signature], "activeSignature": 0, "activeParameter": active}))
    })
}

/// The parts between the brackets of a signature, by their offsets in UTF-16.
fn parameters(signature: &str) -> Vec<Value> {
    let offset = |byte: usize| signature[..byte].encode_utf16().count();
    let (mut depth, mut start, mut end, mut parts) = (0, None, 0, Vec::new());
    for (at, word) in words(signature) {
        let is_inside = depth > 0;
        depth += nesting(word);
        if is_inside && (depth == 0 || depth == 1 && word == ",") {
            parts.extend(start.take().map(|start| json!({"label": [offset(start), offset(end)]})));
        } else if is_inside {
            (start, end) = (start.or(Some(at)), at + word.len());
        }
    }
    parts
}
