//! From `.pqm` text to a syntax tree with spans, and to its formatted text.

mod builder;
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

use self::builder::{Builder, required};
use self::grammar::{Rule, parse, position};
use self::tree::{Expr, Statement, Symbols};
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources};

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
