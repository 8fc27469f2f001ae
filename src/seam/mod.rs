//! Where engines and their scheduler meet. Neither knows more of the other than what is here.

mod job;
mod method;

pub(crate) use self::job::{Job, Request};
pub(crate) use self::method::{Fit, Guess, Method, Shortfall, Worked};
