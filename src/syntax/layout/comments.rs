//! The comments of a text, which the grammar drops, in the order in which the formatter meets them.

use std::collections::VecDeque;

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

use crate::syntax::pieces::tokens;

pub(super) type Layout<'a> = DocBuilder<'a, Arena<'a>>;

pub(super) struct Formatter<'a> {
    pub arena: &'a Arena<'a>,
    text: &'a str,
    /// Those that are not yet laid out, by their positions.
    comments: VecDeque<(usize, &'a str)>,
}

impl<'a> Formatter<'a> {
    pub fn new(arena: &'a Arena<'a>, text: &'a str) -> Self {
        Self { arena, text, comments: tokens(text).filter(|(_, token)| token.starts_with('#')).collect() }
    }

    /// Between the token at `at` and the one before it.
    pub fn line_breaks_before(&self, at: usize) -> usize {
        let blanks = &self.text[self.text[..at].trim_end().len()..at];
        blanks.matches(['\n', '\r']).count() - blanks.matches("\r\n").count()
    }

    pub fn has_code_before(&self, at: usize) -> bool {
        !self.text[..at].trim_end().is_empty()
    }

    /// The next comment before `end`, with its position. It takes no room, so it makes no line break.
    pub fn next_before(&mut self, end: usize) -> Option<(usize, Layout<'a>)> {
        let (at, text) = *self.comments.front().filter(|(at, _)| *at < end)?;
        self.comments.pop_front();
        let text = DocAllocator::alloc(self.arena, Doc::BorrowedText(text.trim_end()));
        Some((at, DocBuilder(self.arena, Doc::RenderLen(0, text).into())))
    }

    /// Those before `end` inside a statement. Each stays at the end of its line, or on a line of its own.
    pub fn before(&mut self, end: usize) -> Option<Layout<'a>> {
        let mut all = None;
        while let Some((at, comment)) = self.next_before(end) {
            let is_trailing = all.is_none() && self.line_breaks_before(at) == 0;
            let gap = if is_trailing { self.spacing() } else { self.arena.hardline() };
            all = Some(all.unwrap_or_else(|| self.arena.nil()) + gap + comment);
        }
        all
    }

    /// What stands between code and its comment.
    pub fn spacing(&self) -> Layout<'a> {
        DocBuilder(
            self.arena,
            Doc::RenderLen(0, DocAllocator::alloc(self.arena, Doc::BorrowedText("  "))).into(),
        )
    }

    /// `usual`, unless there are comments before `end`, after which the line must break.
    pub fn or(&mut self, usual: Layout<'a>, end: usize) -> Layout<'a> {
        self.before(end).map_or(usual, |comments| comments + self.arena.hardline())
    }
}
