//! Runs another solver's program, without a shell and in a directory of its own. No argument holds text of the user's.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use pqmc::{Diagnostic, Export, Result, SolveOptions};
use wait_timeout::ChildExt;

use super::answer::text_of;
use super::solver::{SOLUTION, Solver};

pub const LOG: &str = "solver.log";
const POLLING_INTERVAL: Duration = Duration::from_millis(50);
/// How long a solver gets to write its solution once it is asked to stop.
const LAST_WORDS: Duration = Duration::from_millis(650);

/// Returns whether the solver ended by itself, before `must_stop` said so.
pub fn run(
    solver: Solver,
    directory: &Path,
    name: &str,
    export: &Export,
    limit: Option<Duration>,
    options: &SolveOptions,
    mut must_stop: impl FnMut() -> bool,
) -> Result<bool> {
    let program = solver.program();
    let trouble = |cause: std::io::Error| Diagnostic::error(format!("cannot run {program}: {cause}"));
    let may_be_nonconvex = export.objective_degree > 1 && export.flags.contains("--convexify none");
    let seconds = limit.map(|limit| limit.as_secs_f64().clamp(0.01, 1e9));
    let (arguments, settings) = solver.invocation(name, may_be_nonconvex, seconds, options);
    std::fs::write(directory.join(name), &export.text).map_err(trouble)?;
    settings.map_or(Ok(()), |text| std::fs::write(directory.join("options.txt"), text)).map_err(trouble)?;
    let log = File::create(directory.join(LOG)).map_err(trouble)?;

    let mut command = Command::new(&program);
    command
        .args(arguments)
        .current_dir(directory)
        .stdin(Stdio::null())
        .stdout(log.try_clone().map_err(trouble)?)
        .stderr(log);
    let mut child = command.spawn().map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Diagnostic::error(format!("cannot find the program `{program}` on PATH"))
            .note("install it, or leave out --solver"),
        _ => trouble(cause),
    })?;
    loop {
        match child.wait_timeout(POLLING_INTERVAL).map_err(trouble)? {
            // Ctrl-C on a terminal reaches the solver too.
            Some(_) if must_stop() => return Ok(false),
            Some(status) if status.success() => return Ok(true),
            // HiGHS ends with a warning's status when it meets a limit.
            Some(_) if solver == Solver::Highs && directory.join(SOLUTION).exists() => return Ok(true),
            Some(status) => {
                let log = text_of(&directory.join(LOG)).unwrap_or_default();
                return Err(failure(solver, &format!("failed ({status})"), &log));
            }
            None if must_stop() => return stop(&mut child).map(|()| false).map_err(trouble),
            None => {}
        }
    }
}

/// As Ctrl-C would, at which most solvers write their best solution.
fn stop(child: &mut Child) -> std::io::Result<()> {
    #[cfg(unix)]
    rustix::process::kill_process(rustix::process::Pid::from_child(child), rustix::process::Signal::INT)?;
    if child.wait_timeout(LAST_WORDS)?.is_none() {
        child.kill()?;
        child.wait()?;
    }
    Ok(())
}

pub fn failure(solver: Solver, what: &str, log: &str) -> Diagnostic {
    let lines: Vec<&str> = log.lines().filter(|line| !line.trim().is_empty()).collect();
    let error = Diagnostic::error(format!("{} {what}", solver.program()));
    if lines.is_empty() {
        error
    } else {
        error.note(format!("its last words:\n{}", lines[lines.len().saturating_sub(8)..].join("\n")))
    }
}
