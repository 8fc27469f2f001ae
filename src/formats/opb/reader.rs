//! OPB with products, and the liberties that solvers take with it: `max:`, `<=`, fractions and free names.

use crate::diagnostic::{At, Result, SourceId, Span};
use crate::elaborate::Compiled;
use crate::formats::common::{Import, exact_number, lines, unsupported};
use crate::ir::{Constraint, Monomial, Polynomial, Sense, Stated};

pub(crate) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let (mut import, mut statement, mut has_objective) = (Import::default(), Vec::new(), false);
    let (mut scale, mut offset, mut announced) = (Stated::ONE, Stated::ZERO, None);
    for line in lines(text, source) {
        match line.words[..] {
            ["*", "Obj.", "scale", ":", _] => scale = line.number(4)?,
            ["*", "Obj.", "offset", ":", _] => offset = line.number(4)?,
            _ if line.text.starts_with('*') => {
                let count = line
                    .text
                    .split_once("#constraint=")
                    .and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
                announced = announced.or(count.map(|count: usize| (count, line.span)));
            }
            _ => {
                for token in tokens(line.text) {
                    if token != ";" {
                        statement.push((token, source.span_of(token, text)));
                    } else if !statement.is_empty() {
                        add_statement(&mut import, &std::mem::take(&mut statement), &mut has_objective)?;
                    }
                }
            }
        }
    }
    if let Some(&(_, span)) = statement.last() {
        return Err("the last statement has no `;`, so the file may be cut short").at(span);
    }
    if let Some((count, span)) = announced.filter(|&(count, _)| count > import.constraints.len()) {
        let found = import.constraints.len();
        return Err(format!(
            "the file announces {count} constraints and has {found}, so it may be cut short"
        ))
        .at(span);
    }
    import.objective.add_term(Monomial::ONE, offset);
    if scale.value().is_negative() {
        import.sense = if import.sense == Sense::Minimize { Sense::Maximize } else { Sense::Minimize };
    }
    import.objective = import.objective.scaled(scale);
    import.finish()
}

fn is_relation(c: char) -> bool {
    matches!(c, '<' | '>' | '=')
}

/// The length of a literal such as `x1` or `~x1`, if the sign of the next term follows without a blank.
fn numbered_literal(text: &str) -> Option<usize> {
    let number = text.trim_start_matches('~').strip_prefix('x')?;
    let rest = number.trim_start_matches(|c: char| c.is_ascii_digit());
    (rest.len() < number.len() && rest.starts_with(['+', '-'])).then_some(text.len() - rest.len())
}

fn tokens(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '*');
        let length = match rest.chars().next()? {
            ';' | ':' => Some(1),
            c if is_relation(c) => rest.find(|c| !is_relation(c)),
            _ => numbered_literal(rest)
                .or_else(|| rest.find(|c: char| c.is_whitespace() || is_relation(c) || ";:*".contains(c))),
        };
        let token;
        (token, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(token)
    })
}

fn add_statement(import: &mut Import, statement: &[(&str, Span)], has_objective: &mut bool) -> Result<()> {
    match *statement {
        [(word @ ("min" | "max"), span), (":", _), ref terms @ ..] => {
            if std::mem::replace(has_objective, true) {
                return Err("there is an objective already").at(span);
            }
            import.sense = if word == "min" { Sense::Minimize } else { Sense::Maximize };
            import.objective = sum(import, terms)?;
        }
        [("soft", span), ..] => return Err(unsupported("the soft constraints of WBO", span)),
        [ref terms @ .., (relation @ (">=" | "<=" | "="), _), (side, span)] => {
            let (body, side) = (sum(import, terms)?, exact_number(side).at(span)?);
            let lower = if relation == "<=" { Stated::NEG_INFINITY } else { side.clone() };
            let upper = if relation == ">=" { Stated::INFINITY } else { side };
            import.mark(statement[0].1.to(span));
            import.constraints.push(Constraint::new(
                format!("c{}", import.constraints.len() + 1),
                lower,
                body,
                upper,
            ));
        }
        _ => {
            return Err("expected `>=`, `=` or `<=` and a number before the `;`")
                .at(statement[statement.len() - 1].1);
        }
    }
    Ok(())
}

fn sum(import: &mut Import, tokens: &[(&str, Span)]) -> Result<Polynomial<Stated>> {
    let is_literal = |token: &str| token.starts_with(|c: char| c.is_alphabetic() || "~_".contains(c));
    let mut sum = Polynomial::default();
    for term in tokens.chunk_by(|before, next| is_literal(next.0) || matches!(before.0, "+" | "-")) {
        let (signs, rest) =
            term.split_at(term.iter().take_while(|token| matches!(token.0, "+" | "-")).count());
        let span = term[0].1.to(term[term.len() - 1].1);
        let (coefficient, names) = match rest {
            [(number, span), names @ ..] if !is_literal(number) => (exact_number(number).at(*span)?, names),
            [] => return Err("a term is missing after this sign").at(span),
            names => (Stated::ONE, names),
        };
        let literal = |&(name, span): &(&str, Span)| {
            if name.split(['[', '(']).next().is_some_and(|stem| stem.contains(['+', '-'])) {
                import.warn("this is taken as one name, with its sign; put a blank before a new term", span);
            }
            let var = import.binary(name.trim_start_matches('~'));
            (var, name.bytes().take_while(|&byte| byte == b'~').count() % 2 == 1)
        };
        let sign =
            Stated::from(signs.iter().map(|token| if token.0 == "-" { -1 } else { 1 }).product::<i32>());
        let literals = names.iter().map(literal).collect();
        import
            .product_of_literals(sign * coefficient, literals)
            .and_then(|terms| sum.absorb(terms))
            .at(span)?;
    }
    Ok(sum)
}
