//! A scheme as text. Each line is a split, such as `x[1]*x[2] | x[3]`, of the monomial that its two factors make.

use super::scheme::{Scheme, Split};
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::{Exact, Map, Monomial, Problem, Set, Var};

const VERSION_LINE: &str = "scheme 1";
const HEADING: &str =
    "# Each line splits a monomial into two factors. Its first split is the one that the objective uses.";

/// A scheme that a user has written or edited.
#[derive(Clone, Debug, PartialEq)]
pub struct SchemeFile {
    pub(crate) name: String,
    /// The names in the two factors of each line.
    lines: Vec<([Vec<String>; 2], Span)>,
}

impl SchemeFile {
    /// Reads what [`Reformulation::scheme_as_text`](crate::Reformulation::scheme_as_text) writes.
    ///
    /// # Errors
    ///
    /// A line that is not two products with `|` between them, or a later version of the format.
    pub fn parse(sources: &Sources, source: SourceId) -> Result<Self> {
        let (text, mut lines) = (sources.text(source), Vec::new());
        for line in
            text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            let span = source.span_of(line, text);
            match factors(line) {
                Some(factors) => lines.push((factors, span)),
                None if line == VERSION_LINE => {}
                None if line.starts_with("scheme ") => {
                    return Err("this version of the format needs a later pqmc").at(span);
                }
                None => {
                    return Err("expected two products with `|` between them, as in `x[1]*x[2] | x[3]`")
                        .at(span);
                }
            }
        }
        Ok(Self { name: sources.name(source).to_owned(), lines })
    }

    /// The splits of each monomial. The variables of `prepared` that `model` lacks are fixed, and drop out.
    pub(crate) fn splits(
        &self,
        model: &Problem<Exact>,
        prepared: &Problem<Exact>,
    ) -> Result<Map<Monomial, Vec<Split>>> {
        let vars: Map<&str, Var> = model.vars().map(|var| (model.name(var), var)).collect();
        let known: Set<&str> = prepared.vars().map(|var| prepared.name(var)).collect();
        let (square, mut splits) = (
            |var: Var| if model.has_reals() { 2 } else { model.domain(var).square() },
            Map::<_, Vec<_>>::default(),
        );
        for (factors, span) in &self.lines {
            if let Some(name) = factors.iter().flatten().find(|name| !known.contains(name.as_str())) {
                return Err(Diagnostic::error(format!("the model has no 0/1 or real variable `{name}`"))
                    .at(*span)
                    .suggest(name, known));
            }
            let product = |names: &Vec<String>| {
                names
                    .iter()
                    .filter_map(|name| vars.get(name.as_str()))
                    .fold(Monomial::ONE, |product, &var| product.times(&Monomial::of(var), square))
            };
            let split = factors.each_ref().map(product);
            let whole = split[0].times(&split[1], square);
            if split.iter().all(|factor| factor.degree() < whole.degree()) {
                splits.entry(whole).or_default().push(split);
            } else if factors.iter().flatten().all(|name| vars.contains_key(name.as_str())) {
                return Err("each factor must lack a variable of the other").at(*span);
            }
        }
        Ok(splits)
    }
}

/// A name that holds `*` or `|` is a JSON string.
fn factors(mut line: &str) -> Option<[Vec<String>; 2]> {
    let mut factors = vec![Vec::new()];
    loop {
        line = line.trim_start();
        let mut strings = serde_json::Deserializer::from_str(line).into_iter::<String>();
        let (name, length) = match line.starts_with('"') {
            true => (strings.next()?.ok()?, strings.byte_offset()),
            false => line.split(['*', '|']).next().map(|name| (name.trim().to_owned(), name.len()))?,
        };
        factors.last_mut()?.push(Some(name).filter(|name| !name.is_empty())?);
        let mut rest = line[length..].trim_start().chars();
        match rest.next() {
            None => return factors.try_into().ok(),
            Some('|') => factors.push(Vec::new()),
            Some('*') => {}
            Some(_) => return None,
        }
        line = rest.as_str();
    }
}

impl Scheme {
    pub fn to_text(&self, model: &Problem<Exact>) -> String {
        let name = |&var: &Var| match model.name(var) {
            plain
                if plain.trim() == plain
                    && !plain.starts_with(['"', '#'])
                    && !plain.contains(|c: char| "*|".contains(c) || c.is_control()) =>
            {
                plain.to_owned()
            }
            other => serde_json::Value::from(other).to_string(),
        };
        let mut wholes = Vec::from_iter(self.splits.keys().filter(|whole| whole.degree() > 2));
        wholes.sort_unstable_by_key(|&whole| (std::cmp::Reverse(whole.degree()), whole));
        let line = |split: &Split| {
            split.each_ref().map(|factor| Vec::from_iter(factor.iter().map(name)).join("*")).join(" | ")
                + "\n"
        };
        format!(
            "{VERSION_LINE}\n{HEADING}\n{}",
            wholes.into_iter().flat_map(|whole| self.splits(whole)).map(line).collect::<String>()
        )
    }
}
