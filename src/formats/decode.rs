//! From the bytes of a file to its text, however it was compressed or encoded.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::nl;
use crate::diagnostic::{Diagnostic, Result};
use crate::limits::FILE_BYTES;

/// Reads a model or data file: plain, gzip or xz; in UTF-8, UTF-16 or Windows-1252; or a binary `.nl`.
///
/// # Errors
///
/// The reader's own, a damaged archive, a file past the size limit, or one that is not text.
pub fn decode(file: impl Read) -> Result<String> {
    let bytes = read_all(file)?;
    let bytes = match bytes[..] {
        [0x1f, 0x8b, ..] => read_all(flate2::read::MultiGzDecoder::new(&bytes[..]))?,
        [0xfd, b'7', b'z', b'X', b'Z', ..] => read_all(lzma_rust2::XzReader::new(&bytes[..], true))?,
        _ => bytes,
    };
    if nl::is_binary(&bytes) {
        return nl::binary_as_text(&bytes);
    }
    let unmarked = match bytes[..] {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let text = match Encoding::for_bom(&bytes).or(unmarked) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| {
                Diagnostic::error(format!(
                    "it starts as {} text, and does not go on as such",
                    encoding.name()
                ))
            })?
            .into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|other| {
            WINDOWS_1252.decode_without_bom_handling(other.as_bytes()).0.into_owned()
        }),
    };
    match text.contains('\0') {
        true => Err(Diagnostic::error("it is not text; save a spreadsheet as CSV, and a model as UTF-8")),
        false => Ok(text),
    }
}

fn read_all(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = FILE_BYTES.get() as u64;
    reader.take(most + 1).read_to_end(&mut bytes).map_err(|cause| Diagnostic::error(cause.to_string()))?;
    FILE_BYTES.check(bytes.len(), "the content", "bytes").map_err(Diagnostic::error)?;
    Ok(bytes)
}
