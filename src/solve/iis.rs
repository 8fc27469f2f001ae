//! An irreducible infeasible subset, IIS, by the additive method (Chinneck, 2008) with binary search.
//!
//! A *core* and a list of *suspects* are always proven infeasible together. Each round finds the shortest prefix of the
//! list that is infeasible with the core. Its last member is needed, so it joins the core, and those after it go.

use std::collections::VecDeque;

use super::subsolver::Subsolver;
use crate::ir::{Constraint, Model, Stated, Var, variable};
use crate::outcome::{Conflict, Status};
use crate::relax::farkas_rows;

/// Without some constraints a variable may lose its bounds. A point is then sought within these.
const REACHES: [i32; 2] = [1_000, 1_000_000_000];

enum Finding {
    Infeasible,
    Point(Vec<f64>),
    Unknown,
}

/// The model is proven infeasible.
pub(super) fn find(model: &Model, subsolver: &Subsolver) -> Conflict {
    let (mut core, mut suspects) = (Vec::new(), Vec::from_iter(0..model.stated.constraints.len()));
    let farkas_rows =
        farkas_rows(&model.to_problem().in_doubles(), &subsolver.deadline).into_iter().map(|(row, _)| row);
    let (farkas_rows, mut is_irreducible) = (Vec::from_iter(farkas_rows), true);
    let has_farkas_proof =
        !farkas_rows.is_empty() && matches!(test(model, subsolver, &farkas_rows), Finding::Infeasible);
    if has_farkas_proof {
        suspects = farkas_rows;
    }
    loop {
        nearest_first(model, &core, &mut suspects);
        // The core holds with fewer than `lower` suspects, and not with `upper`.
        let (mut lower, mut upper, mut stride, mut is_proven) = (0, suspects.len(), 0, true);
        while lower < upper && !subsolver.deadline.has_passed() {
            // Where all suspects are in the Farkas proof, most are needed, and the last is tried first.
            let length = if has_farkas_proof && stride == 0 {
                upper - 1
            } else {
                lower + stride.min((upper - lower) / 2)
            };
            match test(model, subsolver, &[&core[..], &suspects[..length]].concat()) {
                Finding::Infeasible => upper = length,
                Finding::Unknown => (lower, is_proven) = (length + 1, false),
                Finding::Point(point) => {
                    // The point shows as much for the next suspects that it meets.
                    let point = model.assess(&point);
                    let more =
                        suspects[length..upper - 1].iter().take_while(|&&row| point.meets(row)).count();
                    (lower, is_proven) = (length + more + 1, true);
                }
            }
            stride = 2 * stride + 1;
        }
        is_irreducible &= is_proven && lower >= upper;
        suspects.truncate(upper);
        if lower < upper {
            core.append(&mut suspects);
        }
        let Some(needed) = suspects.pop() else { break };
        core.push(needed);
    }
    core.sort_unstable();
    Conflict::new(model, &core, is_irreducible)
}

fn test(model: &Model, subsolver: &Subsolver, rows: &[usize]) -> Finding {
    let part = model.only_constraints(rows);
    let solve =
        |model: &Model| subsolver.solve(model).ok().map(|outcome| (outcome.status, outcome.last.solution));
    let within = |reach: i32| {
        let domains = part.stated.ranges();
        let is_unbounded = |&var: &Var| domains[var as usize].magnitude() > f64::from(reach);
        let row = |var: Var| Constraint::new("", Stated::from(-reach), variable(var), reach.into());
        let ranges = (0..part.variables().len() as Var).filter(is_unbounded).map(row);
        solve(&part.with_rows(ranges))?.1
    };
    match solve(&part) {
        Some((Status::Infeasible, _)) => Finding::Infeasible,
        Some((_, Some(solution))) => Finding::Point(solution.values),
        _ => REACHES
            .into_iter()
            .find_map(within)
            .map_or(Finding::Unknown, |solution| Finding::Point(solution.values)),
    }
}

/// Puts first the suspects that few shared variables lead to from the core, since the rest of a conflict is among them.
fn nearest_first(model: &Model, core: &[usize], suspects: &mut [usize]) {
    let rows = &model.stated.constraints;
    let variables = |row: usize| model.variables_of_row(row);
    let mut rows_of = vec![Vec::new(); model.stated.variables.len()];
    suspects.iter().for_each(|&row| variables(row).iter().for_each(|&var| rows_of[var as usize].push(row)));
    let (mut distances, mut queue) =
        (vec![usize::MAX; rows.len()], VecDeque::from_iter(core.iter().map(|&row| (row, 0))));
    while let Some((row, distance)) = queue.pop_front() {
        for other in variables(row).iter().flat_map(|&var| std::mem::take(&mut rows_of[var as usize])) {
            if distances[other] == usize::MAX {
                distances[other] = distance;
                queue.push_back((other, distance + 1));
            }
        }
    }
    suspects.sort_by_key(|&row| (distances[row], rows[row].body.len(), row));
}
