//! The cycle relaxation min c·d with Ad ≥ b and 0 ≤ d ≤ 1, by the proximal point method (Rockafellar, 1976).
//!
//! For multipliers λ ≥ 0 and reduced costs r = c - Aᵀλ, the proximal solution is d = clip(centre - τr). A sweep raises
//! the dual in one λ after another, as in Hildreth's method, and then the centre moves to d. Any λ proves the bound
//! b·λ + Σ min(0, r), so the sweeps run in single precision.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::graph::Graph;
use super::tuning::*;
use crate::relax::CycleEdge;
use crate::work::Work;

/// An edge times two, plus one if the inequality has 1 - d in place of d.
type Literal = u32;

#[derive(Clone, Copy)]
struct Cycle {
    length: u32,
    /// τλ.
    multiplier: f32,
}

/// The inequalities Σ literals ≥ 1 with their multipliers, and the centre.
#[derive(Clone)]
pub(super) struct WarmStart {
    cycles: Vec<Cycle>,
    literals: Vec<Literal>,
    pub centre: Vec<f32>,
}

impl WarmStart {
    pub fn cold(graph: &Graph) -> Self {
        let centre = graph.costs.iter().map(|&cost| f32::from(cost < 0.0)).collect();
        Self { cycles: Vec::new(), literals: Vec::new(), centre }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cycles[..]) + size_of_val(&self.literals[..]) + size_of_val(&self.centre[..])
    }

    fn inequalities(&self) -> impl Iterator<Item = (&[Literal], f32)> {
        self.cycles.iter().scan(&self.literals[..], |rest, cycle| {
            Some((rest.split_off(..cycle.length as usize)?, cycle.multiplier))
        })
    }
}

pub(super) struct Relaxation<'a> {
    graph: &'a Graph,
    /// Whether each edge is cut, if that is decided.
    fixed: &'a [Option<bool>],
    pub state: WarmStart,
    step: f64,
    /// centre - τr - ½ for each edge, so that a literal negates it.
    unclipped: Vec<f32>,
    pub work: Work,
}

/// What the multipliers prove.
pub(super) struct Proof {
    pub bound: f64,
    /// An edge at its worse value raises the bound by the magnitude of this.
    pub reduced_costs: Vec<f64>,
    /// The sum of the multipliers of the cycles through each edge.
    pub loads: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    pub fn new(graph: &'a Graph, fixed: &'a [Option<bool>], start: &WarmStart) -> Self {
        let mean = graph.costs.iter().map(|cost| cost.abs()).sum::<f64>() / graph.costs.len() as f64;
        let mut state = WarmStart { cycles: Vec::new(), literals: Vec::new(), centre: start.centre.clone() };
        for (centre, fixed) in state.centre.iter_mut().zip(fixed) {
            *centre = fixed.map_or(*centre, f32::from);
        }
        let mut relaxation =
            Self { graph, fixed, state, step: *STEP / mean, unclipped: Vec::new(), work: Work::ZERO };
        for (literals, multiplier) in start.inequalities() {
            relaxation.add(literals.iter().copied(), multiplier);
        }
        relaxation
    }

    /// Without its fixed edges, and not at all if one of those meets it.
    fn add(&mut self, literals: impl Iterator<Item = Literal>, multiplier: f32) {
        let (first, all) = (self.state.literals.len(), &mut self.state.literals);
        for literal in literals {
            match self.fixed[literal as usize / 2] {
                None => all.push(literal),
                Some(is_cut) if is_cut != (literal % 2 == 1) => return all.truncate(first),
                Some(_) => {}
            }
        }
        if all.len() > first {
            self.state.cycles.push(Cycle { length: (all.len() - first) as u32, multiplier });
        }
    }

    /// Drops the cycles without a multiplier, and adds those that are new. Returns how many those are.
    pub fn exchange(&mut self, found: impl Iterator<Item = Vec<CycleEdge>>) -> usize {
        let (cycles, literals) =
            (std::mem::take(&mut self.state.cycles), std::mem::take(&mut self.state.literals));
        let (earlier, mut known) = (WarmStart { cycles, literals, centre: Vec::new() }, FxHashSet::default());
        for (literals, multiplier) in earlier.inequalities().filter(|&(_, multiplier)| multiplier > 0.0) {
            known.insert(FxBuildHasher.hash_one(literals));
            self.add(literals.iter().copied(), multiplier);
        }
        let kept = self.state.cycles.len();
        for cycle in found {
            let literals = cycle.iter().map(|each| 2 * each.edge + u32::from(each.is_odd));
            let free = Vec::from_iter(
                literals.clone().filter(|&literal| self.fixed[literal as usize / 2].is_none()),
            );
            if known.insert(FxBuildHasher.hash_one(&free[..])) {
                self.add(literals, 0.0);
            }
        }
        self.work += 3.0 * self.sweep_work();
        self.state.cycles.len() - kept
    }

    fn sweep_work(&self) -> Work {
        *ENTRY_WORK * (self.state.literals.len() + 3 * self.state.cycles.len() + self.fixed.len()) as f64
    }

    /// `reduced_costs` are those of the present multipliers.
    pub fn iterate(&mut self, reduced_costs: &[f64]) {
        let shifted = |(centre, reduced_cost): (&f32, &f64)| centre - 0.5 - (self.step * reduced_cost) as f32;
        self.unclipped = self.state.centre.iter().zip(reduced_costs).map(shifted).collect();
        for _ in 0..*ROUND {
            for _ in 0..*INNER_SWEEPS {
                self.sweep();
            }
            for (centre, unclipped) in self.state.centre.iter_mut().zip(&mut self.unclipped) {
                let solution = (*unclipped + 0.5).clamp(0.0, 1.0);
                *unclipped += solution - std::mem::replace(centre, solution);
            }
        }
        self.work += (*ROUND * *INNER_SWEEPS) as f64 * self.sweep_work();
    }

    fn sweep(&mut self) {
        let (mut rest, values, relaxation) = (&self.state.literals[..], &mut self.unclipped[..], *RELAXATION);
        let signed = |value: f32, literal: Literal| f32::from_bits(value.to_bits() ^ literal << 31);
        for Cycle { length, multiplier } in &mut self.state.cycles {
            let literals;
            (literals, rest) = rest.split_at(*length as usize);
            let value = |&literal: &Literal| signed(values[literal as usize / 2], literal).clamp(-0.5, 0.5);
            let violation = 1.0 - *length as f32 / 2.0 - literals.iter().map(value).sum::<f32>();
            let change = (relaxation / *length as f32 * violation).max(-*multiplier);
            *multiplier += change;
            for &literal in literals {
                values[literal as usize / 2] += signed(change, literal);
            }
        }
    }

    pub fn proof(&mut self) -> Proof {
        let Graph { costs, constant, .. } = self.graph;
        let (mut reduced_costs, mut loads) = (costs.clone(), vec![0.0; costs.len()]);
        let (mut bound, mut size) = (*constant, constant.abs());
        for (literals, multiplier) in self.state.inequalities() {
            let (multiplier, mut side) = (f64::from(multiplier) / self.step, 1.0);
            for &literal in literals {
                let is_negated = f64::from(literal % 2);
                reduced_costs[literal as usize / 2] -= multiplier * (1.0 - 2.0 * is_negated);
                loads[literal as usize / 2] += multiplier;
                side -= is_negated;
            }
            (bound, size) = (bound + multiplier * side, size + 3.0 * multiplier * literals.len() as f64);
        }
        for ((reduced_cost, fixed), cost) in reduced_costs.iter_mut().zip(self.fixed).zip(costs) {
            match fixed {
                Some(is_cut) => bound += f64::from(*is_cut) * std::mem::take(reduced_cost),
                None => bound += reduced_cost.min(0.0),
            }
            size += cost.abs();
        }
        self.work += 2.0 * self.sweep_work();
        let bound = bound - (2 * self.state.cycles.len() + costs.len() + 8) as f64 * f64::EPSILON * size;
        Proof { bound: if bound.is_finite() { bound } else { f64::NEG_INFINITY }, reduced_costs, loads }
    }
}
