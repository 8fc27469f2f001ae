//! Checks every name before anything runs, so that a slip in an empty loop or an untaken branch is found too.

use super::functions::BUILTINS;
use super::state::{Given, GivenEntry};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::Map;
use crate::syntax::tree::{Expr, ExprKind, Generator, Name, Statement, Symbol, Symbols, VarDeclaration};

/// No run shows more, and each takes a look at every name.
const MOST_FAULTS: usize = 10;

/// The names that are defined before the model starts.
pub(super) const INFINITY: &str = "inf";
pub(super) const PI: &str = "pi";

const FOREIGN_NAMES: [(&str, &str); 5] = [
    ("range", "Python's `range(a, b)` is `a..b - 1`, and `range(n)` is `0..n - 1`"),
    ("len", "the size of a set or a string is `card`"),
    ("infinity", "an infinite bound is `inf`"),
    ("bool2int", "a condition in parentheses is 1 or 0, as in `(a <= b)`"),
    ("all_different", "write `alldifferent(i in V) x[i]`"),
];

/// The first fault of each statement that has one, by its position.
pub(super) fn check_names(
    statements: &[Statement],
    given: &Map<Symbol, Given>,
    entries: &[GivenEntry],
    symbols: &Symbols,
) -> Map<usize, Diagnostic> {
    let mut resolver = Resolver {
        symbols,
        statements,
        given,
        entries,
        globals: Map::default(),
        locals: Vec::new(),
        expired: Vec::new(),
        objectives: Vec::new(),
    };
    let fault = |(at, statement): (usize, &Statement)| {
        let fault = resolver.statement(statement, false).err()?;
        resolver.locals.clear();
        let names = statement.with_branches().into_iter().filter_map(Statement::declared_name);
        names.for_each(|name| _ = resolver.globals.entry(name.symbol).or_insert(name));
        Some((at, fault))
    };
    statements.iter().enumerate().filter_map(fault).take(MOST_FAULTS).collect()
}

/// Checks that the model has the parameter or set to which `option` gives a value.
pub(super) fn check_input(
    option: &str,
    name: &str,
    statements: &[Statement],
    symbols: &Symbols,
) -> Result<()> {
    let known: Vec<&str> = statements
        .iter()
        .flat_map(Statement::with_branches)
        .filter_map(input_name)
        .map(|input| symbols.text(input.symbol))
        .collect();
    let error = || Diagnostic::error(format!("{option}: the model has no parameter or set `{name}`"));
    match known.join(", ") {
        _ if known.contains(&name) => Ok(()),
        list if list.is_empty() => Err(error()),
        list => Err(error().suggest(name, known).note(format!("its parameters and sets are {list}"))),
    }
}

fn input_name(statement: &Statement) -> Option<Name> {
    match statement {
        Statement::Param(param) => Some(param.name),
        Statement::Set { name, .. } => Some(*name),
        _ => None,
    }
}

struct Resolver<'a> {
    symbols: &'a Symbols,
    statements: &'a [Statement],
    given: &'a Map<Symbol, Given>,
    entries: &'a [GivenEntry],
    globals: Map<Symbol, Name>,
    locals: Vec<Symbol>,
    /// The indices of the last `sum` or `prod` that has ended.
    expired: Vec<Symbol>,
    objectives: Vec<Symbol>,
}

impl<'a> Resolver<'a> {
    fn definition(&self, name: Name) -> Option<&'a Expr> {
        if let Given::Expr(expr) = self.given.get(&name.symbol)? { Some(expr) } else { None }
    }

    fn statement(&mut self, statement: &Statement, in_loop: bool) -> Result<()> {
        let outer = self.locals.len();
        match statement {
            Statement::Param(param) => {
                self.enter(&param.index)?;
                self.all(param.value.iter().chain(&param.default).chain(self.definition(param.name)))?;
                self.locals.truncate(outer);
                self.all(
                    self.entries
                        .iter()
                        .filter(|entry| entry.symbol == param.name.symbol)
                        .map(|entry| &entry.value),
                )?;
            }
            Statement::Set { name, within, value } => {
                self.all(within.iter().chain(value).chain(self.definition(*name)))?;
            }
            Statement::Var(VarDeclaration { index, range, bounds, .. }) => {
                self.enter(index).and_then(|()| self.all(range.iter().chain(bounds.iter().flatten())))?
            }
            Statement::Include { span, .. } => {
                return Err(Diagnostic::error("`include` cannot stand inside a block").at(*span));
            }
            Statement::Let(definition) => {
                self.bind(&definition.arguments).and_then(|()| self.expr(&definition.body))?
            }
            Statement::Objective { keyword, .. } if in_loop => {
                return Err(Diagnostic::error("the objective cannot stand inside `for`").at(*keyword));
            }
            Statement::Objective { name, value, .. } => {
                let checked = self.expr(value);
                self.objectives.extend(name.map(|name| name.symbol));
                checked?
            }
            Statement::Assert { condition, .. } => self.expr(condition)?,
            Statement::Constraint { subscript, family, relation, .. } => {
                self.enter(family).and_then(|()| self.all(subscript.iter().chain([relation])))?
            }
            Statement::Output { index, value, .. } => self.enter(index).and_then(|()| self.expr(value))?,
            Statement::If { condition, then, otherwise } => {
                return self.expr(condition).and_then(|()| self.branches([then, otherwise], in_loop));
            }
            Statement::For { generator, body } => {
                self.enter(generator)?;
                body.iter().try_for_each(|statement| self.statement(statement, true))?;
            }
        }
        self.locals.truncate(outer);
        match (statement.declared_name(), statement) {
            (None, _) => Ok(()),
            (Some(name), Statement::Output { .. }) if in_loop || self.globals.contains_key(&name.symbol) => {
                Ok(())
            }
            (Some(name), _) if !in_loop => self.declare(name),
            (Some(name), Statement::Let(definition)) if definition.arguments.is_empty() => self.bind(&[name]),
            (Some(name), _) => Err(Diagnostic::error("this declaration cannot stand inside `for`")
                .at(name.span)
                .note("declare it before the loop, with indices or arguments")),
        }
    }

    /// Each branch may declare what the other does, and what either declares outlasts them.
    fn branches(&mut self, [then, otherwise]: [&[Statement]; 2], in_loop: bool) -> Result<()> {
        let (globals, locals) = (self.globals.len(), self.locals.len());
        then.iter().try_for_each(|statement| self.statement(statement, in_loop))?;
        let (globals, locals) = (self.globals.split_off(globals), self.locals.split_off(locals));
        otherwise.iter().try_for_each(|statement| self.statement(statement, in_loop))?;
        self.globals.extend(globals);
        self.locals.extend(locals);
        Ok(())
    }

    fn declare(&mut self, name: Name) -> Result<()> {
        self.globals.insert(name.symbol, name).map_or(Ok(()), |first| Err(self.twice(name, first)))
    }

    fn bind(&mut self, names: &[Name]) -> Result<()> {
        let mut seen = Map::default();
        for &name in names {
            if let Some(first) = seen.insert(name.symbol, name) {
                return Err(self.twice(name, first));
            }
            self.locals.push(name.symbol);
        }
        Ok(())
    }

    fn twice(&self, name: Name, first: Name) -> Diagnostic {
        let message = format!("`{}` is declared twice", self.symbols.text(name.symbol));
        Diagnostic::error(message).at(name.span).label(first.span, "first declared here")
    }

    /// Leaves the generator's names in scope.
    fn enter(&mut self, generator: &Generator) -> Result<()> {
        for binder in &generator.binders {
            self.expr(&binder.set)?;
            self.bind(&binder.names)?;
        }
        self.all(generator.filter.as_deref())
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<()> {
        exprs.into_iter().try_for_each(|expr| self.expr(expr))
    }

    fn expr(&mut self, expr: &Expr) -> Result<()> {
        let outer = self.locals.len();
        match &expr.kind {
            ExprKind::Int(_) | ExprKind::Real(_) | ExprKind::Text(_) => {}
            ExprKind::Name(name) if self.objectives.contains(&name.symbol) => {}
            ExprKind::Name(name) => self.name(*name, &[INFINITY, PI])?,
            ExprKind::Subscript(name, members) => self.name(*name, &[]).and_then(|()| self.all(members))?,
            ExprKind::Call(name, members) => self.name(*name, &BUILTINS).and_then(|()| self.all(members))?,
            ExprKind::Tuple(members) | ExprKind::List(members) | ExprKind::SetOf(members) => {
                self.all(members)?
            }
            ExprKind::SetWhere(generator) => self.enter(generator)?,
            ExprKind::SetOfEach(generator, member) => {
                self.enter(generator).and_then(|()| self.expr(member))?
            }
            ExprKind::Part(parts) => self.all(&**parts)?,
            ExprKind::Negate(inner) | ExprKind::Not(inner) => self.expr(inner)?,
            ExprKind::Chain(first, links) => {
                self.all([&**first].into_iter().chain(links.iter().map(|link| &link.1)))?
            }
            ExprKind::Aggregate(_, generator, body) => {
                self.enter(generator).and_then(|()| self.expr(body))?;
                self.expired = self.locals.split_off(outer);
            }
            ExprKind::If(parts) => self.all(&**parts)?,
        }
        self.locals.truncate(outer);
        Ok(())
    }

    fn name(&self, name: Name, builtins: &[&str]) -> Result<()> {
        let text = self.symbols.text(name.symbol);
        if self.locals.contains(&name.symbol)
            || self.globals.contains_key(&name.symbol)
            || builtins.contains(&text)
        {
            return Ok(());
        }
        if let Some(later) =
            self.statements.iter().filter_map(Statement::declared_name).find(|d| d.symbol == name.symbol)
        {
            let error = Diagnostic::error(format!("`{text}` is used before its declaration is complete"));
            return Err(error.at(name.span).label(later.span, "declared here"));
        }
        let known = self.locals.iter().chain(self.globals.keys()).map(|&symbol| self.symbols.text(symbol));
        let error = Diagnostic::error(format!("unknown name `{text}`")).at(name.span);
        if let Some((_, advice)) = FOREIGN_NAMES.iter().find(|name| name.0 == text) {
            return Err(error.note(*advice));
        }
        if self.expired.contains(&name.symbol) {
            return Err(
                error.note("the body of `sum` or `prod` ends at `+` or `-`; put a longer one in parentheses")
            );
        }
        Err(error.suggest(text, known.chain(builtins.iter().copied())))
    }
}
