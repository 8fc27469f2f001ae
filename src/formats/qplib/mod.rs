//! The format of QPLIB.

mod reader;
mod writer;
pub(crate) use self::reader::read;
pub(crate) use self::writer::write;
