//! MPS, free and fixed, with the quadratic sections of CPLEX, Gurobi and HiGHS.

use std::ops::Range;

use super::special::Special;
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};
use crate::elaborate::Compiled;
use crate::formats::common::{Import, Line, lines, saturated_side, unsupported};
use crate::ir::{Constraint, Map, Monomial, Polynomial, Sense, Set, Stated, Var};

/// The columns of the fixed format's fields.
const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// Only the fixed format allows blanks in names, and a file with those never passes as a free one.
pub(crate) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    read_as(text, source, false).or_else(|error| read_as(text, source, true).map_err(|_| error))
}

struct Row {
    span: Span,
    kind: char,
    body: Polynomial<Stated>,
    side: Option<Stated>,
    range: Option<Stated>,
}

#[derive(Default)]
struct Reader<'a> {
    import: Import,
    rows: Map<&'a str, Row>,
    objective: Option<&'a str>,
    objective_named_at: Option<Span>,
    is_in_marker: bool,
    /// Integers of a marker that no bound has named yet. They are 0/1, as in SCIP and HiGHS.
    unbounded_integers: Set<Var>,
    has_lower: Set<Var>,
    semi_continuous: Vec<(Var, Span)>,
    special: Special<'a>,
    /// The name of the first vector of RHS, RANGES and BOUNDS.
    vectors: Map<&'static str, &'a str>,
    /// The entries of the current quadratic section.
    matrix: Map<[Var; 2], (Stated, Span)>,
}

fn read_as(text: &str, source: SourceId, is_fixed: bool) -> Result<Compiled> {
    let mut reader = Reader::default();
    let mut section: Option<(String, Line)> = None;
    for mut line in lines(text, source) {
        let indent = text[..line.span.start].bytes().rev().take_while(|byte| !b"\r\n".contains(byte)).count();
        if line.text.starts_with('*') && (indent == 0 || !reader.names_a_row(&line)) {
            reader.comment(&line);
            continue;
        }
        let keyword = line.words[0].to_ascii_uppercase();
        let is_value = matches!(
            section.as_ref().map(|(name, header)| (name.as_str(), header.words.len())),
            Some(("OBJSENSE", 1))
        ) && (keyword.starts_with("MIN") || keyword.starts_with("MAX"));
        if indent == 0 && !is_value {
            if let Some((name, header)) = &section {
                reader.end_matrix(name, header)?;
            }
            match keyword.as_str() {
                "ENDATA" => return reader.finish(),
                "OBJSENSE" | "OBJNAME" if line.words.len() > 1 => reader.setting(&keyword, &line, 1)?,
                "NAME" | "OBJSENSE" | "OBJNAME" | "ROWS" | "LAZYCONS" | "USERCUTS" | "COLUMNS" | "RHS"
                | "RANGES" => {}
                "BOUNDS" | "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" => {}
                "SOS" | "SETS" | "INDICATORS" | "GENCONS" => {}
                "PWLOBJ" | "PWLNAM" | "PWLCON" | "CSECTION" => {
                    return Err(unsupported(&format!("the section {keyword}"), line.span));
                }
                _ => return Err(line.expected("a section such as ROWS, or an indented line", 0)),
            }
            section = Some((keyword, line));
            continue;
        }
        if is_fixed && !is_value {
            let whole = &text[line.span.start - indent..line.span.end];
            let field =
                |columns: Range<usize>| whole.get(columns.start..columns.end.min(whole.len())).map(str::trim);
            line.words = FIELDS.into_iter().filter_map(field).filter(|word| !word.is_empty()).collect();
            let letters = |text: &str| text.split_whitespace().map(str::len).sum::<usize>();
            if line.words.iter().copied().map(letters).sum::<usize>() != letters(whole) {
                return Err("the fields are not in their columns").at(line.span);
            }
        }
        reader.drop_remark(&mut line);
        match section.as_ref().map_or("", |(name, _)| name) {
            "SOS" | "SETS" => reader.special.set_line(&reader.import, &line)?,
            "INDICATORS" => reader
                .row(&line, 1)
                .map(drop)
                .and_then(|()| reader.special.indicator(&reader.import, &line))?,
            "GENCONS" => reader.special.general_line(line, indent)?,
            name @ ("OBJSENSE" | "OBJNAME") => reader.setting(name, &line, 0)?,
            "ROWS" | "LAZYCONS" | "USERCUTS" => reader.declare_row(&line)?,
            "COLUMNS" => reader.column(&line)?,
            name @ ("RHS" | "RANGES") => reader.sides(name == "RANGES", &line)?,
            "BOUNDS" => reader.bound(&line)?,
            "" | "NAME" => return Err(line.expected("a section such as ROWS, at the start of the line", 0)),
            name => reader.matrix_entry(name, &line)?,
        }
    }
    Err("the file ends without ENDATA, so it may be cut short").at(source.span(text.len()..text.len()))
}

impl<'a> Reader<'a> {
    /// Xpress has names such as `*RHS*`, while people indent their comments.
    fn names_a_row(&self, line: &Line) -> bool {
        let is_known = |name: &str| self.rows.contains_key(name) || self.import.columns.contains_key(name);
        (0..2).any(|at| line.words.get(at).is_some_and(|name| is_known(name)) && line.bound(at + 1).is_ok())
    }

    fn comment(&mut self, line: &Line) {
        if line.text.eq_ignore_ascii_case("*SENSE:Maximize") {
            self.import.sense = Sense::Maximize;
            self.import
                .warn("the model maximizes, as PuLP's comment says; other solvers ignore it", line.span);
        }
    }

    /// A `$` starts a comment where a later field would start.
    fn drop_remark(&self, line: &mut Line) {
        let is_remark = |word: &&str| {
            word.starts_with('$') && !self.rows.contains_key(word) && !self.import.columns.contains_key(*word)
        };
        line.words.truncate(line.words.iter().skip(2).position(is_remark).map_or(usize::MAX, |at| at + 2));
    }

    /// Of several vectors in a section, only the first counts.
    fn is_first_vector(&mut self, section: &'static str, name: &'a str, span: Span) -> bool {
        let first = *self.vectors.entry(section).or_insert(name);
        if first != name {
            self.import
                .warn(&format!("only the first vector of {section} is read, which is `{first}`"), span);
        }
        first == name
    }

    fn setting(&mut self, name: &str, line: &Line<'a>, word: usize) -> Result<()> {
        match (name, line.words[word].to_ascii_uppercase().as_str()) {
            ("OBJNAME", _) => {
                (self.objective, self.objective_named_at) = (Some(line.words[word]), Some(line.span))
            }
            (_, "MIN" | "MINIMIZE") => self.import.sense = Sense::Minimize,
            (_, "MAX" | "MAXIMIZE") => self.import.sense = Sense::Maximize,
            _ => return Err(line.expected("MIN or MAX", word)),
        }
        Ok(())
    }

    fn declare_row(&mut self, line: &Line<'a>) -> Result<()> {
        if line.words[0] == "N" && line.words.len() == 6 {
            return Err(unsupported("several objectives", line.span));
        }
        line.expect_words(2..=2, "the kind of a row and its name")?;
        let kind = line.words[0]
            .to_ascii_uppercase()
            .parse()
            .ok()
            .filter(|kind| ['N', 'L', 'G', 'E'].contains(kind));
        let kind = kind.ok_or_else(|| line.expected("N, L, G or E", 0))?;
        self.objective = self.objective.or((kind == 'N').then_some(line.words[1]));
        match self.rows.insert(
            line.words[1],
            Row { span: line.span, kind, body: Polynomial::default(), side: None, range: None },
        ) {
            Some(_) => Err(format!("the row `{}` is declared twice", line.words[1])).at(line.span),
            None => Ok(()),
        }
    }

    fn row(&mut self, line: &Line, word: usize) -> Result<&mut Row> {
        let row = line.words.get(word).and_then(|&name| self.rows.get_mut(name));
        row.ok_or_else(|| line.expected("a row from ROWS", word))
    }

    fn column(&mut self, line: &Line) -> Result<()> {
        if line.words.get(1).is_some_and(|word| word.trim_matches('\'') == "MARKER") {
            self.is_in_marker = match line.words.get(2).map(|word| word.trim_matches('\'')) {
                Some("INTORG") => true,
                Some("INTEND") => false,
                Some("SOSORG") => return Err(unsupported("SOS constraints as markers", line.span)),
                _ => return Err(line.expected("'INTORG' or 'INTEND'", 2)),
            };
            return Ok(());
        }
        line.expect_words(3..=5, "a column, and one or two rows with their values")?;
        let var = self.import.column(line.words[0]);
        if self.is_in_marker {
            self.import.columns[var as usize].is_integer = true;
            self.unbounded_integers.insert(var);
        }
        for word in (1..line.words.len()).step_by(2) {
            let body = &mut self.row(line, word)?.body;
            if body.coefficient(&Monomial::of(var)) != Stated::ZERO {
                return Err("this entry is given twice").at(line.span);
            }
            body.add_term(Monomial::of(var), line.number(word + 1)?);
        }
        Ok(())
    }

    /// The name of the vector, which comes first, may be left out.
    fn sides(&mut self, is_range: bool, line: &Line<'a>) -> Result<()> {
        line.expect_words(2..=5, "one or two rows with their values")?;
        let section = if is_range { "RANGES" } else { "RHS" };
        if line.words.len() % 2 == 1 && !self.is_first_vector(section, line.words[0], line.span) {
            return Ok(());
        }
        for word in (line.words.len() % 2..line.words.len()).step_by(2) {
            let is_constant = self.objective == Some(line.words[word]);
            let value = if is_constant { line.number(word + 1) } else { line.side(word + 1) };
            let row = self.row(line, word)?;
            if (if is_range { &mut row.range } else { &mut row.side }).replace(value?).is_some() {
                return Err(format!("the row `{}` has such a value already", line.words[word])).at(line.span);
            }
        }
        Ok(())
    }

    fn bound(&mut self, line: &Line<'a>) -> Result<()> {
        line.expect_words(2..=4, "the kind of a bound, its column and its value")?;
        let kind = line.words[0].to_ascii_uppercase();
        let is_semi = ["SC", "SI"].contains(&kind.as_str());
        let has_value = ["UP", "LO", "FX", "LI", "UI"].contains(&kind.as_str())
            || is_semi && line.bound(line.words.len() - 1).is_ok();
        let word = (line.words.len() - 1 - usize::from(has_value)).clamp(1, 2);
        if word == 2 && !self.is_first_vector("BOUNDS", line.words[1], line.span) {
            return Ok(());
        }
        if !self.import.columns.contains_key(line.words[word]) {
            self.import.warn("this bound is for a column that COLUMNS does not have", line.span);
        }
        let var = self.import.column(line.words[word]);
        self.semi_continuous.extend(is_semi.then_some((var, line.span)));
        let value = if has_value { line.bound(word + 1)? } else { 0.0 };
        let column = &mut self.import.columns[var as usize];
        column.is_integer |= ["LI", "UI", "SI"].contains(&kind.as_str());
        match kind.as_str() {
            "UP" | "UI" if value < 0.0 && !self.has_lower.contains(&var) => {
                (column.lower, column.upper) = (f64::NEG_INFINITY, value)
            }
            "SC" | "SI" if value == 0.0 => column.upper = f64::INFINITY,
            "UP" | "UI" | "SC" | "SI" => column.upper = value,
            "LO" | "LI" => column.lower = value,
            "FX" => (column.lower, column.upper) = (value, value),
            "FR" => (column.lower, column.upper) = (f64::NEG_INFINITY, f64::INFINITY),
            "MI" => column.lower = f64::NEG_INFINITY,
            "PL" => column.upper = f64::INFINITY,
            "BV" => column.make_binary(),
            _ => return Err(line.expected("a kind of bound, such as UP, LO or BV", 0)),
        }
        self.has_lower.extend(["LO", "LI", "FX", "BV"].contains(&kind.as_str()).then_some(var));
        self.unbounded_integers.swap_remove(&var);
        Ok(())
    }

    fn matrix_entry(&mut self, section: &str, line: &Line) -> Result<()> {
        line.expect_words(3..=3, "two columns and a value")?;
        let (pair, value) = ([0, 1].map(|word| self.import.column(line.words[word])), line.number(2)?);
        match self.matrix.get_mut(&pair) {
            // SCIP writes a square as two halves.
            Some(entry) if section == "QCMATRIX" => entry.0 = entry.0.clone() + value,
            Some(_) => return Err("this entry is given twice").at(line.span),
            None => drop(self.matrix.insert(pair, (value, line.span))),
        }
        Ok(())
    }

    /// QCMATRIX is xᵀQx, and the others are half of it. QUADOBJ lists one triangle, and QSECTION one or both.
    fn end_matrix(&mut self, section: &str, header: &Line) -> Result<()> {
        let matrix = std::mem::take(&mut self.matrix);
        if matrix.is_empty() {
            return Ok(());
        }
        let body = match self
            .objective
            .filter(|_| header.words.len() == 1)
            .and_then(|name| self.rows.get_index_of(name))
        {
            Some(objective) => &mut self.rows[objective].body,
            None => &mut self.row(header, 1)?.body,
        };
        for (&[i, j], &(ref entry, span)) in &matrix {
            let (value, mirror) = (entry.double(), matrix.get(&[j, i]).map(|entry| entry.0.double()));
            let copies = match (section, mirror) {
                ("QCMATRIX", _) => 1,
                ("QUADOBJ" | "QSECTION", None) => 1,
                ("QUADOBJ", _) if i != j => {
                    let error = Diagnostic::error("QUADOBJ lists one triangle, and this entry is in both");
                    return Err(error.at(span).note("a full matrix belongs under QMATRIX"));
                }
                (_, Some(mirror)) if (mirror - value).abs() <= 1e-9 * value.abs() => 2,
                _ => {
                    let error = Diagnostic::error(format!("this {section} is not symmetric"));
                    return Err(error.at(span).note("a single triangle belongs under QUADOBJ"));
                }
            };
            body.add_term(Monomial::from_iter([i, j]), entry.clone() / copies.into());
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Compiled> {
        if let Some((name, span)) =
            self.objective.zip(self.objective_named_at).filter(|(name, _)| !self.rows.contains_key(name))
        {
            return Err(format!("there is no row `{name}` to be the objective")).at(span);
        }
        self.unbounded_integers.iter().for_each(|&var| self.import.columns[var as usize].make_binary());
        for (name, Row { span, kind, mut body, side, range }) in self.rows {
            let side = side.unwrap_or_default();
            if self.objective == Some(name) {
                body.add_term(Monomial::ONE, -side);
                self.import.objective = body;
                continue;
            }
            let is_negative = range.as_ref().is_some_and(|range| range.value().is_negative());
            let missing = if kind == 'E' { Stated::ZERO } else { Stated::INFINITY };
            let width = range.map_or(missing, |range| if is_negative { -range } else { range });
            let beyond = |step: Stated| match (step.double().is_finite(), side.double().is_finite()) {
                (true, true) => saturated_side(side.clone() + step),
                (true, false) => side.clone(),
                (false, _) => step,
            };
            let row = match (kind, is_negative) {
                ('N', _) => continue,
                ('L', _) | ('E', true) => Constraint::new(name, beyond(-width), body, side.clone()),
                _ => Constraint::new(name, side.clone(), body, beyond(width)),
            };
            self.import.mark(span);
            match self.special.indicators.get(name) {
                Some(&indicator) => self.import.add_indicated(indicator, &row)?,
                None => self.import.constraints.push(row),
            }
        }
        self.special.add_to(&mut self.import)?;
        self.semi_continuous
            .iter()
            .try_for_each(|&(var, span)| self.import.make_semi_continuous(var, span))?;
        self.import.finish()
    }
}
