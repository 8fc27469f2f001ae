//! OPB, the format of the pseudo-Boolean competitions.

mod reader;
mod writer;
pub(crate) use self::reader::read;
pub(crate) use self::writer::{unit, write};
