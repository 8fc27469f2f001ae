//! What the tokens alone say about a place in a model, also while its statement does not parse.

use std::ops::Range;

use pqmc::editor::{Piece, is_name, pieces, tokens, words};

/// A longer statement is shown only in part.
const LONGEST_EXCERPT: usize = 300;

pub struct Statements<'a> {
    pub text: &'a str,
    pieces: Vec<Piece>,
}

impl<'a> Statements<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, pieces: pieces(text) }
    }

    /// The bytes of the last statement that starts at or before this one.
    pub fn around(&self, byte: usize) -> Range<usize> {
        let before = &self.pieces[..self.pieces.partition_point(|piece| piece.start <= byte)];
        before.last().map_or(byte..byte, |piece| piece.start..piece.end)
    }

    pub fn excerpt(&self, byte: usize) -> String {
        let whole = &self.text[self.around(byte)];
        whole
            .char_indices()
            .nth(LONGEST_EXCERPT)
            .map_or_else(|| whole.to_owned(), |(at, _)| format!("{} ...", &whole[..at]))
    }

    /// The comment after a statement on its line, or else the lines of comment just above it.
    pub fn comment(&self, byte: usize) -> String {
        let (Range { start, end }, plain) =
            (self.around(byte), |line: &'a str| line.strip_prefix('#').map(str::trim));
        if let Some(own) = self.text[end..].lines().next().map(str::trim).and_then(plain) {
            return own.to_owned();
        }
        let before = self.text[..start].trim_end_matches([' ', '\t']);
        let above = before.lines().rev().map(str::trim).filter(|_| before.ends_with('\n')).map_while(plain);
        Vec::from_iter(Vec::from_iter(above).into_iter().rev()).join("\n")
    }

    /// The name at `byte` with the brackets that follow it, as in `x[i in V, W]`.
    pub fn signature(&self, byte: usize) -> &'a str {
        let (rest, mut depth) = (&self.text[byte..self.around(byte).end.max(byte)], 0);
        let mut end = 0;
        for (rank, (at, word)) in words(rest).enumerate() {
            depth += nesting(word);
            if rank == 1 && depth <= 0 {
                break;
            }
            end = at + word.len();
            if rank > 1 && depth == 0 {
                break;
            }
        }
        &rest[..end]
    }

    /// Whether a comment or a string is being typed there.
    pub fn is_in_prose(&self, byte: usize) -> bool {
        let line = self.text[..byte].rsplit(['\n', '\r']).next().unwrap_or_default();
        let last = tokens(line).last().map_or("", |(_, token)| token);
        last.starts_with('#') || last.starts_with('"') && (last.len() == 1 || !last.ends_with('"'))
    }

    /// The words of the unfinished statement before `byte`, with their positions.
    pub fn typed(&self, byte: usize) -> Vec<(usize, &'a str)> {
        let start = self.around(byte).start;
        let typed = Vec::from_iter(words(&self.text[start..byte]).map(|(at, word)| (start + at, word)));
        let is_finished =
            matches!(typed[..], [.., (_, ";")] | [(_, "}" | "{")] | [(_, "for" | "if"), .., (_, "{")]);
        if is_finished { Vec::new() } else { typed }
    }

    /// The indices and arguments of the statement at `byte`, and the indices of the blocks around it.
    pub fn local_names(&self, byte: usize) -> Vec<&'a str> {
        let mut heads = Vec::new();
        for piece in self.pieces.iter().take_while(|piece| piece.end <= byte) {
            match &self.text[piece.start..piece.end] {
                "}" => drop(heads.pop()),
                head => heads.extend(head.ends_with('{').then_some(head)),
            }
        }
        heads.extend((!self.typed(byte).is_empty()).then(|| &self.text[self.around(byte)]));
        heads.into_iter().flat_map(bound_names).collect()
    }
}

/// By how much a word changes the depth of brackets.
pub fn nesting(word: &str) -> i32 {
    i32::from(matches!(word, "(" | "[" | "{")) - i32::from(matches!(word, ")" | "]" | "}"))
}

/// Those before each `in`, and the arguments of a `let`.
fn bound_names(statement: &str) -> Vec<&str> {
    let (words, mut names) = (Vec::from_iter(words(statement).map(|(_, word)| word)), Vec::new());
    for at in (1..words.len()).filter(|&at| words[at] == "in") {
        match &words[..at] {
            [pattern @ .., ")"] => names.extend(pattern.iter().rev().take_while(|word| **word != "(")),
            [.., ":", _] | [] => {}
            [.., name] => names.push(*name),
        }
    }
    if let ["let", _, "(", arguments @ ..] = &words[..] {
        names.extend(arguments.iter().take_while(|word| **word != ")"));
    }
    names.retain(|name| is_name(name));
    names
}
