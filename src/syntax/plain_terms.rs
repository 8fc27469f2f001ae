//! Takes apart a run of terms that the grammar has matched as one token.
//!
//! Programs write sums of a million terms, which take several times as long if each bracket is a token.

use pest::iterators::Pair;

use super::builder::Builder;
use super::expression::number;
use super::grammar::Rule;
use super::pieces::is_letter;
use super::tree::{Expr, ExprKind, Name, Operator};
use crate::diagnostic::{At, Result, Span};

/// The part of the token that is still to be read.
struct Rest<'i> {
    text: &'i str,
    /// Where it starts in the source.
    start: usize,
}

impl<'i> Rest<'i> {
    fn take(&mut self, length: usize) -> &'i str {
        let (taken, rest) = self.text.split_at(length);
        (self.text, self.start) = (rest, self.start + length);
        taken
    }

    fn take_while(&mut self, is_taken: impl Fn(u8) -> bool) -> &'i str {
        self.take(self.text.bytes().take_while(|&byte| is_taken(byte)).count())
    }

    /// Skips blanks, and then `symbol` if it is next.
    fn eats(&mut self, symbol: char) -> bool {
        self.take_while(|byte| byte.is_ascii_whitespace());
        !self.take(usize::from(self.text.starts_with(symbol))).is_empty()
    }
}

impl Builder<'_> {
    pub(super) fn plain_terms(
        &mut self,
        token: &Pair<Rule>,
        links: &mut Vec<(Operator, Expr)>,
    ) -> Result<()> {
        let mut rest = Rest { text: token.as_str(), start: self.span(token).start };
        while !rest.text.is_empty() {
            let sign = if rest.take(1) == "+" { Operator::Add } else { Operator::Subtract };
            let (first, mut factors) = (self.plain_factor(&mut rest)?, Vec::new());
            while rest.eats('*') {
                factors.reserve_exact(1);
                factors.push((Operator::Multiply, self.plain_factor(&mut rest)?));
            }
            links.push(match factors.last() {
                Some((_, last)) => (
                    sign,
                    Expr { span: first.span.to(last.span), kind: ExprKind::Chain(Box::new(first), factors) },
                ),
                None => (sign, first),
            });
        }
        Ok(())
    }

    fn plain_factor(&mut self, rest: &mut Rest) -> Result<Expr> {
        rest.take_while(|byte| byte.is_ascii_whitespace());
        let start = rest.start;
        if !rest.text.starts_with(|c: char| c.is_ascii_alphabetic()) {
            let text = rest.take(number_length(rest.text));
            let span = self.span_since(start, rest);
            return Ok(Expr { kind: number(text).at(span)?, span });
        }
        let symbol = self.symbols.intern(rest.take_while(|byte| is_letter(byte.into())));
        let name = Name { symbol, span: self.span_since(start, rest) };
        let mut indices = Vec::new();
        while rest.eats('[') || rest.eats(',') {
            indices.reserve_exact(1);
            indices.push(self.plain_factor(rest)?);
        }
        Ok(match rest.eats(']') {
            true => Expr { kind: ExprKind::Subscript(name, indices), span: self.span_since(start, rest) },
            false => Expr { kind: ExprKind::Name(name), span: name.span },
        })
    }

    fn span_since(&self, start: usize, rest: &Rest) -> Span {
        self.source.span(start..rest.start)
    }
}

/// A sign belongs to a number only after its `e`.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let belongs = |&at: &usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E'),
        byte => matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E'),
    };
    (0..bytes.len()).take_while(belongs).count()
}
