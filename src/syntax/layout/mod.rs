//! The formatter, on Wadler's "A prettier printer" (2003). It changes only white space.

mod comments;
mod expressions;
mod run;

use pest::iterators::{Pair, Pairs};
use pretty::{Arena, DocAllocator};

use self::comments::{Formatter, Layout};
use self::expressions::{INDENT, children, start};
use super::grammar::Rule;

const WIDTH: usize = 100;

/// Lines end as the first one does.
pub(super) fn of_model(statements: Pairs<Rule>, text: &str) -> String {
    let arena = Arena::new();
    let statements = Vec::from_iter(statements.filter(|pair| pair.as_rule() != Rule::EOI));
    let layout = Formatter::new(&arena, text).statements(&statements, text.len());
    let has_returns = text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    let (lines, ending) = (layout.pretty(WIDTH).to_string(), if has_returns { "\r\n" } else { "\n" });
    lines.trim_start().lines().flat_map(|line| [line.trim_end(), ending]).collect()
}

impl<'a> Formatter<'a> {
    /// Each starts a line, and one blank line between two of them stays.
    fn statements(&mut self, statements: &[Pair<'a, Rule>], end: usize) -> Layout<'a> {
        let (arena, mut is_first) = (self.arena, true);
        let mut new_line = |line_breaks: usize| match std::mem::take(&mut is_first) || line_breaks < 2 {
            true => arena.hardline(),
            false => arena.hardline() + arena.hardline(),
        };
        let mut all = arena.nil();
        for statement in statements.iter().map(Some).chain([None]) {
            while let Some((at, comment)) = self.next_before(statement.map_or(end, start)) {
                all += match self.line_breaks_before(at) {
                    0 if self.has_code_before(at) => self.spacing() + comment,
                    line_breaks => new_line(line_breaks) + comment,
                };
            }
            if let Some(statement) = statement {
                all += new_line(self.line_breaks_before(start(statement))) + self.statement(statement);
            }
        }
        all
    }

    fn statement(&mut self, statement: &Pair<'a, Rule>) -> Layout<'a> {
        let (arena, parts) = (self.arena, children(statement.clone()));
        let head = parts.iter().take_while(|part| part.as_rule() != Rule::block).count();
        let mut all = self.sequence(&parts[..head]);
        for part in &parts[head..] {
            all += self.or(arena.space(), start(part));
            all += match (part.as_rule(), &children(part.clone())[..]) {
                (Rule::block, [_, body @ .., close]) => {
                    let is_empty = part.as_str()[1..].trim_start() == "}";
                    let end = if is_empty { arena.nil() } else { arena.hardline() };
                    arena.text("{") + self.statements(body, start(close)).nest(INDENT) + end + "}"
                }
                (Rule::if_block, _) => self.statement(part),
                _ => arena.text(part.as_str()),
            };
        }
        all
    }
}
