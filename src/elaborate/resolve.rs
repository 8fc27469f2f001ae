//! Resolves every name before anything runs, so that a slip in an empty loop or an untaken branch is found too.

use super::builtins::{BUILTINS, Builtin, INFINITY, PI};
use super::names::{Declaration, Names, Occurrence, Role};
use super::state::{Given, GivenEntry};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Map, Set};
use crate::syntax::tree::{Expr, ExprKind, Generator, Name, Statement, Symbol, Symbols, VarDeclaration};

/// No run shows more, and each takes a look at every name.
const MOST_FAULTS: usize = 10;

const FOREIGN_NAMES: [(&str, &str); 5] = [
    ("range", "Python's `range(a, b)` is `a..b - 1`, and `range(n)` is `0..n - 1`"),
    ("len", "the size of a set or a string is `card`"),
    ("infinity", "an infinite bound is `inf`"),
    ("bool2int", "a condition in parentheses is 1 or 0, as in `(a <= b)`"),
    ("all_different", "write `alldifferent(i in V) x[i]`"),
];

pub(super) struct Resolver<'a> {
    symbols: &'a Symbols,
    statements: &'a [Statement],
    given: &'a Map<Symbol, Given>,
    entries: &'a [GivenEntry],
    /// What is in scope, with its position among the declarations.
    globals: Map<Symbol, usize>,
    locals: Vec<(Symbol, usize)>,
    objectives: Map<Symbol, usize>,
    /// What the other branches of the enclosing `if`s declare.
    twins: Vec<(Symbol, usize)>,
    /// What statements with syntax errors may be meant to declare.
    uncertain: Set<Symbol>,
    /// The unknown names of the statement at hand.
    reported: Set<Symbol>,
    /// The indices of the last `sum` or `prod` that has ended.
    expired: Vec<(Symbol, usize)>,
    keeps_occurrences: bool,
    names: Names,
}

impl<'a> Resolver<'a> {
    pub fn new(
        statements: &'a [Statement],
        given: &'a Map<Symbol, Given>,
        entries: &'a [GivenEntry],
        symbols: &'a Symbols,
    ) -> Self {
        Self {
            symbols,
            statements,
            given,
            entries,
            globals: Map::default(),
            locals: Vec::new(),
            objectives: Map::default(),
            twins: Vec::new(),
            uncertain: Set::default(),
            reported: Set::default(),
            expired: Vec::new(),
            keeps_occurrences: false,
            names: Names::default(),
        }
    }

    /// The faults of each statement that has some, by its position.
    pub fn faults(mut self) -> Map<usize, Vec<Diagnostic>> {
        let statements = self.statements.iter().enumerate();
        let faults = statements.map(|(at, statement)| (at, self.top_level(statement).to_vec()));
        faults.filter(|(_, faults)| !faults.is_empty()).collect()
    }

    pub fn names(mut self) -> Names {
        self.keeps_occurrences = true;
        self.statements.iter().for_each(|statement| _ = self.top_level(statement));
        self.names
    }

    /// Returns its faults.
    fn top_level(&mut self, statement: &Statement) -> &[Diagnostic] {
        let before = self.names.faults.len();
        self.reported.clear();
        self.statement(statement, false);
        &self.names.faults[before..]
    }

    fn report(&mut self, fault: impl FnOnce(&Self) -> Diagnostic) {
        if self.names.faults.len() < MOST_FAULTS {
            let fault = fault(self);
            self.names.faults.push(fault);
        }
    }

    fn misplaced(&mut self, fault: Diagnostic) {
        self.report(|_| fault.coded("misplaced"));
    }

    fn definition(&self, name: Name) -> Option<&'a Expr> {
        if let Given::Expr(expr) = self.given.get(&name.symbol)? { Some(expr) } else { None }
    }

    fn statement(&mut self, statement: &Statement, in_loop: bool) {
        let outer = self.locals.len();
        let (role, index) = match statement {
            Statement::Param(param) => {
                self.enter(&param.index);
                self.all(param.value.iter().chain(&param.default).chain(self.definition(param.name)));
                self.locals.truncate(outer);
                let entries = self.entries.iter().filter(|entry| entry.symbol == param.name.symbol);
                self.all(entries.map(|entry| &entry.value));
                (Role::Parameter, Some(&param.index))
            }
            Statement::Set { name, within, value } => {
                self.all(within.iter().chain(value).chain(self.definition(*name)));
                (Role::Set, None)
            }
            Statement::Var(VarDeclaration { index, range, bounds, .. }) => {
                self.within(index, range.iter().chain(bounds.iter().flatten()));
                (Role::Variable, Some(index))
            }
            Statement::Let(definition) => {
                self.bind(&definition.arguments, None);
                self.expr(&definition.body);
                self.locals.truncate(outer);
                (if definition.arguments.is_empty() { Role::Value } else { Role::Function }, None)
            }
            Statement::Output { index, value, .. } => {
                self.within(index, [value]);
                (Role::Output, Some(index))
            }
            Statement::Objective { keyword, name, value, .. } => {
                return self.objective(*keyword, *name, value, in_loop);
            }
            Statement::Constraint { keyword, name, subscript, family, relation } => {
                self.add(Role::Constraint, name.map_or(*keyword, |name| name.span), None);
                return self.within(family, subscript.iter().chain([relation]));
            }
            Statement::Assert { condition, .. } => return self.expr(condition),
            Statement::If { condition, then, otherwise } => {
                self.expr(condition);
                return self.branches([then, otherwise], in_loop);
            }
            Statement::For { generator, body } => {
                self.enter(generator);
                body.iter().for_each(|statement| self.statement(statement, true));
                return self.locals.truncate(outer);
            }
            Statement::Include { span, .. } => {
                return self.misplaced(Diagnostic::error("`include` cannot stand inside a block").at(*span));
            }
            Statement::Error { names } => return self.uncertain.extend(names.iter().map(|name| name.symbol)),
        };
        if let Some(name) = statement.declared_name() {
            self.declare(name, role, index.is_some_and(|index| !index.binders.is_empty()), in_loop);
        }
    }

    fn objective(&mut self, keyword: Span, name: Option<Name>, value: &Expr, in_loop: bool) {
        if in_loop {
            self.misplaced(Diagnostic::error("the objective cannot stand inside `for`").at(keyword));
        }
        self.expr(value);
        let twin = name.and_then(|name| self.objectives.get(&name.symbol).copied());
        let declaration = self.add(Role::Objective, name.map_or(keyword, |name| name.span), twin);
        self.objectives.extend(name.map(|name| (name.symbol, declaration)));
    }

    /// Each branch may declare what the other does, and what either declares outlasts them.
    fn branches(&mut self, [then, otherwise]: [&[Statement]; 2], in_loop: bool) {
        let (globals, locals, twins) = (self.globals.len(), self.locals.len(), self.twins.len());
        then.iter().for_each(|statement| self.statement(statement, in_loop));
        let (globals, locals) = (self.globals.split_off(globals), self.locals.split_off(locals));
        self.twins.extend(globals.clone().into_iter().chain(locals.clone()));
        otherwise.iter().for_each(|statement| self.statement(statement, in_loop));
        self.twins.truncate(twins);
        self.globals.extend(globals);
        self.locals.extend(locals);
    }

    /// A new declaration, unless it is one more of its `twin`.
    fn add(&mut self, role: Role, span: Span, twin: Option<usize>) -> usize {
        let declarations = &mut self.names.declarations;
        let declaration = twin.unwrap_or(declarations.len());
        declarations.extend(twin.is_none().then_some(Declaration {
            role,
            span,
            set: None,
            is_indexed: false,
        }));
        self.record(Occurrence { span, declaration, declares: true });
        declaration
    }

    fn record(&mut self, occurrence: Occurrence) {
        self.names.occurrences.extend(self.keeps_occurrences.then_some(occurrence));
    }

    fn declare(&mut self, name: Name, role: Role, is_indexed: bool, in_loop: bool) {
        let declaration = self.add(role, name.span, innermost(&self.twins, name));
        self.names.declarations[declaration].is_indexed = is_indexed;
        match (role, self.globals.get(&name.symbol)) {
            (Role::Output, taken) if in_loop || taken.is_some() => {}
            (Role::Value, _) if in_loop => self.locals.push((name.symbol, declaration)),
            _ if in_loop => {
                let fault = Diagnostic::error("this declaration cannot stand inside `for`").at(name.span);
                self.misplaced(fault.note("declare it before the loop, with indices or arguments"));
                self.uncertain.insert(name.symbol);
            }
            (_, Some(&first)) => self.twice(name, self.names.declarations[first].span),
            (_, None) => _ = self.globals.insert(name.symbol, declaration),
        }
    }

    /// The indices that run through `set`, or without one the arguments of a function.
    fn bind(&mut self, names: &[Name], set: Option<Span>) {
        let mut seen = Map::default();
        for &name in names {
            if let Some(first) = seen.insert(name.symbol, name) {
                self.twice(name, first.span);
            }
            // In `(i, j) in E`, a name that is bound already selects members.
            match innermost(&self.locals, name).filter(|_| set.is_some() && names.len() > 1) {
                Some(declaration) => {
                    self.record(Occurrence { span: name.span, declaration, declares: false })
                }
                None => {
                    let role = if set.is_some() { Role::Index } else { Role::Argument };
                    let declaration = self.add(role, name.span, None);
                    self.names.declarations[declaration].set = set;
                    self.locals.push((name.symbol, declaration));
                }
            }
        }
    }

    fn twice(&mut self, name: Name, first: Span) {
        let message = format!("`{}` is declared twice", self.symbols.text(name.symbol));
        self.report(|_| {
            Diagnostic::error(message)
                .at(name.span)
                .label(first, "first declared here")
                .coded("declared-twice")
        });
    }

    /// Leaves the generator's names in scope.
    fn enter(&mut self, generator: &Generator) {
        for binder in &generator.binders {
            self.expr(&binder.set);
            self.bind(&binder.names, Some(binder.set.span));
        }
        self.all(generator.filter.as_deref());
    }

    fn within<'e>(&mut self, generator: &Generator, exprs: impl IntoIterator<Item = &'e Expr>) {
        let outer = self.locals.len();
        self.enter(generator);
        self.all(exprs);
        self.locals.truncate(outer);
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Int(_) | ExprKind::Real(_) | ExprKind::Text(_) => {}
            ExprKind::Name(name) => self.name(*name, self.value_named(*name), [INFINITY, PI]),
            ExprKind::Subscript(name, members) => {
                self.name(*name, self.in_scope(*name), []);
                self.all(members);
            }
            ExprKind::Call(name, members) => {
                self.name(*name, self.function_named(*name), BUILTINS.map(Builtin::name));
                self.all(members);
            }
            ExprKind::Tuple(members) | ExprKind::List(members) | ExprKind::SetOf(members) => {
                self.all(members)
            }
            ExprKind::SetWhere(generator) => self.within(generator, []),
            ExprKind::SetOfEach(generator, member) => self.within(generator, [&**member]),
            ExprKind::Part(parts) => self.all(&**parts),
            ExprKind::Negate(inner) | ExprKind::Not(inner) => self.expr(inner),
            ExprKind::Chain(first, links) => {
                self.all([&**first].into_iter().chain(links.iter().map(|link| &link.1)))
            }
            ExprKind::Aggregate(_, generator, body) => {
                let outer = self.locals.len();
                self.enter(generator);
                self.expr(body);
                self.expired = self.locals.split_off(outer);
            }
            ExprKind::If(parts) => self.all(&**parts),
        }
    }

    fn in_scope(&self, name: Name) -> Option<usize> {
        innermost(&self.locals, name).or_else(|| self.globals.get(&name.symbol).copied())
    }

    /// An objective may share its name with a declaration. That goes first, unless it would need a subscript.
    fn value_named(&self, name: Name) -> Option<usize> {
        let declared = self.in_scope(name);
        let plain = declared.filter(|&at| !self.names.declarations[at].is_indexed);
        plain.or_else(|| self.objectives.get(&name.symbol).copied()).or(declared)
    }

    /// Only a function hides one that is built in.
    fn function_named(&self, name: Name) -> Option<usize> {
        let own =
            self.globals.get(&name.symbol).filter(|&&at| self.names.declarations[at].role == Role::Function);
        own.copied().or_else(|| {
            self.in_scope(name).filter(|_| Builtin::named(self.symbols.text(name.symbol)).is_none())
        })
    }

    fn name<const N: usize>(&mut self, name: Name, declaration: Option<usize>, builtins: [&str; N]) {
        if let Some(declaration) = declaration {
            self.record(Occurrence { span: name.span, declaration, declares: false });
        } else if !builtins.contains(&self.symbols.text(name.symbol))
            && !self.uncertain.contains(&name.symbol)
            && self.reported.insert(name.symbol)
        {
            self.report(|this| this.unknown(name, &builtins));
        }
    }

    fn unknown(&self, name: Name, builtins: &[&str]) -> Diagnostic {
        let text = self.symbols.text(name.symbol);
        if let Some(later) =
            self.statements.iter().filter_map(Statement::declared_name).find(|d| d.symbol == name.symbol)
        {
            let error = Diagnostic::error(format!("`{text}` is used before its declaration is complete"));
            return error.at(name.span).label(later.span, "declared here").coded("used-before-declaration");
        }
        let error = Diagnostic::error(format!("unknown name `{text}`")).at(name.span).coded("unknown-name");
        if let Some((_, advice)) = FOREIGN_NAMES.iter().find(|name| name.0 == text) {
            return error.note(*advice);
        } else if innermost(&self.expired, name).is_some() {
            return error
                .note("the body of `sum` or `prod` ends at `+` or `-`; put a longer one in parentheses");
        }
        let known = self.locals.iter().map(|local| &local.0).chain(self.globals.keys());
        error.respell(
            text,
            name.span,
            known.map(|&symbol| self.symbols.text(symbol)).chain(builtins.iter().copied()),
        )
    }
}

fn innermost(scope: &[(Symbol, usize)], name: Name) -> Option<usize> {
    scope.iter().rfind(|(symbol, _)| *symbol == name.symbol).map(|&(_, declaration)| declaration)
}
