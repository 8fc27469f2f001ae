//! `check`, `bound` and `explain`.

use pqmc::{Diagnostic, Reformulation, Result, Severity, Size, SourceId, Sources, Stage};
use serde_json::{Value, json};

use super::args::{BoundArgs, ExplainArgs, ModelArgs, exclude};
use super::console::{Console, json_number, labelled, readable};
use super::files::load;
use super::output::OutputFile;
use super::time_limit::TimeLimit;

fn size_as_json(size: Size) -> Value {
    json!({"variables": size.variables, "monomials": size.monomials, "degree": size.degree, "constraints": size.constraints})
}

fn size_rows(size: Size) -> [(&'static str, usize); 4] {
    [
        ("variables", size.variables),
        ("monomials", size.monomials),
        ("degree", size.degree),
        ("constraints", size.constraints),
    ]
}

pub fn check(args: &ModelArgs, console: &mut Console) -> Result<()> {
    let size = load(args, console).map(|model| model.size());
    let faults = size.as_ref().err().into_iter().flat_map(|first| [first].into_iter().chain(first.others()));
    let mut json = size.as_ref().map_or_else(|_| json!({}), |size| size_as_json(*size));
    json["diagnostics"] =
        faults.chain(&console.warnings).map(|own| diagnostic_as_json(own, &console.sources)).collect();
    let text = |size: &Size| labelled(&size_rows(*size).map(|(label, count)| (label, count.to_string())));
    console.result(&json, || size.as_ref().map(text).unwrap_or_default())?;
    size.map(drop)
}

fn diagnostic_as_json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let place = |source: SourceId, start: usize, end: usize, text: &str| {
        let [(line, column), (end_line, end_column)] =
            [start, end].map(|byte| sources.line_and_column(source, byte));
        json!({
            "file": sources.name(source),
            "line": line,
            "column": column,
            "end_line": end_line,
            "end_column": end_column,
            "start": start,
            "end": end,
            "text": text,
        })
    };
    let labels = Value::from_iter(
        diagnostic.labels().iter().map(|own| place(own.source, own.range.start, own.range.end, &own.text)),
    );
    let severity = match diagnostic.severity() {
        Severity::Warning => "warning",
        Severity::Note => "note",
        _ => "error",
    };
    json!({
        "severity": severity,
        "code": diagnostic.code(),
        "message": diagnostic.message(),
        "file": labels[0]["file"],
        "line": labels[0]["line"],
        "column": labels[0]["column"],
        "labels": labels,
        "notes": diagnostic.notes(),
        "fix": diagnostic.fix().map(|fix| place(fix.span.source, fix.span.start, fix.span.end, &fix.text)),
    })
}

pub fn bound(BoundArgs { common: args, choices }: &BoundArgs, console: &mut Console) -> Result<()> {
    let (limit, mut options) = (TimeLimit::from_now(args.limits.time_limit), args.options());
    let files = choices.apply(&mut options, &args.model, console)?;
    let (bound, size, reformulation) =
        limit.reformulate(&args.model, options, console, |model, options| {
            let reformulation = pqmc::reformulate(model, options)?;
            Ok((reformulation.bound()?, reformulation.model().size(), reformulation))
        })?;
    files.write(&reformulation)?;
    warn_if_hurried(&reformulation, console);
    let auxiliaries = reformulation.auxiliaries();
    let seconds = limit.elapsed().as_secs_f64();
    let json = json!({
        "bound": json_number(bound),
        "variables": size.variables,
        "auxiliaries": auxiliaries,
        "constraints": size.constraints,
        "reformulation": reformulation.flags(),
        "seconds": seconds,
        "notes": reformulation.notes(),
    });
    console.result(&json, || {
        let rows = [
            ("bound", bound_as_text(bound)),
            ("reformulation", reformulation.flags()),
            ("variables", size.variables.to_string()),
            ("auxiliaries", auxiliaries.to_string()),
            ("constraints", size.constraints.to_string()),
            ("time", format!("{seconds:.2} s")),
        ];
        labelled(&Vec::from_iter(
            rows.into_iter().chain(reformulation.notes().into_iter().map(|note| ("note", note))),
        ))
    })
}

fn bound_as_text(bound: f64) -> String {
    if bound.is_finite() { readable(bound) } else { "none: the relaxation is infeasible".to_owned() }
}

fn explain_constraint(name: &str, args: &ModelArgs, console: &mut Console) -> Result<()> {
    let constraints = load(args, console)?.constraints_named(name)?;
    let json = json!({"constraints": Value::from_iter(constraints.iter().cloned())});
    console.result(&json, || constraints.iter().map(|(name, text)| format!("{name}: {text}\n")).collect())
}

pub fn explain(args: &ExplainArgs, console: &mut Console) -> Result<()> {
    exclude(
        "constraint",
        args.constraint.is_some(),
        &[("ir", args.ir.is_some()), ("dot", args.dot.is_some())],
    )?;
    if let Some(name) = &args.constraint {
        return explain_constraint(name, &args.common.model, console);
    }
    let dot =
        args.dot.as_deref().map(|path| OutputFile::new(path, &args.common.model, console)).transpose()?;
    let mut options = args.common.options();
    options.keep_stages = true;
    let limit = TimeLimit::from_now(args.common.limits.time_limit);
    let files = args.choices.apply(&mut options, &args.common.model, console)?;
    let (bound, reformulation) =
        limit.reformulate(&args.common.model, options, console, |model, options| {
            let reformulation = pqmc::reformulate(model, options)?;
            Ok((reformulation.has_multipliers().then(|| reformulation.bound()).transpose()?, reformulation))
        })?;
    files.write(&reformulation)?;
    warn_if_hurried(&reformulation, console);
    let stages = reformulation.stages();
    let ir = args
        .ir
        .as_deref()
        .map(|pass| stage_named(pass, stages).map(|stage| stage.model.to_pqm()))
        .transpose()?;
    dot.map_or(Ok(()), |file| file.write(&reformulation.scheme_as_dot()))?;

    let passes: Vec<Value> = stages.iter().map(stage_as_json).collect();
    let notes = reformulation.notes();
    let json = json!({"reformulation": reformulation.flags(), "passes": passes, "ir": ir, "bound": json_number(bound), "notes": notes});
    console.result(&json, || {
        let ending = bound.map_or(String::new(), |bound| {
            let rows = [("bound", bound_as_text(bound))]
                .into_iter()
                .chain(notes.iter().map(|note| ("note", note.clone())));
            format!("\n{}", labelled(&Vec::from_iter(rows)))
        });
        let report = format!("{}\n{}{ending}", reformulation.flags(), stages_as_text(stages));
        // With the model, the report becomes its comments, so that the whole output compiles.
        let commented = || {
            report.lines().map(|line| format!("# {line}").trim_end().to_owned() + "\n").collect::<String>()
        };
        ir.as_ref().map_or_else(|| report.clone(), |ir| commented() + "\n" + ir)
    })
}

fn warn_if_hurried(reformulation: &Reformulation, console: &Console) {
    if reformulation.is_hurried() {
        let message =
            "the time limit is too short for this convexification, so the weaker gershgorin stands in";
        console.diagnose(&Diagnostic::new(Severity::Warning, message));
    }
}

fn stage_named<'a>(pass: &str, stages: &'a [Stage]) -> Result<&'a Stage> {
    stages.iter().rfind(|stage| pass == "last" || stage.name == pass).ok_or_else(|| {
        let names: Vec<&str> = stages.iter().map(|stage| stage.name).collect();
        Diagnostic::new(Severity::Usage, format!("no pass `{pass}` ran"))
            .note(format!("the passes were {}", names.join(", ")))
    })
}

fn stage_as_json(stage: &Stage) -> Value {
    json!({
        "name": stage.name,
        "seconds": stage.seconds,
        "before": size_as_json(stage.before),
        "after": size_as_json(stage.model.size()),
        "coefficient_range": stage.model.coefficient_range(),
        "notes": stage.notes,
    })
}

/// Passes that changed nothing share one line.
fn stages_as_text(stages: &[Stage]) -> String {
    let (mut text, mut idle) = (String::new(), Vec::new());
    for stage in stages {
        if stage.has_changed { text += &stage_as_text(stage) } else { idle.push(stage.name) }
    }
    if idle.is_empty() { text } else { format!("{text}\nchanged nothing: {}\n", idle.join(", ")) }
}

fn stage_as_text(stage: &Stage) -> String {
    let change = |((label, before), (_, after)): ((&str, usize), (&str, usize))| match before == after {
        true => format!("{label} {after}"),
        false => format!("{label} {before} -> {after}"),
    };
    let sizes: Vec<String> =
        size_rows(stage.before).into_iter().zip(size_rows(stage.model.size())).map(change).collect();
    let range = stage
        .model
        .coefficient_range()
        .map(|(least, most)| format!("coefficients from {} to {}", readable(least), readable(most)));
    let details: String = range.iter().chain(&stage.notes).map(|line| format!("  {line}\n")).collect();
    format!("\n{} ({:.3} s)\n  {}\n{details}", stage.name, stage.seconds, sizes.join(", "))
}
