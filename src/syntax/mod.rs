//! From `.pqm` text to a syntax tree with spans, and to its formatted text.

mod comprehension;
mod corrections;
mod errors;
mod expression;
mod grammar;
mod habits;
mod layout;
pub(crate) mod pieces;
mod plain_terms;
mod recovery;
mod statement;
pub(crate) mod tree;

use pest::iterators::{Pair, Pairs};

use self::grammar::{Rule, parse, position};
use self::tree::{Expr, Name, Statement, Symbol, Symbols};
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::Set;

/// Parses a whole model, and gives its syntax errors too. Each faulty statement is a [`Statement::Error`].
pub(crate) fn parse_model(
    sources: &Sources,
    source: SourceId,
    symbols: &mut Symbols,
) -> (Vec<Statement>, Vec<Diagnostic>) {
    let text = sources.text(source);
    if let Err(fault) = errors::check_nesting(text, source) {
        return (Vec::new(), vec![fault]);
    }
    let (first, at) =
        match parse(Rule::model, text).map(|pairs| Builder::new(source, symbols).statements(pairs)) {
            Ok(Ok(statements)) => return (statements, Vec::new()),
            Ok(Err(fault)) => (fault, text.len() + 1),
            Err(error) => (errors::explain(&error, text, 0, source, None), position(&error)),
        };
    let (statements, mut faults) = recovery::recover(Builder::new(source, symbols), text, at);
    faults.extend(faults.is_empty().then_some(first));
    (statements, faults.into_iter().map(|fault| fault.coded("syntax")).collect())
}

/// The `.pqm` text `source` in the one style of `pqmc fmt`. Only its white space changes.
///
/// # Errors
///
/// Its syntax errors.
pub fn formatted(sources: &Sources, source: SourceId) -> Result<String> {
    Diagnostic::of_all(parse_model(sources, source, &mut Symbols::default()).1).map_or(Ok(()), Err)?;
    let text = sources.text(source);
    let pairs = parse(Rule::model, text).map_err(|error| errors::explain(&error, text, 0, source, None))?;
    Ok(layout::of_model(pairs, text))
}

/// Whether a declaration may have this name.
pub fn is_name(word: &str) -> bool {
    parse(Rule::name, word).is_ok_and(|pairs| pairs.as_str() == word)
}

/// Parses one expression, such as the value of a `-D`.
pub(crate) fn parse_value(sources: &Sources, source: SourceId, symbols: &mut Symbols) -> Result<Expr> {
    let text = sources.text(source);
    errors::check_nesting(text, source)?;
    let mut pairs = parse(Rule::lone_value, text)
        .map_err(|error| errors::explain(&error, text, 0, source, None).coded("syntax"))?;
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
