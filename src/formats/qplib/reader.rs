//! The format of QPLIB, whose fields are known by their position. Every entry of a Q is halved.

use crate::diagnostic::{At, Result, SourceId, Span};
use crate::elaborate::Compiled;
use crate::formats::common::{Column, Import, Line, check_declared, lines};
use crate::ir::{Constraint, Monomial, Polynomial, Sense, Stated, Var};

struct Fields<'a, Lines: Iterator<Item = Line<'a>>> {
    lines: Lines,
    end: Span,
}

pub(crate) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let lines = lines(text, source).filter(|line| !line.text.starts_with(['!', '%', '#']));
    let mut fields = Fields { lines, end: source.span(text.len()..text.len()) };
    fields.next()?;
    let line = fields.next()?;
    let [
        objective_kind @ (b'L' | b'D' | b'C' | b'Q'),
        variable_kind @ (b'C' | b'B' | b'M' | b'I' | b'G'),
        row_kind @ (b'N' | b'B' | b'L' | b'D' | b'C' | b'Q'),
    ] = *line.words[0].to_ascii_uppercase().as_bytes()
    else {
        return Err(line.expected("a type of three letters, such as QBL", 0));
    };
    let line = fields.next()?;
    let sense = match line.words[0].to_ascii_lowercase().as_str() {
        "minimize" => Sense::Minimize,
        "maximize" => Sense::Maximize,
        _ => return Err(line.expected("minimize or maximize", 0)),
    };
    let has_rows = !b"NB".contains(&row_kind);
    let (n, m) = (fields.size()?, if has_rows { fields.size()? } else { 0 });

    let (mut objective, mut bodies) = (Polynomial::default(), vec![Polynomial::default(); m]);
    let term = |line: &Line, first: usize, degree: usize| -> Result<(Monomial, Stated)> {
        let factors = (first..first + degree).map(|word| Ok(line.index(word, 1, n)? as Var));
        Ok((factors.collect::<Result<_>>()?, line.number(first + degree)? / (degree as i32).into()))
    };
    if objective_kind != b'L' {
        fields.list(|line| term(line, 0, 2).map(|term| objective.extend([term])))?;
    }
    let costs = fields.vector(n, Line::number)?;
    objective.extend(Polynomial::affine(fields.next()?.number(0)?, (0..).zip(costs)));
    for degree in [2, 1].into_iter().filter(|&degree| has_rows && (degree == 1 || row_kind != b'L')) {
        fields.list(|line| {
            line.index(0, 1, m).and_then(|row| term(line, 1, degree).map(|term| bodies[row].extend([term])))
        })?;
    }
    let infinity = fields.next()?.bound(0)?;
    let side = |line: &Line, word: usize| {
        line.side(word).map(|side| {
            if side.double().abs() >= infinity {
                Stated::of_double(f64::INFINITY.copysign(side.double()))
            } else {
                side
            }
        })
    };
    let [lowers, uppers] =
        if has_rows { [fields.vector(m, side)?, fields.vector(m, side)?] } else { Default::default() };
    let bounds = match variable_kind {
        b'B' => [vec![Stated::ZERO; n], vec![Stated::ONE; n]],
        _ => [fields.vector(n, side)?, fields.vector(n, side)?],
    };
    let types = match variable_kind {
        b'M' | b'G' => fields.vector(n, |line, word| line.index(word, 0, 3))?,
        _ => vec![usize::from(variable_kind != b'C'); n],
    };
    for length in [Some(n), has_rows.then_some(m), Some(n)].into_iter().flatten() {
        fields.vector(length, Line::bound)?;
    }

    let column = |var: usize| {
        let mut column = Column {
            lower: bounds[0][var].double(),
            upper: bounds[1][var].double(),
            is_integer: types[var] > 0,
        };
        if types[var] == 2 {
            column.make_binary();
        }
        column
    };
    // The names of the library's solutions and LP files, in which the objective is the first variable.
    let letter = |column: Column| match (column.is_integer, column.lower, column.upper) {
        (false, ..) => 'x',
        (true, 0.0, 1.0) => 'b',
        (true, ..) => 'i',
    };
    let names = fields.names((0..n).map(|var| format!("{}{}", letter(column(var)), var + 2)).collect())?;
    let row_names = fields.names((0..m).map(|row| format!("e{}", row + 2)).collect())?;
    if let Some(line) = fields.lines.next() {
        return Err(line.expected("the end of the file", 0));
    }
    let constraints = bodies
        .into_iter()
        .enumerate()
        .map(|(row, body)| Constraint::new(&row_names[row], lowers[row].clone(), body, uppers[row].clone()));
    let import = Import {
        columns: names.into_iter().zip((0..n).map(column)).collect(),
        sense,
        objective,
        constraints: constraints.collect(),
        ..Import::default()
    };
    if import.columns.len() < n {
        return Err("two variables have the same name").at(fields.end);
    }
    import.finish()
}

impl<'a, Lines: Iterator<Item = Line<'a>>> Fields<'a, Lines> {
    fn next(&mut self) -> Result<Line<'a>> {
        self.lines.next().ok_or("the file ends before its last field, so it may be cut short").at(self.end)
    }

    fn size(&mut self) -> Result<usize> {
        let line = self.next()?;
        check_declared(line.count(0)?, &line)
    }

    fn list(&mut self, mut entry: impl FnMut(&Line<'a>) -> Result<()>) -> Result<()> {
        (0..self.next()?.count(0)?).try_for_each(|_| entry(&self.next()?))
    }

    /// A default, and then its exceptions.
    fn vector<T: Clone>(
        &mut self,
        length: usize,
        value: impl Fn(&Line<'a>, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut values = vec![value(&self.next()?, 0)?; length];
        self.list(|line| {
            values[line.index(0, 1, length)?] = value(line, 1)?;
            Ok(())
        })?;
        Ok(values)
    }

    fn names(&mut self, mut names: Vec<String>) -> Result<Vec<String>> {
        self.list(|line| {
            let at = line.index(0, 1, names.len())?;
            line.words
                .get(1)
                .ok_or_else(|| line.expected("a name", 1))
                .map(|&name| name.clone_into(&mut names[at]))
        })?;
        Ok(names)
    }
}
