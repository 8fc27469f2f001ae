//! From `.pqm` text to a syntax tree with spans.

mod errors;
mod expression;
mod grammar;
mod habits;
mod statement;
pub(crate) mod tree;

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use self::grammar::{Grammar, Rule};
use self::tree::{Expr, Name, Statement, Symbols};
use crate::diagnostic::{Result, SourceId, Sources, Span};

/// Parses a whole model.
pub(crate) fn parse_model(
    sources: &Sources,
    source: SourceId,
    symbols: &mut Symbols,
) -> Result<Vec<Statement>> {
    let pairs = parse(Rule::model, sources.text(source), source)?;
    Builder { source, symbols, depth: 0 }.statements(pairs)
}

/// Parses one expression, such as the value of a `-D`.
pub(crate) fn parse_value(sources: &Sources, source: SourceId, symbols: &mut Symbols) -> Result<Expr> {
    let mut pairs = parse(Rule::lone_value, sources.text(source), source)?;
    Builder { source, symbols, depth: 0 }.expression(required(pairs.next()))
}

fn parse(rule: Rule, text: &str, source: SourceId) -> Result<Pairs<'_, Rule>> {
    errors::check_nesting(text, source)?;
    Grammar::parse(rule, text).map_err(|error| errors::explain(&error, text, source))
}

/// Turns pest's pairs into the syntax tree.
struct Builder<'a> {
    source: SourceId,
    symbols: &'a mut Symbols,
    depth: usize,
}

impl Builder<'_> {
    fn span(&self, pair: &Pair<Rule>) -> Span {
        self.source.span(pair.as_span().start()..pair.as_span().end())
    }

    fn name(&mut self, pair: &Pair<Rule>) -> Name {
        Name { symbol: self.symbols.intern(pair.as_str()), span: self.span(pair) }
    }

    fn names(&mut self, pairs: Pairs<Rule>) -> Vec<Name> {
        pairs.filter(|pair| pair.as_rule() == Rule::name).map(|pair| self.name(&pair)).collect()
    }
}

fn child<'i>(pair: &Pair<'i, Rule>, rule: Rule) -> Option<Pair<'i, Rule>> {
    pair.clone().into_inner().find(|child| child.as_rule() == rule)
}

fn required<T>(part: Option<T>) -> T {
    part.expect("the grammar requires this part")
}
