//! The primal heuristics of a node: its own solution, local search from there, subset sums, diving, and rays.

use super::dive::Dive;
use super::ledger::Extra;
use super::node::{Node, Solved};
use super::node_lp::NodeLp;
use super::ray::seek_ray;
use super::tuning::*;
use crate::relax::LpStatus;
use crate::work::Work;

use super::worker::Processor;

impl<'a> Processor<'a, '_> {
    pub fn seek_solutions(&mut self, node: &Node, solved: &Solved<'a>) {
        let linearization = &self.relaxation.linearization;
        let is_whole = linearization.fractional(&solved.point).next().is_none();
        if !solved.proof.residuals.is_empty()
            && !self.search.is_milp()
            && self.has_incumbent()
            && self.ledger.affords(Extra::Rays, *RAY_SHARE)
        {
            let work = seek_ray(self.search, &solved.point[..self.relaxation.variables]);
            self.ledger.charge(Extra::Rays, work);
        }
        let polish_share = if self.search.is_linear { *POLISH_SHARE / 4.0 } else { *POLISH_SHARE };
        if let Some(flip_search) =
            self.flip_search.as_mut().filter(|_| self.ledger.affords(Extra::Polish, polish_share))
        {
            let work = *NODE_WORK_PER_TERM * linearization.terms as f64;
            flip_search.round(&solved.point[..self.relaxation.variables], *WALK_EFFORT * work.0);
            self.ledger.charge(Extra::Polish, work);
        }
        self.search_subset_sum();
        if is_whole && self.try_point(&solved.point, Some(&solved.lp), "LP solution")
            || solved.ending != LpStatus::Optimal
        {
            return;
        }
        if !self.search.model.constraints.is_empty()
            && self
                .ledger
                .affords(Extra::Dives, if self.has_incumbent() { *DIVE_SHARE } else { *FIRST_DIVE_SHARE })
        {
            let most_work =
                self.ledger.work + (if self.has_incumbent() { *DIVE_WORK } else { *FIRST_DIVE_WORK });
            let mut dive = Dive {
                search: self.search,
                relaxation: self.relaxation,
                random: &mut self.random,
                work: Work::ZERO,
                most_work,
                spare: self.relaxation.is_static.then(|| solved.lp.clone()),
            };
            let point = self
                .search
                .counters()
                .heuristics
                .time("diving", || dive.run(&node.ranges, solved.lp.warm_start(), &solved.point));
            self.ledger.charge(Extra::Dives, dive.work);
            if let (Some(point), lp) = (point, dive.spare) {
                self.try_point(&point, lp.as_ref(), "diving");
            }
        }
    }

    fn search_subset_sum(&mut self) {
        while self.ledger.affords(Extra::SubsetSum, *SUBSET_SUM_SHARE)
            && let Some(subset_sum) =
                self.ledger.subset_sum.as_mut().filter(|subset_sum| subset_sum.work().is_finite())
        {
            let (work, points) = (
                subset_sum.work(),
                self.search.counters().heuristics.time("subset sum", || subset_sum.search()),
            );
            self.ledger.charge(Extra::SubsetSum, work);
            if points.iter().any(|point| self.try_point(point, None, "subset sum")) {
                self.ledger.subset_sum = None;
            }
        }
    }

    /// Offers a point whose integers are whole, and descends from it if it is the best or that is due. Returns whether
    /// it was the best.
    fn try_point(&mut self, point: &[f64], lp: Option<&NodeLp>, source: &'static str) -> bool {
        if self.search.has_vertices() {
            let (is_best, work) =
                self.search.offer_vertex(point, lp.map(NodeLp::model_basis).as_deref(), source);
            self.ledger.work += work;
            return is_best;
        }
        let point = self.search.model.nearest_point(&point[..self.relaxation.variables]);
        let is_best = self.polisher.offer(point.clone(), source);
        let share = if is_best || !self.has_incumbent() { *FIRST_POLISH_SHARE } else { *POLISH_SHARE };
        if self.search.model.has_reals() && self.ledger.affords(Extra::Polish, share) {
            self.polisher.finish(&point);
            self.ledger.charge(Extra::Polish, std::mem::take(&mut self.polisher.solver.work));
        }
        is_best
    }
}
