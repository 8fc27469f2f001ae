//! From the bytes of a file to its text, however it was compressed or encoded.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[cfg(feature = "workbooks")]
use super::workbook;
use super::{bqm, nl};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits::FILE_BYTES;

/// The text of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// A sheet is given as CSV, a binary `.nl` in its text form, and a binary BQM as JSON.
    pub text: String,
    /// What was guessed about the encoding, if anything.
    pub guess: Option<String>,
}

/// As [`decode_file`], for the text alone, and the first visible sheet of a workbook.
///
/// # Errors
///
/// As for [`decode_file`].
pub fn decode(file: impl Read) -> Result<String> {
    decode_file(file, None).map(|decoded| decoded.text)
}

/// Reads a model, data or solution file: plain, gzip, bzip2 or xz; in UTF-8, UTF-16 or Windows-1252; or a binary
/// `.nl`, a binary BQM or a sheet of an `.xlsx`, `.xlsb`, `.xls` or `.ods` workbook.
///
/// # Errors
///
/// The reader's own, a damaged archive, a file past the size limit, one that is not text, or a missing sheet.
pub fn decode_file(file: impl Read, sheet: Option<&str>) -> Result<Decoded> {
    let bytes = read_all(file)?;
    let bytes = match bytes[..] {
        [0x1f, 0x8b, ..] => read_all(flate2::read::MultiGzDecoder::new(&bytes[..]))?,
        #[cfg(feature = "compression")]
        [b'B', b'Z', b'h', _, 0x31 | 0x17, 0x41 | 0x72, ..] => {
            read_all(bzip2::read::MultiBzDecoder::new(&bytes[..]))?
        }
        #[cfg(feature = "compression")]
        [0xfd, b'7', b'z', b'X', b'Z', ..] => read_all(lzma_rust2::XzReader::new(&bytes[..], true))?,
        #[cfg(not(feature = "compression"))]
        [b'B', b'Z', b'h', _, 0x31 | 0x17, 0x41 | 0x72, ..] | [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            return Err(Diagnostic::error(
                "it is compressed, and pqmc was built without the feature `compression`",
            ));
        }
        _ => bytes,
    };
    let text = match bytes[..] {
        #[cfg(not(feature = "workbooks"))]
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(Diagnostic::error(
                "it is a workbook, and pqmc was built without the feature `workbooks`",
            ));
        }
        #[cfg(feature = "workbooks")]
        _ if workbook::is_workbook(&bytes) => workbook::sheet_as_csv(&bytes, sheet)?,
        _ if sheet.is_some() => return Err(Diagnostic::error("only a workbook has sheets")),
        _ if nl::is_binary(&bytes) => nl::binary_as_text(&bytes)?,
        _ if bytes.starts_with(bqm::MAGIC) => bqm::binary_as_json(&bytes)?,
        _ if bytes.starts_with(b"DIMOD") && bytes.contains(&0) => {
            return Err(Diagnostic::error(
                "of dimod's binary files only a BQM is read; save this one with `dimod.lp.dump`",
            ));
        }
        _ => return as_text(bytes),
    };
    Ok(Decoded { text, guess: None })
}

fn as_text(bytes: Vec<u8>) -> Result<Decoded> {
    let unmarked = match bytes[..] {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let decoded = match Encoding::for_bom(&bytes).or(unmarked) {
        Some((encoding, mark)) if encoding == UTF_8 => as_utf8(bytes[mark..].to_vec()),
        Some((encoding, mark)) => {
            let text = encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
                .ok_or_else(|| {
                    Diagnostic::error(format!(
                        "it starts as {} text, and does not go on as such",
                        encoding.name()
                    ))
                })?;
            Decoded { text: text.into_owned(), guess: None }
        }
        None => as_utf8(bytes),
    };
    match decoded.text.contains('\0') {
        true => {
            Err(Diagnostic::error("it is not text; save a spreadsheet as CSV or .xlsx, and a model as UTF-8"))
        }
        false => Ok(decoded),
    }
}

/// Only the bytes that are not UTF-8 are taken as Windows-1252, so that a stray one does not garble the rest.
fn as_utf8(bytes: Vec<u8>) -> Decoded {
    let other = match String::from_utf8(bytes) {
        Ok(text) => return Decoded { text, guess: None },
        Err(other) => other,
    };
    let (mut text, mut first) = (String::new(), None);
    for chunk in other.as_bytes().utf8_chunks() {
        text += chunk.valid();
        let guessed = WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        first.get_or_insert_with(|| (text.matches('\n').count() + 1, guessed.to_string()));
        text += &guessed;
    }
    let guess = first.map(|(line, letters)| {
        format!("bytes that are not UTF-8 are read as Windows-1252, first as {letters:?} in line {line}")
    });
    Decoded { text, guess }
}

fn read_all(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = FILE_BYTES.get() as u64;
    reader.take(most + 1).read_to_end(&mut bytes).map_err(|cause| Diagnostic::error(cause.to_string()))?;
    FILE_BYTES.check(bytes.len(), "the content", "bytes").map_err(Diagnostic::error)?;
    Ok(bytes)
}
