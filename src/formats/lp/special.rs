//! Indicators, special ordered sets and Gurobi's general constraints in LP files.

use super::lexer::{Lexer, Relation, Token};
use super::reader::{Reader, Terms};
use crate::diagnostic::{At, Result, Span};
use crate::formats::common::{Indicator, Node};
use crate::ir::{Constraint, Formula, Stated, Var, constant, variable};

impl<'a> Reader<'a> {
    /// Takes the arrow, if `condition` is followed by one.
    pub fn indicator(&mut self, condition: &Constraint<Stated>, span: Span) -> Result<Option<Indicator>> {
        let rest = &self.text[self.span.start..];
        let Some(arrow) = ["->", "<->", "<-"].into_iter().find(|arrow| rest.starts_with(arrow)) else {
            return Ok(None);
        };
        let is_plain =
            condition.lower == condition.upper && [Stated::ZERO, Stated::ONE].contains(&condition.lower);
        let var =
            condition.body.occurrences().next().filter(|&var| is_plain && condition.body == variable(var));
        let var = var.ok_or("an indicator is a variable that equals 0 or 1").at(span)?;
        self.lexer = Lexer::new(self.text, self.span.start + arrow.len());
        self.advance();
        let (implies, is_implied) = (arrow.ends_with('>'), arrow.starts_with('<'));
        Ok(Some(Indicator { var, value: condition.lower == Stated::ONE, implies, is_implied, span }))
    }

    /// `name: S2 :: x:1 y:2`, where the name may be missing.
    pub fn ordered_set(&mut self) -> Result<()> {
        let (span, is_named) = (self.span, self.ahead(1) != Token::Symbol(':'));
        let name = if is_named { self.row_name() } else { format!("#{}", self.import.constraints.len() + 1) };
        let Token::Label(kind @ ("S1" | "s1" | "S2" | "s2")) = self.token else {
            return Err(self.expected("`S1 ::` or `S2 ::`"));
        };
        self.advance();
        self.expect(':')?;
        let mut members = Vec::new();
        while let (Token::Label(member), Token::Number(_) | Token::Symbol('+' | '-')) =
            (self.token, self.ahead(1))
        {
            self.advance();
            members.push((self.import.column(member), self.side()?.double()));
        }
        self.import.add_ordered_set(&name, kind.ends_with('2'), members, span)
    }

    /// Xpress writes a set as `x + 2 y = S1`. Takes the end of that, if it is what comes.
    pub fn ordered_set_as_row(&mut self, name: &str, terms: &Terms, span: Span) -> Result<bool> {
        if self.token != Token::Relation(Relation::Equal) {
            return Ok(false);
        }
        let Token::Name(kind @ ("S1" | "S2")) = self.ahead(1) else { return Ok(false) };
        (0..2).for_each(|_| self.advance());
        let members = terms
            .iter()
            .map(|(monomial, weight)| (monomial.degree() == 1).then(|| (monomial[0], weight.double())));
        let members = members.collect::<Option<_>>().ok_or("the members of a set are variables").at(span)?;
        self.import.add_ordered_set(name, kind == "S2", members, span).map(|()| true)
    }

    /// Xpress gives the lower bound here, as `s >= 2`.
    pub fn semi_continuous(&mut self) -> Result<Vec<Var>> {
        let vars = self.listed_variables()?;
        if let (Some(&var), Token::Relation(Relation::AtLeast)) = (vars.last(), self.token) {
            self.advance();
            self.import.columns[var as usize].lower = self.side()?.double();
        }
        Ok(vars)
    }

    /// `y = MAX ( x , z , 2 )` and its like, or an indicator.
    pub fn general_constraint(&mut self) -> Result<()> {
        let name = self.row_name();
        // These options tell Gurobi how to approximate a function.
        if self.accept('(') {
            while !self.accept(')') && self.token != Token::End {
                self.advance();
            }
        }
        let (Token::Relation(Relation::Equal), Token::Name(function) | Token::Label(function)) =
            (self.ahead(1), self.ahead(2))
        else {
            return self.constraint(name);
        };
        let result = self.variable()?;
        self.advance();
        let span = self.span;
        self.advance();
        let value = match function.to_ascii_uppercase().as_str() {
            "NL" => self.nodes().and_then(|nodes| self.import.tree(nodes, span))?,
            "POLY" => {
                self.expect('(')?;
                let sum = self.sum(false)?.into_iter().collect();
                self.expect(')').map(|()| sum)?
            }
            "PWL" => self.import.general(function, Vec::new(), span)?,
            _ => self.operands().and_then(|operands| self.import.general(function, operands, span))?,
        };
        self.import.equate(&name, result, &value);
        Ok(())
    }

    /// `( x , 2 )`, `( x ^ 2 )` or `( 2 ) ( x , y )`.
    fn operands(&mut self) -> Result<Vec<Formula>> {
        let mut operands = Vec::new();
        self.expect('(')?;
        loop {
            operands.push(self.operand()?);
            if !self.accept(',') && !self.accept('^') {
                self.expect(')')?;
                if !self.accept('(') {
                    return Ok(operands);
                }
            }
        }
    }

    fn operand(&mut self) -> Result<Formula> {
        match self.token {
            Token::Name(name) if !name.eq_ignore_ascii_case("inf") => self.variable().map(variable),
            _ => self.side().map(constant),
        }
    }

    /// Each is `( operator , value , parent )`.
    fn nodes(&mut self) -> Result<Vec<Node<'a>>> {
        let mut nodes = Vec::new();
        while self.accept('(') {
            let (Token::Name(operator), span) = (self.token, self.span) else {
                return Err(self.expected("an operator"));
            };
            self.advance();
            let value = self.expect(',').and_then(|()| self.operand())?;
            let parent = self.expect(',').and_then(|()| self.side())?.double();
            self.expect(')')?;
            nodes.push(Node { operator, value, parent, span });
        }
        Ok(nodes)
    }

    fn expect(&mut self, symbol: char) -> Result<()> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn ahead(&self, steps: usize) -> Token<'a> {
        let mut lexer = self.lexer.clone();
        (0..steps).fold(self.token, |_, _| lexer.next().0)
    }
}
