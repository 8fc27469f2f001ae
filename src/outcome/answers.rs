//! What a solve can give beside one solution: more of them, its duals, or the reason why there is none.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::ir::{Model, Solution};

/// A conflict shows at most this many constraints in their source, and this many names at one place.
const MOST_SHOWN: usize = 50;
const MOST_NAMES: usize = 8;

/// Solutions that differ in their discrete variables, the best first. Each is put together when it is asked for.
#[derive(Clone, Debug)]
pub struct Solutions {
    pub(crate) model: Model,
    pub(crate) pieces: Arc<[PiecePoints]>,
    /// For each solution, the pieces that do not have their first point in it, each with the point that it has.
    pub(crate) choices: Arc<[Vec<(usize, usize)>]>,
    pub(crate) is_complete: bool,
}

/// Points of some variables that share no term and no constraint with the others.
#[derive(Debug)]
pub(crate) struct PiecePoints {
    pub positions: Vec<usize>,
    pub points: Vec<Vec<f64>>,
}

impl Solutions {
    pub(crate) fn of_points(model: &Model, points: Vec<Vec<f64>>, is_complete: bool) -> Self {
        let choices = (0..points.len()).map(|rank| vec![(0, rank)]).collect();
        let piece = PiecePoints { positions: (0..model.variables().len()).collect(), points };
        Self { model: model.clone(), pieces: [piece].into(), choices, is_complete }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.choices.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.choices.is_empty()
    }

    /// Whether they are proven to be those that were asked for. They are not if a limit has cut the list short.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The solutions, each evaluated in the model as it was given.
    pub fn iter(&self) -> impl Iterator<Item = Solution> {
        self.choices.iter().map(|choice| {
            let mut values = vec![0.0; self.model.variables().len()];
            for (piece, rank) in (0..self.pieces.len()).map(|piece| (piece, 0)).chain(choice.iter().copied())
            {
                let PiecePoints { positions, points } = &self.pieces[piece];
                positions.iter().zip(&points[rank]).for_each(|(&at, &value)| values[at] = value);
            }
            Solution::new(&self.model, values)
        })
    }
}

/// A constraint at a solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConstraintValue {
    /// Its name.
    pub name: String,
    /// The distance from its nearer side. A condition has none.
    pub slack: Option<f64>,
    /// The change of the objective for each unit more on its right side, with the discrete values fixed. There is none
    /// for a constraint without reals, nor for one that binds at a point that is not locally optimal.
    pub dual: Option<f64>,
}

impl ConstraintValue {
    /// Whether it has no slack.
    pub fn binds(&self) -> bool {
        self.slack == Some(0.0)
    }
}

/// Constraints that cannot all hold within the domains of the variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// Their names, in the order of the model.
    pub constraints: Vec<String>,
    /// Whether it is proven that any fewer of them can hold.
    pub is_irreducible: bool,
    /// Shows them at their places in the source.
    pub explanation: Diagnostic,
}

impl Conflict {
    /// Of the constraints at these rows, which are sorted.
    pub(crate) fn new(model: &Model, rows: &[usize], is_irreducible: bool) -> Self {
        let name = |row: usize| model.stated.constraints[row].name.clone();
        let subject = counted(rows.len(), "constraint", "constraints");
        let message = match (rows.len(), is_irreducible) {
            (0, _) => "at every point some divisor is zero, or some radicand negative".to_owned(),
            (1, _) => "this constraint cannot hold within the domains of its variables".to_owned(),
            (_, true) => format!("these {subject} cannot all hold, though any fewer of them can"),
            (_, false) => format!("these {subject} cannot all hold; some of them may not be needed for that"),
        };
        let mut by_place: Vec<(_, Vec<String>)> = Vec::new();
        for &row in rows.iter().take(MOST_SHOWN) {
            let place = model.place_of(row);
            let label = match place.filter(|place| !place.loop_values.is_empty()) {
                Some(place) => format!("{} ({})", name(row), place.loop_values),
                None => name(row),
            };
            let span = place.map(|place| place.span);
            match by_place.iter_mut().find(|(known, _)| *known == span) {
                Some((_, labels)) => labels.push(label),
                None => by_place.push((span, vec![label])),
            }
        }
        let mut explanation = Diagnostic::new(Severity::Note, message);
        for (span, labels) in by_place {
            let text = match labels.split_at(labels.len().min(MOST_NAMES)) {
                (shown, []) => shown.join(", "),
                (shown, rest) => format!("{} and {} more", shown.join(", "), rest.len()),
            };
            explanation = match span {
                Some(span) => explanation.label(span, text),
                None => explanation.note(text),
            };
        }
        if rows.len() > MOST_SHOWN {
            explanation =
                explanation.note(format!("only {} are shown; the JSON result names all", MOST_SHOWN));
        }
        Self { constraints: rows.iter().copied().map(name).collect(), is_irreducible, explanation }
    }
}
