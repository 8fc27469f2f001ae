//! Declarations of parameters, sets and variables.

use std::rc::Rc;

use super::resolve::INFINITY;
use super::set::{IndexSets, Member, Set, entry_name};
use super::value::{Plain, Value};
use super::{Elaborator, Entity};
use crate::diagnostic::{At, Diagnostic, Result, Severity, counted};
use crate::ir::{self, Domain, Number};
use crate::limits::MAX_ITEMS;
use crate::syntax::tree::{Expr, ExprKind, Generator, Name, Operator, Param, VarKind};

impl<'a> Elaborator<'a> {
    pub(super) fn declare(&mut self, name: Name, entity: Entity<'a>) {
        self.globals.insert(name.symbol, (name.span, entity));
    }

    pub(super) fn declare_param(&mut self, param: &Param) -> Result<()> {
        let index = self.index_sets(param.name, &param.index)?;
        let expr = self.given(param.name, param.value.as_ref())?;
        let mut entries = Vec::new();
        if matches!(expr.kind, ExprKind::List(_)) && !index.axes.is_empty() {
            flatten_list(expr, &index.axes, &mut entries)
                .map_err(|e| e.label(param.name.span, "declared here"))?;
        }
        let mut values = Vec::with_capacity(index.keys.len());
        self.for_each(&param.index, &mut |this, _| {
            let entry = entries.get(values.len()).copied().unwrap_or(expr);
            let value = typed(&this.evaluate(entry)?, param.is_integer).at(entry.span);
            values.push(value.map_err(|error| error.label(param.name.span, "declared here"))?);
            Ok(())
        })?;
        self.declare(param.name, Entity::Table(index, values));
        Ok(())
    }

    pub(super) fn declare_set(
        &mut self,
        name: Name,
        within: Option<&Expr>,
        value: Option<&Expr>,
    ) -> Result<()> {
        let expr = self.given(name, value)?;
        let mut set = self.evaluate_to(expr, Value::to_set)?;
        if let Some(within) = within {
            let universe = self.evaluate_to(within, Value::to_set)?;
            self.spend(set.len(), expr.span)?;
            if let Some(outsider) = set.members().find(|member| universe.position(member).is_none()) {
                let message = format!("{} cannot be a member of `{}`", Member(&outsider), self.text(name));
                return Err(Diagnostic::error(message)
                    .at(expr.span)
                    .label(within.span, format!("it is not in {universe}")));
            }
            if set.len() == 0 {
                set = Rc::new(Set::Listed { arity: universe.arity(), members: ir::Set::default() });
            }
        }
        self.declare(name, Entity::Value(Value::Set(set)));
        Ok(())
    }

    /// The expression from `-D`, or else the one in the model.
    fn given<'e>(&self, name: Name, default: Option<&'e Expr>) -> Result<&'e Expr>
    where
        'a: 'e,
    {
        let text = self.text(name);
        self.defines.get(&name.symbol).or(default).ok_or_else(|| {
            Diagnostic::error(format!("`{text}` has no value"))
                .at(name.span)
                .note(format!("give it with `-D {text}=...`"))
        })
    }

    pub(super) fn declare_var(
        &mut self,
        name: Name,
        sets: &Generator,
        kind: VarKind,
        range: Option<&Expr>,
    ) -> Result<()> {
        let index = self.index_sets(name, sets)?;
        let first = self.model.vars().end;
        if self.model.variables.len() + index.keys.len() > MAX_ITEMS {
            return Err(format!("the model exceeds the limit of {MAX_ITEMS} variables")).at(name.span);
        }
        self.for_each(sets, &mut |this, key| {
            let domain = this.domain(kind, range)?;
            this.model.add_variable(entry_name(this.text(name), key), domain);
            Ok(())
        })?;
        self.declare(name, Entity::Variables(index, first));
        Ok(())
    }

    fn domain(&mut self, kind: VarKind, range: Option<&Expr>) -> Result<Domain> {
        let (lower, upper) =
            range.map_or(Ok((f64::NEG_INFINITY, f64::INFINITY)), |range| self.bounds(range))?;
        let domain = match kind {
            VarKind::Binary => Domain::Binary,
            VarKind::Sign => Domain::Sign,
            VarKind::Int => Domain::Integer(lower.ceil(), upper.floor()),
            VarKind::Real => Domain::Real(lower, upper),
        };
        match (range, domain.bounds()) {
            (Some(range), (least, most))
                if least > most || least == f64::INFINITY || most == f64::NEG_INFINITY =>
            {
                Err(format!("the range {}..{} leaves the variable no value", Number(lower), Number(upper)))
                    .at(range.span)
            }
            _ => Ok(domain),
        }
    }

    /// The ends of a variable's range, which unlike those of a set may be fractional or infinite.
    fn bounds(&mut self, range: &Expr) -> Result<(f64, f64)> {
        if let ExprKind::Chain(lower, links) = &range.kind
            && let [(Operator::Range, upper)] = &links[..]
        {
            return Ok((self.bound(lower)?, self.bound(upper)?));
        }
        match *self.evaluate_to(range, Value::to_set)? {
            Set::Range { first, len } => Ok((first as f64, first as f64 + len as f64 - 1.0)),
            _ => Err("expected a range such as `0..7`").at(range.span),
        }
    }

    fn bound(&mut self, expr: &Expr) -> Result<f64> {
        match &expr.kind {
            ExprKind::Negate(inner) => Ok(-self.bound(inner)?),
            ExprKind::Name(name)
                if self.text(*name) == INFINITY
                    && self.local(*name).is_none()
                    && !self.globals.contains_key(&name.symbol) =>
            {
                Ok(f64::INFINITY)
            }
            _ => self.evaluate_to(expr, Value::to_coefficient),
        }
    }

    /// A plain product where the sets are independent, and otherwise one axis that lists the keys.
    fn index_sets(&mut self, name: Name, generator: &Generator) -> Result<Rc<IndexSets>> {
        let axes = if generator.is_product() {
            let sets = generator.binders.iter().map(|binder| self.evaluate_to(&binder.set, Value::to_set));
            sets.collect::<Result<_>>()?
        } else {
            vec![Rc::new(self.generated_set(generator)?)]
        };
        match IndexSets::new(axes) {
            Ok(index) if index.keys.len() <= MAX_ITEMS => Ok(Rc::new(index)),
            _ => Err(format!("`{}` exceeds the limit of {MAX_ITEMS} entries", self.text(name))).at(name.span),
        }
    }

    pub(super) fn unused_variables(&self) -> Vec<Diagnostic> {
        let frequencies = self.model.frequencies();
        let warning = |(&symbol, (span, entity)): (_, &(_, Entity))| {
            let Entity::Variables(index, first) = entity else { return None };
            let family = (*first..).take(index.keys.len());
            let unused: Vec<_> = family.filter(|&var| frequencies[var as usize] == 0).collect();
            let example = self.model.name(*unused.first()?);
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

pub(super) fn typed(value: &Value, is_integer: bool) -> Plain<Value> {
    if is_integer { value.to_integer().map(Value::Int) } else { value.to_number().map(Value::Real) }
}

/// The entries of nested lists, one level for each axis.
fn flatten_list<'e>(expr: &'e Expr, axes: &[Rc<Set>], entries: &mut Vec<&'e Expr>) -> Result<()> {
    match (&expr.kind, axes.split_first()) {
        (ExprKind::List(items), Some((axis, inner))) if items.len() == axis.len() => {
            items.iter().try_for_each(|item| flatten_list(item, inner, entries))
        }
        (ExprKind::List(items), Some((axis, _))) => {
            let (found, wanted) =
                (counted(items.len(), "entry", "entries"), counted(axis.len(), "member", "members"));
            Err(format!("this list has {found}, but its index set {axis} has {wanted}")).at(expr.span)
        }
        (ExprKind::List(_), None) => {
            Err("expected a number, found a list: the lists nest too deeply").at(expr.span)
        }
        (_, Some((axis, _))) => {
            Err(format!("expected a list with an entry for each member of {axis}")).at(expr.span)
        }
        (_, None) => {
            entries.push(expr);
            Ok(())
        }
    }
}
