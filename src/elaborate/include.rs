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
    seen: Set<PathBuf>,
    /// The files that are being read, from the model on.
    open: Vec<PathBuf>,
}

impl Program {
    pub fn of(
        sources: &mut Sources,
        source: SourceId,
        inputs: &Inputs,
        symbols: &mut Symbols,
    ) -> Result<Self> {
        let mut program = Self::default();
        program.add(sources, source, inputs, symbols).map(|()| program)
    }

    fn add(
        &mut self,
        sources: &mut Sources,
        source: SourceId,
        inputs: &Inputs,
        symbols: &mut Symbols,
    ) -> Result<()> {
        let file = normalized(Path::new(sources.name(source)));
        self.seen.insert(file.clone());
        self.open.push(file);
        for statement in parse_model(sources, source, symbols)? {
            let Statement::Include { path, span } = statement else {
                self.statements.push(statement);
                continue;
            };
            let path = relative_to(&self.folders, source, &path);
            let (name, text) = inputs.read(&path).at(span)?;
            let file = normalized(Path::new(&name));
            self.check_circle(&file, span)?;
            if !self.seen.contains(&file) {
                let included = sources.add(name, text);
                self.folders.insert(included, Path::new(&path).parent().unwrap_or(Path::new("")).to_owned());
                self.add(sources, included, inputs, symbols)?;
            }
        }
        self.open.pop();
        Ok(())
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
fn normalized(path: &Path) -> PathBuf {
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
