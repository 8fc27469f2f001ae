//! The binary form of `.nl`, spelt out as the text form so that one reader takes both, and errors have lines to quote.

use super::expression::Operator;
use crate::diagnostic::{Diagnostic, Result};

const HEADER_LINES: usize = 10;

/// The numbers of the header's lines, and what follows them.
fn header(bytes: &[u8]) -> Option<(Vec<Vec<usize>>, &[u8])> {
    let mut lines = bytes.strip_prefix(b"b")?.splitn(HEADER_LINES + 1, |&byte| byte == b'\n');
    let numbers = |line: &[u8]| {
        let words = str::from_utf8(line.split(|&byte| byte == b'#').next()?).ok()?.split_whitespace();
        words
            .map(|word| word.parse::<f64>().ok().map(|number| number as usize))
            .collect::<Option<Vec<usize>>>()
    };
    Some(((0..HEADER_LINES).map(|_| numbers(lines.next()?)).collect::<Option<_>>()?, lines.next()?))
}

pub(in crate::formats) fn is_binary(bytes: &[u8]) -> bool {
    header(bytes).is_some_and(|(lines, _)| lines[1].len() >= 3)
}

pub(in crate::formats) fn binary_as_text(bytes: &[u8]) -> Result<String> {
    let damaged =
        |at: usize| Diagnostic::error(format!("this binary .nl is damaged or cut short at byte {at}"));
    let (lines, rest) = header(bytes).ok_or_else(|| damaged(0))?;
    let text = format!("g{}", String::from_utf8_lossy(&bytes[1..bytes.len() - rest.len()]));
    let mut stream = Stream { rest, text, is_big_endian: lines[5].get(2) == Some(&2) };
    while !stream.rest.is_empty() {
        stream.item(lines[1][0], lines[1][1]).ok_or_else(|| damaged(bytes.len() - stream.rest.len()))?;
    }
    Ok(stream.text)
}

struct Stream<'a> {
    rest: &'a [u8],
    text: String,
    is_big_endian: bool,
}

impl Stream<'_> {
    /// The next bytes, least significant first.
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk::<N>()?;
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    /// Copies fields (`i` an integer, `h` a short one, `d` a double, `s` a name) as a line, and returns the integers.
    fn line(&mut self, fields: &str) -> Option<Vec<usize>> {
        let mut integers = Vec::new();
        for field in fields.chars() {
            let word = match field {
                'd' => format!("{:?}", f64::from_le_bytes(self.bytes()?)),
                'h' => i16::from_le_bytes(self.bytes()?).to_string(),
                's' => {
                    let (length, name);
                    length = u32::from_le_bytes(self.bytes()?);
                    (name, self.rest) = self.rest.split_at_checked(length as usize)?;
                    name.escape_ascii().to_string()
                }
                _ => {
                    let integer = i32::from_le_bytes(self.bytes()?);
                    integers.push(integer as usize);
                    integer.to_string()
                }
            };
            self.text += &(word + " ");
        }
        self.text.push('\n');
        Some(integers)
    }

    fn lines(&mut self, count: usize, fields: &str) -> Option<()> {
        (0..count).try_for_each(|_| self.line(fields).map(drop))
    }

    fn key(&mut self) -> Option<u8> {
        let [key] = self.bytes()?;
        self.text.push(char::from(key));
        Some(key)
    }

    /// The text ends at what the reader is going to refuse by name.
    fn stop(&mut self) -> Option<()> {
        self.rest = &[];
        Some(())
    }

    /// A segment without its expression, or one node of an expression.
    fn item(&mut self, variables: usize, constraints: usize) -> Option<()> {
        match self.key()? {
            b'C' | b'L' | b'v' | b'l' => self.lines(1, "i"),
            b'O' => self.lines(1, "ii"),
            b'n' => self.lines(1, "d"),
            b's' => self.lines(1, "h"),
            b'o' => match Operator::of(self.line("i")?[0]) {
                Some(operator) => self.lines(usize::from(operator.arity.is_none()), "i"),
                None => self.stop(),
            },
            b'J' | b'G' => self.line("ii").and_then(|head| self.lines(head[1], "id")),
            b'V' => self.line("iii").and_then(|head| self.lines(head[1], "id")),
            b'x' | b'd' => self.line("i").and_then(|head| self.lines(head[0], "id")),
            b'k' => self.line("i").and_then(|head| self.lines(head[0], "i")),
            b'S' => self
                .line("iis")
                .and_then(|head| self.lines(head[1], if head[0] & 4 == 0 { "ii" } else { "id" })),
            key @ (b'b' | b'r') => {
                self.text.push('\n');
                (0..if key == b'b' { variables } else { constraints }).try_for_each(|_| {
                    let fields =
                        ["dd", "d", "d", "", "d", "ii"].get(usize::from(self.key()?.checked_sub(b'0')?))?;
                    self.text.push(' ');
                    self.lines(1, fields)
                })
            }
            b'F' => self.stop(),
            _ => None,
        }
    }
}
