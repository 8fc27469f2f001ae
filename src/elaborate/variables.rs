//! Declarations of variables.

use std::rc::Rc;

use super::builtins::INFINITY;
use super::set::{Key, Set, entry_name};
use super::state::{Elaborator, Entity};
use super::value::{Plain, Selection, Value};
use crate::diagnostic::{At, Diagnostic, Result, Severity, Span};
use crate::ir::{Domain, Exact, Grid, Number, Place, Stated, Var, Variable, variable};
use crate::limits::ITEMS;
use crate::syntax::tree::{Expr, ExprKind, Operator, VarDeclaration, VarKind};

/// The values of a variable that are no range.
enum Values {
    /// The variable is one of them.
    Integers(Rc<Set>),
    /// The variable is the position of one of these strings or reals, from 1.
    Positions(Rc<Set>),
}

/// A set that is read from a file has its decimals as strings.
fn as_number(member: &Value) -> Plain<Key> {
    let parsed = if let Value::Text(text) = member { Stated::parse_output(text) } else { None };
    let number = parsed.map_or_else(|| member.to_number(), Ok);
    Value::Real(number.map_err(|cause| cause + "; a variable over strings is `string in ...`")?).to_key()
}

impl Elaborator<'_> {
    pub(super) fn declare_var(&mut self, declaration: &VarDeclaration) -> Result<()> {
        let &VarDeclaration { name, index: ref sets, kind, ref range, .. } = declaration;
        let index = self.index_sets(name, sets)?;
        let (first, mut listed) = (self.graph.draft.problem.vars().end, Vec::new());
        if self.graph.draft.problem.variables.len() + index.keys.len() > ITEMS.get() {
            return Err(ITEMS.refusal("the model", "variables")).at(name.span);
        }
        let constructs = self.graph.draft.constructs.len();
        self.for_each(sets, &mut |this, key| {
            let (domain, values) = this.domain(declaration)?;
            let full_name = entry_name(this.text(name), key);
            this.memory.add(size_of::<Variable>() + full_name.capacity()).at(name.span)?;
            let var = this.graph.draft.problem.add_variable(full_name, domain);
            listed.extend(values.map(|values| (var, values)));
            Ok(())
        })?;
        let span = range.as_ref().map_or(name.span, |range| range.span);
        for (var, values) in listed {
            match values {
                Values::Integers(members) => self.require_member(var, &members, span)?,
                Values::Positions(members) => {
                    self.stand_for(var, var as usize - constructs, members, span)?
                }
            }
        }
        self.name_indices(name, sets, &index);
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

    fn require_member(&mut self, var: Var, members: &Set, span: Span) -> Result<()> {
        let is_member = self.membership(variable(var).into(), members, true, span)?;
        self.graph.draft.places.push(Place::new(self.graph.draft.problem.constraints.len(), span));
        let name = format!("{}.in", self.graph.draft.problem.name(var));
        self.graph.add_constraint(name, Stated::ONE, is_member, Stated::INFINITY);
        Ok(())
    }

    /// `position` is that among the declared variables.
    fn stand_for(&mut self, var: Var, position: usize, members: Rc<Set>, span: Span) -> Result<()> {
        self.memory.add(members.bytes()).at(span)?;
        self.labels.variables.insert(position, members.members().map(|key| key[0].to_member()).collect());
        let selection = Selection { members, position: variable(var).into() };
        let value = match selection.members.has_strings_at(0) {
            true => Value::Selection(Rc::new(selection)),
            false => self.mapped(&selection, |key| Value::from_key(key), span)?,
        };
        self.member_values.insert(var, value);
        Ok(())
    }

    /// With the set of its values, if that is no range.
    fn domain(
        &mut self,
        VarDeclaration { name, kind, range, bounds, .. }: &VarDeclaration,
    ) -> Result<(Domain, Option<Values>)> {
        let (mut ends, mut values) = ([Exact::NEG_INFINITY, Exact::INFINITY], None);
        for (end, bound) in ends.iter_mut().zip(bounds) {
            *end = bound.as_ref().map_or(Ok(end.clone()), |bound| self.bound(bound))?;
        }
        if let Some(range) = range {
            (ends, values) = self.range(*kind, range)?;
        }
        let [lower, upper] = ends;
        let domain = match (kind, &values) {
            (VarKind::Binary, _) => Domain::Binary,
            (VarKind::Sign, _) => Domain::Sign,
            (VarKind::Real, None | Some(Values::Integers(_))) => Domain::Real(lower.to_f64(), upper.to_f64()),
            _ => Domain::Integer(lower.clone().ceil().to_f64(), upper.clone().floor().to_f64()),
        };
        let (least, most) = domain.bounds();
        if least > most || least == f64::INFINITY || most == f64::NEG_INFINITY {
            let span = range.iter().chain(bounds.iter().flatten()).map(|expr| expr.span).reduce(Span::to);
            let [lower, upper] = [lower, upper].map(|end| Number(end.to_f64()));
            return Err(format!("the range {lower}..{upper} leaves the variable no value"))
                .at(span.unwrap_or(name.span));
        }
        Ok((domain, values))
    }

    /// The ends of a variable's range, which unlike those of a set may be fractional or infinite.
    fn range(&mut self, kind: VarKind, range: &Expr) -> Result<([Exact; 2], Option<Values>)> {
        if let ExprKind::Chain(lower, links) = &range.kind
            && let [(Operator::Range, upper)] = &links[..]
            && kind != VarKind::Text
        {
            return Ok(([self.bound(lower)?, self.bound(upper)?], None));
        }
        let set = self.evaluate_to(range, Value::to_set)?;
        if let Set::Range { first, len } = *set
            && kind != VarKind::Text
        {
            return Ok(([Exact::whole(first), Exact::whole(first) + Exact::whole(len as i64 - 1)], None));
        } else if set.len() == 0 {
            return Err("this set leaves the variable no value").at(range.span);
        }
        self.spend(set.len(), range.span)?;
        let positions =
            |set: Rc<Set>| ([Exact::ONE, Exact::whole(set.len() as i64)], Some(Values::Positions(set)));
        let values = Vec::from_iter(set.members().map(|member| Value::from_key(&member)));
        let integers =
            values.iter().map(|value| value.to_integer().map(Exact::whole)).collect::<Plain<Vec<_>>>();
        match (kind, integers) {
            (VarKind::Text, _) => match values.iter().find(|value| !value.is_string()) {
                Some(other) => Err(other.mismatch("a set of strings")).at(range.span),
                None => Ok(positions(set)),
            },
            (_, Ok(numbers)) => {
                let ends =
                    [numbers.iter().min(), numbers.iter().max()].map(|end| end.cloned().unwrap_or_default());
                Ok((ends, Some(Values::Integers(set))))
            }
            (VarKind::Real, Err(_)) => {
                let members = values.iter().map(as_number).collect::<Plain<_>>().at(range.span)?;
                Ok(positions(Rc::new(Set::Listed { arity: 1, members })))
            }
            (_, Err(cause)) => {
                Err(cause + "; a variable over such a set is `real` or `string`").at(range.span)
            }
        }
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

    /// `is_used` is by the variables of the graph.
    pub(super) fn unused_variables(&self, is_used: &[bool]) -> Vec<Diagnostic> {
        let warning = |(&symbol, (span, entity)): (_, &(_, Entity))| {
            let Entity::Variables(index, first) = entity else { return None };
            let family = &is_used[*first as usize..][..index.keys.len()];
            let unused: Vec<_> = (0..family.len()).filter(|&at| !family[at]).collect();
            let example = entry_name(self.symbols.text(symbol), &index.keys.get(*unused.first()?));
            let message = match unused.len() {
                count if count == index.keys.len() => {
                    format!("unused variable `{}`", self.symbols.text(symbol))
                }
                1 => format!("unused variable `{example}`"),
                count => format!("unused variables: `{example}` and {} more", count - 1),
            };
            Some(
                Diagnostic::new(Severity::Warning, message)
                    .label(*span, "in neither the objective nor a constraint")
                    .coded("unused-variable"),
            )
        };
        self.globals.iter().filter_map(warning).collect()
    }
}
