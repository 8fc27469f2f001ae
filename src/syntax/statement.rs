//! Builds statements and loop heads.

use pest::iterators::{Pair, Pairs};

use super::builder::{Builder, child, required};
use super::expression::unquoted;
use super::grammar::Rule;
use super::tree::{
    Binder, Definition, Expr, ExprKind, Generator, Name, Operator, Param, ParamKind, Statement,
    VarDeclaration, VarKind,
};
use crate::diagnostic::{At, Result};
use crate::ir::{Relation, Sense};

const PARAM_KINDS: [(Rule, ParamKind); 3] =
    [(Rule::kw_int, ParamKind::Int), (Rule::kw_real, ParamKind::Real), (Rule::kw_string, ParamKind::Text)];

impl Builder<'_> {
    pub(super) fn statements(&mut self, pairs: Pairs<Rule>) -> Result<Vec<Statement>> {
        pairs.filter_map(|pair| self.statement(&pair).transpose()).collect()
    }

    /// `None` for the punctuation between statements.
    fn statement(&mut self, pair: &Pair<Rule>) -> Result<Option<Statement>> {
        let has = |rule: Rule| child(pair, rule).is_some();
        Ok(Some(match pair.as_rule() {
            Rule::param => Statement::Param(Param {
                name: self.declared_name(pair),
                index: self.index_sets(pair)?,
                kind: PARAM_KINDS.into_iter().find(|kind| has(kind.0)).map(|kind| kind.1),
                default: self.expression_after(Rule::kw_default, pair)?,
                value: self.expression_after(Rule::assign, pair)?,
            }),
            Rule::set => Statement::Set {
                name: self.declared_name(pair),
                within: self.expression_after(Rule::kw_within, pair)?,
                value: self.expression_after(Rule::assign, pair)?,
            },
            Rule::var => Statement::Var(VarDeclaration {
                name: self.declared_name(pair),
                index: self.index_sets(pair)?,
                kind: required(pair.clone().into_inner().find_map(|part| var_kind(part.as_rule()))),
                range: self.expression_after(Rule::kw_in, pair)?,
                bounds: self.bounds(pair)?,
            }),
            Rule::inclusion => {
                let path = required(child(pair, Rule::string));
                Statement::Include { path: unquoted(&path), span: self.span(&path) }
            }
            Rule::definition => {
                let mut arguments = self.names(pair.clone().into_inner());
                self.defined.insert(arguments[0].symbol);
                Statement::Let(Definition {
                    name: arguments.remove(0),
                    arguments,
                    body: self.only_expression(pair)?,
                })
            }
            Rule::objective => Statement::Objective {
                keyword: self.span(&required(pair.clone().into_inner().next())),
                name: child(pair, Rule::name).map(|name| self.name(&name)),
                sense: if has(Rule::kw_maximize) { Sense::Maximize } else { Sense::Minimize },
                value: self.only_expression(pair)?,
            },
            Rule::constraint => self.constraint(pair)?,
            Rule::output => Statement::Output {
                name: self.declared_name(pair),
                index: self.index_sets(pair)?,
                value: self.only_expression(pair)?,
            },
            Rule::if_block => {
                let mut blocks = pair
                    .clone()
                    .into_inner()
                    .filter(|part| matches!(part.as_rule(), Rule::block | Rule::if_block));
                let (condition, then) = (self.only_expression(pair)?, self.block(required(blocks.next()))?);
                Statement::If {
                    condition,
                    then,
                    otherwise: blocks.next().map_or(Ok(Vec::new()), |other| self.block(other))?,
                }
            }
            Rule::assertion => Statement::Assert {
                condition: self.only_expression(pair)?,
                message: child(pair, Rule::string).map(|message| unquoted(&message)),
            },
            Rule::for_block => Statement::For {
                generator: self.generator(required(child(pair, Rule::generator)))?,
                body: self.block(required(child(pair, Rule::block)))?,
            },
            _ => return Ok(None),
        }))
    }

    /// The lower and the upper one. Without its comma, `>= 0 <= 9` parses as one bound that is a comparison.
    fn bounds(&mut self, declaration: &Pair<Rule>) -> Result<[Option<Expr>; 2]> {
        let (mut stated, mut bounds) = (Vec::new(), [None, None]);
        for bound in declaration.clone().into_inner().filter(|part| part.as_rule() == Rule::bound) {
            let is_upper = child(&bound, Rule::at_most).is_some();
            match self.only_expression(&bound)? {
                Expr { kind: ExprKind::Chain(first, mut links), .. }
                    if matches!(
                        links[..],
                        [(Operator::Compare(Relation::AtMost | Relation::AtLeast), _)]
                    ) =>
                {
                    let (operator, second) = links.remove(0);
                    stated.extend([
                        (is_upper, *first),
                        (operator == Operator::Compare(Relation::AtMost), second),
                    ]);
                }
                value => stated.push((is_upper, value)),
            }
        }
        for (is_upper, value) in stated {
            let (side, span) = (usize::from(is_upper), value.span);
            if bounds[side].replace(value).is_some() {
                return Err(format!("the variable has {} bound already", ["a lower", "an upper"][side]))
                    .at(span);
            }
        }
        Ok(bounds)
    }

    /// A block, or the `if` that follows an `else`.
    fn block(&mut self, pair: Pair<Rule>) -> Result<Vec<Statement>> {
        self.statements(if pair.as_rule() == Rule::block { pair.into_inner() } else { Pairs::single(pair) })
    }

    /// Brackets without a loop hold a subscript.
    fn constraint(&mut self, pair: &Pair<Rule>) -> Result<Statement> {
        let (mut family, mut subscript) = (self.index_sets(pair)?, Vec::new());
        if family.filter.is_none() && family.binders.iter().all(|binder| binder.names.is_empty()) {
            subscript = family.binders.drain(..).map(|binder| binder.set).collect();
        }
        Ok(Statement::Constraint {
            keyword: self.span(&required(child(pair, Rule::kw_constraint))),
            name: child(pair, Rule::name).map(|name| self.name(&name)),
            subscript,
            family,
            relation: self.only_expression(pair)?,
        })
    }

    pub(super) fn generator(&mut self, pair: Pair<Rule>) -> Result<Generator> {
        let mut generator = Generator::default();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::binder => {
                    let names = self.names(part.clone().into_inner());
                    generator.binders.push(Binder { names, set: self.only_expression(&part)? });
                }
                Rule::expression => {
                    generator.binders.push(Binder { names: Vec::new(), set: self.expression(part)? })
                }
                Rule::filter => generator.filter = Some(Box::new(self.only_expression(&part)?)),
                _ => {}
            }
        }
        Ok(generator)
    }

    fn index_sets(&mut self, declaration: &Pair<Rule>) -> Result<Generator> {
        child(declaration, Rule::index_sets).map_or(Ok(Generator::default()), |sets| self.generator(sets))
    }

    fn declared_name(&mut self, declaration: &Pair<Rule>) -> Name {
        self.name(&required(child(declaration, Rule::name)))
    }

    fn only_expression(&mut self, pair: &Pair<Rule>) -> Result<Expr> {
        self.expression(required(child(pair, Rule::expression)))
    }

    fn expression_after(&mut self, marker: Rule, pair: &Pair<Rule>) -> Result<Option<Expr>> {
        let mut rest = pair.clone().into_inner().skip_while(|part| part.as_rule() != marker);
        rest.nth(1).map(|expression| self.expression(expression)).transpose()
    }
}

fn var_kind(keyword: Rule) -> Option<VarKind> {
    match keyword {
        Rule::kw_binary => Some(VarKind::Binary),
        Rule::kw_sign => Some(VarKind::Sign),
        Rule::kw_int => Some(VarKind::Int),
        Rule::kw_real => Some(VarKind::Real),
        Rule::kw_string => Some(VarKind::Text),
        _ => None,
    }
}
