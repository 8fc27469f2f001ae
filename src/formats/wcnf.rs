//! Weighted MaxSAT, with a `p wcnf` or `p cnf` header or in the form of 2022. The objective is the weight of the clauses that
//! are false.

use super::common::{Import, check_declared, exact_number, lines};
use crate::diagnostic::{At, Result, SourceId};
use crate::elaborate::Compiled;
use crate::ir::{Constraint, Monomial, Polynomial, Stated};

/// A soft clause with more literals gets a variable that excuses it, in place of up to 2^k terms.
const LONGEST_EXPANDED: usize = 6;

pub(super) fn read_weighted(text: &str, source: SourceId) -> Result<Compiled> {
    read(text, source, true)
}

/// Only the form of 2022 marks hard clauses with `h`.
pub(super) fn read_cnf(text: &str, source: SourceId) -> Result<Compiled> {
    read(text, source, text.lines().any(|line| line.starts_with("h ")))
}

/// A header overrides `is_weighted`.
fn read(text: &str, source: SourceId, mut is_weighted: bool) -> Result<Compiled> {
    // SATLIB's files end at a `%`.
    let lines = lines(text, source).take_while(|line| line.text != "%");
    let mut lines = lines.filter(|line| !line.text.starts_with('c')).peekable();
    let mut import = Import::default();
    let header = lines.next_if(|line| line.words[0] == "p");
    let (mut variables, mut top) = (usize::MAX, None);
    if let Some(header) = &header {
        header.expect_words(
            4..=5,
            "`p wcnf`, the numbers of variables and clauses, and the weight of hard ones",
        )?;
        is_weighted = header.words[1] != "cnf";
        variables = check_declared(header.count(2)?, header)?;
        top = header
            .words
            .get(4)
            .map(|top| top.parse::<u128>().map_err(|_| header.expected("a whole number", 4)))
            .transpose()?;
        for number in 1..=variables {
            import.binary(&format!("x{number}"));
        }
    }

    let mut clauses = 0;
    let mut rest_of_line = None;
    while let Some((mut line, mut word)) =
        rest_of_line.take().or_else(|| Some((lines.next()?, usize::from(is_weighted))))
    {
        clauses += 1;
        let (weight, span) = (if is_weighted { line.words[0] } else { "1" }, line.span);
        let is_hard =
            weight == "h" || top.is_some_and(|top| weight.parse().is_ok_and(|weight: u128| weight >= top));
        let mut literals = Vec::new();
        loop {
            // A clause ends at its 0, and may take several lines.
            if word == line.words.len() {
                (line, word) = (
                    lines
                        .next()
                        .ok_or("this clause has no closing 0, so the file may be cut short")
                        .at(span)?,
                    0,
                );
            }
            let literal =
                line.words[word].parse::<isize>().ok().filter(|literal| literal.unsigned_abs() <= variables);
            match literal.ok_or_else(|| line.expected("the number of a variable, or 0", word))? {
                0 if !is_weighted => {
                    break rest_of_line = (word + 1 < line.words.len()).then_some((line, word + 1));
                }
                0 => break line.expect_words(word + 1..=word + 1, "the line to end with the clause")?,
                literal => {
                    literals.push((import.binary(&format!("x{}", literal.unsigned_abs())), literal < 0))
                }
            }
            word += 1;
        }

        if !is_hard {
            let weight = exact_number(weight).at(span)?;
            if literals.len() <= LONGEST_EXPANDED || weight.value().is_negative() {
                let opposites = literals.iter().map(|&(var, is_negated)| (var, !is_negated)).collect();
                let cost = import.product_of_literals(weight, opposites);
                cost.and_then(|terms| import.objective.absorb(terms)).at(span)?;
                continue;
            }
            let excuse = import.binary(&format!("z{clauses}"));
            import.objective.add_term(Monomial::of(excuse), weight);
            literals.push((excuse, false));
        }
        let negated = literals.iter().filter(|literal| literal.1).count() as i32;
        let body = Polynomial::affine(
            negated.into(),
            literals.iter().map(|&(var, is_negated)| (var, Stated::from(if is_negated { -1 } else { 1 }))),
        );
        import.mark(span);
        import.constraints.push(Constraint::new(format!("c{clauses}"), Stated::ONE, body, Stated::INFINITY));
    }
    match header {
        Some(header) if header.count(3)? != clauses => {
            Err(format!("the file announces {} clauses, and has {clauses}", header.words[3])).at(header.span)
        }
        _ => import.finish(),
    }
}
