//! An expression as the flat run of operators and operands that the formatter breaks into lines.

use pest::iterators::Pair;

use crate::syntax::expression::{Precedence, infix};
use crate::syntax::grammar::Rule;

pub(super) enum Part<'a> {
    Infix(&'a str, Precedence),
    /// A sign, `not`, the head of an aggregate, or `if ... then ... else`.
    Prefix(Pair<'a, Rule>),
    Operand(Pair<'a, Rule>),
    /// A factor of a long sum, which the grammar does not take apart.
    Factor(String),
}

/// A part, and the position before which comments go ahead of it.
pub(super) type Item<'a> = (usize, Part<'a>);

pub(super) fn run(expression: Pair<Rule>) -> Vec<Item> {
    let (mut items, mut awaits_operand) = (Vec::new(), true);
    for pair in expression.into_inner() {
        let (at, rule) = (pair.as_span().start(), pair.as_rule());
        let part = match rule {
            Rule::plain_terms => {
                push_plain_terms(pair.as_str(), at, &mut items);
                continue;
            }
            Rule::not_in => Part::Infix("not in", Precedence::Comparison),
            _ if !awaits_operand => Part::Infix(pair.as_str(), infix(&pair).1),
            Rule::plus
            | Rule::minus
            | Rule::kw_not
            | Rule::aggregate
            | Rule::quantifier
            | Rule::condition => Part::Prefix(pair),
            _ => Part::Operand(pair),
        };
        awaits_operand = !matches!(part, Part::Operand(_));
        items.push((at, part));
    }
    items
}

fn push_plain_terms<'a>(mut rest: &'a str, at: usize, items: &mut Vec<Item<'a>>) {
    while let Some((operator, after)) = rest.split_at_checked(1) {
        let after = after.trim_start();
        let is_number = after.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let mut ends = after.match_indices(['+', '-', '*']).map(|(end, _)| end);
        // A sign after the `e` of a number is that of its exponent.
        let length =
            ends.find(|&end| !(is_number && after[..end].ends_with(['e', 'E']))).unwrap_or(after.len());
        let level = if operator == "*" { Precedence::Product } else { Precedence::Sum };
        let factor = after[..length].split_whitespace().collect::<String>().replace(',', ", ");
        items.extend([(at, Part::Infix(operator, level)), (at, Part::Factor(factor))]);
        rest = &after[length..];
    }
}

impl Part<'_> {
    pub fn level(&self) -> Option<Precedence> {
        if let Self::Infix(_, level) = self { Some(*level) } else { None }
    }

    /// The loosest operator that the body of a loop or the last branch of an `if` usually takes in.
    pub fn reach(&self) -> Option<Precedence> {
        let Self::Prefix(pair) = self else { return None };
        match pair.as_rule() {
            Rule::aggregate => Some(Precedence::Product),
            Rule::quantifier => Some(Precedence::Comparison),
            Rule::condition => Some(Precedence::Sum),
            _ => None,
        }
    }

    pub fn is(&self, rules: &[Rule]) -> bool {
        matches!(self, Self::Prefix(pair) | Self::Operand(pair) if rules.contains(&pair.as_rule()))
    }
}
