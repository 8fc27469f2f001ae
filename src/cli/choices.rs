//! The options of a reformulation beside its phases, with the files that they read and write.

use pqmc::{Diagnostic, ReformulateOptions, Reformulation, Result, SchemeFile, Severity};

use super::args::{ChoiceArgs, ModelArgs};
use super::console::Console;
use super::files::read_with_warning;
use super::output::OutputFile;

pub struct ChoiceFiles {
    scheme: Option<OutputFile>,
    multipliers: Option<OutputFile>,
}

impl ChoiceArgs {
    /// Puts them in the options, and checks the files to write.
    pub(super) fn apply(
        &self,
        options: &mut ReformulateOptions,
        model: &ModelArgs,
        console: &mut Console,
    ) -> Result<ChoiceFiles> {
        if self.encoding.len() > 1 {
            return Err(Diagnostic::new(Severity::Usage, "only compare takes several values of --encoding"));
        }
        options.penalties.clone_from(&self.penalty);
        (options.encoding, options.tolerance) =
            (self.encoding.first().copied().unwrap_or_default(), self.tolerance);
        if let Some(path) = &self.scheme_file {
            let text = read_with_warning(path, console)?;
            let source = console.sources.add(path.display().to_string(), text);
            options.scheme_file = Some(SchemeFile::parse(&console.sources, source)?);
        }
        let inputs = Vec::from_iter(
            model.data.iter().map(|(_, path)| path).chain([&model.model]).chain(&self.scheme_file).cloned(),
        );
        let [scheme, multipliers] = [&self.write_scheme, &self.multipliers]
            .map(|path| path.as_deref().map(|path| OutputFile::beside(path, &inputs, console)).transpose());
        Ok(ChoiceFiles { scheme: scheme?, multipliers: multipliers? })
    }
}

impl ChoiceFiles {
    pub fn is_empty(&self) -> bool {
        self.scheme.is_none() && self.multipliers.is_none()
    }

    pub fn write(&self, reformulation: &Reformulation) -> Result<()> {
        self.multipliers.iter().try_for_each(|file| file.write(&reformulation.multipliers_as_json()?))?;
        self.scheme.iter().try_for_each(|file| file.write(&reformulation.scheme_as_text()))
    }
}
