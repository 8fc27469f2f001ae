//! AMPL's `.nl`. Variable k is `vk`, and keeps its position, which the answer of the AMPL protocol relies on.

mod binary;
mod expression;

pub(super) use self::binary::{binary_as_text, is_binary};

use super::common::{Column, Import, Line, check_declared, lines, unsupported};
use crate::diagnostic::{At, Result, SourceId, Span};
use crate::ir::{Constraint, Map, Model, Polynomial, Sense, Stated};
use crate::limits::Tally;

struct Reader<'a> {
    lines: Box<dyn Iterator<Item = Line<'a>> + 'a>,
    end: Span,
    variables: usize,
    /// The common subexpressions, which are numbered on from the variables.
    defined: Map<usize, Polynomial<Stated>>,
    /// The memory of the products, and of the copies of subexpressions.
    expansions: Tally,
}

pub(super) fn read(text: &str, source: SourceId) -> Result<Model> {
    let lines = Box::new(lines(text, source).map(with_key_apart).filter(|line| !line.words.is_empty()));
    let mut reader = Reader {
        lines,
        end: source.span(text.len()..text.len()),
        variables: 0,
        defined: Map::default(),
        expansions: Tally::MEMORY,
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
    reader.variables = n;
    let is_integer = integrality(&header, n)?;

    let (mut import, mut bodies) = (Import::default(), vec![Polynomial::default(); m]);
    let (mut bounds, mut sides, mut nonzeros) = (Vec::new(), Vec::new(), [0, 0]);
    while let Some(line) = reader.lines.next() {
        match line.words[0] {
            "C" => bodies[line.index(1, 0, m)?].extend(reader.expression()?),
            "J" => bodies[line.index(1, 0, m)?].extend(reader.linear(&line, &mut nonzeros[0])?),
            "O" => {
                line.index(1, 0, objectives)?;
                import.sense = [Sense::Minimize, Sense::Maximize][line.index(2, 0, 2)?];
                import.objective.extend(reader.expression()?);
            }
            "G" => import.objective.extend(reader.linear(&line, &mut nonzeros[1])?),
            "V" => {
                let mut value = reader.linear(&line, &mut 0)?;
                value.extend(reader.expression()?);
                reader.defined.insert(line.count(1)?, value);
            }
            "b" => bounds = (0..n).map(|_| range(&reader.next()?)).collect::<Result<_>>()?,
            "r" => sides = (0..m).map(|_| range(&reader.next()?)).collect::<Result<_>>()?,
            "S" if matches!(line.words.get(3), Some(&("sosno" | "ref" | "sos" | "sosref"))) => {
                return Err(unsupported("SOS constraints", line.span));
            }
            "S" => reader.skip(line.count(2)?)?,
            "x" | "d" | "k" => reader.skip(line.count(1)?)?,
            "F" => return Err(unsupported("external functions", line.span)),
            "L" => return Err(unsupported("logical constraints", line.span)),
            _ => return Err(line.expected("a segment of an .nl file", 0)),
        }
    }
    if bounds.len() < n || sides.len() < m || nonzeros != [header[7].count(0)?, header[7].count(1)?] {
        return Err("the file has not all that its header announces, so it may be cut short").at(reader.end);
    }
    let column = |(var, (lower, upper)): (usize, (Stated, Stated))| {
        (
            format!("v{var}"),
            Column { lower: lower.double(), upper: upper.double(), is_integer: is_integer(var) },
        )
    };
    import.columns = bounds.into_iter().enumerate().map(column).collect();
    let constraint = |(row, (body, (lower, upper)))| Constraint::new(format!("c{row}"), lower, body, upper);
    import.constraints = bodies.into_iter().zip(sides).enumerate().map(constraint).collect();
    Ok(import.finish())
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
    let count = |line: usize, word: usize| check_declared(header[line].count(word)?, &header[line]);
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
        "5" => return Err(unsupported("complementarity constraints", line.span)),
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
            Some(value) => self.expansions.add(value.bytes()).map(|()| value.clone()).at(line.span),
            None => Ok(Polynomial::affine(
                Stated::ZERO,
                [(line.index(word, 0, self.variables)? as u32, Stated::ONE)],
            )),
        }
    }
}
