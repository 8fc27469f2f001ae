//! Reads LP and PIP files. PIP is LP with monomials of any degree, so one reader takes both.

use smallvec::SmallVec;

use super::lexer::{Lexer, Relation, Section, Token};
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};
use crate::formats::common::{Import, exact_number, side, unsupported};
use crate::ir::{Constraint, Model, Monomial, Stated, Var};
use crate::limits::DEGREE;

pub(crate) fn read(text: &str, source: SourceId) -> Result<Model> {
    let (lexer, span) = (Lexer::new(text), source.span(0..0));
    let mut reader = Reader { text, lexer, token: Token::End, span, import: Import::default() };
    reader.advance();
    let objective = reader.file()?;
    Ok(reader.import.finish_with(objective))
}

type Terms = Vec<(Monomial, Stated)>;

/// The lower and the upper side, as far as they are given.
type Sides = [Option<Stated>; 2];

struct Reader<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Span,
    import: Import,
}

impl<'a> Reader<'a> {
    /// Returns the objective.
    fn file(&mut self) -> Result<Terms> {
        let Token::Section(Section::Objective(sense)) = self.token else {
            return Err(self.expected("`Minimize` or `Maximize`"));
        };
        self.advance();
        self.import.sense = sense;
        self.label();
        let objective = self.sum(true)?;

        let mut binaries = Vec::new();
        loop {
            let section = match self.token {
                Token::Section(Section::End) => break,
                Token::Section(Section::Unsupported(what)) => {
                    return Err(unsupported(what, self.span));
                }
                Token::Section(Section::Objective(_)) => {
                    return Err("a model has one objective").at(self.span);
                }
                Token::Section(section) => section,
                Token::End => return Err(self.expected("`End`").note("the file may have been cut short")),
                _ => return Err(self.expected("`+`, `-` or a section such as `Subject To`")),
            };
            self.advance();
            while !matches!(self.token, Token::Section(_) | Token::End) {
                match section {
                    Section::Constraints => self.constraint()?,
                    Section::Bounds => self.bound()?,
                    Section::Binaries => binaries.push(self.variable()?),
                    _ => self.variable().map(|var| self.import.columns[var as usize].is_integer = true)?,
                }
            }
        }
        binaries.into_iter().for_each(|var| self.import.columns[var as usize].make_binary());
        Ok(objective)
    }

    fn constraint(&mut self) -> Result<()> {
        let name =
            self.label().map_or_else(|| format!("#{}", self.import.constraints.len() + 1), str::to_owned);
        let mut sides = Sides::default();
        self.left_side(&mut sides)?;
        let body = self.sum(false)?.into_iter().collect();
        self.right_side(&mut sides)?;
        if self.text[self.span.start..].starts_with("->") {
            return Err(unsupported("indicator constraints", self.span));
        }
        if matches!(self.token, Token::Name(_) | Token::Symbol('+' | '-' | '*' | '[')) && !self.starts_line()
        {
            return Err("the right side of a constraint must be one number").at(self.span);
        }
        let [lower, upper] = sides;
        let (lower, upper) = (lower.unwrap_or(Stated::NEG_INFINITY), upper.unwrap_or(Stated::INFINITY));
        self.import.constraints.push(Constraint::new(name, lower, body, upper));
        Ok(())
    }

    fn bound(&mut self) -> Result<()> {
        let start = self.span;
        let mut sides = Sides::default();
        let has_left_side = self.left_side(&mut sides)?;
        let var = self.variable()?;
        match self.token {
            Token::Name(word) if word.eq_ignore_ascii_case("free") => {
                self.advance();
                sides = [Some(Stated::NEG_INFINITY), Some(Stated::INFINITY)];
            }
            Token::Relation(_) => self.right_side(&mut sides)?,
            _ if has_left_side => {}
            _ => return Err(self.expected("`<=`, `>=`, `=` or `free`")),
        }
        let [lower, upper] = sides.map(|side| side.as_ref().map(Stated::double));
        if lower == Some(f64::INFINITY) || upper == Some(f64::NEG_INFINITY) {
            return Err("this bound leaves the variable no value").at(start);
        }
        let column = &mut self.import.columns[var as usize];
        (column.lower, column.upper) = (lower.unwrap_or(column.lower), upper.unwrap_or(column.upper));
        Ok(())
    }

    /// Takes `number relation`, if that is what comes.
    fn left_side(&mut self, sides: &mut Sides) -> Result<bool> {
        let mut ahead = self.lexer.clone();
        let number = if matches!(self.token, Token::Symbol('+' | '-')) { ahead.next().0 } else { self.token };
        let (Some(_), Token::Relation(relation)) = (magnitude(number), ahead.next().0) else {
            return Ok(false);
        };
        let value = self.side()?;
        self.advance();
        set_sides(sides, value, [relation != Relation::AtLeast, relation != Relation::AtMost]);
        Ok(true)
    }

    fn right_side(&mut self, sides: &mut Sides) -> Result<()> {
        let Token::Relation(relation) = self.token else {
            return Err(self.expected("`+`, `-`, `<=`, `>=` or `=`"));
        };
        self.advance();
        let value = self.side()?;
        set_sides(sides, value, [relation != Relation::AtMost, relation != Relation::AtLeast]);
        Ok(())
    }

    fn side(&mut self) -> Result<Stated> {
        let sign = self.sign().unwrap_or(1);
        let nearest = magnitude(self.token).ok_or_else(|| self.expected("a number"))?;
        let value = side(&self.text[self.span.start..self.span.end], nearest);
        self.advance();
        Ok(Stated::from(sign) * value)
    }

    fn sum(&mut self, is_objective: bool) -> Result<Terms> {
        let mut sum = Terms::new();
        let mut sign = self.sign();
        if sign.is_none() && matches!(self.token, Token::Number(_) | Token::Name(_) | Token::Symbol('[')) {
            sign = Some(1);
        }
        while let Some(factor) = sign {
            if self.accept('[') {
                self.bracket(factor, is_objective, &mut sum)?;
            } else {
                sum.push(self.term(factor)?);
            }
            sign = self.sign();
        }
        Ok(sum)
    }

    /// The quadratic part, which in an objective is written doubled and must say so.
    fn bracket(&mut self, outer_sign: i32, is_objective: bool, sum: &mut Terms) -> Result<()> {
        let first = sum.len();
        let mut sign = self.sign().or((self.token != Token::Symbol(']')).then_some(1));
        while let Some(factor) = sign {
            sum.push(self.term(outer_sign * factor)?);
            sign = self.sign();
        }
        if !self.accept(']') {
            return Err(self.expected("`+`, `-` or `]`"));
        }
        match (self.accept('/'), self.token) {
            (false, _) if !is_objective => Ok(()),
            (true, Token::Number(2.0)) => {
                self.advance();
                sum[first..].iter_mut().for_each(|term| term.1 = std::mem::take(&mut term.1) / 2.into());
                Ok(())
            }
            _ => Err(self.expected("`/ 2` after the quadratic part")),
        }
    }

    fn term(&mut self, sign: i32) -> Result<(Monomial, Stated)> {
        let (start, mut coefficient) = (self.span, Stated::from(sign));
        if let Token::Number(_) = self.token {
            let number = exact_number(&self.text[start.start..start.end]).at(start)?;
            coefficient = if sign < 0 { -number } else { number };
            self.advance();
        } else if !matches!(self.token, Token::Name(_)) {
            return Err(self.expected("a number or a variable"));
        }
        let mut factors = SmallVec::<[Var; 8]>::new();
        while self.accept('*') || matches!(self.token, Token::Name(_)) {
            let var = self.variable()?;
            factors.extend(std::iter::repeat_n(var, self.exponent()?));
            if factors.len() > DEGREE.get() {
                break;
            }
        }
        Ok((Monomial::from_iter(factors).within_degree_limit().at(start)?, coefficient))
    }

    fn exponent(&mut self) -> Result<usize> {
        match (self.accept('^'), self.token) {
            (false, _) => Ok(1),
            (true, Token::Number(power)) if power.fract() == 0.0 => {
                self.advance();
                Ok((power as usize).min(DEGREE.get() + 1))
            }
            _ => Err(self.expected("an exponent 0, 1, 2, ...").note("pqmc solves polynomial models only")),
        }
    }

    fn variable(&mut self) -> Result<Var> {
        match self.token {
            Token::Name(name)
                if ["inf", "infinity", "nan"].iter().any(|word| name.eq_ignore_ascii_case(word)) =>
            {
                Err("a coefficient must be a finite number").at(self.span)
            }
            Token::Name(name) => {
                self.advance();
                Ok(self.import.column(name))
            }
            _ => Err(self.expected("a variable")),
        }
    }

    fn label(&mut self) -> Option<&'a str> {
        let Token::Label(name) = self.token else { return None };
        self.advance();
        Some(name)
    }

    /// The product of the signs that come, if any do.
    fn sign(&mut self) -> Option<i32> {
        let mut sign = None;
        while let Token::Symbol(symbol @ ('+' | '-')) = self.token {
            sign = Some(sign.unwrap_or(1) * if symbol == '-' { -1 } else { 1 });
            self.advance();
        }
        sign
    }

    fn accept(&mut self, symbol: char) -> bool {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance();
        }
        found
    }

    fn advance(&mut self) {
        let (token, bytes) = self.lexer.next();
        // A malformed number such as 1.2.3 then fails wherever it stands.
        self.token =
            if matches!(token, Token::Number(value) if value.is_nan()) { Token::Symbol('?') } else { token };
        self.span = self.span.source.span(bytes);
    }

    fn starts_line(&self) -> bool {
        self.text[..self.span.start].trim_end_matches([' ', '\t', '\u{a0}']).ends_with(['\n', '\r'])
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match &self.text[self.span.start..self.span.end] {
            "" => "the end of the file".to_owned(),
            text => format!("`{text}`"),
        };
        Diagnostic::error(format!("expected {what}, found {found}")).at(self.span)
    }
}

fn magnitude(token: Token) -> Option<f64> {
    match token {
        Token::Number(value) => Some(value),
        Token::Name(word) if word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity") => {
            Some(f64::INFINITY)
        }
        _ => None,
    }
}

fn set_sides(sides: &mut Sides, value: Stated, is_given: [bool; 2]) {
    sides.iter_mut().zip(is_given).filter(|side| side.1).for_each(|(side, _)| *side = Some(value.clone()));
}
