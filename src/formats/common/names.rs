//! Names that every solver's reader accepts.

use crate::ir::{Problem, Set};

/// Well under the 255 that readers allow, so that a term always fits on a line.
const LONGEST: usize = 60;

const KEYWORDS: &[&str] = &[
    "min",
    "minimize",
    "minimise",
    "minimum",
    "max",
    "maximize",
    "maximise",
    "maximum",
    "st",
    "subject",
    "such",
    "to",
    "that",
    "bound",
    "bounds",
    "bin",
    "binary",
    "binaries",
    "gen",
    "general",
    "generals",
    "gencons",
    "int",
    "integer",
    "integers",
    "free",
    "semi",
    "semis",
    "sos",
    "sos1",
    "sos2",
    "pwl",
    "pwlobj",
    "lazy",
    "user",
    "obj",
    "rhs",
    "name",
    "rows",
    "columns",
    "ranges",
    "marker",
    "objsense",
    "param",
    "set",
    "var",
    "let",
    "constraint",
    "assert",
    "for",
    "within",
    "in",
    "where",
    "sum",
    "prod",
    "if",
    "then",
    "and",
    "or",
    "not",
    "div",
    "mod",
];

pub(crate) fn variable_names<C>(model: &Problem<C>) -> Vec<String> {
    legal_names(model.variables.iter().map(|variable| variable.name.as_str()))
}

/// Legal, distinct names in the same order. Each depends only on those before it, so a solution that
/// names the first variables of a model can be read without knowing the others.
pub(crate) fn legal_names<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    // Some readers ignore case.
    let mut taken = Set::default();
    let legalize = |(position, name): (usize, &str)| {
        let mut legal = legal_stem(name);
        while !taken.insert(legal.to_ascii_lowercase()) {
            legal = format!("{legal}_{}", position + 1);
        }
        legal
    };
    names.into_iter().enumerate().map(legalize).collect()
}

fn legal_stem(name: &str) -> String {
    // A name that has been made legal once must pass unchanged, with whatever it gained.
    let is_plain = name.len() <= 2 * LONGEST && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let characters =
        name.trim_end_matches(']').chars().take(if is_plain { name.len() } else { LONGEST }).map(
            |c| match c {
                '-' => 'm',
                '#' if name.starts_with('#') => 'c',
                _ if c.is_ascii_alphanumeric() => c,
                _ => '_',
            },
        );
    let stem: String = characters.collect();
    let lower = stem.to_ascii_lowercase();
    // Readers take a leading `e` for an exponent, and `inf` or `nan` for a number.
    let looks_numeric = !stem.starts_with(|c: char| c.is_ascii_alphabetic())
        || ["e", "inf", "nan"].iter().any(|start| lower.starts_with(start));
    if looks_numeric || KEYWORDS.contains(&lower.as_str()) { format!("v_{stem}") } else { stem }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_legal_and_stay_distinct() {
        let names = legal_names(["x[4]", "x_4", "X[4]", "x[-1,red]", "End", "inflow", "σ", "τ", "x1"]);
        assert_eq!(names, ["x_4", "x_4_2", "X_4_3", "x_m1_red", "v_End", "v_inflow", "v__", "v___8", "x1"]);
    }
}
