//! One file for each family of cuts, and the list of them.

mod aggregation;
mod cliques;
mod cones;
mod constraints;
mod covers;
mod envelopes;
mod gomory;
mod implied_bounds;
mod knapsack;
mod lorentz;
mod mccormick;
mod mir;
mod odd_cycles;
mod rlt;
mod separator;

pub(super) use self::separator::{Root, Separation, Separator};

/// Which rounds call a separator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// All, also those of dives and of strong branching.
    Always,
    /// Those of the nodes of the tree.
    AtNodes,
    /// Those that seek cuts from integrality: at the root, and now and then at a node.
    Integer,
}

pub(super) struct Family {
    pub name: &'static str,
    pub timing: Timing,
    pub separator: Box<dyn Separator>,
}

pub(super) fn families(root: &Root) -> Vec<Family> {
    let family = |name, timing, separator| Family { name, timing, separator };
    let all = [
        family("constraint", Timing::Always, Box::new(constraints::Constraints::new(root))),
        family("cone", Timing::Always, Box::new(cones::Cones::new(root))),
        family("envelope", Timing::Always, Box::new(envelopes::Envelopes::new(root))),
        family("McCormick", Timing::Always, Box::new(mccormick::McCormick::new(root))),
        family("RLT", Timing::Always, Box::new(rlt::Rlt::new(root))),
        family("odd cycle", Timing::AtNodes, Box::new(odd_cycles::OddCycles::new(root))),
        family("clique", Timing::AtNodes, Box::new(cliques::Cliques::new(root))),
        family("implied bound", Timing::Integer, Box::new(implied_bounds::ImpliedBounds::new(root))),
        family("cover", Timing::Integer, Box::new(covers::Covers::new(root))),
        family("MIR", Timing::Integer, Box::new(aggregation::AggregatedMir::new(root))),
        family("Gomory", Timing::Integer, Box::new(gomory::Gomory::new(root))),
    ];
    all.into_iter().filter(|family| family.separator.applies()).collect()
}
