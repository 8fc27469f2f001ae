//! The sections SOS, INDICATORS and GENCONS.

use crate::diagnostic::{At, Result, Span};
use crate::formats::common::{Import, Indicator, Line, Node, Operation};
use crate::ir::{Formula, Map, Var, constant, variable};

struct OrderedSet<'a> {
    name: &'a str,
    allows_pair: bool,
    members: Vec<(Var, f64)>,
    span: Span,
}

#[derive(Default)]
pub(super) struct Special<'a> {
    /// By the names of their rows.
    pub indicators: Map<&'a str, Indicator>,
    sets: Vec<OrderedSet<'a>>,
    /// The first line of each general constraint, and the others.
    generals: Vec<(Line<'a>, Vec<Line<'a>>)>,
}

fn column(import: &Import, line: &Line, word: usize) -> Result<Var> {
    let var = line.words.get(word).and_then(|&name| import.columns.get_index_of(name));
    var.map(|var| var as Var).ok_or_else(|| line.expected("a column from COLUMNS", word))
}

fn operand(import: &Import, line: &Line, word: usize) -> Result<Formula> {
    column(import, line, word)
        .map(variable)
        .or_else(|error| line.number(word).map(constant).map_err(|_| error))
}

impl<'a> Special<'a> {
    pub fn indicator(&mut self, import: &Import, line: &Line<'a>) -> Result<()> {
        line.expect_words(4..=4, "IF, a row, a column, and 0 or 1")?;
        let (implies, is_implied) = match line.words[0] {
            "IF" => (true, false),
            "FF" => (true, true),
            "OI" => (false, true),
            _ => return Err(line.expected("IF, FF or OI", 0)),
        };
        let (var, value) = (column(import, line, 2)?, line.index(3, 0, 2)? == 1);
        match self
            .indicators
            .insert(line.words[1], Indicator { var, value, implies, is_implied, span: line.span })
        {
            Some(_) => Err("this row has an indicator already").at(line.span),
            None => Ok(()),
        }
    }

    /// `S1` or `S2` and a name, or a member and its weight, perhaps after the name of the set.
    pub fn set_line(&mut self, import: &Import, line: &Line<'a>) -> Result<()> {
        let at = line.words.len().saturating_sub(2);
        let member = column(import, line, at).and_then(|var| Ok((var, line.bound(at + 1)?)));
        if let (kind @ ("S1" | "S2"), Err(_)) = (line.words[0], &member) {
            let name = line.words[1..].iter().find(|&&word| word != "SOS").unwrap_or(&kind);
            self.sets.push(OrderedSet {
                name,
                allows_pair: kind == "S2",
                members: Vec::new(),
                span: line.span,
            });
            return Ok(());
        }
        let set = self.sets.iter_mut().rfind(|set| at == 0 || set.name == line.words[0]);
        set.ok_or_else(|| line.expected("S1 or S2", 0))?.members.push(member?);
        Ok(())
    }

    /// A constraint starts at a line that is indented less than its parts.
    pub fn general_line(&mut self, line: Line<'a>, indent: usize) -> Result<()> {
        match self.generals.last_mut() {
            _ if indent <= 2 => self.generals.push((line, Vec::new())),
            Some(_) if line.words[0] == "Options" => {}
            Some((_, parts)) => parts.push(line),
            None => return Err(line.expected("a function such as MAX, indented by one blank", 0)),
        }
        Ok(())
    }

    pub fn add_to(self, import: &mut Import) -> Result<()> {
        for set in self.sets {
            import.add_ordered_set(set.name, set.allows_pair, set.members, set.span)?;
        }
        self.generals.iter().try_for_each(|(head, parts)| add_general(import, head, parts))
    }
}

fn add_general(import: &mut Import, head: &Line, parts: &[Line]) -> Result<()> {
    let (function, span) = (head.words[0], head.span);
    let (first, rest) = parts.split_first().ok_or("this constraint has no variables").at(span)?;
    let operands =
        |import: &Import| rest.iter().map(|line| operand(import, line, 0)).collect::<Result<Vec<_>>>();
    let (result, value) = match function {
        "NL" => {
            let node = |line| node(import, line);
            (0, import.tree(rest.iter().map(node).collect::<Result<_>>()?, span)?)
        }
        "POLY" | "POW" => {
            let (base, mut terms) = (variable(column(import, first, 0)?), Vec::new());
            for line in rest {
                let power =
                    import.apply(Operation::Power, vec![base.clone(), constant(line.number(0)?)], span)?;
                terms.push(if function == "POW" { power } else { power.scaled(line.number(1)?) });
            }
            (1, import.apply(Operation::Sum, terms, span)?)
        }
        "NORM" => {
            let order = constant(head.side(1)?);
            (0, import.general(function, [vec![order], operands(import)?].concat(), span)?)
        }
        "ABS" | "MAX" | "MIN" | "AND" | "OR" => (0, import.general(function, operands(import)?, span)?),
        "PWL" => (0, import.general(function, Vec::new(), span)?),
        _ => {
            let mut operands = [vec![variable(column(import, first, 0)?)], operands(import)?].concat();
            operands.rotate_left(usize::from(function == "EXPA"));
            (1, import.general(function, operands, span)?)
        }
    };
    import.equate(head.words[head.words.len() - 1], column(import, first, result)?, &value);
    Ok(())
}

fn node<'a>(import: &Import, line: &Line<'a>) -> Result<Node<'a>> {
    Ok(Node {
        operator: line.words[0],
        value: operand(import, line, 1)?,
        parent: line.bound(2)?,
        span: line.span,
    })
}
