//! Parses a text with errors statement by statement, so that one error hides no other.

use std::iter::Peekable;

use super::builder::Builder;
use super::errors::explain_piece;
use super::grammar::{Rule, parse};
use super::pieces::{Piece, completed, is_letter, pieces, words};
use super::tree::{Name, Statement};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits::NESTING;

/// Errors after these are left for the next run.
const MOST_ERRORS: usize = 10;

struct Recovery<'a, 'b> {
    builder: Builder<'b>,
    text: &'a str,
    pieces: Peekable<std::vec::IntoIter<Piece>>,
    /// The text parses up to here, even if a piece of it does not on its own.
    first_error: usize,
    faults: Vec<Diagnostic>,
}

/// The statements, of which some are [`Statement::Error`], and the errors.
pub(super) fn recover(builder: Builder, text: &str, first_error: usize) -> (Vec<Statement>, Vec<Diagnostic>) {
    let pieces = pieces(text).into_iter().peekable();
    let mut recovery = Recovery { builder, text, pieces, first_error, faults: Vec::new() };
    (recovery.block(0), recovery.faults)
}

impl Recovery<'_, '_> {
    fn skip(&mut self, word: &str) -> bool {
        self.pieces.next_if(|piece| &self.text[piece.start..piece.end] == word).is_some()
    }

    /// Up to its `}`, or to the end of the text.
    fn block(&mut self, depth: usize) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !(depth > 0 && self.skip("}")) && self.pieces.peek().is_some() {
            statements.extend(self.statement(depth));
        }
        statements
    }

    fn statement(&mut self, depth: usize) -> Vec<Statement> {
        let Some(piece) = self.pieces.next() else { return Vec::new() };
        let own = &self.text[piece.start..piece.end];
        // A stray one is what the parser of the whole text reports, if nothing else explains it.
        if ["{", "}", "else"].contains(&own) {
            return Vec::new();
        }
        let mut statements = self.alone(piece);
        if own.ends_with('{') && depth < NESTING.get() {
            let inner = self.block(depth + 1);
            let other = match self.skip("else") {
                true if self.skip("{") => self.block(depth + 1),
                true => self.statement(depth + 1),
                false => Vec::new(),
            };
            match statements.last_mut() {
                Some(Statement::For { body, .. }) => *body = inner,
                Some(Statement::If { then, otherwise, .. }) => (*then, *otherwise) = (inner, other),
                Some(Statement::Error { names }) => {
                    let body = inner.iter().chain(&other).flat_map(Statement::with_branches);
                    names.extend(body.flat_map(Statement::possible_names));
                }
                _ => {}
            }
        }
        statements
    }

    fn alone(&mut self, piece: Piece) -> Vec<Statement> {
        let own = &self.text[piece.start..piece.end];
        let fault = match self.parsed(&completed(own), piece.start) {
            Some(Ok(statements)) => return statements,
            Some(Err(fault)) => Some(fault),
            None if piece.next < self.first_error || self.faults.len() == MOST_ERRORS => None,
            None => explain_piece(piece, self.text, self.builder.source),
        };
        self.faults.extend(fault.filter(|_| self.faults.len() < MOST_ERRORS));
        match self.parsed(&format!("{own};"), piece.start) {
            Some(Ok(statements)) => statements,
            _ => vec![Statement::Error { names: self.possible_names(piece) }],
        }
    }

    /// `None` if the grammar refuses it.
    fn parsed(&mut self, text: &str, offset: usize) -> Option<Result<Vec<Statement>>> {
        (self.builder.offset, self.builder.depth) = (offset, 0);
        parse(Rule::model, text).ok().map(|pairs| self.builder.statements(pairs))
    }

    /// Any word of it may be what a faulty statement declares, unless its first word rules that out.
    fn possible_names(&mut self, piece: Piece) -> Vec<Name> {
        let mut words = words(&self.text[piece.start..piece.end]).peekable();
        let most = match words.peek().map_or("", |word| word.1) {
            "constraint" | "assert" | "for" | "if" => 0,
            "minimize" | "maximize" | "param" | "set" | "let" | "output" => 2,
            _ => usize::MAX,
        };
        let name = |(at, word): (usize, &str)| Name {
            symbol: self.builder.symbols.intern(word),
            span: self.builder.source.span(piece.start + at..piece.start + at + word.len()),
        };
        words.filter(|(_, word)| word.starts_with(is_letter)).take(most).map(name).collect()
    }
}
