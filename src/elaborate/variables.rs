//! Declarations of variables.

use std::rc::Rc;

use super::resolve::INFINITY;
use super::set::{Set, entry_name};
use super::state::{Elaborator, Entity};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Severity};
use crate::ir::{Domain, Draft, Exact, Grid, Number, Place, Stated, Var, Variable, variable};
use crate::limits::ITEMS;
use crate::syntax::tree::{Expr, ExprKind, Generator, Name, Operator, VarKind};

impl Elaborator<'_> {
    pub(super) fn declare_var(
        &mut self,
        name: Name,
        sets: &Generator,
        kind: VarKind,
        range: Option<&Expr>,
    ) -> Result<()> {
        let index = self.index_sets(name, sets)?;
        let (first, mut listed) = (self.graph.draft.problem.vars().end, Vec::new());
        if self.graph.draft.problem.variables.len() + index.keys.len() > ITEMS.get() {
            return Err(ITEMS.refusal("the model", "variables")).at(name.span);
        }
        self.for_each(sets, &mut |this, key| {
            let (domain, members) = this.domain(kind, range)?;
            let full_name = entry_name(this.text(name), key);
            this.memory.add(size_of::<Variable>() + full_name.capacity()).at(name.span)?;
            let var = this.graph.draft.problem.add_variable(full_name, domain);
            listed.extend(members.map(|members| (var, members)));
            Ok(())
        })?;
        for (var, members) in listed {
            let is_member = self.membership(variable(var).into(), &members, true, name.span)?;
            self.graph.draft.places.push(Place::new(
                self.graph.draft.problem.constraints.len(),
                range.map_or(name.span, |range| range.span),
            ));
            let name = format!("{}.in", self.graph.draft.problem.name(var));
            self.graph.add_constraint(name, Stated::ONE, is_member, Stated::INFINITY);
        }
        if let (VarKind::Binary | VarKind::Sign, Set::Product(axes)) = (kind, &index.keys)
            && let [rows, columns] = &axes[..]
            && index.keys.arity() == 2
            && index.keys.len() > 0
        {
            let [rows, columns] =
                [rows, columns].map(|axis| axis.members().map(|key| key[0].label()).collect());
            self.grids.push(Grid { name: self.text(name).to_owned(), first: first as usize, rows, columns });
        }
        self.declare(name, Entity::Variables(index, first))
    }

    /// With the set of its values, if that is no range.
    fn domain(&mut self, kind: VarKind, range: Option<&Expr>) -> Result<(Domain, Option<Rc<Set>>)> {
        let (lower, upper, members) =
            range.map_or(Ok((Exact::NEG_INFINITY, Exact::INFINITY, None)), |range| self.bounds(range))?;
        let domain = match kind {
            VarKind::Binary => Domain::Binary,
            VarKind::Sign => Domain::Sign,
            VarKind::Int => Domain::Integer(lower.clone().ceil().to_f64(), upper.clone().floor().to_f64()),
            VarKind::Real => Domain::Real(lower.to_f64(), upper.to_f64()),
        };
        match (range, domain.bounds()) {
            (Some(range), (least, most))
                if least > most || least == f64::INFINITY || most == f64::NEG_INFINITY =>
            {
                Err(format!(
                    "the range {}..{} leaves the variable no value",
                    Number(lower.to_f64()),
                    Number(upper.to_f64())
                ))
                .at(range.span)
            }
            _ => Ok((domain, members)),
        }
    }

    /// The ends of a variable's range, which unlike those of a set may be fractional or infinite.
    fn bounds(&mut self, range: &Expr) -> Result<(Exact, Exact, Option<Rc<Set>>)> {
        if let ExprKind::Chain(lower, links) = &range.kind
            && let [(Operator::Range, upper)] = &links[..]
        {
            return Ok((self.bound(lower)?, self.bound(upper)?, None));
        }
        let set = self.evaluate_to(range, Value::to_set)?;
        if let Set::Range { first, len } = *set {
            return Ok((Exact::whole(first), Exact::whole(first) + Exact::whole(len as i64 - 1), None));
        }
        self.spend(set.len(), range.span)?;
        let numbers = set.members().map(|member| Value::from_key(&member).to_integer().map(Exact::whole));
        let numbers = numbers.collect::<Plain<Vec<_>>>().at(range.span)?;
        let (least, most) = numbers
            .iter()
            .min()
            .zip(numbers.iter().max())
            .ok_or("this set leaves the variable no value")
            .at(range.span)?;
        Ok((least.clone(), most.clone(), Some(set)))
    }

    fn bound(&mut self, expr: &Expr) -> Result<Exact> {
        match &expr.kind {
            ExprKind::Negate(inner) => Ok(-self.bound(inner)?),
            ExprKind::Name(name)
                if self.text(*name) == INFINITY
                    && self.local(*name).is_none()
                    && !self.globals.contains_key(&name.symbol) =>
            {
                Ok(Exact::INFINITY)
            }
            _ => match self.evaluate(expr)? {
                Value::Int(value) if value as f64 as i128 != i128::from(value) => {
                    Err(format!("{value} is too large to be exact as a bound; the limit is 2^53"))
                        .at(expr.span)
                }
                value => Ok(value.to_number().at(expr.span)?.decisive()),
            },
        }
    }

    /// `position` gives the place of each variable in the `expanded` model.
    pub(super) fn unused_variables(
        &self,
        expanded: &Draft,
        position: &dyn Fn(Var) -> Var,
    ) -> Vec<Diagnostic> {
        let frequencies = expanded.frequencies();
        let warning = |(&symbol, (span, entity)): (_, &(_, Entity))| {
            let Entity::Variables(index, first) = entity else { return None };
            let family = (*first..).take(index.keys.len()).map(position);
            let unused: Vec<_> = family.filter(|&var| frequencies[var as usize] == 0).collect();
            let example = expanded.problem.name(*unused.first()?);
            let message = match unused.len() {
                count if count == index.keys.len() => {
                    format!("unused variable `{}`", self.symbols.text(symbol))
                }
                1 => format!("unused variable `{example}`"),
                count => format!("unused variables: `{example}` and {} more", count - 1),
            };
            Some(
                Diagnostic::new(Severity::Warning, message)
                    .label(*span, "in neither the objective nor a constraint"),
            )
        };
        self.globals.iter().filter_map(warning).collect()
    }
}
