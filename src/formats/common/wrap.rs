//! Text with short lines, since several readers cut or choke on long ones.

use std::fmt::{Display, Write};

use crate::ir::Number;

const WIDTH: usize = 100;

#[derive(Debug, Default)]
pub(crate) struct Wrapped {
    text: String,
    line_start: usize,
}

/// A coefficient with its sign set apart: `+ 2` or `- 0.5`.
pub(crate) fn signed(coefficient: f64) -> String {
    format!("{} {}", if coefficient < 0.0 { '-' } else { '+' }, Number(coefficient.abs()))
}

impl Wrapped {
    pub fn with_comments(marker: &str, comments: &[String]) -> Self {
        let mut text = Self::default();
        comments.iter().for_each(|comment| text.comment(marker, comment));
        text
    }

    /// Starts a line.
    pub fn line(&mut self, start: impl Display) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.line_start = self.text.len();
        self.append(start);
    }

    /// Continues the line after a blank, or on the next line if it is full. A piece is never split.
    pub fn piece(&mut self, piece: impl Display) {
        let end = self.text.len();
        self.text.push(' ');
        self.append(piece);
        if self.text.len() - self.line_start > WIDTH && end > self.line_start {
            self.text.insert(end, '\n');
            self.line_start = end + 1;
        }
    }

    /// Free text under a comment marker. Whatever it holds, it stays inside the comment.
    pub fn comment(&mut self, marker: &str, text: &str) {
        self.line(marker);
        for word in text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty())
        {
            let word: String = word.chars().take(WIDTH).collect();
            if self.text.len() - self.line_start + word.len() >= WIDTH {
                self.line(marker);
            }
            self.append(format_args!(" {word}"));
        }
    }

    fn append(&mut self, text: impl Display) {
        write!(self.text, "{text}").expect("a string takes any text");
    }

    pub fn finish(self) -> String {
        self.text + "\n"
    }
}
