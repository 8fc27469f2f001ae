//! Output files, which are replaced at once or not at all.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use pqmc::{Diagnostic, Result};
use tempfile::TempPath;

use super::args::ModelArgs;
use super::console::{Console, STDOUT};
use super::files::is_same_file;
use super::temporary;

/// A place for a result, checked before the work starts.
pub struct OutputFile {
    path: PathBuf,
    target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    File,
    Stdout,
    Stderr,
    /// A device, a pipe or an open descriptor, which cannot be replaced by another file.
    Stream,
}

impl Target {
    fn of(path: &Path) -> Self {
        match path.to_str().unwrap_or_default() {
            STDOUT | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1" => Self::Stdout,
            "/dev/stderr" | "/dev/fd/2" | "/proc/self/fd/2" => Self::Stderr,
            _ if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") => Self::Stream,
            _ if path.metadata().is_ok_and(|metadata| !metadata.is_file()) => Self::Stream,
            _ => Self::File,
        }
    }
}

impl OutputFile {
    pub fn new(path: &Path, args: &ModelArgs, console: &mut Console) -> Result<Self> {
        let inputs: Vec<PathBuf> =
            args.data.iter().map(|(_, data)| data).chain([&args.model]).cloned().collect();
        Self::beside(path, &inputs, console)
    }

    pub fn beside(path: &Path, inputs: &[PathBuf], console: &mut Console) -> Result<Self> {
        // Through a link, it is the file behind it that is replaced.
        let target = Target::of(path);
        let resolved = path.canonicalize().ok().filter(|_| target == Target::File);
        let file = Self { path: resolved.unwrap_or_else(|| path.to_owned()), target };
        if target == Target::Stream && path.is_dir() {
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
        if !file.is_stream() {
            temporary::remove_abandoned(file.directory());
            temporary::create(file.directory()).map_err(|cause| file.failure(cause.kind()))?;
        }
        Ok(file)
    }

    pub fn is_stream(&self) -> bool {
        self.target != Target::File
    }

    pub fn write(&self, text: &str) -> Result<()> {
        self.write_with(|out| out.write_all(text.as_bytes()))
    }

    pub fn write_with(&self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        let mut draft = self.begin();
        write(&mut draft).map_err(|cause| self.failure(cause))?;
        self.replace(draft)
    }

    /// A place to write to, which takes the place of the file only in [`Self::replace`].
    pub fn begin(&self) -> Draft {
        let sink = |out: Box<dyn Write + Send>, temporary| Sink {
            out: BufWriter::new(out),
            temporary,
            is_empty: true,
        };
        Draft(match self.target {
            Target::Stdout => Ok(sink(Box::new(std::io::stdout()), None)),
            Target::Stderr => Ok(sink(Box::new(std::io::stderr()), None)),
            Target::Stream => {
                File::options().append(true).open(&self.path).map(|file| sink(Box::new(file), None))
            }
            Target::File => temporary::create(self.directory())
                .and_then(|(file, path)| Ok(sink(Box::new(file.try_clone()?), Some((file, path))))),
        })
    }

    /// Replaces the file at once, so that a failure leaves the earlier one whole.
    pub fn replace(&self, draft: Draft) -> Result<()> {
        let replace = |mut sink: Sink| {
            sink.out.flush()?;
            let Some((file, path)) = sink.temporary else { return Ok(()) };
            if let Ok(earlier) = self.path.metadata() {
                file.set_permissions(earlier.permissions())?;
            }
            file.sync_all()?;
            path.persist(&self.path).map_err(|failure| failure.error)
        };
        match draft.0.and_then(replace) {
            // A reader such as `head` has what it wants.
            Err(cause) if self.target == Target::Stdout && cause.kind() == std::io::ErrorKind::BrokenPipe => {
                Ok(())
            }
            ending => ending.map_err(|cause| self.failure(cause)),
        }
    }

    fn directory(&self) -> &Path {
        self.path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::error(format!("cannot write {}: {cause}", self.path.display()))
    }
}

/// The next contents of an [`OutputFile`]. They are deleted if it is dropped, and at the first failure to write. That
/// failure is reported only by [`OutputFile::replace`], so that it ends no solve.
pub struct Draft(std::io::Result<Sink>);

struct Sink {
    out: BufWriter<Box<dyn Write + Send>>,
    temporary: Option<(File, TempPath)>,
    is_empty: bool,
}

impl Draft {
    pub fn is_empty(&self) -> bool {
        self.0.as_ref().is_ok_and(|sink| sink.is_empty)
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if let Ok(sink) = &mut self.0 {
            sink.is_empty = false;
            if let Err(cause) = sink.out.write_all(bytes) {
                self.0 = Err(cause);
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
