//! Diagnostics and their quick fixes, in the protocol's terms.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pqmc::{Diagnostic, Label, Severity, SourceId, Sources, Span};
use serde_json::{Value, json};

use super::documents::Documents;
use super::positions::Lines;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

/// Texts whose names are their paths.
#[derive(Default)]
pub struct Texts {
    pub sources: Sources,
    lines: RefCell<HashMap<SourceId, Lines>>,
}

/// A diagnostic as the editor gets it.
#[derive(Clone)]
pub struct Finding {
    pub path: PathBuf,
    pub diagnostic: Value,
    /// The title of a quick fix, and its edit.
    pub fix: Option<(String, Value)>,
}

impl Texts {
    pub fn path(&self, source: SourceId) -> &Path {
        Path::new(self.sources.name(source))
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.sources.text(span.source)[span.start..span.end]
    }

    fn with_lines<T>(&self, source: SourceId, convert: impl FnOnce(&Lines, &str) -> T) -> T {
        let text = self.sources.text(source);
        convert(self.lines.borrow_mut().entry(source).or_insert_with(|| Lines::of(text)), text)
    }

    pub fn range(&self, source: SourceId, bytes: Range<usize>) -> Value {
        self.with_lines(source, |lines, text| lines.range(text, bytes))
    }

    pub fn range_of(&self, span: Span) -> Value {
        self.range(span.source, span.start..span.end)
    }

    pub fn byte(&self, source: SourceId, position: &Value) -> usize {
        self.with_lines(source, |lines, text| lines.byte(text, position))
    }

    pub fn location(&self, span: Span, documents: &Documents) -> Value {
        json!({"uri": documents.uri_of(self.path(span.source)), "range": self.range_of(span)})
    }

    /// A fault in another file shows there, and also where the model `root` names that file or its data.
    pub fn findings(
        &self,
        fault: &Diagnostic,
        root: SourceId,
        includes: &[(Span, SourceId)],
        documents: &Documents,
    ) -> Vec<Finding> {
        let span_of =
            |label: &Label| Span { source: label.source, start: label.range.start, end: label.range.end };
        let (labels, top) = (fault.labels(), Span { source: root, start: 0, end: 0 });
        let (cause, others) = (labels.first().map_or(top, span_of), labels.get(1..).unwrap_or_default());
        let remarks = labels.first().map(|label| &label.text).into_iter().chain(fault.notes());
        let lines =
            [fault.message()].into_iter().chain(remarks.map(String::as_str).filter(|line| !line.is_empty()));
        let message = Vec::from_iter(lines).join("\n");
        let related =
            |span: Span, text: &str| json!({"location": self.location(span, documents), "message": text});
        let finding = |span: Span, message: String, related: Value| Finding {
            path: self.path(span.source).to_owned(),
            diagnostic: json!({
                "range": self.range_of(span),
                "severity": severity(fault),
                "code": fault.code(),
                "source": "pqmc",
                "message": message,
                "relatedInformation": related,
            }),
            fix: fault.fix().filter(|fix| fix.span.source == span.source).map(|fix| {
                let verb = if fix.span.start == fix.span.end { "Insert" } else { "Write" };
                (
                    format!("{verb} `{}`", fix.text.trim()),
                    json!({"range": self.range_of(fix.span), "newText": fix.text}),
                )
            }),
        };
        let own = finding(
            cause,
            message.clone(),
            others.iter().map(|label| related(span_of(label), &label.text)).collect(),
        );
        let pointer = (cause.source != root).then(|| {
            let included_at = |span: &Span| includes.iter().find(|own| own.1 == span.source).map(|own| own.0);
            let chains =
                labels.iter().flat_map(|label| std::iter::successors(Some(span_of(label)), included_at));
            let place = chains.into_iter().find(|span| span.source == root).unwrap_or(top);
            let file = self.path(cause.source).file_name().unwrap_or_default().display();
            finding(place, format!("in {file}: {message}"), json!([related(cause, fault.message())]))
        });
        [own].into_iter().chain(pointer).collect()
    }
}

fn severity(fault: &Diagnostic) -> u8 {
    match fault.severity() {
        // The command line may give it.
        _ if fault.code() == "missing-value" => INFORMATION,
        Severity::Warning => WARNING,
        Severity::Note => INFORMATION,
        _ => ERROR,
    }
}

impl Finding {
    /// Its quick fix, if it has one and touches a line of `range`.
    pub fn action(&self, uri: &str, range: &Value) -> Option<Value> {
        let (title, edit) = self.fix.as_ref()?;
        let line = |range: &Value, end: &str| range[end]["line"].as_u64();
        let touches = |own: &Value| {
            line(own, "start") <= line(range, "end") && line(range, "start") <= line(own, "end")
        };
        (touches(&self.diagnostic["range"]) || touches(&edit["range"])).then(|| {
            json!({
                "title": title,
                "kind": "quickfix",
                "isPreferred": true,
                "diagnostics": [self.diagnostic],
                "edit": {"changes": {uri: [edit]}},
            })
        })
    }
}
