//! Syntax errors in the user's words.

use std::ops::Range;

use pest::error::{Error, ErrorVariant};

use super::corrections::corrected;
use super::grammar::{Rule, parse, position};
use super::habits;
use super::pieces::{
    INNER_KEYWORDS, Piece, STATEMENTS, TYPES, completed, is_letter, token_at, tokens, words,
};
use crate::diagnostic::{Diagnostic, Result, SourceId, Span};
use crate::limits::NESTING;

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(NESTING.refusal("the nesting", "levels")).at(span).coded("limit")
}

/// Refuses text that would take the parser too deep, before the parser can overflow the stack on it.
pub(super) fn check_nesting(text: &str, source: SourceId) -> Result<()> {
    // The open brackets, the `if`s without their `else`, and the `else if`s after blocks.
    let (mut depth, mut branches, mut alternatives) = (0_usize, 0_usize, 0);
    let mut last = [""; 2];
    for (at, token) in words(text) {
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            "if" if last == ["}", "else"] => alternatives += 1,
            "if" => (branches, alternatives) = (branches + 1, if depth == 0 { 0 } else { alternatives }),
            "else" => branches = branches.saturating_sub(1),
            ";" => branches = 0,
            _ => {}
        }
        last = [last[1], token];
        if depth + branches > NESTING.get() || alternatives > NESTING.get() {
            return Err(too_deep(source.span(at..at + token.len())));
        }
    }
    Ok(())
}

/// What is wrong with a piece that does not parse.
pub(super) fn explain_piece(piece: Piece, text: &str, source: SourceId) -> Option<Diagnostic> {
    let own = &text[piece.start..piece.end];
    // A statement without its `;` is read on to the next word, which the message names.
    let end =
        if own.ends_with([';', '{']) { piece.end } else { piece.next + token_at(&text[piece.next..]).len() };
    let error = parse(Rule::model, &completed(&text[piece.start..end])).err()?;
    let correction = corrected(own);
    let fault = explain(&error, &text[..end], piece.start, source, correction.as_deref());
    // A correction is on one line, and so has no room for comments.
    let fix = match correction.filter(|_| !tokens(own).any(|(_, token)| token.starts_with('#'))) {
        Some(correction) => Some((0..own.len(), correction)),
        None => habits::repair(own, position(&error).min(own.len())),
    };
    let place = |bytes: Range<usize>| source.span(piece.start + bytes.start..piece.start + bytes.end);
    Some(fix.into_iter().fold(fault, |fault, (bytes, text)| fault.fixed_by(place(bytes), text)))
}

/// For an error in the text from `start` on.
pub(super) fn explain(
    error: &Error<Rule>,
    text: &str,
    start: usize,
    source: SourceId,
    correction: Option<&str>,
) -> Diagnostic {
    let at = (start + position(error)).min(text.len());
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
    if let Some(correction) = correction {
        diagnostic = diagnostic.note(format!("write: {correction}"));
    } else if let Some(advice) = habits::advice(&text[..at], line) {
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
            .respell(token, span, STATEMENTS)
            .note(format!("a statement starts with {}", either(&keywords)));
    } else if expects("`int`") {
        diagnostic = diagnostic.respell(token, span, TYPES);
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
            Rule::kw_for if wants_operator => "`for`",
            Rule::kw_default => continue,
            Rule::kw_if if !wants_operand => "a statement",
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
        param | set | var | definition | objective | constraint | assertion | output | for_block
        | if_block | inclusion | kw_include => "a statement",
        kw_param | kw_set | kw_var | kw_let | kw_minimize | kw_maximize => "a statement",
        kw_constraint | kw_assert | kw_output | kw_for => "a statement",
        plain_terms | kw_xor | implies | iff | kw_by | kw_union | kw_inter | kw_minus => "an operator",
        kw_string => "`string`",
        kw_default => "`default`",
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
        bound | at_least | at_most => "a bound such as `>= 0`",
        assign => "`=`",
        colon => "`:`",
        semicolon => "`;`",
        comma => "`,`",
        open | arguments => "`(`",
        close => "`)`",
        open_square | subscript | index_sets => "`[`",
        close_square => "`]`",
        open_brace | block => "`{`",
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
