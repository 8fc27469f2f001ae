//! Reading models and writing results.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pqmc::{Diagnostic, Format, Inputs, Model, Result, Severity, SourceId};
use tempfile::{NamedTempFile, TempPath};

use super::args::ModelArgs;
use super::builtin;
use super::console::Console;

/// The name of standard input.
const STDIN: &str = "-";

/// `book.xlsx#Costs` is a sheet of a workbook, unless a file has that whole name.
fn file_and_sheet(path: &Path) -> (&Path, Option<&str>) {
    let name = path.to_str().filter(|_| !path.exists()).unwrap_or_default();
    let mut marks = name.match_indices('#').map(|(at, _)| (Path::new(&name[..at]), Some(&name[at + 1..])));
    marks.find(|(file, _)| file.is_file()).unwrap_or((path, None))
}

/// The text, and a warning if its encoding is a guess.
fn read_file(path: &Path) -> Result<(String, Option<Diagnostic>)> {
    let (file, sheet) = file_and_sheet(path);
    let decoded = match path == Path::new(STDIN) {
        true => pqmc::decode_file(std::io::stdin(), None),
        false => File::open(file)
            .map_err(|cause| Diagnostic::error(cause.to_string()))
            .and_then(|file| pqmc::decode_file(file, sheet)),
    };
    let decoded =
        decoded.map_err(|cause| Diagnostic::error(format!("cannot read {}: {cause}", path.display())))?;
    let warning = |guess: String| {
        Diagnostic::new(Severity::Warning, format!("in {}, {guess}", path.display())).note("save it as UTF-8")
    };
    Ok((decoded.text, decoded.guess.map(warning)))
}

/// For files that programs write.
pub fn read_text(path: &Path) -> Result<String> {
    read_file(path).map(|(text, _)| text)
}

/// For files that people save.
pub fn read_with_warning(path: &Path, console: &mut Console) -> Result<String> {
    if let Some(at) = console.texts.iter().position(|(name, _)| name == path) {
        return Ok(console.texts.swap_remove(at).1);
    }
    let (text, warning) = read_file(path)?;
    warning.iter().for_each(|warning| console.diagnose(warning));
    Ok(text)
}

/// Reads and compiles the model, and shows its warnings.
pub fn load(args: &ModelArgs, console: &mut Console) -> Result<Model> {
    load_unless(args, console, || false).map(Option::unwrap_or_default)
}

/// As [`load`], with `None` if `gives_up` says so first.
pub fn load_unless(
    args: &ModelArgs,
    console: &mut Console,
    gives_up: impl Fn() -> bool,
) -> Result<Option<Model>> {
    if console.loaded.is_some() {
        return Ok(console.loaded.clone());
    }
    let ((sender, receiver), args, mut own_console) = (mpsc::channel(), args.clone(), console.clone());
    let reader = std::thread::Builder::new().stack_size(console.stack_bytes);
    let spawned = reader.spawn(move || drop(sender.send((compile(&args, &mut own_console), own_console))));
    spawned.map_err(|cause| Diagnostic::error(format!("cannot start a thread: {cause}")))?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok((model, own_console)) => {
                *console = own_console;
                console.loaded = Some(model?);
                return Ok(console.loaded.clone());
            }
            Err(RecvTimeoutError::Timeout) if gives_up() => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Diagnostic::error("the compiler stopped on a fault of its own"));
            }
        }
    }
}

fn compile(args: &ModelArgs, console: &mut Console) -> Result<Model> {
    let (text, format) = match args.model.to_str().and_then(|name| name.strip_prefix(builtin::PREFIX)) {
        Some(name) => (builtin::source(name)?.to_owned(), Some(Format::Pqm)),
        None => (
            read_with_warning(&args.model, console)?,
            args.input_format.or_else(|| Format::of_path(&args.model)),
        ),
    };
    let format = format.or((args.model == Path::new(STDIN)).then_some(Format::Pqm)).ok_or_else(|| {
        Diagnostic::error(format!("cannot tell the format of {} from its extension", args.model.display()))
            .note("name it with --input-format")
    })?;
    let source = add_source(&args.model, text, console);
    console.model = Some(source);
    let mut inputs =
        args.defines.iter().fold(Inputs::default(), |inputs, (name, value)| inputs.define(name, value));
    for (name, path) in &args.data {
        let data = add_source(path, read_with_warning(path, console)?, console);
        inputs = match name {
            Some(name) => inputs.data_for(name, data),
            None => inputs.data(data),
        };
    }
    let (directory, outputs) =
        (args.model.parent().unwrap_or(Path::new("")).to_owned(), console.outputs.clone());
    let (warn, warnings) = mpsc::channel();
    let inputs = inputs.reading_with(move |path| {
        let path = directory.join(path);
        if outputs.iter().any(|output| is_same_file(&path, output)) {
            return Err(format!("{} is the output of this command too", path.display()));
        }
        let (text, warning) = read_file(&path).map_err(|error| error.to_string())?;
        drop(warn.send(warning));
        Ok((path.display().to_string(), text))
    });
    let compiled = pqmc::read(format, &mut console.sources, source, &inputs);
    warnings.try_iter().flatten().for_each(|warning| console.diagnose(&warning));
    let compiled = compiled?;
    compiled.warnings.iter().for_each(|warning| console.diagnose(warning));
    Ok(compiled.model)
}

/// An empty file is a valid model or set, but more often what a failed export has left.
fn add_source(path: &Path, text: String, console: &mut Console) -> SourceId {
    if text.trim().is_empty() {
        console.diagnose(&Diagnostic::new(Severity::Warning, format!("{} is empty", path.display())));
    }
    console.sources.add(path.display().to_string(), text)
}

/// A place for a result, checked before the work starts.
pub struct OutputFile {
    path: PathBuf,
    /// A device or a pipe, which cannot be replaced by another file.
    is_stream: bool,
}

impl OutputFile {
    pub fn new(path: &Path, args: &ModelArgs, console: &mut Console) -> Result<Self> {
        let inputs: Vec<PathBuf> =
            args.data.iter().map(|(_, data)| data).chain([&args.model]).cloned().collect();
        Self::beside(path, &inputs, console)
    }

    pub fn beside(path: &Path, inputs: &[PathBuf], console: &mut Console) -> Result<Self> {
        // Through a link, it is the file behind it that is replaced.
        let resolved = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let metadata = path.metadata().ok();
        let file = Self { is_stream: metadata.as_ref().is_some_and(|m| !m.is_file()), path: resolved };
        if metadata.is_some_and(|metadata| metadata.is_dir()) {
            return Err(file.failure("it is a directory"));
        }
        let absolute = |path: &Path| std::path::absolute(path).ok();
        if console.outputs.iter().any(|other| is_same_file(other, path) || absolute(other) == absolute(path))
        {
            return Err(file.failure("two outputs of this command are the same file"));
        }
        console.outputs.push(path.to_owned());
        if inputs.iter().any(|input| is_same_file(input, path)) {
            return Err(file.failure("it is an input of this command"));
        }
        if !file.is_stream {
            file.neighbour().map_err(|cause| file.failure(cause.kind()))?;
        }
        Ok(file)
    }

    pub fn is_stream(&self) -> bool {
        self.is_stream
    }

    pub fn write(&self, text: &str) -> Result<()> {
        self.write_with(|out| out.write_all(text.as_bytes()))
    }

    pub fn write_with(&self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        let mut draft = self.begin()?;
        write(&mut draft).map_err(|cause| self.failure(cause))?;
        self.replace(draft)
    }

    /// A place to write to, which takes the place of the file only in [`Self::replace`].
    pub fn begin(&self) -> Result<Draft> {
        let draft = match self.is_stream {
            true => File::create(&self.path).map(|file| (file, None)),
            false => self.neighbour().map(NamedTempFile::into_parts).map(|(file, path)| (file, Some(path))),
        };
        draft
            .map(|(file, path)| Draft { file: BufWriter::new(file), path })
            .map_err(|cause| self.failure(cause))
    }

    /// Replaces the file at once, so that a failure leaves the earlier one whole.
    pub fn replace(&self, Draft { mut file, path }: Draft) -> Result<()> {
        let replace = || {
            file.flush()?;
            let Some(path) = path else { return Ok(()) };
            if let Ok(earlier) = self.path.metadata() {
                file.get_ref().set_permissions(earlier.permissions())?;
            }
            file.get_ref().sync_all()?;
            path.persist(&self.path).map_err(|failure| failure.error)
        };
        replace().map_err(|cause| self.failure(cause))
    }

    /// A temporary file beside the target, with the permissions of any new file.
    fn neighbour(&self) -> std::io::Result<NamedTempFile> {
        let directory =
            self.path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".pqmc").make_in(directory, |path| File::create_new(path))
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::error(format!("cannot write {}: {cause}", self.path.display()))
    }
}

/// The next contents of an [`OutputFile`]. They are deleted if it is dropped.
pub struct Draft {
    file: BufWriter<File>,
    path: Option<TempPath>,
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.file.flush()
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let a = file_and_sheet(a).0;
    a.is_file() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
