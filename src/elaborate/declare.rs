//! Declarations of parameters and sets.

use std::rc::Rc;

use super::reading::DataColumns;
use super::set::{Atom, IndexSets, Key, Member, Set};
use super::state::{Elaborator, Entity, Given, GivenEntry};
use super::value::{Value, typed};
use crate::diagnostic::{At, Diagnostic, Result, counted};
use crate::ir::{self, EntryName, Stated};
use crate::limits::ITEMS;
use crate::syntax::tree::{Expr, ExprKind, Generator, Name, Param, ParamKind};

/// Where the value of a set or a parameter comes from.
enum Origin<'a> {
    Expr(&'a Expr),
    Data(DataColumns),
}

impl<'a> Elaborator<'a> {
    pub(super) fn declare(&mut self, name: Name, entity: Entity<'a>) -> Result<()> {
        let bytes = match &entity {
            Entity::Value(value) => value.bytes(),
            Entity::Table(index, values) => index.keys.bytes() + size_of_val(&values[..]),
            Entity::Variables(index, _) => index.keys.bytes(),
            Entity::Function(_) => 0,
        };
        self.globals.insert(name.symbol, (name.span, entity));
        self.memory.add(bytes).at(name.span)
    }

    pub(super) fn declare_param(&mut self, param: &'a Param) -> Result<()> {
        let declared = |error: Diagnostic| error.label(param.name.span, "declared here");
        let index = self.index_sets(param.name, &param.index)?;
        if let Some(default) = param
            .default
            .as_ref()
            .filter(|_| param.value.as_ref().and_then(|own| self.as_read(own)).is_none())
        {
            return Err("`default` follows `read(...)`; any other value serves the entries that data lack")
                .at(default.span);
        }
        let (mut from_data, mut listed) = (Vec::new(), Vec::new());
        let expr = match self.origin(param.name, param.value.as_ref())? {
            Origin::Expr(expr) => Some(expr),
            Origin::Data(data) => {
                let is_default =
                    |expr: &&Expr| !matches!(expr.kind, ExprKind::List(_)) && self.as_read(expr).is_none();
                let default = param.default.as_ref().or(param.value.as_ref().filter(is_default));
                from_data = self.entries_of_data(param, &index, data, default.is_some()).map_err(declared)?;
                default
            }
        };
        if let Some(list) =
            expr.filter(|expr| matches!(expr.kind, ExprKind::List(_)) && !index.axes.is_empty())
        {
            flatten_list(list, &index.axes, &mut listed).map_err(declared)?;
        }
        let mut values = Vec::with_capacity(index.keys.len());
        self.for_each(&param.index, &mut |this, _| {
            let value = from_data.get_mut(values.len()).and_then(Option::take).map(Ok).unwrap_or_else(|| {
                let entry =
                    listed.get(values.len()).copied().or(expr).expect("data without a default are complete");
                typed(this.evaluate(entry)?, param.kind).at(entry.span).map_err(declared)
            });
            value.map(|value| values.push(value))
        })?;
        for entry in self.given_entries.iter().filter(|entry| entry.symbol == param.name.symbol) {
            let position = self.position_of_entry(entry, &index).map_err(declared)?;
            values[position] =
                typed(self.evaluate(&entry.value)?, param.kind).at(entry.value.span).map_err(declared)?;
        }
        self.declare(param.name, Entity::Table(index, values))
    }

    /// Data for a parameter without a type are numbers, unless none of them is one.
    fn entries_of_data(
        &mut self,
        param: &Param,
        index: &IndexSets,
        data: DataColumns,
        has_default: bool,
    ) -> Result<Vec<Option<Value>>> {
        let parts = self.parts_of_index(&param.index.binders, index.keys.arity());
        let mut read = |kind: ParamKind| {
            self.fitting(self.text(param.name), data.clone(), parts.clone()).param(index, kind, has_default)
        };
        let is_word = |entry: &Value| matches!(entry, Value::Text(text) if !text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)));
        match param.kind {
            Some(kind) => read(kind),
            None => read(ParamKind::Real).or_else(|error| {
                let strings =
                    read(ParamKind::Text).ok().filter(|entries| entries.iter().flatten().all(is_word));
                strings.ok_or_else(|| error.note("a parameter of strings may need its type, `: string`"))
            }),
        }
    }

    /// Its indices are written as in a model, or as results write them.
    fn position_of_entry(&self, entry: &GivenEntry, index: &IndexSets) -> Result<usize> {
        let (name, written) = (EntryName::of(&entry.name), |label: &str| match label.trim() {
            quoted if quoted.starts_with('"') => Atom::Text(quoted.trim_matches('"').into()),
            bare => Stated::parse(bare)
                .and_then(|number| Value::Real(number).to_key().ok()?.pop())
                .unwrap_or_else(|| Atom::Text(bare.into())),
        });
        let key: Key = name.labels().into_iter().map(written).collect();
        let as_strings: Key =
            name.labels().iter().map(|label| Atom::Text(label.trim().trim_matches('"').into())).collect();
        index.keys.position(&key).or_else(|| index.keys.position(&as_strings)).ok_or_else(|| {
            let cause = match index.keys.arity() {
                arity if arity == key.len() => index.describe_miss(&key),
                arity => format!("`{}` takes {}", name.array, counted(arity, "index", "indices")),
            };
            Diagnostic::error(format!("-D {}: there is no such entry, since {cause}", entry.name))
        })
    }

    /// Records the headings of an array's index columns.
    pub(super) fn name_indices(&mut self, name: Name, generator: &Generator, index: &IndexSets) {
        let parts = self.parts_of_index(&generator.binders, index.keys.arity());
        let names = parts.into_iter().map(|part| part.set.or(part.index).unwrap_or_default()).collect();
        self.labels.index_names.insert(self.text(name).to_owned(), names);
    }

    pub(super) fn declare_set(
        &mut self,
        name: Name,
        within: Option<&Expr>,
        value: Option<&'a Expr>,
    ) -> Result<()> {
        let universe = within.map(|within| self.evaluate_to(within, Value::to_set)).transpose()?;
        let parts = within.map(|within| self.parts_of_set(within)).unwrap_or_default();
        let set = match self.origin(name, value)? {
            Origin::Data(data) => Rc::new(
                self.fitting(self.text(name), data, parts.clone())
                    .set(universe.as_deref())
                    .map_err(|error| error.label(name.span, "declared here"))?,
            ),
            Origin::Expr(expr) => {
                let set = self.evaluate_to(expr, Value::to_set)?;
                match within.zip(universe) {
                    Some((_, universe)) if set.len() == 0 => {
                        Rc::new(Set::Listed { arity: universe.arity(), members: ir::Set::default() })
                    }
                    Some((within, universe)) => {
                        self.spend(set.len(), expr.span)?;
                        if let Some(outsider) =
                            set.members().find(|member| universe.position(member).is_none())
                        {
                            let message =
                                format!("{} cannot be a member of `{}`", Member(&outsider), self.text(name));
                            return Err(Diagnostic::error(message)
                                .at(expr.span)
                                .label(within.span, format!("it is not in {universe}")));
                        }
                        set
                    }
                    None => set,
                }
            }
        };
        self.part_names.insert(name.symbol, parts);
        self.declare(name, Entity::Value(Value::Set(set)))
    }

    fn origin(&mut self, name: Name, own_value: Option<&'a Expr>) -> Result<Origin<'a>> {
        let expr = match (self.given.get(&name.symbol), own_value) {
            (Some(Given::Data(data)), _) => return Ok(Origin::Data((*data, Vec::new()))),
            (Some(Given::Expr(expr)), _) | (None, Some(expr)) => expr,
            (None, None) => {
                let text = self.text(name);
                return Err(Diagnostic::error(format!("`{text}` has no value"))
                    .at(name.span)
                    .note(format!("give it with `-D {text}=...` or `--data {text}=FILE`"))
                    .coded("missing-value"));
            }
        };
        let Some(arguments) = self.as_read(expr) else { return Ok(Origin::Expr(expr)) };
        let arguments =
            arguments.iter().map(|argument| self.evaluate(argument)).collect::<Result<Vec<_>>>()?;
        self.open(&arguments, expr.span).map(Origin::Data)
    }

    /// A plain product where the sets are independent, and otherwise one axis that lists the keys.
    pub(super) fn index_sets(&mut self, name: Name, generator: &Generator) -> Result<Rc<IndexSets>> {
        let axes = if generator.is_product() {
            let sets = generator.binders.iter().map(|binder| self.evaluate_to(&binder.set, Value::to_set));
            sets.collect::<Result<_>>()?
        } else {
            vec![Rc::new(self.generated_set(generator)?)]
        };
        match IndexSets::new(axes) {
            Ok(index) if index.keys.len() <= ITEMS.get() => Ok(Rc::new(index)),
            _ => Err(ITEMS.refusal(&format!("`{}`", self.text(name)), "entries")).at(name.span),
        }
    }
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
