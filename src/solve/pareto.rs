//! The non-dominated points of discrete objectives, by local upper bounds (Klamroth, Lacour and Vanderpooten, 2015).
//!
//! What no known point dominates is a union of boxes f < u. The lexicographic optimum z of a box is non-dominated. Each
//! box that holds z gives way to one for each objective j, with u_j = z_j. For two objectives that is the ε-constraint method.

use super::lexicographic::Stages;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Exact, ObjectiveLimit};
use crate::outcome::{Outcome, Solutions, Status};

/// An upper bound on each objective as it is minimized.
type Corner = Vec<Exact>;

pub(super) fn front(stages: &mut Stages) -> Result<Outcome> {
    let (objectives, most) = (stages.objectives, stages.options.max_solutions.get());
    if let Some(at) = objectives.models.iter().position(|model| model.has_continuous_objective()) {
        let message = format!(
            "--pareto needs discrete objectives, and `{}` changes with a real variable",
            objectives.stated[at].name
        );
        return Err(Diagnostic::new(Severity::Usage, message)
            .note("limit it by a parameter instead, and give that to --sweep"));
    }
    let mut whole = stages.optimum(&[], stages.options.start.clone())?;
    let (mut boxes, mut empty) = (vec![vec![Exact::INFINITY; objectives.models.len()]], Vec::<Corner>::new());
    let (mut points, mut latest) = (Vec::new(), whole.clone());
    while let Some(corner) = boxes.last().cloned() {
        match (latest.status, latest.last.solution) {
            (Status::Infeasible, _) => empty.push(corner),
            (Status::Optimal, Some(_)) if points.len() == most => {
                whole.status = Status::Feasible;
                whole.hint = Some(format!(
                    "the list is cut short after {most} points; --max-solutions raises the cap"
                ));
                break;
            }
            (Status::Optimal, Some(solution)) => {
                let vector = objectives.vector_at(&solution.values);
                empty.push([&vector[..1], &corner[1..]].concat());
                boxes = without(&boxes, &vector);
                points.push((vector, solution.values));
            }
            (status, _) => {
                (whole.status, whole.hint) = (
                    status,
                    Some("the points that are listed are non-dominated, but there may be more".to_owned()),
                );
                break;
            }
        }
        boxes.retain(|corner| !empty.iter().any(|other| is_within(corner, other)));
        let Some(next) = boxes.last() else { break };
        let limit = |(objective, value): (usize, &Exact)| ObjectiveLimit {
            objective,
            value: value.clone(),
            is_strict: true,
        };
        let limits =
            Vec::from_iter(next.iter().enumerate().filter(|(_, value)| value.is_finite()).map(limit));
        latest = stages.optimum(&limits, None)?;
    }
    points.sort_by(|a, b| a.0.cmp(&b.0));
    let points = points.into_iter().map(|(_, values)| values).collect();
    whole.solutions = Some(Solutions::of_points(stages.model, points, boxes.is_empty()));
    whole.last.nodes = stages.nodes;
    Ok(whole)
}

fn is_within(corner: &Corner, other: &Corner) -> bool {
    corner.iter().zip(other).all(|(own, other)| own <= other)
}

/// The boxes without what a vector dominates or equals. None lies within another.
fn without(boxes: &[Corner], vector: &[Exact]) -> Vec<Corner> {
    let holds_it = |corner: &Corner| vector.iter().zip(corner).all(|(value, bound)| value < bound);
    let (split, mut kept): (Vec<_>, Vec<_>) = boxes.iter().cloned().partition(holds_it);
    for (corner, at) in split.iter().flat_map(|corner| (0..vector.len()).map(move |at| (corner, at))) {
        let child = [&corner[..at], &vector[at..=at], &corner[at + 1..]].concat();
        if !kept.iter().any(|other| is_within(&child, other)) {
            kept.retain(|other| !is_within(other, &child));
            kept.push(child);
        }
    }
    kept
}
