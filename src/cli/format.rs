//! `fmt`.

use std::io::Read;
use std::path::Path;

use pqmc::{Diagnostic, Format, Result};
use serde_json::json;

use super::args::FmtArgs;
use super::console::{Console, STDOUT};
use super::output::OutputFile;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A file that fails does not keep the others from being formatted.
pub fn format(args: &FmtArgs, console: &mut Console) -> Result<u8> {
    let (mut changed, mut has_failed) = (Vec::new(), false);
    for path in &args.files {
        match format_file(path, args.check, console) {
            Ok(differs) => changed.extend(differs.then(|| path.display().to_string())),
            Err(fault) => {
                console.diagnose(&fault);
                has_failed = true;
            }
        }
    }
    if args.check || args.files.iter().all(|path| path.as_os_str() != STDOUT) {
        let line = |name: &String| format!("{name} is not formatted\n");
        console.result(&json!({"changed": changed}), || {
            changed.iter().filter(|_| args.check).map(line).collect()
        })?;
    }
    Ok(u8::from(has_failed || args.check && !changed.is_empty()))
}

/// Returns whether the formatted text differs.
fn format_file(path: &Path, only_checks: bool, console: &mut Console) -> Result<bool> {
    let old = read(path)?;
    let body = old.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&old);
    let source = console.sources.add(path.display().to_string(), body);
    let sources = std::mem::take(&mut console.sources);
    let formatted = pqmc::run_unless(|| false, move || (pqmc::formatted(&sources, source), sources))?;
    let (formatted, sources) = formatted.ok_or_else(|| Diagnostic::error("the command was interrupted"))?;
    console.sources = sources;
    let new = old[..old.len() - body.len()].to_owned() + &formatted?;
    if !only_checks && (new != old || path.as_os_str() == STDOUT) {
        OutputFile::beside(path, &[], &mut Console::new(false))?.write(&new)?;
    }
    Ok(new != old)
}

/// Only UTF-8, since the file is written back as that.
fn read(path: &Path) -> Result<String> {
    let failure = |cause: &str| Diagnostic::error(format!("cannot format {}: {cause}", path.display()));
    let mut bytes = Vec::new();
    let read = match Format::of_path(path) {
        _ if path.as_os_str() == STDOUT => std::io::stdin().read_to_end(&mut bytes).map(drop),
        Some(format) if format != Format::Pqm => return Err(failure("it is not a .pqm model")),
        _ if path.exists() && !path.is_file() => return Err(failure("it is not a file")),
        _ => std::fs::read(path).map(|whole| bytes = whole),
    };
    read.map_err(|cause| failure(&cause.to_string()))?;
    String::from_utf8(bytes).map_err(|_| failure("it is not plain UTF-8 text").note("save it as UTF-8"))
}
