//! General advice, for those who paste mathematics or whose statement has no sure correction.

use std::ops::Range;

use super::grammar::{Rule, parse, position};
use super::pieces::{completed, is_letter, token_at};

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const QUOTES: [char; 6] = ['“', '”', '„', '‘', '’', '\''];

/// Advice on a syntax error between the texts `before` and `rest`.
pub(super) fn advice(before: &str, rest: &str) -> Option<String> {
    let before = before.trim_end();
    let last_word = before.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let starts = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start));
    let exponent = raised_digits(rest);
    if !exponent.is_empty() {
        return Some(format!("a power is written `^{exponent}`"));
    }
    let after = |end: char, start: &str| before.ends_with(end) && rest.starts_with(start);
    let statement = before.rsplit(';').next().unwrap_or_default();
    let habits = [
        (after('*', "*"), "a power is written with `^`, as in `x^2`"),
        (
            matches!(last_word, "sum" | "prod") && starts(&["{", "<"]) || starts(&["∑", "∏"]),
            "sums and products are written `sum(i in V) x[i]` and `prod(i in V) x[i]`",
        ),
        (
            statement.contains("sum(") && rest.contains(" for ") && !statement.contains(" in "),
            "the loop comes first, as in `sum(i in V) x[i]`",
        ),
        (
            starts(&["s.t.", "subject to", "subj to", "subto "]),
            "a constraint is written `constraint name: x + y <= 1;`",
        ),
        (
            starts(&["forall", "∀"]),
            "a loop is written `for i in V { ... }`, or `constraint name[i in V]: ...`",
        ),
        (starts(&["solve"]), "a model without an objective asks for any solution, and needs no `solve`"),
        (starts(&[":="]) || after(':', "="), "a type follows `:` and a value `=`, as in `param n: int = 5;`"),
        (
            starts(&["{"]) && !last_word.is_empty(),
            "indices go in square brackets, as in `var x[i in V]: binary;`",
        ),
        (starts(&["∈"]), "membership is written `in`"),
        (rest.starts_with(QUOTES), "a string goes in straight double quotes, as in \"red\""),
        (starts(&["=<"]), "the relations are written `<=` and `>=`"),
        (after('<', ">"), "inequality is written `!=`"),
        (starts(&["//", "/*"]) || after('/', "/"), "a comment starts with `#`, and `div` divides integers"),
        (starts(&["%"]), "a remainder is written `mod`, and a comment starts with `#`"),
        (starts(&["&&", "||", "!"]), "the logical operators are `and`, `or` and `not`"),
    ];
    habits.into_iter().find(|habit| habit.0).map(|habit| habit.1.to_owned())
}

fn raised_digits(text: &str) -> String {
    let digits = text.chars().map_while(|c| SUPERSCRIPTS.chars().position(|digit| digit == c));
    digits.map(|digit| digit.to_string()).collect()
}

/// A small change at the error after which the statement parses further: the bytes to replace, and their new text.
pub(super) fn repair(statement: &str, at: usize) -> Option<(Range<usize>, String)> {
    let (rest, end_before) = (&statement[at..], statement[..at].trim_end().len());
    let (token, exponent) = (token_at(rest), raised_digits(rest));
    let (bytes, text) = match token {
        "" => (at..at, ";".to_owned()),
        "=" => (at..at + 1, "==".to_owned()),
        "∈" => (end_before..statement.len() - rest[token.len()..].trim_start().len(), " in ".to_owned()),
        _ if !exponent.is_empty() => {
            let after = rest.trim_start_matches(|c| SUPERSCRIPTS.contains(c));
            (at..statement.len() - after.len(), format!("^{exponent}"))
        }
        _ if token.starts_with(QUOTES) => {
            let (inner, after) = rest[token.len()..].split_once(QUOTES)?;
            (at..statement.len() - after.len(), format!("\"{inner}\""))
        }
        _ if token.starts_with(|c| is_letter(c) || c == '(') => {
            (at..at, if end_before == at { " * " } else { "* " }.to_owned())
        }
        _ => return None,
    };
    let start = statement[..bytes.start].to_owned() + &text;
    let error = parse(Rule::model, &completed(&(start.clone() + &statement[bytes.end..]))).err();
    let is_past = |error: &pest::error::Error<Rule>| !token.is_empty() && position(error) > start.len();
    error.as_ref().is_none_or(is_past).then_some((bytes, text))
}
