//! The solution pool of one component, and what is still worth finding.

use dashu_int::UBig;

use crate::ir::Exact;

#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    /// How many points to list.
    pub points: usize,
    pub only_optima: bool,
    /// Whether the search goes on for the number of optima once the list is full.
    pub counts: bool,
}

/// Values are those of the objective as it is minimized.
pub(super) struct SolutionPool {
    pub goal: Goal,
    /// The best first.
    pub points: Vec<(Exact, Vec<f64>)>,
    pub optima: UBig,
    /// Whether a full list has kept some optima from being counted.
    pub is_cut: bool,
    /// Values that differ by no more than this are the same but for rounding.
    pub tie: Exact,
    least: Exact,
}

impl SolutionPool {
    /// Some point is known to have the value `least`.
    pub fn new(goal: Goal, least: Exact, tie: Exact) -> Self {
        Self { goal, points: Vec::new(), optima: UBig::ZERO, is_cut: false, tie, least }
    }

    /// No point above this is wanted.
    pub fn ceiling(&self) -> Exact {
        match self.points.last() {
            _ if self.goal.only_optima => self.least.clone() + self.tie.clone(),
            Some((worst, _)) if self.is_full() => worst.clone(),
            _ => Exact::INFINITY,
        }
    }

    /// Whether points of this value or more can still change the answer.
    pub fn wants(&mut self, bound: &Exact) -> bool {
        let could_only_be_counted = !self.goal.counts && !self.has_room_for(bound);
        self.is_cut |= could_only_be_counted && *bound <= self.ceiling();
        *bound <= self.ceiling() && !could_only_be_counted
    }

    pub fn has_room_for(&self, value: &Exact) -> bool {
        *value <= self.ceiling()
            && (!self.is_full() || self.points.last().is_some_and(|(worst, _)| value < worst))
    }

    fn is_full(&self) -> bool {
        self.points.len() >= self.goal.points
    }

    /// Notes that so many more points have this value. They are listed apart.
    pub fn count(&mut self, value: &Exact, points: UBig) {
        if value.clone() + self.tie.clone() < self.least {
            (self.least, self.optima) = (value.clone(), UBig::ZERO);
            self.points.retain(|_| !self.goal.only_optima);
        }
        if *value <= self.least.clone() + self.tie.clone() {
            self.optima += points;
        }
    }

    pub fn list(&mut self, value: Exact, point: Vec<f64>) {
        if self.has_room_for(&value) {
            self.points.insert(self.points.partition_point(|(known, _)| *known <= value), (value, point));
            self.points.truncate(self.goal.points);
        }
    }
}
