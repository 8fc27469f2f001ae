//! Syntax errors in the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::habits;
use crate::diagnostic::{Diagnostic, Result, SourceId, Span};
use crate::limits::NESTING;

const STATEMENTS: [&str; 9] =
    ["param", "set", "var", "let", "minimize", "maximize", "constraint", "assert", "for"];
const TYPES: [&str; 4] = ["binary", "sign", "int", "real"];
const INNER_KEYWORDS: [&str; 13] =
    ["within", "in", "where", "sum", "prod", "if", "then", "else", "and", "or", "not", "div", "mod"];

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(NESTING.refusal("the nesting", "levels")).at(span)
}

/// Refuses text that would take the parser too deep, before the parser can overflow the stack on it.
pub(super) fn check_nesting(text: &str, source: SourceId) -> Result<()> {
    let mut depth = 0_usize;
    let mut at = 0;
    while at < text.len() {
        let token = token_at(&text[at..]);
        match token {
            "(" | "[" | "{" | "if" => depth += 1,
            ")" | "]" | "}" | "else" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > NESTING.get() {
            return Err(too_deep(source.span(at..at + token.len())));
        }
        at += token.len();
    }
    Ok(())
}

/// The word, number, string, comment or single character that `rest` starts with.
fn token_at(rest: &str) -> &str {
    let until = |stop: fn(char) -> bool| rest[1..].find(stop).map_or(rest.len(), |at| at + 1);
    let length = match rest.chars().next() {
        None => 0,
        Some('#') => until(|c| c == '\n' || c == '\r'),
        Some('"') => {
            let end = until(|c| c == '"' || c == '\n' || c == '\r');
            end + usize::from(rest[end..].starts_with('"'))
        }
        Some('0'..='9') => until(|c| !c.is_ascii_digit()),
        Some(c) if is_letter(c) => rest.find(|c| !is_letter(c)).unwrap_or(rest.len()),
        Some(c) => c.len_utf8(),
    };
    &rest[..length]
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(super) fn explain(error: &Error<Rule>, text: &str, source: SourceId) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let token = token_at(&text[at..]);
    let span = source.span(at..at + token.len());
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return too_deep(span);
    };
    if token.starts_with('"') && (token.len() == 1 || !token.ends_with('"')) {
        return Diagnostic::error("this string has no closing `\"`").at(span);
    }

    let expected = expectations(positives);
    let expects = |phrase: &str| expected.contains(&phrase);
    let found = if token.is_empty() { "the end of the text".to_owned() } else { format!("`{token}`") };
    let mut diagnostic = Diagnostic::error(format!("expected {}, found {found}", either(&expected))).at(span);
    let is_keyword = STATEMENTS.contains(&token) || INNER_KEYWORDS.contains(&token);

    let line = text[at..].lines().next().unwrap_or_default();
    if let Some(advice) = habits::advice(&text[..at], line) {
        diagnostic = diagnostic.note(advice);
    } else if expects("`;`") && (token.is_empty() || STATEMENTS.contains(&token)) {
        diagnostic = diagnostic.note("the statement before this needs a `;` at its end");
    } else if expects("a name") && is_keyword {
        diagnostic = diagnostic.note(format!("`{token}` is a keyword, so it cannot be a name"));
    } else if expects("an operator") && token == "=" {
        diagnostic = diagnostic.note("equality is written `==`");
    } else if expects("an operator") && !is_keyword && token.starts_with(|c| is_letter(c) || c == '(') {
        diagnostic = diagnostic.note("a product needs its `*`, as in `2 * x`");
    } else if expects("a statement") {
        let keywords = STATEMENTS.map(|keyword| format!("`{keyword}`"));
        diagnostic = diagnostic
            .suggest(token, STATEMENTS)
            .note(format!("a statement starts with {}", either(&keywords)));
    } else if expects("`int`") {
        diagnostic = diagnostic.suggest(token, TYPES);
    }
    diagnostic
}

/// What the parser would have accepted, with each phrase once.
fn expectations(rules: &[Rule]) -> Vec<&'static str> {
    let wants_operand = rules.iter().any(|rule| matches!(rule, Rule::number | Rule::expression));
    let wants_operator = rules.contains(&Rule::caret);
    let mut phrases = Vec::new();
    for &rule in rules {
        let phrase = match rule {
            Rule::plus | Rule::minus | Rule::kw_not | Rule::kw_in if wants_operator => "an operator",
            // Any name in an expression may take a subscript or arguments, which is no help to hear.
            Rule::open | Rule::open_square if wants_operator => continue,
            Rule::name | Rule::string | Rule::open | Rule::open_square | Rule::open_brace
                if wants_operand =>
            {
                "an expression"
            }
            _ => phrase(rule),
        };
        if !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    if phrases.len() > 1 {
        phrases.retain(|&phrase| phrase != "the end of the text");
    }
    phrases.sort_by_key(|phrase| !phrase.starts_with('`'));
    phrases
}

fn phrase(rule: Rule) -> &'static str {
    use Rule::*;
    match rule {
        EOI => "the end of the text",
        param | set | var | definition | objective | constraint | assertion | for_block => "a statement",
        kw_param | kw_set | kw_var | kw_let | kw_minimize | kw_maximize => "a statement",
        kw_constraint | kw_assert | kw_for => "a statement",
        times | slash | caret | dots | comparison | not_in | kw_div | kw_mod | kw_and | kw_or => {
            "an operator"
        }
        generator | binder => "a loop such as `i in V`",
        name => "a name",
        string => "a string in double quotes",
        filter | kw_where => "`where`",
        kw_within => "`within`",
        kw_in => "`in`",
        kw_then => "`then`",
        kw_else => "`else`",
        kw_binary => "`binary`",
        kw_sign => "`sign`",
        kw_int => "`int`",
        kw_real => "`real`",
        assign => "`=`",
        colon => "`:`",
        semicolon => "`;`",
        comma => "`,`",
        open | arguments => "`(`",
        close => "`)`",
        open_square | subscript | index_sets => "`[`",
        close_square => "`]`",
        open_brace => "`{`",
        close_brace => "`}`",
        _ => "an expression",
    }
}

/// "a, b or c".
fn either(phrases: &[impl AsRef<str>]) -> String {
    let phrases: Vec<&str> = phrases.iter().map(AsRef::as_ref).collect();
    match phrases.split_last() {
        None => "something else".to_owned(),
        Some((last, [])) => (*last).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
