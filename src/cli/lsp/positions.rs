//! From bytes to the protocol's lines and UTF-16 columns, and back.

use std::ops::Range;

use serde_json::{Value, json};

/// Where the lines of a text start.
pub struct Lines {
    starts: Vec<usize>,
    is_ascii: bool,
}

impl Lines {
    pub fn of(text: &str) -> Self {
        let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        Self {
            starts: [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect(),
            is_ascii: text.is_ascii(),
        }
    }

    pub fn position(&self, text: &str, byte: usize) -> Value {
        let line = self.starts.partition_point(|&start| start <= byte) - 1;
        let before = text.get(self.starts[line]..byte).unwrap_or_default();
        json!({"line": line, "character": if self.is_ascii { before.len() } else { before.encode_utf16().count() }})
    }

    pub fn range(&self, text: &str, bytes: Range<usize>) -> Value {
        json!({"start": self.position(text, bytes.start), "end": self.position(text, bytes.end)})
    }

    /// A position beyond the end of its line or of the text is that end.
    pub fn byte(&self, text: &str, position: &Value) -> usize {
        let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0) as usize);
        let Some(&start) = self.starts.get(line) else { return text.len() };
        let mut units = 0;
        let is_there = |c: char| {
            units += c.len_utf16();
            units > column || c == '\n' || c == '\r'
        };
        text[start..].find(is_there).map_or(text.len(), |at| start + at)
    }
}
