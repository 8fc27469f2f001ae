//! Reading models and writing results.

use std::io::Write;
use std::path::{Path, PathBuf};

use pqmc::{Diagnostic, Format, Inputs, Model, Result};

use super::args::ModelArgs;
use super::builtin;
use super::console::Console;

pub fn read_text(path: &Path) -> Result<String> {
    let fail = |cause: String| Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
    let bytes = std::fs::read(path).map_err(|cause| fail(cause.to_string()))?;
    let text = String::from_utf8(bytes)
        .map_err(|cause| fail(format!("it is not UTF-8 text ({})", cause.utf8_error())))?;
    Ok(text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text))
}

/// Reads and compiles the model, and shows its warnings.
pub fn load(args: &ModelArgs, console: &mut Console) -> Result<Model> {
    let (text, format) = match args.model.to_str().and_then(|name| name.strip_prefix(builtin::PREFIX)) {
        Some(name) => (builtin::source(name)?.to_owned(), Some(Format::Pqm)),
        None => (read_text(&args.model)?, args.input_format.or_else(|| Format::of_path(&args.model))),
    };
    let format = format.ok_or_else(|| {
        Diagnostic::error(format!("cannot tell the format of {} from its extension", args.model.display()))
            .note("name it with --input-format")
    })?;
    let source = console.sources.add(args.model.display().to_string(), text);
    let mut inputs =
        args.defines.iter().fold(Inputs::default(), |inputs, (name, value)| inputs.define(name, value));
    for (name, path) in &args.data {
        let data = console.sources.add(path.display().to_string(), read_text(path)?);
        inputs = match name {
            Some(name) => inputs.data_for(name, data),
            None => inputs.data(data),
        };
    }
    let (directory, output) =
        (args.model.parent().unwrap_or(Path::new("")).to_owned(), console.output.clone());
    let inputs = inputs.reading_with(move |path| {
        let path = directory.join(path);
        if output.as_ref().is_some_and(|output| is_same_file(&path, output)) {
            return Err(format!("{} is the output of this command too", path.display()));
        }
        Ok((path.display().to_string(), read_text(&path).map_err(|error| error.to_string())?))
    });
    let compiled = pqmc::read(format, &mut console.sources, source, &inputs)?;
    compiled.warnings.iter().for_each(|warning| console.diagnose(warning));
    Ok(compiled.model)
}

/// A place for a result, checked before the work starts.
pub struct OutputFile {
    path: PathBuf,
    /// A device or a pipe, which cannot be replaced by another file.
    is_stream: bool,
}

impl OutputFile {
    pub fn new(path: &Path, args: &ModelArgs, console: &mut Console) -> Result<Self> {
        console.output = Some(path.to_owned());
        // Through a link, it is the file behind it that is replaced.
        let resolved = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let metadata = path.metadata().ok();
        let file = Self { is_stream: metadata.as_ref().is_some_and(|m| !m.is_file()), path: resolved };
        if metadata.is_some_and(|metadata| metadata.is_dir()) {
            return Err(file.failure("it is a directory"));
        }
        if args.data.iter().map(|(_, data)| data).chain([&args.model]).any(|input| is_same_file(input, path))
        {
            return Err(file.failure("it is an input of this command"));
        }
        if !file.is_stream {
            file.neighbour().map_err(|cause| file.failure(cause.kind()))?;
        }
        Ok(file)
    }

    /// Replaces the file at once, so that a failure leaves the earlier one whole.
    pub fn write(&self, text: &str) -> Result<()> {
        let replace = || {
            let mut neighbour = self.neighbour()?;
            neighbour.as_file_mut().write_all(text.as_bytes())?;
            if let Ok(earlier) = self.path.metadata() {
                neighbour.as_file().set_permissions(earlier.permissions())?;
            }
            neighbour.as_file().sync_all()?;
            neighbour.persist(&self.path).map(drop).map_err(|failure| failure.error)
        };
        if self.is_stream { std::fs::write(&self.path, text) } else { replace() }
            .map_err(|cause| self.failure(cause))
    }

    /// A temporary file beside the target, with the permissions of any new file.
    fn neighbour(&self) -> std::io::Result<tempfile::NamedTempFile> {
        let directory =
            self.path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".pqmc").make_in(directory, |path| std::fs::File::create_new(path))
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::error(format!("cannot write {}: {cause}", self.path.display()))
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
