//! The texts that are open in the editor, which stand in for their files.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use pqmc::editor::normalized;
use serde_json::Value;

use super::positions::Lines;
use crate::cli::files::read_text;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
const SCHEME: &str = "file://";

#[derive(Clone)]
pub struct Document {
    pub uri: String,
    pub version: Value,
    pub text: Arc<str>,
    /// Any other holds data.
    pub is_model: bool,
}

#[derive(Clone, Default)]
pub struct Documents(pub IndexMap<PathBuf, Document>);

/// Tells whether a text has changed since it was read.
#[derive(Clone, PartialEq)]
pub enum Stamp {
    Open(Arc<str>),
    /// The time and the length of the file, if there is one.
    Saved(Option<(SystemTime, u64)>),
}

/// A text that is no file has its URI as its path.
pub fn path_of(uri: &Value) -> PathBuf {
    let uri = uri.as_str().unwrap_or_default();
    let Some(path) = uri.strip_prefix(SCHEME) else { return uri.into() };
    let path = percent_decode_str(path.strip_prefix("localhost").unwrap_or(path)).decode_utf8_lossy();
    normalized(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

impl Documents {
    pub fn open(&mut self, item: &Value) {
        let (path, uri) = (path_of(&item["uri"]), item["uri"].as_str().unwrap_or_default().to_owned());
        let is_model = item["languageId"] == "pqm"
            || path.extension().is_some_and(|own| own.eq_ignore_ascii_case("pqm"));
        self.0
            .insert(path, Document { uri, version: item["version"].clone(), text: text_of(item), is_model });
    }

    pub fn change(&mut self, item: &Value, changes: &Value) {
        let Some(document) = self.0.get_mut(&path_of(&item["uri"])) else { return };
        document.version = item["version"].clone();
        for change in changes.as_array().into_iter().flatten() {
            let (old, new) = (&document.text, text_of(change));
            document.text = match &change["range"] {
                Value::Null => new,
                range => {
                    let lines = Lines::of(old);
                    let [start, end] = ["start", "end"].map(|key| lines.byte(old, &range[key]));
                    [&old[..start], &new, &old[end.max(start)..]].concat().into()
                }
            };
        }
    }

    pub fn uri_of(&self, path: &Path) -> String {
        let of_file = || {
            let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
            format!("{SCHEME}/{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
        };
        self.0.get(path).map_or_else(of_file, |document| document.uri.clone())
    }

    pub fn stamp(&self, path: &Path) -> Stamp {
        // A sheet, as in `book.xlsx#Costs`, changes with its workbook.
        let file =
            path.metadata().ok().or_else(|| Path::new(path.to_str()?.rsplit_once('#')?.0).metadata().ok());
        let saved = || Stamp::Saved(file.and_then(|file| Some((file.modified().ok()?, file.len()))));
        self.0.get(path).map_or_else(saved, |document| Stamp::Open(Arc::clone(&document.text)))
    }

    /// A pipe or a device is not read, since it could block, or be the editor's own.
    pub fn read(&self, path: &Path) -> Result<String, String> {
        match self.0.get(path) {
            // An en space is as long as a byte order mark, in bytes and in UTF-16.
            Some(document) => Ok(document
                .text
                .strip_prefix('\u{feff}')
                .map_or_else(|| document.text.to_string(), |text| format!("\u{2002}{text}"))),
            None if !path.is_absolute() => {
                Err(format!("save this model first, so that it has a folder for {}", path.display()))
            }
            None if path.exists() && !path.is_file() => Err(format!("{} is not a file", path.display())),
            None => read_text(path).map_err(|error| error.to_string()),
        }
    }
}

fn text_of(item: &Value) -> Arc<str> {
    item["text"].as_str().unwrap_or_default().into()
}
