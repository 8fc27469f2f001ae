//! `export` and `eval`: models out to other solvers, and their solutions back.

use pqmc::{Diagnostic, Format, Result, Severity, Verdict};
use serde_json::json;

use super::args::{EvalArgs, ExportArgs};
use super::console::{Console, STDOUT, inform, json_number, labelled, readable};
use super::files::load;
use super::output::OutputFile;
use super::result::{objectives_as_json, objectives_as_text, outputs_as_json, solution_as_json};
use super::spreadsheet::solution_input;
use super::time_limit::TimeLimit;
use super::values::{SCREEN, solution_as_text};

/// How many violations the text lists.
const LISTED_VIOLATIONS: usize = 20;

pub fn export(args: &ExportArgs, console: &mut Console) -> Result<()> {
    let limit = TimeLimit::from_now(args.common.limits.time_limit);
    let is_compressed = args
        .output
        .extension()
        .is_some_and(|extension| ["gz", "bz2", "xz"].iter().any(|end| extension.eq_ignore_ascii_case(end)));
    let format = args
        .format
        .or_else(|| Format::of_path(&args.output).filter(|_| !is_compressed))
        .ok_or_else(|| {
            let message = format!("cannot tell the format of {} from its extension", args.output.display());
            Diagnostic::new(Severity::Usage, message).note(
                "end it in .lp, .mps, .pip, .qplib, .opb, .qubo, .json, .dat-s, .nl or .pqm, or use --format",
            )
        })?;
    let file = (args.output.as_os_str() != STDOUT)
        .then(|| OutputFile::new(&args.output, &args.common.model, console))
        .transpose()?;
    let mut options = args.common.options();
    let files = args.choices.apply(&mut options, &args.common.model, console)?;
    let export = limit.reformulate(&args.common.model, options, console, move |model, options| {
        pqmc::export(model, format, options)
    })?;
    match &export.reformulation {
        Some(reformulation) => files.write(reformulation)?,
        None if files.is_empty() => {}
        None => {
            return Err(Diagnostic::new(
                Severity::Usage,
                "this export is the model as it was stated, which has no scheme and no multipliers",
            ));
        }
    }
    let mut summary =
        json!({"format": format.to_string(), "reformulation": export.flags, "notes": export.notes});
    match file {
        Some(file) => file.write(&export.text)?,
        None if console.wants_json => summary["text"] = json!(export.text),
        None => console.print(&export.text)?,
    }
    if console.transcript.is_none() {
        inform(format_args!("wrote {} as {format} with {}", args.output.display(), export.flags));
        export.notes.iter().for_each(inform);
    }
    console.result(&summary, String::new)
}

pub fn eval(args: &EvalArgs, console: &mut Console) -> Result<()> {
    let model = load(&args.model, console)?;
    let mut input = solution_input(&args.solution, &model, console)?;
    (input.export, input.encoding) =
        (args.format, args.choices.encoding.first().copied().unwrap_or_default());
    let evaluation = input.evaluate(&model, &console.sources)?;
    let solution = evaluation.solution.ok_or_else(|| {
        let claim = if evaluation.verdict == Verdict::Infeasible { ", and that there is none" } else { "" };
        Diagnostic::error(format!("{} says that no solution was found{claim}", args.solution.display()))
    })?;
    let violations = evaluation.violations;
    let mut json = json!({
        "feasible": violations.is_empty(),
        "objective": json_number(solution.objective),
        "violations": violations,
        "outputs": outputs_as_json(&model, &solution),
        "solution": solution_as_json(&model, &solution),
    });
    let has_several = model.objective_count() > 1;
    if has_several {
        json["objectives"] = objectives_as_json(&model, &solution);
    }
    console.result(&json, || {
        let mut rows = vec![
            ("feasible", if violations.is_empty() { "yes" } else { "no" }.to_owned()),
            ("objective", readable(solution.objective)),
        ];
        rows.extend(has_several.then(|| ("objectives", objectives_as_text(&model, &solution))));
        rows.extend(
            violations.iter().take(LISTED_VIOLATIONS).map(|violation| ("violated", violation.clone())),
        );
        rows.extend(
            (violations.len() > LISTED_VIOLATIONS)
                .then(|| ("violated", format!("{} more", violations.len() - LISTED_VIOLATIONS))),
        );
        labelled(&rows)
            + &solution_as_text(&model, &solution, SCREEN).replace("-o FILE writes", "--json prints")
    })
}
