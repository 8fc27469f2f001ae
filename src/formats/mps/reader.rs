//! MPS, free and fixed, with the quadratic sections of CPLEX, Gurobi and HiGHS.

use std::ops::Range;

use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};
use crate::formats::common::{Import, Line, lines, saturated_side, unsupported};
use crate::ir::{Constraint, Map, Model, Monomial, Polynomial, Sense, Set, Stated, Var};

/// The columns of the fixed format's fields.
const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// Only the fixed format allows blanks in names, and a file with those never passes as a free one.
pub(crate) fn read(text: &str, source: SourceId) -> Result<Model> {
    read_as(text, source, false).or_else(|error| read_as(text, source, true).map_err(|_| error))
}

struct Row {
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
    is_in_marker: bool,
    /// Integers of a marker that no bound has named yet. They are 0/1, as in SCIP and HiGHS.
    unbounded_integers: Set<Var>,
    has_lower: Set<Var>,
    /// The entries of the current quadratic section.
    matrix: Map<[Var; 2], (Stated, Span)>,
}

fn read_as(text: &str, source: SourceId, is_fixed: bool) -> Result<Model> {
    let mut reader = Reader::default();
    let mut section: Option<(String, Line)> = None;
    for mut line in lines(text, source).filter(|line| !line.text.starts_with('*')) {
        let indent = text[..line.span.start].bytes().rev().take_while(|byte| !b"\r\n".contains(byte)).count();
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
                "ENDATA" => return Ok(reader.finish()),
                "OBJSENSE" | "OBJNAME" if line.words.len() > 1 => reader.setting(&keyword, &line, 1)?,
                "NAME" | "OBJSENSE" | "OBJNAME" | "ROWS" | "LAZYCONS" | "USERCUTS" | "COLUMNS" | "RHS"
                | "RANGES" => {}
                "BOUNDS" | "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" => {}
                "SOS" | "SETS" => return Err(unsupported("SOS constraints", line.span)),
                "INDICATORS" => return Err(unsupported("indicator constraints", line.span)),
                "GENCONS" | "PWLOBJ" | "PWLNAM" | "PWLCON" | "CSECTION" => {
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
        match section.as_ref().map_or("", |(name, _)| name) {
            name @ ("OBJSENSE" | "OBJNAME") => reader.setting(name, &line, 0)?,
            "ROWS" | "LAZYCONS" | "USERCUTS" => reader.declare_row(&line)?,
            "COLUMNS" => reader.column(&line)?,
            name @ ("RHS" | "RANGES") => reader.sides(name == "RANGES", &line)?,
            "BOUNDS" => reader.bound(&line)?,
            "" | "NAME" => return Err(line.expected("a section such as ROWS, at the start of the line", 0)),
            _ => reader.matrix_entry(&line)?,
        }
    }
    Err("the file ends without ENDATA, so it may be cut short").at(source.span(text.len()..text.len()))
}

impl<'a> Reader<'a> {
    fn setting(&mut self, name: &str, line: &Line<'a>, word: usize) -> Result<()> {
        match (name, line.words[word].to_ascii_uppercase().as_str()) {
            ("OBJNAME", _) => self.objective = Some(line.words[word]),
            (_, "MIN" | "MINIMIZE") => self.import.sense = Sense::Minimize,
            (_, "MAX" | "MAXIMIZE") => self.import.sense = Sense::Maximize,
            _ => return Err(line.expected("MIN or MAX", word)),
        }
        Ok(())
    }

    fn declare_row(&mut self, line: &Line<'a>) -> Result<()> {
        line.expect_words(2..=2, "the kind of a row and its name")?;
        let kind = line.words[0]
            .to_ascii_uppercase()
            .parse()
            .ok()
            .filter(|kind| ['N', 'L', 'G', 'E'].contains(kind));
        let kind = kind.ok_or_else(|| line.expected("N, L, G or E", 0))?;
        self.objective = self.objective.or((kind == 'N').then_some(line.words[1]));
        match self
            .rows
            .insert(line.words[1], Row { kind, body: Polynomial::default(), side: None, range: None })
        {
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
                Some("SOSORG") => return Err(unsupported("SOS constraints", line.span)),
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
    fn sides(&mut self, is_range: bool, line: &Line) -> Result<()> {
        line.expect_words(2..=5, "one or two rows with their values")?;
        for word in (line.words.len() % 2..line.words.len()).step_by(2) {
            let row = self.row(line, word)?;
            if (if is_range { &mut row.range } else { &mut row.side })
                .replace(line.number(word + 1)?)
                .is_some()
            {
                return Err(format!("the row `{}` has such a value already", line.words[word])).at(line.span);
            }
        }
        Ok(())
    }

    fn known_column(&self, line: &Line, word: usize) -> Result<Var> {
        let var = line.words.get(word).and_then(|&name| self.import.columns.get_index_of(name));
        var.map(|var| var as Var).ok_or_else(|| line.expected("a column from COLUMNS", word))
    }

    fn bound(&mut self, line: &Line) -> Result<()> {
        line.expect_words(2..=4, "the kind of a bound, its column and its value")?;
        let kind = line.words[0].to_ascii_uppercase();
        let has_value = ["UP", "LO", "FX", "LI", "UI"].contains(&kind.as_str());
        if ["SC", "SI"].contains(&kind.as_str()) {
            return Err(unsupported("semi-continuous variables", line.span));
        }
        let word = (line.words.len() - 1 - usize::from(has_value)).clamp(1, 2);
        let var = self.known_column(line, word)?;
        let value = if has_value { line.bound(word + 1)? } else { 0.0 };
        let column = &mut self.import.columns[var as usize];
        column.is_integer |= ["LI", "UI"].contains(&kind.as_str());
        match kind.as_str() {
            "UP" | "UI" if value < 0.0 && !self.has_lower.contains(&var) => {
                (column.lower, column.upper) = (f64::NEG_INFINITY, value)
            }
            "UP" | "UI" => column.upper = value,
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

    fn matrix_entry(&mut self, line: &Line) -> Result<()> {
        line.expect_words(3..=3, "two columns and a value")?;
        let pair = [0, 1].map(|word| self.import.column(line.words[word]));
        match self.matrix.insert(pair, (line.number(2)?, line.span)) {
            Some(_) => Err("this entry is given twice").at(line.span),
            None => Ok(()),
        }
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

    fn finish(mut self) -> Model {
        self.unbounded_integers.iter().for_each(|&var| self.import.columns[var as usize].make_binary());
        for (name, Row { kind, mut body, side, range }) in self.rows {
            let side = side.unwrap_or_default();
            if self.objective == Some(name) {
                body.add_term(Monomial::ONE, -side);
                self.import.objective = body;
                continue;
            }
            let is_negative = range.as_ref().is_some_and(|range| range.value().is_negative());
            let missing = if kind == 'E' { Stated::ZERO } else { Stated::INFINITY };
            let width = range.map_or(missing, |range| if is_negative { -range } else { range });
            let (lower, upper) = match (kind, is_negative) {
                ('N', _) => continue,
                ('L', _) | ('E', true) => (side.clone() - width, side),
                _ => (side.clone(), side + width),
            };
            self.import.constraints.push(Constraint::new(
                name,
                saturated_side(lower),
                body,
                saturated_side(upper),
            ));
        }
        self.import.finish()
    }
}
