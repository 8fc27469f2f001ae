//! What engines share: the incumbent, the bound, the rule for pruning, regions and the tree.

mod acceptance;
mod audit;
mod effort;
mod lock;
mod parallel_rows;
mod pool;
mod promise;
mod region;
mod standing;
mod state;
mod tree;
mod units;

pub(crate) use self::audit::Audit;
pub(crate) use self::effort::Slice;
pub(crate) use self::lock::locked;
pub(crate) use self::pool::Node;
pub(crate) use self::promise::{Promise, Worth};
pub use self::region::Part;
pub(crate) use self::region::{Assignment, Open, Region, intersection, volume};
pub(crate) use self::standing::{SavedSearch, Standing};
pub(crate) use self::state::{Search, Settings};
pub(crate) use self::tree::{Tree, Worker};
