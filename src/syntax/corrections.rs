//! A statement in the habits of AMPL, ZIMPL, MiniZinc or Python, as this language says the same.
//!
//! There is a correction only if it parses, and no rule applies where it could change the meaning.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

use super::comprehension::without_comprehension;
use super::grammar::{Rule, parse};
use super::pieces::{completed, token_at};

/// A longer statement would not be read as a hint.
const LONGEST: usize = 500;
/// Stands for a string while the rules work.
const STRING: &str = "\"\"";

/// Each is applied in this order, and as often as it fits.
const RULES: [(&str, &str); 36] = [
    (r":=", "="),
    (r"\*\*", "^"),
    (r"=<", "<="),
    (r"<>", "!="),
    (r"<->|<==>", "<=>"),
    (r"->|==>", "=>"),
    (r" ?(&&|/\\) ?", " and "),
    (r" ?(\|\||\\/) ?", " or "),
    (r" ?\\ ?| diff | without ", " minus "),
    (r" intersect ", " inter "),
    (r" cross ", " * "),
    (r" ?// ?", " div "),
    (r" ?% ?", " mod "),
    (r"\blen\(", "card("),
    (r"\brange\(([^(),]+), ?([^(),]+)\)", "$1..$2 - 1"),
    (r"\brange\(([^(),]+)\)", "0..$1 - 1"),
    (r"^(subject to|subj to|subto|s\.t\.) ?", "constraint "),
    (r"^solve (minimize|maximize)\b", "$1"),
    // MiniZinc puts the type first.
    (r"^array ?(\[[^\]]*\]) of (.*): ?(\w+)( ?[=;])", "$2: $3$1$4"),
    (r"^var ([^:\[]*\.\.[^:\[]*): ?(\w+(?:\[[^\]]*\])?);$", "var $2: bounded in $1;"),
    (r"^var (int|bool|float): ?(\w+(?:\[[^\]]*\])?);$", "var $2: $1;"),
    (r"^(?:par )?(int|float|string): ?(\w+(?:\[[^\]]*\])?)", "param $2: $1"),
    (r"^set of int: ?", "set "),
    // ZIMPL puts indices in angle brackets.
    (r"<(\w+)> in ", "$1 in "),
    (r"<(\w+(?:, ?\w+)+)> in ", "($1) in "),
    (r"^constraint (\w+) ?: ?forall ([^:{(][^:]*?|\(\w+,[^:]*?) ?(?::| do) ", "constraint $1[$2]: "),
    (r"\b(sum|prod) ([^:{(][^:]*? in [^:]*?|\(\w+,[\w ,]+\) in [^:]*?) ?(?::| do) ", "$1($2) "),
    (r" with ", " where "),
    // AMPL puts them in braces.
    (r"\{([^{}:]* in [^{}:]*?) ?: ?([^{}]*)\}", "{$1 where $2}"),
    (r"\b(sum|prod|min|max|forall|exists) ?\{((?:[^{}]|\{[^{}]*\})*)\}", "$1($2)"),
    (r"^(var|param|constraint) (\w+) ?\{((?:[^{}]|\{[^{}]*\})*)\}", "$1 $2[$3]"),
    (r"^for ?\{(.*)\} ?\{$", "for $1 {"),
    (r"^param (\w+(?:\[.*?\])?)[ :,]+(?:integer)\b", "param $1: int"),
    (r"^param (\w+(?:\[.*?\])?)[ :,]+(?:float)\b", "param $1: real"),
    // A whole real serves as an integer.
    (r"^param (\w+(?:\[[^\]]*\])?) ?(;|=|default )", "param $1: real $2"),
    (r"^(param [^=]*: \w+) default ", "$1 = "),
];

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the patterns are constants")
}

pub(super) fn corrected(statement: &str) -> Option<String> {
    static REGEXES: LazyLock<[Regex; RULES.len()]> = LazyLock::new(|| RULES.map(|rule| regex(rule.0)));
    if statement.len() > LONGEST {
        return None;
    }
    if let Some(comment) = statement.strip_prefix("//").or(statement.strip_prefix('%')) {
        return Some(format!("# {}", comment.trim()));
    }
    let (plain, strings) = on_one_line(statement)?;
    let mut text = plain.clone();
    for (regex, (_, replacement)) in REGEXES.iter().zip(RULES) {
        for _ in 0..LONGEST / 10 {
            text = regex.replace(&text, replacement).into_owned();
        }
    }
    while let Some(simpler) = without_comprehension(&text) {
        text = simpler;
    }
    let text = with_equalities(&declarations(&text).unwrap_or(text)).replace(" ;", ";");
    if text == plain || parse(Rule::model, &completed(&text)).is_err() {
        return None;
    }
    Some(text.split(STRING).zip(strings.into_iter().chain([""])).flat_map(<[&str; 2]>::from).collect())
}

/// Without comments and with its strings taken out. `None` if a `//` or a `%` in it might start a comment.
fn on_one_line(statement: &str) -> Option<(String, Vec<&str>)> {
    let (mut text, mut strings, mut rest) = (String::new(), Vec::new(), statement);
    while !rest.is_empty() {
        let token = token_at(rest);
        let might_be_comment = rest.starts_with("//") || token == "%";
        if might_be_comment && (rest.contains(['\n', '\r']) || !rest.ends_with([';', '{'])) {
            return None;
        }
        match token {
            _ if token.starts_with('"') => {
                text += STRING;
                strings.push(token);
            }
            _ if token.starts_with('#') || token.trim().is_empty() => {
                text += if text.ends_with(' ') { "" } else { " " }
            }
            _ => text += token,
        }
        rest = &rest[token.len()..];
    }
    Some((text, strings))
}

/// A declaration for each name of a `var`, with its type and its bounds.
fn declarations(text: &str) -> Option<String> {
    const NAME: &str = r"\w+(?:\[(?:[^\[\]]|\[[^\]]*\])*\])?";
    let parts = regex(&format!(r"^var ({NAME}(?:, ?{NAME})*) ?:? ?(.*);$")).captures(text)?;
    let mut rest = parts[2].to_owned();
    let mut take = |pattern: &str| {
        let found = regex(pattern).captures(&rest)?;
        let (whole, value) = (found.get(0)?.range(), found[1].trim().to_owned());
        rest.replace_range(whole, "");
        Some(value)
    };
    let word = take(r"\b(binary|bool|boolean|spin|sign|int|integer|real|float|continuous|bounded)\b");
    let range = take(r"^ ?in (.+)");
    let [lower, upper] =
        [r">= ?((?:[^,<>\[]|\[[^\]]*\])+)", r"<= ?((?:[^,<>\[]|\[[^\]]*\])+)"].map(&mut take);
    let ends = (lower.is_some() || upper.is_some())
        .then(|| format!("{}..{}", lower.as_deref().unwrap_or("-inf"), upper.as_deref().unwrap_or("inf")));
    let range =
        range.or(ends).map_or(String::new(), |range| format!(" in {}", range.replace("infinity", "inf")));
    let kind = match word.as_deref() {
        Some("binary" | "bool" | "boolean") => "binary",
        Some("spin" | "sign") => "sign",
        Some("bounded") if regex(r"\d\.\d").is_match(&range) => "real",
        Some("int" | "integer" | "bounded") => "int",
        _ => "real",
    };
    let names = regex(NAME);
    let lines = names.find_iter(&parts[1]).map(|name| format!("var {}: {kind}{range};", name.as_str()));
    rest.trim_matches([' ', ',']).is_empty().then(|| lines.collect::<Vec<_>>().join(" "))
}

/// Each `=` but the one that gives a declaration its value compares.
fn with_equalities(text: &str) -> String {
    let mut awaits_value = ["param ", "set ", "let ", "output "].iter().any(|start| text.starts_with(start));
    let replaced = regex(r"[<>=!]+").replace_all(text, |found: &Captures| {
        let before = &text[..found.get(0).map_or(0, |whole| whole.start())];
        let is_outside = before.matches('[').count() == before.matches(']').count();
        match &found[0] {
            "=" if is_outside && std::mem::take(&mut awaits_value) => "=".to_owned(),
            "=" => "==".to_owned(),
            other => other.to_owned(),
        }
    });
    replaced.into_owned()
}
