//! Reads LP and PIP files. PIP is LP with monomials of any degree, so one reader takes both.

use smallvec::SmallVec;

use super::lexer::{Lexer, Relation, Section, Token};
use super::writer::UNIT;
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};
use crate::elaborate::Compiled;
use crate::formats::common::{Import, exact_number, side, unsupported};
use crate::ir::{Constraint, Monomial, Polynomial, Stated, Var};
use crate::limits::DEGREE;

pub(crate) fn read_lp(text: &str, source: SourceId) -> Result<Compiled> {
    read(text, source, false)
}

pub(crate) fn read_pip(text: &str, source: SourceId) -> Result<Compiled> {
    read(text, source, true)
}

fn read(text: &str, source: SourceId, is_pip: bool) -> Result<Compiled> {
    let (lexer, span, import) = (Lexer::new(text, 0), source.span(0..0), Import::default());
    let mut reader = Reader { text, lexer, token: Token::End, span, import, is_pip, section: None };
    reader.advance();
    let mut objective = reader.objective()?;
    reader.sections()?;
    reader.restore_constant(&mut objective);
    reader.import.finish_with(objective)
}

pub(super) type Terms = Vec<(Monomial, Stated)>;

/// The lower and the upper side, as far as they are given.
type Sides = [Option<Stated>; 2];

pub(super) struct Reader<'a> {
    pub text: &'a str,
    pub lexer: Lexer<'a>,
    pub token: Token<'a>,
    pub span: Span,
    pub import: Import,
    is_pip: bool,
    /// The current one, and how far its keyword is indented.
    section: Option<(Section, usize)>,
}

impl<'a> Reader<'a> {
    fn objective(&mut self) -> Result<Terms> {
        match self.token {
            Token::Section(Section::Objective(sense)) => self.import.sense = sense,
            Token::Section(Section::Constraints) => return Ok(Terms::new()),
            _ => return Err(self.expected("`Minimize` or `Maximize`")),
        }
        self.enter_section();
        if self.rest_of_line(self.span.start).to_ascii_lowercase().starts_with("multi-objectives") {
            return Err(unsupported("several objectives", self.span));
        }
        self.label();
        self.sum(true)
    }

    fn sections(&mut self) -> Result<()> {
        let (mut binaries, mut semi_continuous) = (Vec::new(), Vec::new());
        loop {
            let section = match self.token {
                Token::Section(Section::End) => break,
                Token::Section(Section::Unsupported(what)) => return Err(unsupported(what, self.span)),
                Token::Section(Section::Objective(_)) => {
                    return Err(unsupported("several objectives", self.span));
                }
                Token::Section(section) => section,
                Token::End => return Err(self.expected("`End`").note("the file may have been cut short")),
                _ => return Err(self.expected("`+`, `-` or a section such as `Subject To`")),
            };
            self.enter_section();
            while !matches!(self.token, Token::Section(_) | Token::End) {
                match section {
                    Section::Constraints => {
                        let name = self.row_name();
                        self.constraint(name)?
                    }
                    Section::GeneralConstraints => self.general_constraint()?,
                    Section::OrderedSets => self.ordered_set()?,
                    Section::Bounds => self.bound()?,
                    Section::Binaries => binaries.extend(self.listed_variables()?),
                    Section::SemiContinuous => {
                        let span = self.span;
                        semi_continuous.extend(self.semi_continuous()?.into_iter().map(|var| (span, var)));
                    }
                    _ => {
                        for var in self.listed_variables()? {
                            self.import.columns[var as usize].is_integer = true;
                        }
                    }
                }
            }
        }
        binaries.into_iter().for_each(|var| self.import.columns[var as usize].make_binary());
        semi_continuous.into_iter().try_for_each(|(span, var)| self.import.make_semi_continuous(var, span))
    }

    /// In pqmc's own files, a fixed variable carries the constant of the objective.
    fn restore_constant(&mut self, objective: &mut Terms) {
        let Some((var, _, column)) = self.import.columns.get_full(UNIT) else { return };
        let (var, is_one) = (var as Var, column.lower == 1.0 && column.upper == 1.0);
        let rows = self.import.constraints.iter().map(|row| &row.body);
        let operands = self.import.deferred.iter().flat_map(|deferred| &deferred.operands);
        let is_elsewhere = rows.chain(operands).flat_map(Polynomial::occurrences).any(|other| other == var);
        let mut terms = objective.iter_mut().filter(|term| term.0.contains(&var));
        if let (Some(term), None, true) = (terms.next(), terms.next(), is_one && !is_elsewhere)
            && term.0.degree() == 1
        {
            term.0 = Monomial::ONE;
            self.import.drop_column(var);
        }
    }

    fn enter_section(&mut self) {
        let (Token::Section(section), keyword) = (self.token, self.spelling()) else { return };
        if self.import.columns.contains_key(keyword) {
            let doubt = format!("`{keyword}` is read as a keyword here; indent it if the variable is meant");
            self.import.warn(&doubt, self.span);
        }
        self.section = Some((section, self.indent()));
        // Gurobi says after the keyword how lazy the constraints are.
        let has_level =
            keyword.starts_with(['l', 'L']) && self.rest_of_line(self.span.end).trim().parse::<u8>().is_ok();
        (0..=u8::from(has_level)).for_each(|_| self.advance());
    }

    pub fn row_name(&mut self) -> String {
        self.label().map_or_else(|| format!("#{}", self.import.constraints.len() + 1), str::to_owned)
    }

    pub fn constraint(&mut self, name: String) -> Result<()> {
        let start = self.span;
        self.import.mark(start);
        let (sides, terms) = self.row_start()?;
        if self.ordered_set_as_row(&name, &terms, start)? {
            return Ok(());
        }
        let row = self.row_end(name, sides, terms)?;
        match self.indicator(&row, start)? {
            Some(indicator) => {
                let (sides, terms) = self.row_start()?;
                self.row_end(row.name, sides, terms)
                    .and_then(|row| self.import.add_indicated(indicator, &row))?;
            }
            None => self.import.constraints.push(row),
        }
        if matches!(self.token, Token::Name(_) | Token::Symbol('+' | '-' | '*' | '[')) && !self.starts_line()
        {
            return Err("the right side of a constraint must be one number").at(self.span);
        }
        Ok(())
    }

    fn row_start(&mut self) -> Result<(Sides, Terms)> {
        let mut sides = Sides::default();
        self.left_side(&mut sides)?;
        Ok((sides, self.sum(false)?))
    }

    fn row_end(&mut self, name: String, mut sides: Sides, terms: Terms) -> Result<Constraint<Stated>> {
        let body = terms.into_iter().collect();
        self.right_side(&mut sides)?;
        let [lower, upper] = sides;
        Ok(Constraint::new(
            name,
            lower.unwrap_or(Stated::NEG_INFINITY),
            body,
            upper.unwrap_or(Stated::INFINITY),
        ))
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

    pub fn side(&mut self) -> Result<Stated> {
        let sign = self.sign().unwrap_or(1);
        let nearest = magnitude(self.token).ok_or_else(|| self.expected("a number"))?;
        let value = side(self.spelling(), nearest);
        self.advance();
        Ok(Stated::from(sign) * value)
    }

    pub fn sum(&mut self, is_objective: bool) -> Result<Terms> {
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
        while matches!(self.token, Token::Name(_) | Token::Symbol('*')) {
            if !self.accept('*') && !self.is_pip && !factors.is_empty() {
                self.import.warn("names side by side are read as a product; is a `+` missing?", self.span);
            }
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

    /// The next word of a list. A name may hold commas, but one that is new and whose parts are known is `x,y` or `x,`.
    pub fn listed_variables(&mut self) -> Result<Vec<Var>> {
        if let Token::Name(word) = self.token
            && !self.import.columns.contains_key(word)
        {
            let is_known = |name: &str| self.import.columns.contains_key(name);
            let (parts, trimmed) =
                (word.split([',', ';']).filter(|part| !part.is_empty()), word.trim_matches([',', ';']));
            let names = if parts.clone().all(is_known) { parts.collect() } else { vec![trimmed] };
            if names != [word] {
                self.advance();
                return Ok(names.into_iter().map(|name| self.import.column(name)).collect());
            }
        }
        Ok(vec![self.variable()?])
    }

    pub fn variable(&mut self) -> Result<Var> {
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

    pub fn label(&mut self) -> Option<&'a str> {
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

    pub fn accept(&mut self, symbol: char) -> bool {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance();
        }
        found
    }

    pub fn advance(&mut self) {
        let (token, bytes) = self.lexer.next();
        self.span = self.span.source.span(bytes);
        self.token = match token {
            // A malformed number such as 1.2.3 then fails wherever it stands.
            Token::Number(value) if value.is_nan() => Token::Symbol('?'),
            Token::Section(section) if self.is_variable(section) => Token::Name(self.spelling()),
            Token::Name(mark @ ("(" | "," | ")"))
                if matches!(self.section, Some((Section::GeneralConstraints, _))) =>
            {
                Token::Symbol(char::from(mark.as_bytes()[0]))
            }
            _ => token,
        };
    }

    /// A keyword such as `gen` is a variable where it is indented, and either known as one or part of a sum.
    fn is_variable(&self, keyword: Section) -> bool {
        let is_summed = !matches!(keyword, Section::Objective(_) | Section::Constraints | Section::Bounds)
            && self.rest_of_line(self.span.end).trim_start().starts_with(['+', '-']);
        self.section.is_some_and(|(_, indent)| self.indent() > indent)
            && (is_summed || self.import.columns.contains_key(self.spelling()))
    }

    fn spelling(&self) -> &'a str {
        &self.text[self.span.start..self.span.end]
    }

    fn indent(&self) -> usize {
        self.text[..self.span.start].bytes().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
    }

    fn rest_of_line(&self, from: usize) -> &'a str {
        self.text[from..].split(['\n', '\r', '\\']).next().unwrap_or_default()
    }

    fn starts_line(&self) -> bool {
        self.text[..self.span.start].trim_end_matches([' ', '\t', '\u{a0}']).ends_with(['\n', '\r'])
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.spelling() {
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
