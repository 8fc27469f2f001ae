//! What turns pest's pairs into the syntax tree.

use pest::iterators::{Pair, Pairs};

use super::grammar::Rule;
use super::tree::{Name, Symbol, Symbols};
use crate::diagnostic::{SourceId, Span};
use crate::ir::Set;

pub(super) struct Builder<'a> {
    pub source: SourceId,
    pub symbols: &'a mut Symbols,
    pub depth: usize,
    /// Where the text of the pairs starts in the source.
    pub offset: usize,
    /// The names of the `let`s so far.
    pub defined: Set<Symbol>,
}

impl<'a> Builder<'a> {
    pub fn new(source: SourceId, symbols: &'a mut Symbols) -> Self {
        Self { source, symbols, depth: 0, offset: 0, defined: Set::default() }
    }

    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        self.source.span(self.offset + pair.as_span().start()..self.offset + pair.as_span().end())
    }

    pub fn name(&mut self, pair: &Pair<Rule>) -> Name {
        Name { symbol: self.symbols.intern(pair.as_str()), span: self.span(pair) }
    }

    pub fn names(&mut self, pairs: Pairs<Rule>) -> Vec<Name> {
        pairs.filter(|pair| pair.as_rule() == Rule::name).map(|pair| self.name(&pair)).collect()
    }
}

pub(super) fn child<'i>(pair: &Pair<'i, Rule>, rule: Rule) -> Option<Pair<'i, Rule>> {
    pair.clone().into_inner().find(|child| child.as_rule() == rule)
}

pub(super) fn required<T>(part: Option<T>) -> T {
    part.expect("the grammar requires this part")
}
