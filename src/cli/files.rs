//! Reading models and data.

use std::fs::File;
use std::path::Path;
use std::sync::mpsc;

use pqmc::{Diagnostic, Format, Inputs, Model, Result, Severity, SourceId};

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
    if let Some((_, text)) = console.texts.iter().find(|(name, _)| name == path) {
        return Ok(text.clone());
    }
    let (text, warning) = read_file(path)?;
    warning.iter().for_each(|warning| console.warn(warning));
    // A sweep reads its input for each run.
    if path == Path::new(STDIN) && console.shown_warnings.is_some() {
        console.texts.push((path.to_owned(), text.clone()));
    }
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
    if console.loaded.is_none() {
        let (args, mut own) = (args.clone(), console.clone());
        let Some((model, own)) = pqmc::run_unless(gives_up, move || (compile(&args, &mut own), own))? else {
            return Ok(None);
        };
        *console = own;
        console.loaded = Some(model?);
    }
    Ok(console.loaded.clone())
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
    let ((warn, warnings), texts) = (mpsc::channel(), console.texts.clone());
    let inputs = inputs.reading_with(move |path| {
        let path = directory.join(path);
        if outputs.iter().any(|output| is_same_file(&path, output)) {
            return Err(format!("{} is the output of this command too", path.display()));
        }
        let known = texts.iter().find(|(name, _)| *name == path).map(|(_, text)| Ok((text.clone(), None)));
        let (text, warning) = known.unwrap_or_else(|| read_file(&path)).map_err(|error| error.to_string())?;
        drop(warn.send((path.clone(), warning)));
        Ok((path.display().to_string(), text))
    });
    let compiled = pqmc::read(format, &mut console.sources, source, &inputs);
    console.inputs.extend(args.data.iter().map(|(_, path)| path).chain([&args.model]).cloned());
    for (path, warning) in warnings.try_iter() {
        console.inputs.push(path);
        warning.iter().for_each(|warning| console.warn(warning));
    }
    let compiled = compiled?;
    compiled.warnings.iter().for_each(|warning| console.warn(warning));
    console.start = compiled.start;
    Ok(compiled.model)
}

/// An empty file is a valid model or set, but more often what a failed export has left.
fn add_source(path: &Path, text: String, console: &mut Console) -> SourceId {
    if text.trim().is_empty() {
        console.warn(&Diagnostic::new(Severity::Warning, format!("{} is empty", path.display())));
    }
    console.sources.add(path.display().to_string(), text)
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let a = file_and_sheet(a).0;
    a.is_file() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
