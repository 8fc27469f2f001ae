//! What dimod's `to_file` writes, spelt out as its JSON so that one reader takes both.

use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};

pub(in crate::formats) const MAGIC: &[u8] = b"DIMODBQM";

pub(in crate::formats) fn binary_as_json(bytes: &[u8]) -> Result<String> {
    let mut stream = Stream(&bytes[MAGIC.len()..]);
    let document = stream.model().ok_or_else(|| {
        let at = bytes.len() - stream.0.len();
        Diagnostic::error(format!(
            "this binary BQM is damaged, cut short or of an unknown version, at byte {at}"
        ))
    })?;
    Ok(document.to_string())
}

struct Stream<'a>(&'a [u8]);

impl Stream<'_> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&bytes, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(bytes)
    }

    fn count(&mut self, kind: &Value) -> Option<usize> {
        match kind.as_str()? {
            "int32" | "uint32" => usize::try_from(u32::from_le_bytes(self.bytes()?)).ok(),
            "int64" | "uint64" => usize::try_from(u64::from_le_bytes(self.bytes()?)).ok(),
            _ => None,
        }
    }

    fn bias(&mut self, kind: &Value) -> Option<f64> {
        match kind.as_str()? {
            "float32" => self.bytes().map(f32::from_le_bytes).map(f64::from),
            "float64" => self.bytes().map(f64::from_le_bytes),
            _ => None,
        }
    }

    /// JSON after its length.
    fn section(&mut self) -> Option<Value> {
        let (length, text) = (u32::from_le_bytes(self.bytes()?), self.0);
        self.0 = text.get(length as usize..)?;
        serde_json::from_slice(&text[..length as usize]).ok()
    }

    /// The offset; for each variable the start of its neighbours and its bias; and all neighbours with theirs.
    fn model(&mut self) -> Option<Value> {
        self.bytes::<2>().filter(|version| matches!(version[0], 1 | 2))?;
        let header = self.section()?;
        let size = |at: usize| usize::try_from(header["shape"][at].as_u64()?).ok();
        let offset = self.bias(&header["dtype"])?;
        let mut entries = |count: usize, index: &str| -> Option<(Vec<usize>, Vec<f64>)> {
            (0..count).map(|_| Some((self.count(&header[index])?, self.bias(&header["dtype"])?))).collect()
        };
        let (starts, linear) = entries(size(0)?, "ntype")?;
        let (neighbours, biases) = entries(size(1)?.checked_mul(2)?, "itype")?;
        let owner = |entry: usize| starts.partition_point(|&start| start <= entry).saturating_sub(1);
        let pairs = (0..neighbours.len()).map(|entry| (owner(entry), neighbours[entry], biases[entry]));
        let (heads, tails, biases): (Vec<_>, Vec<_>, Vec<_>) = pairs.filter(|pair| pair.0 < pair.1).collect();
        if Some(biases.len()) != size(1) {
            return None;
        }
        let labels = match &header["variables"] {
            Value::Bool(true) => self.bytes().filter(|tag| tag == b"VARS").and_then(|_| self.section())?,
            Value::Bool(false) => (0..starts.len()).collect(),
            listed => listed.clone(),
        };
        Some(json!({
            "version": {"bqm_schema": "3.0.0"},
            "variable_type": header["vartype"],
            "variable_labels": labels,
            "offset": offset,
            "linear_biases": linear,
            "quadratic_head": heads,
            "quadratic_tail": tails,
            "quadratic_biases": biases,
        }))
    }
}
