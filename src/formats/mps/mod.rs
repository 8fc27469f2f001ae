//! MPS.

mod reader;
mod special;
mod writer;
pub(crate) use self::reader::read;
pub(crate) use self::writer::write;
