//! AMPL's `.nl`. Variable k is `vk`, and keeps its position, which the answer of the AMPL protocol relies on.

mod binary;
mod expression;
pub(crate) mod writer;

pub(super) use self::binary::{binary_as_text, is_binary};

use super::common::{Column, Import, Line, Operation, check_declared, lines, unsupported};
use crate::diagnostic::{At, Result, SourceId, Span};
use crate::elaborate::Compiled;
use crate::ir::{Constraint, Formula, Map, Polynomial, Relation, Sense, Stated, Var, constant, variable};

const CUT_SHORT: &str = "the file has not all that its header announces, so it may be cut short";

struct Reader<'a> {
    lines: Box<dyn Iterator<Item = Line<'a>> + 'a>,
    end: Span,
    variables: usize,
    /// The common subexpressions, which are numbered on from the variables.
    defined: Map<usize, Polynomial<Stated>>,
    import: Import,
}

pub(super) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let lines = Box::new(lines(text, source).map(with_key_apart).filter(|line| !line.words.is_empty()));
    let mut reader = Reader {
        lines,
        end: source.span(text.len()..text.len()),
        variables: 0,
        defined: Map::default(),
        import: Import::default(),
    };
    let header = (0..10).map(|_| reader.next()).collect::<Result<Vec<_>>>()?;
    if header[0].words[0] != "g" {
        return Err(header[0].expected("the `g` or `b` that starts an .nl file", 0));
    }
    let (n, m) =
        (check_declared(header[1].count(0)?, &header[1])?, check_declared(header[1].count(1)?, &header[1])?);
    let objectives = header[1].count(2)?;
    if objectives > 1 {
        return Err(unsupported("several objectives", header[1].span));
    }
    if n.max(m) > text.len() {
        return Err(CUT_SHORT).at(reader.end);
    }
    reader.variables = n;
    let is_integer = integrality(&header, n)?;
    reader.import.columns = (0..n).map(|var| (format!("v{var}"), Column::NON_NEGATIVE)).collect();

    let (mut objective, mut bodies) = (Polynomial::default(), vec![Polynomial::default(); m]);
    let (mut bounds, mut sides, mut conditions, mut nonzeros) = (Vec::new(), Vec::new(), Vec::new(), [0, 0]);
    let (mut set_numbers, mut weights, mut has_column_counts) = (Map::default(), Map::default(), false);
    let (mut start, mut complements) = (Map::default(), Vec::new());
    while let Some(line) = reader.lines.next() {
        has_column_counts |= line.words[0] == "k";
        match (line.words[0], line.words.get(3).copied()) {
            ("C", _) => bodies[line.index(1, 0, m)?].extend(reader.expression()?),
            ("J", _) => bodies[line.index(1, 0, m)?].extend(reader.linear(&line, &mut nonzeros[0])?),
            ("O", _) => {
                line.index(1, 0, objectives)?;
                reader.import.sense = [Sense::Minimize, Sense::Maximize][line.index(2, 0, 2)?];
                objective.extend(reader.expression()?);
            }
            ("G", _) => objective.extend(reader.linear(&line, &mut nonzeros[1])?),
            ("V", _) => {
                let mut value = reader.linear(&line, &mut 0)?;
                value.extend(reader.expression()?);
                reader.defined.insert(line.count(1)?, value);
            }
            ("L", _) => {
                let value = reader.expression()?;
                conditions.push(reader.import.apply(Operation::Truth, vec![value], line.span)?);
            }
            ("b", _) => bounds = (0..n).map(|_| range(&reader.next()?)).collect::<Result<_>>()?,
            ("r", _) => {
                let side = |row: usize| {
                    let line = reader.next()?;
                    if line.words[0] != "5" {
                        return range(&line);
                    }
                    complements.push((row, line.index(2, 1, n)? as Var, line.span));
                    Ok((Stated::NEG_INFINITY, Stated::INFINITY))
                };
                sides = (0..m).map(side).collect::<Result<_>>()?;
            }
            ("S", Some("sosno")) => set_numbers = reader.values(line.count(2)?)?,
            ("S", Some("ref")) => weights = reader.values(line.count(2)?)?,
            ("S", Some("sos" | "sosref")) => {
                return Err(unsupported("piecewise-linear functions", line.span));
            }
            ("S", _) => reader.skip(line.count(2)?)?,
            ("x", _) => start = reader.values(line.count(1)?)?,
            ("d" | "k", _) => reader.skip(line.count(1)?)?,
            ("F", _) => return Err(unsupported("external functions", line.span)),
            _ => return Err(line.expected("a segment of an .nl file", 0)),
        }
    }
    // SCIP writes no column counts, and announces also the entries of the nonlinear parts.
    let announced = [header[7].count(0)?, header[7].count(1)?];
    let is_overstated = !has_column_counts && nonzeros[0] < announced[0] && nonzeros[1] == announced[1];
    if bounds.len() < n
        || sides.len() < m
        || conditions.len() < header[1].count(5).unwrap_or(0)
        || nonzeros != announced && !is_overstated
    {
        return Err(CUT_SHORT).at(reader.end);
    }
    let mut import = reader.import;
    if is_overstated && announced[1] == 0 {
        import.warn(CUT_SHORT, reader.end);
    }
    for (var, (lower, upper)) in bounds.into_iter().enumerate() {
        import.columns[var] =
            Column { lower: lower.double(), upper: upper.double(), is_integer: is_integer(var) };
    }
    let mut pairs = Vec::new();
    for (row, var, span) in complements {
        pairs.push((row, complementarity(&mut import, std::mem::take(&mut bodies[row]), var, span)?));
    }
    let constraint = |(row, (body, (lower, upper)))| Constraint::new(format!("c{row}"), lower, body, upper);
    import.constraints = bodies.into_iter().zip(sides).enumerate().map(constraint).collect();
    for (row, condition) in pairs {
        import.constraints[row] =
            Constraint::new(format!("c{row}"), Stated::ONE, condition, Stated::INFINITY);
    }
    conditions.into_iter().zip(0..).for_each(|(condition, row)| import.require(format!("l{row}"), condition));
    add_ordered_sets(&mut import, &set_numbers, &weights, header[0].span)?;
    let value = |(var, column): (Var, &Column)| {
        start.get(&var).copied().unwrap_or(column.lower.max(0.0).min(column.upper))
    };
    let start = (!start.is_empty()).then(|| (0..).zip(import.columns.values().take(n)).map(value).collect());
    Ok(Compiled { start, ..import.finish_with(objective)? })
}

/// The body may be positive only where the variable is at its lower bound, and negative only at its upper one.
fn complementarity(import: &mut Import, body: Formula, var: Var, span: Span) -> Result<Formula> {
    let Column { lower, upper, .. } = import.columns[var as usize];
    let mut sides = Vec::new();
    for (relation, bound) in [(Relation::AtMost, lower), (Relation::AtLeast, upper)] {
        let mut cases =
            vec![import.apply(Operation::Compare(relation), vec![body.clone(), Formula::default()], span)?];
        if bound.is_finite() {
            cases.push(import.apply(
                Operation::Compare(relation),
                vec![variable(var), constant(Stated::of_double(bound))],
                span,
            )?);
        }
        sides.push(import.apply(Operation::Any, cases, span)?);
    }
    import.apply(Operation::All, sides, span)
}

/// Variables with the same number form a set, which allows a pair if that is negative.
fn add_ordered_sets(
    import: &mut Import,
    numbers: &Map<Var, f64>,
    weights: &Map<Var, f64>,
    span: Span,
) -> Result<()> {
    let mut sets: Map<i64, Vec<(Var, f64)>> = Map::default();
    for (var, &number) in numbers.iter().filter(|member| *member.1 != 0.0) {
        sets.entry(number as i64).or_default().push((*var, weights.get(var).copied().unwrap_or(0.0)));
    }
    sets.into_iter().try_for_each(|(number, members)| {
        import.add_ordered_set(&format!("sos{number}"), number < 0, members, span)
    })
}

/// Drops the comment, and makes the letter that starts the line a word of its own.
fn with_key_apart(mut line: Line) -> Line {
    let text = line.text.split('#').next().unwrap_or_default();
    let (key, rest) = text.split_at(usize::from(text.starts_with(|c: char| c.is_ascii_alphabetic())));
    line.words = key.split_whitespace().chain(rest.split_whitespace()).collect();
    line
}

/// The integers end each of four groups: nonlinear in both, in constraints, in objectives, and linear.
fn integrality(header: &[Line], variables: usize) -> Result<impl Fn(usize) -> bool + use<>> {
    // Older writers leave out the later counts of a line.
    let count = |line: usize, word: usize| match header[line].words.get(word) {
        Some(_) => check_declared(header[line].count(word)?, &header[line]),
        None => Ok(0),
    };
    let groups = [
        (count(4, 2)?, count(6, 2)?),
        (count(4, 0)?, count(6, 3)?),
        (count(4, 1)?.max(count(4, 0)?), count(6, 4)?),
        (variables, count(6, 0)? + count(6, 1)?),
    ];
    Ok(move |var: usize| groups.iter().any(|&(end, integers)| var < end && var + integers >= end))
}

fn range(line: &Line) -> Result<(Stated, Stated)> {
    Ok(match line.words[0] {
        "0" => (line.side(1)?, line.side(2)?),
        "1" => (Stated::NEG_INFINITY, line.side(1)?),
        "2" => (line.side(1)?, Stated::INFINITY),
        "3" => (Stated::NEG_INFINITY, Stated::INFINITY),
        "4" => (line.number(1)?, line.number(1)?),
        _ => return Err(line.expected("a kind of bound from 0 to 4", 0)),
    })
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<Line<'a>> {
        self.lines.next().ok_or("the file ends in the middle of a segment").at(self.end)
    }

    fn skip(&mut self, lines: usize) -> Result<()> {
        (0..lines).try_for_each(|_| self.next().map(drop))
    }

    /// Lines of a variable and a number.
    fn values(&mut self, lines: usize) -> Result<Map<Var, f64>> {
        let entry = |_| {
            let line = self.next()?;
            Ok((line.index(0, 0, self.variables)? as Var, line.bound(1)?))
        };
        (0..lines).map(entry).collect()
    }

    fn linear(&mut self, segment: &Line, terms: &mut usize) -> Result<Polynomial<Stated>> {
        let mut sum = Polynomial::default();
        for _ in 0..segment.count(2)? {
            let line = self.next()?;
            sum.add_scaled(&self.variable(&line, 0)?, line.number(1)?);
            *terms += 1;
        }
        Ok(sum)
    }

    fn variable(&mut self, line: &Line, word: usize) -> Result<Polynomial<Stated>> {
        match self.defined.get(&line.count(word)?) {
            Some(value) => self.import.expansions.add(value.bytes()).map(|()| value.clone()).at(line.span),
            None => Ok(Polynomial::affine(
                Stated::ZERO,
                [(line.index(word, 0, self.variables)? as u32, Stated::ONE)],
            )),
        }
    }
}
