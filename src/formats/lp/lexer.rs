//! The tokens of LP and PIP files.

use std::ops::Range;

use crate::ir::Sense;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// A name with its colon.
    Label(&'a str),
    Relation(Relation),
    Section(Section),
    Symbol(char),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    AtMost,
    Equal,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Objective(Sense),
    Constraints,
    Bounds,
    Binaries,
    Generals,
    SemiContinuous,
    OrderedSets,
    GeneralConstraints,
    Unsupported(&'static str),
    End,
}

const SECTIONS: [(&[&str], Section); 12] = [
    (&["minimize", "minimise", "minimum", "min"], Section::Objective(Sense::Minimize)),
    (&["maximize", "maximise", "maximum", "max"], Section::Objective(Sense::Maximize)),
    (
        &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints", "user cuts"],
        Section::Constraints,
    ),
    (&["bounds", "bound"], Section::Bounds),
    (&["general constraints", "general constraint", "gencons"], Section::GeneralConstraints),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (&["generals", "general", "gen", "integers", "integer"], Section::Generals),
    (&["semi-continuous", "semi continuous", "semis", "semi"], Section::SemiContinuous),
    (&["sos"], Section::OrderedSets),
    (&["sos1", "sos2"], Section::Unsupported("SOS constraints in the form of lp_solve")),
    (&["pwlobj", "pwl"], Section::Unsupported("piecewise-linear functions")),
    (&["end"], Section::End),
];

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    pub fn next(&mut self) -> (Token<'a>, Range<usize>) {
        let starts_line = self.skip_blanks();
        let rest = &self.text[self.at..];
        let (token, length) = (starts_line && may_be_keyword(rest))
            .then(|| section(rest))
            .flatten()
            .or_else(|| starts_line.then(|| numeric_label(rest)).flatten())
            .unwrap_or_else(|| token(rest));
        self.at += length;
        (token, self.at - length..self.at)
    }

    /// Skips blanks and comments, and says whether the next token is the first on its line.
    fn skip_blanks(&mut self) -> bool {
        let start = self.at;
        if let [b' ', b'!'..=b'[' | b']'..=b'~', ..] = self.text.as_bytes()[start..]
            && start > 0
        {
            self.at += 1;
            return false;
        }
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            if !rest.starts_with('\\') {
                return start == 0 || self.text[start..self.at].contains(['\n', '\r']);
            }
            self.at += rest.find(['\n', '\r']).unwrap_or(rest.len());
        }
    }
}

/// Most lines start with a sign, a number or a name such as `x1`.
fn may_be_keyword(rest: &str) -> bool {
    matches!(rest.as_bytes(), [first, second, ..] if first.is_ascii_alphabetic() && (second.is_ascii_alphabetic() || *second == b'.'))
}

/// A keyword, unless what follows shows that it is the name of a row or a variable.
fn section(rest: &str) -> Option<(Token<'_>, usize)> {
    let after_phrase = |phrase: &str| {
        phrase.split(' ').try_fold(rest, |rest, word| {
            let (head, tail) = rest.trim_start().split_at_checked(word.len())?;
            head.eq_ignore_ascii_case(word).then_some(tail)
        })
    };
    SECTIONS.iter().find_map(|(phrases, section)| {
        let tail =
            phrases.iter().filter_map(|phrase| after_phrase(phrase)).find(|tail| name_length(tail) == 0)?;
        let is_name = tail.trim_start_matches([' ', '\t']).starts_with([':', '<', '>', '=', '*', '^']);
        (!is_name).then_some((Token::Section(*section), rest.len() - tail.len()))
    })
}

/// The name of a row may start with a digit.
fn numeric_label(rest: &str) -> Option<(Token<'_>, usize)> {
    rest.starts_with(|c: char| c.is_ascii_digit())
        .then(|| name(rest))
        .filter(|found| matches!(found.0, Token::Label(_)))
}

fn name(rest: &str) -> (Token<'_>, usize) {
    let (name, tail) = rest.split_at(name_length(rest));
    match tail[tail.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..].strip_prefix(':') {
        Some(tail) => (Token::Label(name), rest.len() - tail.len()),
        None => (Token::Name(name), name.len()),
    }
}

fn token(rest: &str) -> (Token<'_>, usize) {
    match rest.as_bytes() {
        [] => (Token::End, 0),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Token::Relation(Relation::Equal), 2),
        [b'<', ..] => (Token::Relation(Relation::AtMost), 1),
        [b'>', ..] => (Token::Relation(Relation::AtLeast), 1),
        [b'=', ..] => (Token::Relation(Relation::Equal), 1),
        [symbol @ (b'+' | b'-' | b'*' | b'^' | b'[' | b']' | b'/' | b':'), ..] => {
            (Token::Symbol(char::from(*symbol)), 1)
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let length = number_length(rest.as_bytes());
            (Token::Number(rest[..length].parse().unwrap_or(f64::NAN)), length)
        }
        _ => name(rest),
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let run =
        |from: usize, wanted: fn(&u8) -> bool| from + bytes[from..].iter().take_while(|b| wanted(b)).count();
    let mantissa = run(0, |byte| byte.is_ascii_digit() || *byte == b'.');
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            run(mantissa + 2, u8::is_ascii_digit)
        }
        _ => mantissa,
    }
}

/// A name may hold square brackets that it opens itself, as Gurobi's `x[1,2]` does.
fn name_length(rest: &str) -> usize {
    let plain = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let mut open_brackets = 0;
    let ends_name = |c: char| match c {
        '[' | ']' => {
            open_brackets += if c == '[' { 1 } else { -1 };
            open_brackets < 0
        }
        '+' | '-' | '*' | '^' | '<' | '>' | '=' | ':' => open_brackets == 0,
        _ => c == '\\' || c.is_whitespace(),
    };
    rest[plain..].find(ends_name).map_or(rest.len(), |end| plain + end)
}
