//! Python's comprehensions, as loops that come first.

/// The text with its first comprehension rewritten, if it has one that this language can say.
pub(super) fn without_comprehension(text: &str) -> Option<String> {
    text.match_indices(" for ").find_map(|(at, _)| rewritten(text, at)).filter(|simpler| simpler != text)
}

fn rewritten(text: &str, at: usize) -> Option<String> {
    let (open, close) = (
        unmatched(text[..at].char_indices().rev(), "([{", ")]}")?,
        at + unmatched(text[at..].char_indices(), ")]}", "([{")?,
    );
    let (before, body, after) = (&text[..open], text[open + 1..at].trim(), &text[close + 1..]);
    let loops = as_loops(&text[at + " for ".len()..close]);
    let is_list = text[open..].starts_with('[');
    let (head, tail) = match before.strip_suffix('(').zip(after.strip_prefix(')')) {
        Some(around) if is_list => around,
        _ => (before, after),
    };
    let start = head.trim_end_matches(char::is_alphanumeric);
    let (word, is_condition) = match &head[start.len()..] {
        word @ ("sum" | "prod" | "min" | "max") => (word, false),
        "all" | "forall" => ("forall", true),
        "any" | "exists" => ("exists", true),
        "alldifferent" => ("alldifferent", true),
        _ if text.starts_with("set ") => {
            return Some(format!("{before}{{{body} for {loops}}}{after}")).filter(|set| set != text);
        }
        _ => return is_list.then(|| as_entries(before, body, &loops, after)).flatten(),
    };
    let is_loose = body.contains(['+', '-', '<', '>', '='])
        || [" and ", " or ", "not "].iter().any(|word| body.contains(word));
    let whole =
        if is_loose { format!("{word}({loops}) ({body})") } else { format!("{word}({loops}) {body}") };
    // The body would take in a product that follows it.
    let is_followed =
        ["*", "/", "^", "div ", "mod "].iter().any(|operator| tail.trim_start().starts_with(operator));
    Some(if is_followed || is_condition && tail != ";" {
        format!("{start}({whole}){tail}")
    } else {
        format!("{start}{whole}{tail}")
    })
}

/// The position of the first of `wanted` that none of `others` before it pairs with.
fn unmatched(
    mut characters: impl Iterator<Item = (usize, char)>,
    wanted: &str,
    others: &str,
) -> Option<usize> {
    let mut depth = 0;
    let is_unmatched = |&(_, c): &(usize, char)| {
        depth += i32::from(others.contains(c)) - i32::from(wanted.contains(c));
        depth < 0
    };
    characters.find(is_unmatched).map(|(at, _)| at)
}

fn as_loops(clauses: &str) -> String {
    let (mut binders, mut filters) = (Vec::new(), Vec::new());
    for clause in clauses.split(" for ") {
        let mut parts = clause.split(" if ");
        let binder = parts.next().unwrap_or_default();
        binders.push(match binder.split_once(" in ") {
            Some((names, set)) if names.contains(',') && !names.starts_with('(') => {
                format!("({names}) in {set}")
            }
            _ => binder.to_owned(),
        });
        filters.extend(parts);
    }
    let filter = match filters[..] {
        [] => String::new(),
        [only] => format!(" where {only}"),
        _ => format!(" where ({})", filters.join(") and (")),
    };
    binders.join(", ") + &filter
}

/// A list that is the value of a parameter with the one index set that it runs through.
fn as_entries(before: &str, body: &str, loops: &str, after: &str) -> Option<String> {
    let (name, rest) = before.strip_prefix("param ")?.split_once('[')?;
    let ((set, rest), (_, looped)) = (rest.split_once(']')?, loops.split_once(" in ")?);
    (after == ";" && set.replace(' ', "") == looped.replace(' ', ""))
        .then(|| format!("param {name}[{loops}]{rest}{body};"))
}
