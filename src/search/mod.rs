//! What engines share: the incumbent, the bound, the rule for pruning, regions and the tree.

mod audit;
mod lock;
mod promise;
mod referee;
mod region;
mod standing;
mod state;
mod tree;
mod units;

pub(crate) use self::audit::Audit;
pub(crate) use self::lock::locked;
pub(crate) use self::promise::{Promise, Worth};
pub(crate) use self::referee::{Referee, Score};
pub use self::region::Part;
pub(crate) use self::region::{Assignment, Open, Region, intersection, volume};
pub(crate) use self::standing::SavedSearch;
pub(crate) use self::state::{Search, Settings};
pub(crate) use self::tree::{Worker, explore};
