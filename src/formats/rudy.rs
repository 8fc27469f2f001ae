//! The edge lists of the graph generator rudy, read as max-cut: the numbers of vertices and edges, and then
//! each edge with its weight.

use super::common::{Line, check_declared, lines};
use crate::diagnostic::{At, Diagnostic, Result, SourceId};
use crate::elaborate::Compiled;
use crate::ir::{Domain, Model, Monomial, Problem, Sense, Stated, Var};

pub(super) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let mut lines = lines(text, source).filter(|line| !line.text.starts_with(['#', '%']));
    let header = lines.next().ok_or_else(|| Diagnostic::error("the file is empty"))?;
    header.expect_words(2..=2, "the numbers of vertices and edges")?;
    let (vertices, edges) = (check_declared(header.count(0)?, &header)?, header.count(1)?);
    let mut model = Problem { sense: Sense::Maximize, ..Problem::default() };
    for vertex in 1..=vertices {
        model.add_variable(format!("x{vertex}"), Domain::Binary);
    }
    let mut found = 0;
    for line in lines {
        line.expect_words(2..=3, "two vertices and a weight")?;
        let end = |line: &Line, word: usize| line.index(word, 1, vertices).map(|vertex| vertex as Var);
        let (a, b, weight) = (
            end(&line, 0)?,
            end(&line, 1)?,
            if line.words.len() == 3 { line.number(2)? } else { Stated::ONE },
        );
        let both = Monomial::of(a).union(&Monomial::of(b));
        model.objective.extend([
            (Monomial::of(a), weight.clone()),
            (Monomial::of(b), weight.clone()),
            (both, Stated::from(-2) * weight),
        ]);
        found += 1;
    }
    if found != edges {
        return Err(format!("the file announces {edges} edges, and has {found}")).at(header.span);
    }
    Ok(Model::new(model, Vec::new()).into())
}
