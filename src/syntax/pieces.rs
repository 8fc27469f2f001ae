//! The lexer, which loses nothing, and the splitter, which cuts any text into statements by its tokens alone.

/// The words that start a statement, beside `if`. The first eight cannot be names.
pub const STATEMENTS: [&str; 11] = [
    "param",
    "set",
    "var",
    "let",
    "minimize",
    "maximize",
    "constraint",
    "assert",
    "output",
    "for",
    "include",
];
/// The types of variables and parameters.
pub const TYPES: [&str; 5] = ["binary", "sign", "int", "real", "string"];
/// The other words that cannot be names.
pub const INNER_KEYWORDS: [&str; 13] =
    ["within", "in", "where", "sum", "prod", "if", "then", "else", "and", "or", "not", "div", "mod"];

/// A statement, the head of a block with its `{`, a lone `{`, `}` or `else`, or a comment of another language.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Its first byte.
    pub start: usize,
    /// The byte after its last.
    pub end: usize,
    /// Where the next piece starts.
    pub next: usize,
}

/// The word, number, string, comment or single character that `rest` starts with.
pub(super) fn token_at(rest: &str) -> &str {
    let until = |stop: fn(char) -> bool| rest[1..].find(stop).map_or(rest.len(), |at| at + 1);
    let length = match rest.chars().next() {
        None => 0,
        Some('#') => until(|c| c == '\n' || c == '\r'),
        Some('"') => {
            let end = until(|c| c == '"' || c == '\n' || c == '\r');
            end + usize::from(rest[end..].starts_with('"'))
        }
        Some('0'..='9') => until(|c| !c.is_ascii_digit()),
        Some(c) if is_letter(c) => rest.find(|c| !is_letter(c)).unwrap_or(rest.len()),
        Some(c) => c.len_utf8(),
    };
    &rest[..length]
}

pub(super) fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c != '·' && pest::unicode::XID_CONTINUE(c)
}

/// Each token with its position, also comments and white space.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let token = token_at(&text[at..]);
        at += token.len();
        (!token.is_empty()).then_some((at - token.len(), token))
    })
}

/// The tokens that are neither comments nor white space.
pub fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    tokens(text).filter(|(_, token)| !is_blank(token))
}

fn is_blank(token: &str) -> bool {
    token.starts_with('#') || token.starts_with(char::is_whitespace)
}

fn skip_blanks(text: &str, mut at: usize) -> usize {
    while let token = token_at(&text[at..])
        && is_blank(token)
    {
        at += token.len();
    }
    at
}

/// All of a text but the comments and the white space between its statements.
pub fn pieces(text: &str) -> Vec<Piece> {
    let (mut pieces, mut start) = (Vec::new(), skip_blanks(text, 0));
    while start < text.len() {
        let (rest, first) = (&text[start..], token_at(&text[start..]));
        let length = match first {
            "}" | "else" | "{" => first.len(),
            _ if rest.starts_with("//") || first == "%" => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            _ if rest.starts_with("/*") => rest.find("*/").map_or(rest.len(), |end| end + 2),
            _ => statement_length(rest),
        };
        let next = skip_blanks(text, start + length);
        pieces.push(Piece { start, end: start + length, next });
        start = next;
    }
    pieces
}

/// Up to its `;`, to the `{` of its block, or to a line that starts another statement.
fn statement_length(text: &str) -> usize {
    let first = token_at(text);
    let (mut end, mut last, mut depth) = (first.len(), first, 0);
    while last != ";" {
        let at = skip_blanks(text, end);
        let token = token_at(&text[at..]);
        let is_after_operand = !["union", "inter", "minus", "for"].contains(&last)
            && !INNER_KEYWORDS.contains(&last)
            && last.ends_with(|c| is_letter(c) || ")]}\"".contains(c));
        let starts_statement = STATEMENTS[..8].contains(&token)
            || depth == 0 && (token == "for" || is_after_operand && STATEMENTS.contains(&token));
        match token {
            "" => break,
            "}" if depth == 0 => break,
            _ if starts_statement && text[end..at].contains(['\n', '\r']) => break,
            "{" if depth == 0 && is_after_operand && ["for", "if"].contains(&first) => return at + 1,
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= i32::from(depth > 0),
            _ => {}
        }
        (end, last) = (at + token.len(), token);
    }
    end
}

/// With an empty block, if it is the head of one.
pub(super) fn completed(piece: &str) -> std::borrow::Cow<'_, str> {
    if piece.ends_with('{') { format!("{piece}}}").into() } else { piece.into() }
}
