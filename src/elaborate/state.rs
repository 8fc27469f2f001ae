//! What the compiler knows while it goes through the statements of a model.

use super::data::{Data, PartNames};
use super::inputs::Inputs;
use super::set::{self, IndexSets, Key};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::{Graph, Grid, Labels, Map, Set, StatedObjective, Var};
use crate::limits::Tally;
use crate::syntax::tree::{Definition, Expr, Name, Statement, Symbol, Symbols};
use std::cell::Cell;
use std::path::PathBuf;
use std::rc::Rc;

/// What an argument of a construct takes beside its terms.
const ARGUMENT_BYTES: usize = 300;

/// What an operand of a node takes beside its terms.
const OPERAND_BYTES: usize = 100;

/// A value from outside the model.
pub(super) enum Given {
    Expr(Expr),
    Data(Data),
}

/// A value from outside for one entry of a parameter.
pub(super) struct GivenEntry {
    pub symbol: Symbol,
    /// As in `cost["north"]`.
    pub name: String,
    pub value: Expr,
}

/// What a declared name stands for.
pub(super) enum Entity<'a> {
    Value(Value),
    Table(Rc<IndexSets>, Vec<Value>),
    Variables(Rc<IndexSets>, Var),
    Function(&'a Definition),
}

/// What an expression is evaluated for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Model,
    /// A `let` or an output, which may hold any function, until the model uses it.
    Later,
}

pub(super) struct Elaborator<'a> {
    pub symbols: &'a Symbols,
    pub sources: &'a mut Sources,
    pub inputs: &'a Inputs,
    pub given: &'a Map<Symbol, Given>,
    pub given_entries: &'a [GivenEntry],
    /// Those of the included files.
    pub folders: Map<SourceId, PathBuf>,
    pub warnings: Vec<Diagnostic>,
    /// Those that have been read, by their paths.
    pub files: Map<Rc<str>, Span>,
    pub globals: Map<Symbol, (Span, Entity<'a>)>,
    /// What the parts are called of the sets that are declared `within` another.
    pub part_names: Map<Symbol, Vec<PartNames>>,
    /// Loop indices and arguments. An error leaves them in place, to be shown with it.
    pub locals: Vec<(Symbol, Value)>,
    /// The set of each running loop with one index, by the position of that among the locals.
    pub loop_sets: Vec<(usize, Rc<set::Set>)>,
    /// Where the locals of the innermost call start.
    pub frame: usize,
    /// The members that the enclosing `for` blocks stand at.
    pub block_key: Key,
    pub depth: usize,
    pub steps: Tally,
    pub memory: Tally,
    pub graph: Graph,
    pub purpose: Purpose,
    /// The names whose declarations have failed, and whether the statement at hand has needed one.
    pub failed: Set<Symbol>,
    pub has_met_failure: Cell<bool>,
    pub output_names: Map<String, Span>,
    pub grids: Vec<Grid>,
    pub labels: Labels,
    /// What each variable over a set of strings or reals stands for.
    pub member_values: Map<Var, Value>,
    pub objectives: Vec<StatedObjective>,
    /// The positions and places of those that have a name.
    pub objective_names: Map<Symbol, (usize, Span)>,
    pub constraint_names: Map<String, Span>,
}

impl<'a> Elaborator<'a> {
    pub fn new(
        sources: &'a mut Sources,
        inputs: &'a Inputs,
        symbols: &'a Symbols,
        given: &'a Map<Symbol, Given>,
    ) -> Self {
        Self {
            symbols,
            sources,
            inputs,
            given,
            warnings: Vec::new(),
            files: Map::default(),
            globals: Map::default(),
            part_names: Map::default(),
            locals: Vec::new(),
            frame: 0,
            block_key: Key::new(),
            depth: 0,
            steps: Tally::STEPS,
            memory: Tally::MEMORY,
            graph: Graph::default(),
            purpose: Purpose::Model,
            failed: Set::default(),
            has_met_failure: Cell::new(false),
            output_names: Map::default(),
            grids: Vec::new(),
            labels: Labels::default(),
            member_values: Map::default(),
            objectives: Vec::new(),
            objective_names: Map::default(),
            loop_sets: Vec::new(),
            given_entries: &[],
            folders: Map::default(),
            constraint_names: Map::default(),
        }
    }

    pub fn text(&self, name: Name) -> &'a str {
        self.symbols.text(name.symbol)
    }

    /// Lets `build` add nodes and constructs that stand at `place`, and counts their memory.
    #[inline]
    pub fn operate<T>(&mut self, place: Span, build: impl FnOnce(&mut Graph) -> Plain<T>) -> Result<T> {
        let before = (self.graph.nodes.len(), self.graph.draft.constructs.len());
        self.graph.draft.place = Some(place);
        let value = build(&mut self.graph).at(place)?;
        if (self.graph.nodes.len(), self.graph.draft.constructs.len()) != before {
            self.account(before).at(place)?;
        }
        Ok(value)
    }

    /// The same for an operation that cannot fail.
    pub fn construct<T>(&mut self, place: Span, build: impl FnOnce(&mut Graph) -> T) -> Result<T> {
        self.operate(place, |graph| Ok(build(graph)))
    }

    fn account(&mut self, (first_node, first_construct): (usize, usize)) -> Plain<()> {
        if self.purpose == Purpose::Model {
            self.graph.retain_from(first_node);
        }
        let operands = self.graph.nodes[first_node..].iter().flat_map(|node| &node.operands);
        let arguments =
            self.graph.draft.constructs[first_construct..].values().flat_map(|each| &each.arguments);
        self.memory.add(operands.map(|operand| OPERAND_BYTES + operand.bytes()).sum())?;
        self.memory.add(arguments.map(|argument| ARGUMENT_BYTES + argument.bytes()).sum())
    }

    /// Undoes what a statement that has failed was in the middle of.
    pub fn give_up_on(&mut self, statement: &Statement) {
        let names = statement.with_branches().into_iter().flat_map(Statement::possible_names);
        self.failed.extend(names.map(|name| name.symbol));
        self.loop_sets.clear();
        (self.locals, self.frame, self.block_key, self.purpose) = (Vec::new(), 0, Key::new(), Purpose::Model);
    }

    /// As in "i = 3, j = 1".
    pub fn loop_values(&self) -> String {
        let shown = self.locals.iter().filter_map(|(symbol, value)| {
            value.as_constant_text().map(|text| format!("{} = {text}", self.symbols.text(*symbol)))
        });
        Vec::from_iter(shown).join(", ")
    }

    pub fn with_loop_values(&self, error: Diagnostic) -> Diagnostic {
        match self.loop_values() {
            values if values.is_empty() => error,
            values => error.note(format!("with {values}")),
        }
    }
}
