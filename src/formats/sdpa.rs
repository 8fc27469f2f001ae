//! Sparse SDPA: minimize b·y such that Σ y_k A_k - C is positive semidefinite.

use super::common::Wrapped;
use crate::ir::Number;

/// A program in which unknown 0 is the constant 1.
pub(crate) struct Program {
    pub costs: Vec<f64>,
    pub block_sizes: Vec<usize>,
    /// On and above the diagonal: the block, the row, the column, the unknown and its factor.
    pub entries: Vec<(usize, usize, usize, u32, f64)>,
    /// Linear forms that must not be negative.
    pub inequalities: Vec<Vec<(u32, f64)>>,
}

pub(crate) fn write(mut program: Program, comments: &[String]) -> String {
    // The format has no constant, so one more unknown carries it: its cost pushes it against the bound 1.
    let (carrier, constant) = (program.costs.len() as u32, program.costs[0]);
    let direction = if constant < 0.0 { -1.0 } else { 1.0 };
    program.costs.push(constant);
    program.inequalities.push(vec![(carrier, direction), (0, -direction)]);
    program.inequalities.push(vec![(carrier, -direction), (0, direction + 1.0)]);

    let diagonal_block = program.block_sizes.len();
    for (row, inequality) in program.inequalities.iter().enumerate() {
        program
            .entries
            .extend(inequality.iter().map(|&(unknown, factor)| (diagonal_block, row, row, unknown, factor)));
    }
    program.entries.retain(|entry| entry.4 != 0.0);
    program.entries.sort_by_key(|&(block, row, column, unknown, _)| (unknown, block, row, column));

    let mut text = Wrapped::with_comments("*", comments);
    text.line(carrier);
    text.line(diagonal_block + 1);
    let sizes: String = program.block_sizes.iter().map(|size| format!("{size} ")).collect();
    text.line(format_args!("{sizes}-{}", program.inequalities.len()));
    text.line(program.costs[1..].iter().map(|&cost| Number(cost).to_string()).collect::<Vec<_>>().join(" "));
    for (block, row, column, unknown, factor) in program.entries {
        let value = Number(if unknown == 0 { -factor } else { factor });
        text.line(format_args!("{unknown} {} {} {} {value}", block + 1, row + 1, column + 1));
    }
    text.finish()
}
