//! From `.pqm` text to a syntax tree with spans.

mod comprehension;
mod corrections;
mod errors;
mod expression;
mod grammar;
mod habits;
mod pieces;
mod plain_terms;
mod statement;
pub(crate) mod tree;

use pest::iterators::{Pair, Pairs};

use self::grammar::{Rule, parse};
use self::tree::{Expr, Name, Statement, Symbol, Symbols};
use crate::diagnostic::{Result, SourceId, Sources, Span};
use crate::ir::Set;

/// Parses a whole model.
pub(crate) fn parse_model(
    sources: &Sources,
    source: SourceId,
    symbols: &mut Symbols,
) -> Result<Vec<Statement>> {
    let text = sources.text(source);
    errors::check_nesting(text, source)?;
    let pairs = parse(Rule::model, text).map_err(|first| errors::explain_all(&first, text, source))?;
    Builder::new(source, symbols).statements(pairs)
}

/// Parses one expression, such as the value of a `-D`.
pub(crate) fn parse_value(sources: &Sources, source: SourceId, symbols: &mut Symbols) -> Result<Expr> {
    let text = sources.text(source);
    errors::check_nesting(text, source)?;
    let mut pairs =
        parse(Rule::lone_value, text).map_err(|error| errors::explain(&error, text, 0, source, None))?;
    Builder::new(source, symbols).expression(required(pairs.next()))
}

/// Turns pest's pairs into the syntax tree.
struct Builder<'a> {
    source: SourceId,
    symbols: &'a mut Symbols,
    depth: usize,
    /// Where the text of the pairs starts in the source.
    offset: usize,
    /// The names of the `let`s so far.
    defined: Set<Symbol>,
}

impl<'a> Builder<'a> {
    fn new(source: SourceId, symbols: &'a mut Symbols) -> Self {
        Self { source, symbols, depth: 0, offset: 0, defined: Set::default() }
    }

    fn span(&self, pair: &Pair<Rule>) -> Span {
        self.source.span(self.offset + pair.as_span().start()..self.offset + pair.as_span().end())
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
