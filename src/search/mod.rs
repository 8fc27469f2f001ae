//! What engines share: the incumbent, the bound, the rule for pruning, regions and the tree.

mod acceptance;
mod audit;
mod counters;
mod forecast;
mod gap;
mod lock;
mod parallel_rows;
mod pool;
mod pseudocosts;
mod region;
mod scheduler;
mod snapshot;
mod state;
mod tree;
mod units;
mod vertices;

pub(crate) use self::audit::Audit;
pub(crate) use self::counters::{Counters, Improvement, Tally};
pub(crate) use self::gap::{GapTolerance, ObjectiveValue};
pub(crate) use self::lock::locked;
pub(crate) use self::pool::Node;
pub(crate) use self::pseudocosts::{Move, Pseudocosts};
pub use self::region::Part;
pub(crate) use self::region::{Assignment, Open, Region, intersection, volume};
pub(crate) use self::scheduler::{Claim, Estimate, Scheduler, Turn, WorkLimit};
pub(crate) use self::snapshot::{SavedSearch, Snapshot};
pub(crate) use self::state::{Search, Settings};
pub(crate) use self::tree::{NodeProcessor, Tree};
