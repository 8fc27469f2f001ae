//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The multiple of its estimate after which a search is judged by its gap.
    pub(super) const OVERRUN: f64 = 1.0;
    /// The factor by which the estimate of a search without constraints may well be too high.
    pub(super) const UNCERTAINTY: f64 = 4.0;
    /// The factor by which the work to beat must have grown for the tree to be sampled again.
    pub(super) const RESAMPLING: f64 = 4.0;
    /// Nodes that must fit in the work to beat for the tree to be sampled at all.
    pub(super) const LEAST_SAMPLE_NODES: usize = 200;

    /// A thread searches depth first through this many links before it hands its open nodes back to the tree.
    pub(super) const LINKS_PER_TURN: usize = 200_000;
    /// Work for each link of a node.
    pub(super) const LINK_WORK: Work = Work(4e-8);
    /// Terms of constraints that are propagated in the time of a link.
    pub(super) const ROW_TERMS_PER_LINK: usize = 4;
    /// Links that take as long as a term of a linear constraint takes to price.
    pub(super) const LINKS_PER_PRICED_TERM: usize = 2;
    /// Typical coefficients of gap from which a subtree is large enough to be worth cancelling terms for.
    pub(super) const CANCELLING_GAP: f64 = 4.0;
    /// Sweeps of message passing at a node, and again after each round of fixings.
    pub(super) const FIRST_SWEEPS: usize = 4;
    pub(super) const LATER_SWEEPS: usize = 2;
    /// The factor by which each literal makes a clause count less in branching.
    pub(super) const LITERAL_DISCOUNT: f64 = 0.25;
    /// The weight, beside their sum, of the geometric mean of what the two values of a variable shorten.
    pub(super) const BALANCE_WEIGHT: f64 = 4.0;
    /// Sweeps at the root.
    pub(super) const ROOT_SWEEPS: usize = 30;

    /// The most literals in a clause.
    pub(super) const LONGEST_CLAUSE: usize = 8;
    /// The most terms that may share a face for their choices to be tried.
    pub(super) const MOST_SHARERS: usize = 6;
    /// Rounds over the faces that are in doubt.
    pub(super) const MOST_CLAUSE_ROUNDS: usize = 60;
    /// The share of the terms that must be left for the clauses to be taken.
    pub(super) const MOST_TERMS_LEFT: f64 = 0.8;

    /// The samples take at most this share of the time of the faster engine.
    pub(super) const SAMPLING_SHARE: f64 = 0.05;
    /// At this multiple of another engine's time, the rest of the tree does not matter.
    pub(super) const HOPELESS: f64 = 8.0;
}

/// The nodes that each level keeps, in one sample after another.
pub(super) const SAMPLE_WIDTHS: [usize; 6] = [1, 3, 9, 27, 81, 243];
