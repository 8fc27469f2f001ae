//! `include`: the statements of other files, each once, in their place.

use std::path::{Component, Path, PathBuf};

use super::inputs::Inputs;
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Sources, Span};
use crate::ir::{Map, Set};
use crate::limits::NESTING;
use crate::syntax::parse_model;
use crate::syntax::tree::{Statement, Symbols};

/// A model with all that it includes.
#[derive(Default)]
pub(super) struct Program {
    pub statements: Vec<Statement>,
    /// The folder of each included file, relative to that of the model.
    pub folders: Map<SourceId, PathBuf>,
    /// The path in each `include`, and the text that it has brought in.
    pub includes: Vec<(Span, SourceId)>,
    /// Syntax errors, and files that cannot be included.
    pub faults: Vec<Diagnostic>,
    /// Whether a whole text is missing, which might declare any name.
    pub lacks_a_text: bool,
    seen: Set<PathBuf>,
    /// The files that are being read, from the model on.
    open: Vec<PathBuf>,
}

impl Program {
    pub fn of(sources: &mut Sources, source: SourceId, inputs: &Inputs, symbols: &mut Symbols) -> Self {
        let mut program = Self::default();
        program.add(sources, source, inputs, symbols);
        program
    }

    fn add(&mut self, sources: &mut Sources, source: SourceId, inputs: &Inputs, symbols: &mut Symbols) {
        let file = normalized(Path::new(sources.name(source)));
        self.seen.insert(file.clone());
        self.open.push(file);
        let (statements, faults) = parse_model(sources, source, symbols);
        self.lacks_a_text |= statements.is_empty() && !faults.is_empty();
        self.faults.extend(faults);
        for statement in statements {
            let Statement::Include { path, span } = statement else {
                self.statements.push(statement);
                continue;
            };
            match self.read(&path, span, sources, inputs) {
                Ok(included) => {
                    included.into_iter().for_each(|text| self.add(sources, text, inputs, symbols))
                }
                Err(fault) => {
                    self.faults.push(fault.coded("file"));
                    self.lacks_a_text = true;
                }
            }
        }
        self.open.pop();
    }

    /// `None` for a file that is included already.
    fn read(
        &mut self,
        path: &str,
        span: Span,
        sources: &mut Sources,
        inputs: &Inputs,
    ) -> Result<Option<SourceId>> {
        let path = relative_to(&self.folders, span.source, path);
        let (name, text) = inputs.read(&path, span)?;
        let file = normalized(Path::new(&name));
        self.check_circle(&file, span)?;
        if self.seen.contains(&file) {
            return Ok(None);
        }
        let included = sources.add(name, text);
        self.folders.insert(included, Path::new(&path).parent().unwrap_or(Path::new("")).to_owned());
        self.includes.push((span, included));
        Ok(Some(included))
    }

    fn check_circle(&self, file: &Path, span: Span) -> Result<()> {
        let Some(first) = self.open.iter().position(|open| open == file) else {
            return NESTING.check(self.open.len(), "the nesting", "levels").at(span);
        };
        let files = self.open[first..].iter().map(PathBuf::as_path).chain([file]);
        let circle = Vec::from_iter(files.map(|file| file.display().to_string())).join(", which includes ");
        Err(Diagnostic::error("the files include each other in a circle")
            .at(span)
            .note(circle.replacen(", which", "", 1)))
    }
}

/// A path that stands in `source`, as the model itself would write it.
pub(super) fn relative_to(folders: &Map<SourceId, PathBuf>, source: SourceId, path: &str) -> String {
    folders.get(&source).map_or_else(|| path.to_owned(), |folder| folder.join(path).display().to_string())
}

/// Without `.` and `folder/..`, so that two ways to one file compare equal.
pub fn normalized(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part == Component::ParentDir && plain.file_name().is_some() {
            _ = plain.pop()
        } else {
            plain.push(part)
        }
    }
    plain
}
