//! The layout of what stands inside a statement.

use pest::iterators::Pair;
use pretty::DocAllocator;

use super::comments::{Formatter, Layout};
use super::run::{Item, Part, run};
use crate::syntax::expression::Precedence;
use crate::syntax::grammar::Rule;

pub(super) const INDENT: isize = 4;
const OPENING: [Rule; 3] = [Rule::open, Rule::open_square, Rule::open_brace];
const CLOSING: [Rule; 3] = [Rule::close, Rule::close_square, Rule::close_brace];
const BRACKETED: [Rule; 3] = [Rule::parentheses, Rule::braces, Rule::list];

type Node<'a> = Pair<'a, Rule>;

pub(super) fn start(node: &Node) -> usize {
    node.as_span().start()
}

/// A loop is laid out as its parts, which may each start a line.
pub(super) fn children<'a>(node: Node<'a>) -> Vec<Node<'a>> {
    let parts =
        |child: Node<'a>| if child.as_rule() == Rule::generator { children(child) } else { vec![child] };
    node.into_inner().flat_map(parts).collect()
}

fn is_list(node: &Node) -> bool {
    node.clone().into_inner().next().is_some_and(|first| first.as_rule() == Rule::list)
}

impl<'a> Formatter<'a> {
    /// `is_indented` says that the lines after its first are indented, as they need not be if it starts a line.
    fn node(&mut self, node: &Node<'a>, is_indented: bool) -> Layout<'a> {
        match (node.as_rule(), children(node.clone())) {
            (Rule::expression, _) => self.run(&run(node.clone()), is_indented),
            (_, parts) if parts.is_empty() => self.arena.text(node.as_str()),
            (_, parts) => self.sequence(&parts),
        }
    }

    /// The parts of a statement or of one construct.
    pub(super) fn sequence(&mut self, mut nodes: &[Node<'a>]) -> Layout<'a> {
        let (arena, mut last) = (self.arena, None);
        let mut all = arena.nil();
        while let [node, ..] = nodes {
            let (rule, comments) = (node.as_rule(), self.before(start(node)));
            let length = match OPENING.contains(&rule) {
                true => {
                    nodes.iter().position(|node| CLOSING.contains(&node.as_rule())).map_or(1, |at| at + 1)
                }
                false => 1,
            };
            let may_start_line = last.is_some_and(|last| may_start_line(last, node));
            let own = match &nodes[..length] {
                [open, inner @ .., close] => self.bracketed(open, inner, close),
                _ => self.node(node, !may_start_line),
            };
            all += match (comments, last) {
                (Some(comments), _) => (comments + arena.hardline() + own).nest(INDENT),
                _ if may_start_line => (arena.line() + own).nest(INDENT).group(),
                (_, Some(last)) if is_spaced(last, rule) => arena.space() + own,
                _ => own,
            };
            (last, nodes) = (Some(nodes[length - 1].as_rule()), &nodes[length..]);
        }
        all
    }

    /// On one line, or with the brackets on lines of their own. Each row of a matrix has a line.
    fn bracketed(&mut self, open: &Node<'a>, inner: &[Node<'a>], close: &Node<'a>) -> Layout<'a> {
        let arena = self.arena;
        let is_matrix = inner.len() > 2 && inner.iter().step_by(2).all(is_list);
        let edge = || {
            if is_matrix {
                arena.hardline()
            } else if inner.is_empty() {
                arena.nil()
            } else {
                arena.line_()
            }
        };
        let mut all = arena.nil();
        let members = inner.chunk_by(|a, b| {
            a.as_rule() != Rule::comma && !matches!(b.as_rule(), Rule::filter | Rule::kw_for)
        });
        for (at, member) in members.enumerate() {
            let gap = self.or(if at == 0 || is_matrix { edge() } else { arena.line() }, start(&member[0]));
            let own = match member {
                [only] => self.node(only, false),
                _ => self.sequence(member),
            };
            all += if at == 0 { gap + own } else { (gap + own).group() };
        }
        let (comments, end) =
            self.before(start(close)).map_or((arena.nil(), edge()), |own| (own, arena.hardline()));
        (arena.text(open.as_str()) + (all + comments).nest(INDENT) + end + close.as_str()).group()
    }

    /// Lines break before the loosest operators.
    fn run(&mut self, items: &[Item<'a>], is_indented: bool) -> Layout<'a> {
        let loosest = items.iter().filter_map(|(_, part)| part.level()).min();
        match (&items[0].1, loosest) {
            (first, Some(level)) if first.reach().is_none_or(|reach| level < reach) => {
                self.chain(items, level, if is_indented { INDENT } else { 0 })
            }
            (Part::Prefix(head), _) if head.as_rule() == Rule::condition => {
                self.branches(items, if is_indented { INDENT } else { 0 })
            }
            (Part::Prefix(head), _) => self.prefixed(head, &items[1..]),
            (Part::Operand(node), _) => self.node(node, true),
            (Part::Factor(text), _) => self.arena.text(text.clone()),
            (Part::Infix(text, _), _) => self.arena.text(*text),
        }
    }

    /// Short operands fill their lines. If one is a loop, each has a line.
    fn chain(&mut self, items: &[Item<'a>], level: Precedence, indent: isize) -> Layout<'a> {
        let arena = self.arena;
        let links = Vec::from_iter(items.chunk_by(|_, (_, next)| next.level() != Some(level)));
        let is_comparison = level == Precedence::Comparison;
        let fills = is_comparison
            || level >= Precedence::Product
            || items.iter().all(|(_, part)| part.reach().is_none());
        let first = self.run(links[0], !is_comparison || indent > 0);
        let mut rest = arena.nil();
        for pair in links.windows(2) {
            let [(_, Part::Infix(operator, _)), operand @ ..] = pair[1] else { continue };
            // `1. ..2` without its space would be `1 .. .2`.
            let ends_in_point =
                matches!(pair[0], [.., (_, Part::Operand(last))] if last.as_str().ends_with('.'));
            let is_tight = *operator == "^" || *operator == ".." && !ends_in_point;
            let (before, after) =
                if is_tight { (arena.nil(), arena.nil()) } else { (arena.line(), arena.space()) };
            let link = self.or(before, operand[0].0) + *operator + after + self.run(operand, true);
            rest += if fills { link.group() } else { link };
        }
        (first + rest.nest(indent)).group()
    }

    fn prefixed(&mut self, head: &Node<'a>, body: &[Item<'a>]) -> Layout<'a> {
        let (arena, own) = (self.arena, self.node(head, true));
        if let Some(comments) = self.before(body[0].0) {
            return own + (comments + arena.hardline() + self.run(body, false)).nest(INDENT);
        }
        match (head.as_rule(), body) {
            (Rule::plus | Rule::minus, _) => own + self.run(body, true),
            (_, [(_, only)]) if only.is(&BRACKETED) => own + arena.space() + self.run(body, true),
            (Rule::kw_not, _) => own + arena.space() + self.run(body, true),
            _ => own + (arena.line() + self.run(body, false)).nest(INDENT).group(),
        }
    }

    /// On one line, or with a line for each `else`.
    fn branches(&mut self, mut items: &[Item<'a>], indent: isize) -> Layout<'a> {
        let arena = self.arena;
        let mut all = arena.nil();
        while let [(_, Part::Prefix(head)), rest @ ..] = items
            && head.as_rule() == Rule::condition
            && let [branch @ .., keyword] = &children(head.clone())[..]
        {
            all += self.sequence(branch);
            all += self.or(arena.line(), start(keyword)) + keyword.as_str();
            all += self.or(arena.space(), rest[0].0);
            items = rest;
        }
        (all + self.run(items, true)).nest(indent).group()
    }
}

/// The value of a statement goes on the next line if it does not fit, unless it is one pair of brackets.
fn may_start_line(last: Rule, node: &Node) -> bool {
    use Rule::*;
    let is_bracketed = || {
        let mut parts = node.clone().into_inner();
        parts.len() == 1 && parts.all(|only| BRACKETED.contains(&only.as_rule()))
    };
    match (last, node.as_rule()) {
        (assign | colon | kw_minimize | kw_maximize | kw_constraint | kw_then, expression) => !is_bracketed(),
        (comma, string) | (_, kw_default) => true,
        _ => false,
    }
}

fn is_spaced(last: Rule, next: Rule) -> bool {
    use Rule::*;
    last == kw_constraint && next == index_sets
        || !matches!(next, comma | semicolon | colon | open | index_sets | subscript | arguments)
}
