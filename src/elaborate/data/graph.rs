//! Graphs in the format of DIMACS, and lists of weighted edges under a line of two sizes, as Gset and rudy have them.

use super::cell::{Cell, parse_number};
use crate::diagnostic::{At, Result, SourceId, counted};
use crate::elaborate::set::Atom;
use crate::ir::Set;

/// Rows of two vertices and a weight, which is 1 where a DIMACS file has none. `None` if the text is no such graph.
pub(super) fn edges(text: &str, source: SourceId) -> Option<Result<Vec<Vec<Cell>>>> {
    let is_comment =
        |line: &str| line.starts_with('#') || matches!(line.split_whitespace().next(), None | Some("c"));
    let mut lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !is_comment(line));
    let first = lines.next()?;
    let is_size = |word: &str| word.parse::<usize>().is_ok();
    let (is_dimacs, stated) = match Vec::from_iter(first.split_whitespace())[..] {
        ["p", _, vertices, edges] if is_size(vertices) && is_size(edges) => (true, edges),
        [vertices, edges] if is_size(vertices) && is_size(edges) => (false, edges),
        _ => return None,
    };
    let is_weighted_edge =
        |line: &str| line.split_whitespace().map(|word| parse_number(word).map(drop)).eq([Some(()); 3]);
    if !is_dimacs && !lines.clone().next().is_some_and(is_weighted_edge) {
        return None;
    }
    let edge = |line: &str| {
        let span = source.span_of(line, text);
        let words = line.split_whitespace().skip(usize::from(is_dimacs));
        let mut cells: Vec<Cell> =
            words.map(|word| Cell { text: word.into(), number: parse_number(word), span }).collect();
        cells.extend((is_dimacs && cells.len() == 2).then(|| Cell::of_member(&Atom::Int(1), span)));
        let is_edge = cells.len() == 3
            && cells.iter().all(|cell| cell.number.is_some())
            && (!is_dimacs || line.starts_with('e'));
        is_edge.then_some(cells).ok_or("expected an edge: two vertices, and perhaps a weight").at(span)
    };
    let checked = |mut edges: Vec<Vec<Cell>>| {
        // DIMACS files often list each edge in both directions, and count it once or twice.
        let counts = [edges.len(), edges.len() / 2, 2 * edges.len()];
        if !counts[..if is_dimacs { 3 } else { 1 }].iter().any(|count| stated.parse() == Ok(*count)) {
            let message = format!(
                "this line announces {stated} edges, and the file has {}",
                counted(edges.len(), "edge", "edges")
            );
            return Err(message).at(source.span_of(first, text));
        }
        let mut seen = Set::default();
        edges.retain(|edge| {
            !is_dimacs || seen.insert(Vec::from_iter(edge.iter().map(|cell| cell.text.clone())))
        });
        Ok(edges)
    };
    // The weights of vertices are no edges.
    Some(lines.filter(|line| !line.starts_with("n ")).map(edge).collect::<Result<_>>().and_then(checked))
}
