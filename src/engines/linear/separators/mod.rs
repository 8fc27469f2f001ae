//! One file for each family of cuts, and the list of them.

mod cliques;
mod cones;
mod constraints;
mod mccormick;
mod mir;
mod odd_cycles;
mod powers;
mod rlt;
mod separator;

pub(super) use self::separator::{Separation, Separator};
use crate::ir::Interval;
use crate::relax::Linearization;

/// Which rounds call a separator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// All, also those of dives and of strong branching.
    Always,
    /// Those of the nodes of the tree.
    AtNodes,
    /// Those of the root in which the others find nothing.
    AtRoot,
}

pub(super) struct Family {
    pub name: &'static str,
    pub timing: Timing,
    pub separator: Box<dyn Separator>,
}

pub(super) fn families(linearization: &Linearization, ranges: &[Interval]) -> Vec<Family> {
    let family = |name, timing, separator| Family { name, timing, separator };
    let all = [
        family("constraint", Timing::Always, Box::new(constraints::Constraints::new(linearization, ranges))),
        family("cone", Timing::Always, Box::new(cones::Cones::new(linearization, ranges))),
        family("power", Timing::Always, Box::new(powers::Powers::new(linearization, ranges))),
        family("McCormick", Timing::Always, Box::new(mccormick::McCormick::new(linearization, ranges))),
        family("RLT", Timing::Always, Box::new(rlt::Rlt::new(linearization, ranges))),
        family("odd cycle", Timing::AtNodes, Box::new(odd_cycles::OddCycles::new(linearization, ranges))),
        family("clique", Timing::AtNodes, Box::new(cliques::Cliques::new(linearization, ranges))),
        family("MIR", Timing::AtRoot, Box::new(mir::Mir::new(linearization, ranges))),
    ];
    all.into_iter().filter(|family| family.separator.applies()).collect()
}
