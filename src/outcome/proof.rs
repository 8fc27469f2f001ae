//! What a solve has shown, in exact numbers, and the one verdict on it.

use serde_json::{Value, json};

use super::status::Status;
use crate::ir::{Exact, Sense};

/// The value of the best solution, the bound, and the gap that may lie between them.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) sense: Sense,
    /// These two are negated if the model maximizes. Without a solution the objective is infinite.
    pub(crate) objective: Exact,
    pub(crate) bound: Exact,
    pub(crate) allowed_gap: f64,
    /// What a gap that is allowed is relative to.
    pub(crate) scale: f64,
    /// Whether there is nothing left to search.
    pub(crate) is_complete: bool,
    /// Whether some component has ever better solutions.
    pub(crate) is_unbounded: bool,
}

impl Default for Proof {
    fn default() -> Self {
        Self::unknown(Sense::Minimize)
    }
}

impl Proof {
    /// Neither a solution nor a bound.
    pub fn unknown(sense: Sense) -> Self {
        Self {
            sense,
            objective: Exact::INFINITY,
            bound: Exact::NEG_INFINITY,
            allowed_gap: 0.0,
            scale: 0.0,
            is_complete: false,
            is_unbounded: false,
        }
    }

    /// From doubles, as other solvers and results without exact numbers give them. A complete search without a bound
    /// has found that there is no solution. `gap` is a share of the objective, or of 1 if that is larger.
    pub fn of_doubles(
        sense: Sense,
        objective: Option<f64>,
        bound: Option<f64>,
        gap: f64,
        is_complete: bool,
    ) -> Self {
        let exact = |value: f64| sense.signed(Exact::of_decimal(value));
        let scale = objective.map_or(0.0, |objective| objective.abs().max(1.0));
        Self {
            sense,
            objective: objective.map_or(Exact::INFINITY, exact),
            bound: bound.map_or(if is_complete { Exact::INFINITY } else { Exact::NEG_INFINITY }, exact),
            allowed_gap: gap * scale,
            scale,
            is_complete,
            is_unbounded: false,
        }
    }

    /// The verdict, unless more search could still change it.
    pub fn status(&self) -> Option<Status> {
        match self.distance() {
            _ if self.is_unbounded && self.objective.is_finite() => Some(Status::Unbounded),
            None if self.bound == Exact::INFINITY && !self.objective.is_finite() => Some(Status::Infeasible),
            Some(distance) if distance <= Exact::of_binary(self.allowed_gap) => Some(Status::Optimal),
            _ => self.is_complete.then_some(Status::NumericalTrouble),
        }
    }

    /// Whether the verdict is `optimal`, `infeasible` or `unbounded`.
    pub fn is_conclusive(&self) -> bool {
        matches!(self.status(), Some(Status::Optimal | Status::Infeasible | Status::Unbounded))
    }

    fn distance(&self) -> Option<Exact> {
        (self.objective.is_finite() && self.bound.is_finite())
            .then(|| (self.objective.clone() - self.bound.clone()).abs())
    }

    /// The bound in the model's sense, rounded away from the solution unless it meets it.
    pub fn bound(&self) -> Option<f64> {
        let bound = match self.bound.clone().min(self.objective.clone()) {
            bound if bound == self.objective || Exact::of_decimal(bound.to_f64()) == bound => bound.to_f64(),
            bound => bound.rounded_down(),
        };
        Some(self.sense.sign() * bound + 0.0).filter(|bound| bound.is_finite() && self.bound.is_finite())
    }

    /// The objective and the bound in the model's sense, each if it is an integer of up to 38 digits.
    pub fn whole_numbers(&self) -> [Option<i128>; 2] {
        let bound = if self.bound.is_finite() {
            self.bound.clone().min(self.objective.clone())
        } else {
            Exact::INFINITY
        };
        [self.objective.clone(), bound].map(|value| self.sense.signed(value).to_i128())
    }

    /// |objective - bound| / |objective|. Where the objective is about zero and the gap is allowed, the size of the
    /// objective's terms takes its place.
    pub fn relative_gap(&self) -> Option<f64> {
        let (distance, value) = (self.distance()?.to_f64(), self.objective.to_f64().abs());
        match distance {
            _ if self.bound >= self.objective => Some(0.0),
            _ if distance <= self.allowed_gap => Some(distance / self.scale.max(value)),
            _ => Some(distance / value).filter(|gap| gap.is_finite()),
        }
    }

    /// Whether this has a solution, and a better one than `other` has.
    pub fn is_better_than(&self, other: &Self) -> bool {
        self.objective < other.objective
    }

    /// What the proofs of two parts show of their union.
    #[must_use]
    pub fn joined(self, other: Self) -> Self {
        let (objective, is_complete) =
            (self.objective.clone().min(other.objective.clone()), self.is_complete && other.is_complete);
        let (best, rest) = if other.is_better_than(&self) { (other, self) } else { (self, other) };
        // A part with a worse solution has closed its gap if that solution would be optimal, and then the better is too.
        let weakest = if rest.bound < best.bound && rest.is_conclusive() { &rest } else { &best };
        let (allowed_gap, scale) = (weakest.allowed_gap.max(best.allowed_gap), weakest.scale.max(best.scale));
        Self {
            sense: best.sense,
            objective,
            bound: best.bound.min(rest.bound),
            allowed_gap,
            scale,
            is_complete,
            is_unbounded: best.is_unbounded || rest.is_unbounded,
        }
    }

    /// The stored form, in which the exact numbers are strings.
    pub fn to_json(&self) -> Value {
        let [objective, bound] =
            [&self.objective, &self.bound].map(|value| self.sense.signed(value.clone()).to_string());
        json!({"objective": objective, "bound": bound, "allowed_gap": self.allowed_gap.to_string(), "scale": self.scale.to_string(), "complete": self.is_complete, "unbounded": self.is_unbounded})
    }

    /// Reads the stored form.
    pub fn from_json(sense: Sense, json: &Value) -> Option<Self> {
        let exact = |key: &str| Exact::parse_printed(json[key].as_str()?).map(|value| sense.signed(value));
        let double = |key: &str| json[key].as_str()?.parse().ok().filter(|value: &f64| value.is_finite());
        Some(Self {
            sense,
            objective: exact("objective")?,
            bound: exact("bound")?,
            allowed_gap: double("allowed_gap")?,
            scale: double("scale")?,
            is_complete: json["complete"].as_bool()?,
            is_unbounded: json["unbounded"] == true,
        })
    }
}
