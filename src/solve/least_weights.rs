//! The least penalty weights under which some points are no better than the optimum z.
//!
//! They minimize Σ cᵢ wᵢ² subject to f(x) + Σ wᵢ pᵢ(x) ≥ z at each point x, by Hildreth's method (1957). The cost cᵢ is the
//! squared norm of the couplers of the penalty pᵢ, which measures the barriers that it puts in an annealer's way.

use crate::ir::{Exact, exact_point};
use crate::passes::Qubo;
use crate::tuning::tuning;

tuning! {
    /// The sweeps of Hildreth's method for each new point.
    const SWEEPS: usize = 30;
    /// Weights are multiples of this share of the objective's step.
    const STEP_SHARE: f64 = 0.1;
    /// They exceed the least ones by this share, so that fewer points are needed.
    const EXCESS: f64 = 0.02;
}

pub(super) struct LeastWeights<'a> {
    qubo: &'a Qubo<'a>,
    /// Under these, each point so far has at least the energy z.
    pub weights: Vec<Exact>,
    /// Whether a point below the optimum breaks only what has a given weight.
    pub is_given_too_low: bool,
    /// The best value of a feasible point.
    optimum: Exact,
    step: Exact,
    costs: Vec<f64>,
    /// The iterate of Hildreth's method, before it is rounded and held below the safe weights.
    iterate: Vec<f64>,
    points: Vec<Point>,
}

struct Point {
    /// With only the given weights.
    energy: Exact,
    /// The position and the value of each other penalty that is not zero.
    broken: Vec<(usize, Exact)>,
    multiplier: f64,
}

impl<'a> LeastWeights<'a> {
    pub fn new(qubo: &'a Qubo<'a>, optimum: Exact) -> Self {
        let costs = qubo.terms.iter().map(|term| {
            let couplers = term.value.terms().filter(|(monomial, _)| monomial.degree() > 1);
            couplers.map(|(_, c)| c.to_f64().powi(2)).sum::<f64>().max(1.0)
        });
        Self {
            qubo,
            weights: qubo.terms.iter().map(|term| term.given.clone().unwrap_or_default()).collect(),
            is_given_too_low: false,
            optimum,
            step: qubo.margin.clone() * Exact::of_decimal(*STEP_SHARE),
            costs: costs.collect(),
            iterate: vec![0.0; qubo.terms.len()],
            points: Vec::new(),
        }
    }

    /// The weights under which no infeasible point ties with the optimum.
    pub fn strict(&self) -> Vec<Exact> {
        let weights = self.qubo.terms.iter().zip(&self.weights);
        weights
            .map(|(term, weight)| term.given.clone().unwrap_or(weight.clone() + self.step.clone()))
            .collect()
    }

    /// If these values lie below the optimum, changes the weights so that they do not. Returns whether it has.
    pub fn cut_off(&mut self, values: &[f64]) -> bool {
        let values = exact_point(values);
        let mut point = Point {
            energy: self.qubo.problem.objective.evaluate(&values),
            broken: Vec::new(),
            multiplier: 0.0,
        };
        let mut is_feasible = true;
        for (at, term) in self.qubo.terms.iter().enumerate() {
            let value = term.value.evaluate(&values);
            if !value.is_zero() {
                let discount = term.safe.clone() - term.given.clone().unwrap_or_default();
                (point.energy, is_feasible) = (point.energy - discount * value.clone(), false);
                point.broken.extend(term.given.is_none().then_some((at, value)));
            }
        }
        if self.shortfall(&point) <= Exact::default() {
            return false;
        } else if is_feasible {
            self.optimum = point.energy;
            return true;
        } else if point.broken.iter().all(|&(at, _)| self.weights[at] == self.ceiling(at)) {
            self.is_given_too_low = true;
            return false;
        }
        self.points.push(point);
        (0..*SWEEPS).for_each(|_| self.sweep());
        self.round_up();
        true
    }

    fn shortfall(&self, point: &Point) -> Exact {
        let penalties = point.broken.iter().map(|(at, value)| self.weights[*at].clone() * value.clone());
        self.optimum.clone() - point.energy.clone() - penalties.sum::<Exact>()
    }

    fn ceiling(&self, at: usize) -> Exact {
        self.qubo.terms[at].safe.clone() - self.qubo.margin.clone()
    }

    fn sweep(&mut self) {
        let Self { iterate, costs, optimum, points, .. } = self;
        for Point { energy, broken, multiplier } in points {
            let row = || broken.iter().map(|(at, value)| (*at, value.to_f64()));
            let held: f64 = row().map(|(at, value)| iterate[at] * value).sum();
            let norm: f64 = row().map(|(at, value)| value * value / costs[at]).sum();
            let change = ((optimum.to_f64() - energy.to_f64() - held) / norm).max(-*multiplier);
            *multiplier += change;
            row().for_each(|(at, value)| iterate[at] += change * value / costs[at]);
        }
    }

    /// Then raises the weights of each point that the iterate, or the ceilings, have left below the optimum.
    fn round_up(&mut self) {
        let in_steps =
            |size: f64| Exact::of_decimal((size / self.step.to_f64()).ceil().max(0.0)) * self.step.clone();
        for at in (0..self.weights.len()).filter(|&at| self.qubo.terms[at].given.is_none()) {
            self.weights[at] = in_steps(self.iterate[at] * (1.0 + *EXCESS)).min(self.ceiling(at));
        }
        for point in &self.points {
            while self.shortfall(point) > Exact::default()
                && let free = Vec::from_iter(
                    point.broken.iter().filter(|(at, _)| self.weights[*at] < self.ceiling(*at)),
                )
                && !free.is_empty()
            {
                let norm: f64 = free.iter().map(|(at, value)| value.to_f64().powi(2) / self.costs[*at]).sum();
                let multiplier = self.shortfall(point).to_f64() / norm;
                for (at, value) in free {
                    let rise = in_steps(multiplier * value.to_f64() / self.costs[*at]).max(self.step.clone());
                    self.weights[*at] = (self.weights[*at].clone() + rise).min(self.ceiling(*at));
                }
            }
        }
    }
}
