//! `piecewise`: the line through some points.
//!
//! A convex one is the maximum of its segments' lines and a concave one their minimum, which need no binary where
//! they are wanted low or high. Any other is its first line plus Σ (sₖ - sₖ₋₁) max(0, x - xₖ), with the slopes s.

use super::state::{Elaborator, Entity};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::ir::{Graph, Operand, Relation, Stated, constant};
use crate::syntax::tree::{Expr, ExprKind};

pub(super) const PIECEWISE: &str = "piecewise";

impl Elaborator<'_> {
    pub(super) fn piecewise(&mut self, arguments: &[Expr], span: Span) -> Result<Value> {
        let [argument, across, up] = arguments else {
            return Err(
                "`piecewise` takes a value and two lists, as in `piecewise(x, [0, 10, 50], [0, 30, 90])`",
            )
            .at(span);
        };
        let (value, xs, ys) = (self.evaluate(argument)?.counted(), self.numbers(across)?, self.numbers(up)?);
        if xs.len() != ys.len() || xs.len() < 2 {
            let count = |numbers: &[Stated]| counted(numbers.len(), "number", "numbers");
            let error = Diagnostic::error("`piecewise` needs two or more points, each in both lists");
            return Err(error.label(across.span, count(&xs)).label(up.span, count(&ys)));
        } else if let Some(at) = xs.windows(2).position(|pair| pair[0].compare(&pair[1]).is_ge()) {
            let error = Diagnostic::error(format!(
                "these must rise, but number {} is not above the one before it",
                at + 2
            ));
            return Err(error.at(across.span).note("write a jump with `if`"));
        }
        let ([lower, upper], is_constant) = (self.range_of(&value), !value.has_variables());
        let (x, first, last) = (self.operand(value, argument.span)?, &xs[0], &xs[xs.len() - 1]);
        let demands = [
            (lower < *first.value(), Relation::AtLeast, first),
            (upper > *last.value(), Relation::AtMost, last),
        ];
        let line = self.operate(span, |graph| {
            let sides = demands.into_iter().filter(|demand| demand.0);
            let sides =
                Vec::from_iter(sides.map(|(_, relation, end)| {
                    graph.compare(x.clone(), relation, constant(end.clone()).into())
                }));
            let line = interpolated(graph, &x, &xs, &ys)?;
            let is_inside = if sides.is_empty() { return Ok(line) } else { graph.all(sides) };
            graph.restricted(line, is_inside)
        })?;
        match line.as_constant() {
            _ if !is_constant => Ok(line.into()),
            number => {
                number.map(Value::Real).ok_or("this lies outside the points of `piecewise`").at(argument.span)
            }
        }
    }

    /// A list, or a parameter with one index.
    fn numbers(&mut self, list: &Expr) -> Result<Vec<Stated>> {
        let declared = match &list.kind {
            ExprKind::List(items) => {
                return items.iter().map(|item| self.evaluate_to(item, Value::to_number)).collect();
            }
            ExprKind::Name(name) if self.failed.contains(&name.symbol) => return Err(self.undeclared(*name)),
            ExprKind::Name(name) if self.local(*name).is_none() => self.globals.get(&name.symbol),
            _ => None,
        };
        let numbers: Vec<Stated> = match declared {
            Some((_, Entity::Table(index, values))) if index.keys.arity() == 1 => {
                values.iter().map(Value::to_number).collect::<Plain<_>>()
            }
            _ => Err("expected a list such as `[0, 10, 50]`, or a parameter with one index".into()),
        }
        .at(list.span)?;
        self.spend(numbers.len(), list.span).map(|()| numbers)
    }
}

fn interpolated(graph: &mut Graph, x: &Operand, xs: &[Stated], ys: &[Stated]) -> Plain<Operand> {
    let slope = |at: usize| (ys[at + 1].clone() - ys[at].clone()) / (xs[at + 1].clone() - xs[at].clone());
    let segments =
        Vec::from_iter((0..xs.len() - 1).filter(|&at| at == 0 || slope(at).compare(&slope(at - 1)).is_ne()));
    let offset = |graph: &mut Graph, at: usize| graph.difference(x.clone(), constant(xs[at].clone()).into());
    let line = |graph: &mut Graph, at: usize| {
        let offset = offset(graph, at);
        let rise = graph.scaled(offset, slope(at));
        graph.sum(vec![rise, constant(ys[at].clone()).into()])
    };
    let bends_up = Vec::from_iter(segments[1..].iter().map(|&at| slope(at).compare(&slope(at - 1)).is_gt()));
    if bends_up.windows(2).all(|pair| pair[0] == pair[1]) {
        let lines = segments.iter().map(|&at| line(graph, at)).collect::<Plain<_>>()?;
        return Ok(if bends_up.contains(&false) { graph.min(lines) } else { graph.max(lines) });
    }
    let mut addends = vec![line(graph, 0)?];
    for &at in &segments[1..] {
        let offset = offset(graph, at);
        let beyond = graph.max(vec![offset, Operand::default()]);
        addends.push(graph.scaled(beyond, slope(at) - slope(at - 1)));
    }
    graph.sum(addends)
}
