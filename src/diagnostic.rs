//! The one type for errors and warnings, and its adapter to codespan-reporting.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::files::{Files, SimpleFiles};
use codespan_reporting::term::{self, termcolor};

/// Lines longer than this are not quoted: a generated model may hold megabytes on one line.
const LONGEST_QUOTED_LINE: usize = 400;

/// The result of anything that can fail on the user's input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// A text held by [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SourceId(u32);

impl SourceId {
    pub(crate) fn span(self, bytes: Range<usize>) -> Span {
        Span { source: self, start: bytes.start, end: bytes.end }
    }

    /// The place of `part`, which is a slice of this source's `text`.
    pub(crate) fn span_of(self, part: &str, text: &str) -> Span {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        self.span(start..start + part.len())
    }
}

/// The texts that diagnostics point into.
#[derive(Clone, Debug)]
pub struct Sources(SimpleFiles<String, String>);

impl Default for Sources {
    fn default() -> Self {
        Self(SimpleFiles::new())
    }
}

impl Sources {
    /// Adds a text under the name that diagnostics show for it.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        SourceId(self.0.add(name.into(), text.into()) as u32)
    }

    /// The text that [`Self::add`] returned this id for.
    pub fn text(&self, id: SourceId) -> &str {
        self.0.get(id.0 as usize).expect("the id comes from `add`").source()
    }

    /// The name that [`Self::add`] was given for it.
    pub fn name(&self, id: SourceId) -> &str {
        self.0.get(id.0 as usize).expect("the id comes from `add`").name()
    }

    /// The name and the contents of each text.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        (0..).map_while(|id| self.0.get(id).ok()).map(|file| (file.name().as_str(), file.source().as_str()))
    }

    /// The line and the column of a byte in a text. Both count from 1, the column in characters.
    pub fn line_and_column(&self, id: SourceId, byte: usize) -> (usize, usize) {
        self.0.location(id.0 as usize, byte).map_or((1, 1), |place| (place.line_number, place.column_number))
    }

    fn is_quotable(&self, span: Span) -> bool {
        let text = self.text(span.source);
        let start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[span.end..].find('\n').map_or(text.len(), |newline| span.end + newline);
        text[start..end].lines().all(|line| line.len() <= LONGEST_QUOTED_LINE)
    }
}

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    /// The text that it lies in.
    pub source: SourceId,
    /// Its first byte.
    pub start: usize,
    /// The byte after its last.
    pub end: usize,
}

impl Span {
    /// The least span that holds both, in whichever order they stand.
    pub(crate) fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end), ..self }
    }
}

/// What kind of trouble a [`Diagnostic`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input is wrong, or beyond what pqmc can do.
    Error,
    /// The options contradict each other.
    Usage,
    /// The work went on, but the user should look.
    Warning,
    /// Nothing is amiss; it explains a result.
    Note,
}

/// A place that a [`Diagnostic`] points at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The text that it lies in.
    pub source: SourceId,
    /// Its bytes there.
    pub range: Range<usize>,
    /// What is said about it, which may be nothing.
    pub text: String,
}

/// A change of the text that mends what a [`Diagnostic`] reports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What is replaced. It is empty for an insertion.
    pub span: Span,
    /// What takes its place.
    pub text: String,
}

/// An error or a warning, with the places that cause it.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    message: String,
    /// The first label is the primary one.
    labels: Vec<(Span, String)>,
    notes: Vec<String>,
    code: Option<&'static str>,
    fix: Option<Fix>,
    /// Further faults that the same run has found.
    others: Vec<Diagnostic>,
}

impl Diagnostic {
    /// A diagnostic that points nowhere yet.
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            severity,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            code: None,
            fix: None,
            others: Vec::new(),
        }))
    }

    /// Shorthand for a diagnostic of [`Severity::Error`].
    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    /// The first of some faults, which carries the others.
    pub(crate) fn of_all(faults: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut faults = faults.into_iter();
        let mut first = faults.next()?;
        first.0.others.extend(faults);
        Some(first)
    }

    /// A fault in the JSON `text`, which stands at `span`.
    pub(crate) fn of_json(cause: &serde_json::Error, text: &str, span: Span) -> Self {
        let line_start: usize =
            text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
        let wanted = (line_start + cause.column().saturating_sub(1)).min(text.len());
        let at = span.start + (0..=wanted).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let message = cause.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
        Self::error(format!("invalid JSON: {message}")).at(span.source.span(at..at))
    }

    /// Adds a line of explanation or advice.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    pub(crate) fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span, text.into()));
        self
    }

    /// Gives it this code, unless it has one.
    pub(crate) fn coded(mut self, code: &'static str) -> Self {
        self.0.code.get_or_insert(code);
        self
    }

    pub(crate) fn fixed_by(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.fix.get_or_insert_with(|| Fix { span, text: text.into() });
        self
    }

    /// Adds "did you mean" if one of `known` is close to `name`.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        closest(name, known)
            .into_iter()
            .fold(self, |this, other| this.note(format!("did you mean `{other}`?")))
    }

    /// The same with a fix, for a name that stands at `span`.
    pub(crate) fn respell<'a>(
        self,
        name: &str,
        span: Span,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        closest(name, known)
            .into_iter()
            .fold(self, |this, other| this.suggest(name, [other]).fixed_by(span, other))
    }

    pub(crate) fn is_at(&self, span: Span) -> bool {
        self.0.labels.first().is_some_and(|label| label.0 == span)
    }

    pub(crate) fn is_repeated_by(&self, other: &Self) -> bool {
        self.0.message == other.0.message && self.0.labels == other.0.labels
    }

    /// What kind of trouble this is.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// A word for the kind of fault, such as `unknown-name`, which stays the same when the message is reworded.
    pub fn code(&self) -> &'static str {
        self.0.code.unwrap_or(match self.0.severity {
            Severity::Error => "invalid-input",
            Severity::Usage => "usage",
            Severity::Warning => "warning",
            Severity::Note => "note",
        })
    }

    /// The change that a note proposes, where it is a definite one.
    pub fn fix(&self) -> Option<&Fix> {
        self.0.fix.as_ref()
    }

    /// The headline, without places or notes.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The places, of which the first is the cause.
    pub fn labels(&self) -> Vec<Label> {
        let label = |(span, text): &(Span, String)| Label {
            source: span.source,
            range: span.start..span.end,
            text: text.clone(),
        };
        self.0.labels.iter().map(label).collect()
    }

    /// The lines of explanation and advice.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// Further faults that the same run has found, which do not follow from this one.
    pub fn others(&self) -> &[Self] {
        &self.0.others
    }

    /// The full report with quoted source lines and with the [others](Self::others), in ANSI colours if `colour` is set.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        [self].into_iter().chain(self.others()).map(|fault| fault.render_alone(sources, colour)).collect()
    }

    fn render_alone(&self, sources: &Sources, colour: bool) -> String {
        let Details { severity, message, labels, notes, .. } = &*self.0;
        let report = match severity {
            Severity::Warning => codespan::Diagnostic::warning(),
            Severity::Note => codespan::Diagnostic::note(),
            Severity::Error | Severity::Usage => codespan::Diagnostic::error(),
        };
        let spans = labels.iter().enumerate().map(|(rank, (span, text))| {
            let style =
                if rank == 0 { codespan::LabelStyle::Primary } else { codespan::LabelStyle::Secondary };
            codespan::Label::new(style, span.source.0 as usize, span.start..span.end).with_message(text)
        });
        let report = report.with_message(message).with_labels_iter(spans).with_notes(notes.clone());

        let mut config = term::Config::default();
        if !labels.iter().all(|(span, _)| sources.is_quotable(*span)) {
            config.display_style = term::DisplayStyle::Medium;
        }
        let mut buffer = if colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &config, &sources.0, &report) {
            Ok(()) => without_terminal_commands(&String::from_utf8_lossy(buffer.as_slice()), colour),
            Err(_) => format!("error: {self}\n"),
        }
    }
}

/// The word with the least Damerau-Levenshtein distance from `name`, if that is at most a third of its length.
fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (length, name) = (name.chars().count(), name.to_lowercase());
    let tolerance = (length + 1) / 3;
    let near = known.into_iter().filter(|other| other.chars().count().abs_diff(length) <= tolerance);
    let ranked = near.map(|other| (strsim::damerau_levenshtein(&name, &other.to_lowercase()), other));
    ranked.min().filter(|(distance, _)| *distance <= tolerance).map(|(_, other)| other)
}

/// Blanks the control characters of quoted text, sparing only the colour codes of a coloured report.
fn without_terminal_commands(report: &str, colour: bool) -> String {
    let is_colour_code = |rest: &str| {
        rest.strip_prefix("\x1b[").is_some_and(|code| {
            code.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').starts_with('m')
        })
    };
    let is_harmless =
        |at: usize, c: char| !c.is_control() || c == '\n' || colour && is_colour_code(&report[at..]);
    report.char_indices().map(|(at, c)| if is_harmless(at, c) { c } else { ' ' }).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        self.0.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}

impl std::error::Error for Diagnostic {}

/// Lets a helper fail with a plain message, to which its caller adds the place.
pub(crate) trait At<T> {
    fn at(self, span: Span) -> Result<T>;
}

impl<T, Message: Into<String>> At<T> for std::result::Result<T, Message> {
    fn at(self, span: Span) -> Result<T> {
        self.map_err(|message| Diagnostic::error(message).at(span))
    }
}

/// "1 index" or "2 indices".
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
