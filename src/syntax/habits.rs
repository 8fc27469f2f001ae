//! General advice, for those who paste mathematics or whose statement has no sure correction.

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// Advice on a syntax error between the texts `before` and `rest`.
pub(super) fn advice(before: &str, rest: &str) -> Option<String> {
    let before = before.trim_end();
    let last_word = before.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let starts = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start));
    let exponent: String = rest
        .chars()
        .map_while(|c| SUPERSCRIPTS.chars().position(|digit| digit == c))
        .map(|digit| digit.to_string())
        .collect();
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
        (starts(&["“", "”", "„", "‘", "’", "'"]), "a string goes in straight double quotes, as in \"red\""),
        (starts(&["=<"]), "the relations are written `<=` and `>=`"),
        (after('<', ">"), "inequality is written `!=`"),
        (starts(&["//", "/*"]) || after('/', "/"), "a comment starts with `#`, and `div` divides integers"),
        (starts(&["%"]), "a remainder is written `mod`, and a comment starts with `#`"),
        (starts(&["&&", "||", "!"]), "the logical operators are `and`, `or` and `not`"),
    ];
    habits.into_iter().find(|habit| habit.0).map(|habit| habit.1.to_owned())
}
