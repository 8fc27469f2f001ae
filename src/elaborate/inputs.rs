//! What a model is given from outside.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};

/// From the path in a `read(...)` to the name that diagnostics show and the text, or the reason for a failure.
type FileReader = dyn Fn(&str) -> std::result::Result<(String, String), String> + Send + Sync;

/// Values for the parameters and sets of a model. A definition overrides data, and data the model's own value.
#[derive(Clone, Default)]
pub struct Inputs {
    pub(super) defines: Vec<(String, String)>,
    /// Each file, with the name that it is for unless it names its own.
    pub(super) data: Vec<(Option<String>, SourceId)>,
    pub(super) reader: Option<Arc<FileReader>>,
    cancellation: Arc<AtomicBool>,
}

impl Inputs {
    /// Gives a parameter or a set the value of an expression, as `-D name=value` does. A name such as
    /// `cost["north"]` is that of one entry.
    #[must_use]
    pub fn define(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.defines.push((name.into(), value.to_string()));
        self
    }

    /// Adds a JSON object whose keys are names of parameters and sets, as `--data FILE.json` does.
    #[must_use]
    pub fn data(mut self, json: SourceId) -> Self {
        self.data.push((None, json));
        self
    }

    /// Gives one parameter or set the contents of a CSV or JSON text, as `--data NAME=FILE` does.
    #[must_use]
    pub fn data_for(mut self, name: impl Into<String>, text: SourceId) -> Self {
        self.data.push((Some(name.into()), text));
        self
    }

    /// Lets the model use `read("path")` and `include`. The function returns the name to show for the file, and its text.
    #[must_use]
    pub fn reading_with(
        mut self,
        reader: impl Fn(&str) -> std::result::Result<(String, String), String> + Send + Sync + 'static,
    ) -> Self {
        self.reader = Some(Arc::new(reader));
        self
    }

    /// The name to show for a file, and its text.
    pub(super) fn read(&self, path: &str, span: Span) -> Result<(String, String)> {
        let file =
            self.reader.as_ref().map_or(Err("this model cannot read files".to_owned()), |read| read(path));
        file.at(span).map_err(|fault| fault.coded("file"))
    }

    /// Once `flag` is set, from another thread, the unrolling of loops ends with an error.
    #[must_use]
    pub fn cancelled_by(mut self, flag: &Arc<AtomicBool>) -> Self {
        self.cancellation = Arc::clone(flag);
        self
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancellation.load(Ordering::Relaxed)
    }

    /// For models that come without parameters.
    pub(crate) fn refuse_any(&self) -> Result<()> {
        match self.defines.is_empty() && self.data.is_empty() {
            true => Ok(()),
            false => {
                Err(Diagnostic::error("only a .pqm model has parameters and sets for -D and --data to give"))
            }
        }
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs")
            .field("defines", &self.defines)
            .field("data", &self.data)
            .finish_non_exhaustive()
    }
}
