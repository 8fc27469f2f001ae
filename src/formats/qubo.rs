//! qbsolv's `.qubo`: numbered nodes with their weights, then couplers i < j. It has no constant.

use super::common::{Import, Wrapped, check_declared, lines};
use crate::diagnostic::{At, Diagnostic, Result, SourceId};
use crate::elaborate::Compiled;
use crate::ir::{Monomial, Number, Problem, Set};

/// The model minimizes a quadratic of 0/1 variables, without squares or constraints.
pub(crate) fn write(model: &Problem, comments: &[String]) -> String {
    let couplers: Vec<_> =
        model.objective.sorted_terms().into_iter().filter(|(m, _)| m.degree() == 2).collect();
    let mut text = Wrapped::with_comments("c", comments);
    text.line(format_args!("c offset {}", Number(model.objective.constant())));
    text.line(format_args!("p qubo 0 {0} {0} {1}", model.variables.len(), couplers.len()));
    // Never with an exponent, which some readers skip without a word.
    for var in model.vars() {
        text.line(format_args!("{var} {var} {}", model.objective.coefficient(&Monomial::of(var))));
    }
    couplers
        .into_iter()
        .for_each(|(pair, coefficient)| text.line(format_args!("{} {} {coefficient}", pair[0], pair[1])));
    text.finish()
}

/// Node k is the variable `xk`. The comment `c offset` gives the constant.
pub(super) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let mut import = Import::default();
    for line in lines(text, source).filter(|line| matches!(line.words[..], ["c", "offset", _])) {
        import.objective.add_term(Monomial::ONE, line.number(2)?);
    }
    let mut lines = lines(text, source).filter(|line| !line.text.starts_with(['c', 'C', '#']));
    let header = lines.next().ok_or_else(|| Diagnostic::error("the file is empty"))?;
    if !matches!(header.words[..], ["p", "qubo", _, _, _, _]) {
        return Err(
            "expected qbsolv's header: `p qubo 0`, and the numbers of all nodes, weighted nodes and couplers",
        )
        .at(header.span);
    }
    let (size, mut seen) = (check_declared(header.count(3)?, &header)?, Set::default());
    for line in lines {
        line.expect_words(3..=3, "two nodes and a weight")?;
        let nodes = [line.index(0, 0, size)?, line.index(1, 0, size)?];
        let [a, b] = nodes.map(|node| Monomial::of(import.binary(&format!("x{node}"))));
        if !seen.insert(a.union(&b)) {
            return Err("this entry is given twice, and readers differ on whether that adds or replaces")
                .at(line.span);
        }
        import.objective.add_term(a.union(&b), line.number(2)?);
    }
    let nodes = seen.iter().filter(|monomial| monomial.degree() == 1).count();
    if [nodes, seen.len() - nodes] != [header.count(4)?, header.count(5)?] {
        return Err(format!(
            "the file has {nodes} nodes and {} couplers, unlike its header",
            seen.len() - nodes
        ))
        .at(header.span);
    }
    import.finish()
}
