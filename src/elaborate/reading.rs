//! `read` and `columns`: the files that a model names.

use std::rc::Rc;

use super::data::{Data, Fitting, PartNames};
use super::include::relative_to;
use super::state::Elaborator;
use super::value::Value;
use crate::diagnostic::{At, Result, Span};
use crate::syntax::tree::{Binder, Expr, ExprKind, Name, Operator};

pub(super) const READ: &str = "read";
pub(super) const COLUMNS: &str = "columns";

/// Data, and the columns of it that are asked for by name.
pub(super) type DataColumns = (Data, Vec<Rc<str>>);

impl<'a> Elaborator<'a> {
    /// The arguments, if the expression is a `read`.
    pub(super) fn as_read(&self, expr: &'a Expr) -> Option<&'a [Expr]> {
        let ExprKind::Call(name, arguments) = &expr.kind else { return None };
        (self.text(*name) == READ && !self.globals.contains_key(&name.symbol)).then_some(arguments)
    }

    pub(super) fn open(&mut self, arguments: &[Value], span: Span) -> Result<DataColumns> {
        let text = |value: &Value| match value {
            Value::Text(text) => Ok(Rc::clone(text)),
            other => Err(other.mismatch("the name of a file or of a column, in double quotes")),
        };
        let mut names = arguments.iter().map(text).collect::<std::result::Result<Vec<_>, _>>().at(span)?;
        let path: Rc<str> = relative_to(&self.folders, span.source, &names.remove(0)).into();
        if !self.files.contains_key(&path) {
            let (shown_name, text) = self.inputs.read(&path, span)?;
            let bytes = 0..text.len();
            self.files.insert(Rc::clone(&path), self.sources.add(shown_name, text).span(bytes));
        }
        // A loop may read a file at each turn.
        let whole = self.files[&path];
        self.spend(whole.end / 8, span)?;
        Ok((Data { span: whole, is_json_value: false }, names))
    }

    pub(super) fn fitting(
        &mut self,
        name: &'a str,
        (data, columns): DataColumns,
        parts: Vec<PartNames>,
    ) -> Fitting<'_> {
        Fitting { name, sources: self.sources, data, columns, parts, warnings: &mut self.warnings }
    }

    /// The names that a header may have for the parts of a set's members.
    pub(super) fn parts_of_set(&self, set: &Expr) -> Vec<PartNames> {
        match &set.kind {
            ExprKind::Name(name) => match self.part_names.get(&name.symbol) {
                Some(parts) if parts.len() > 1 => parts.clone(),
                _ => vec![PartNames { index: None, set: Some(self.text(*name).to_owned()) }],
            },
            ExprKind::Chain(first, rest) if rest.iter().all(|link| link.0 == Operator::Multiply) => {
                let factors = [&**first].into_iter().chain(rest.iter().map(|link| &link.1));
                factors.flat_map(|factor| self.parts_of_set(factor)).collect()
            }
            _ => vec![PartNames::default()],
        }
    }

    /// Likewise for the keys of a declaration. None are known unless there are `arity` of them.
    pub(super) fn parts_of_index(&self, binders: &[Binder], arity: usize) -> Vec<PartNames> {
        let parts = binders.iter().flat_map(|binder| {
            let mut parts = self.parts_of_set(&binder.set);
            if parts.len() < binder.names.len() {
                parts = vec![PartNames::default(); binder.names.len()];
            }
            parts
                .iter_mut()
                .zip(&binder.names)
                .for_each(|(part, &name)| part.index = Some(self.text(name).to_owned()));
            parts
        });
        Some(Vec::from_iter(parts)).filter(|parts| parts.len() == arity).unwrap_or_default()
    }

    /// For a `read` that is not the whole value of a declaration.
    pub(super) fn read_set(&mut self, read: Name, arguments: &[Value], span: Span) -> Result<Value> {
        let selection = self.open(arguments, span)?;
        self.fitting(self.text(read), selection, Vec::new())
            .set(None)
            .map(Value::from)
            .map_err(|error| error.label(span, "read here"))
    }

    pub(super) fn read_columns(&mut self, path: &Value, span: Span) -> Result<Value> {
        let selection = self.open(std::slice::from_ref(path), span)?;
        self.fitting(COLUMNS, selection, Vec::new())
            .header()
            .map(Value::from)
            .map_err(|error| error.label(span, "read here"))
    }
}
