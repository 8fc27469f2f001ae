//! `compare`: a table of reformulations.

use std::time::{Duration, Instant};

use pqmc::{
    Convexification, Diagnostic, Domain, Engine, Model, Phases, Quadratization, Result, SchemeKind, Severity,
    SolveOptions, Status,
};
use serde_json::{Map, Value, json};

use super::args::CompareArgs;
use super::console::{Console, aligned, inform, json_number, percent, readable};
use super::solve::solve_with_progress_line;
use super::time_limit::{TimeLimit, too_short};

/// How long the search for the value that gaps refer to may take, unless there is a time limit.
const REFERENCE_TIME: Duration = Duration::from_secs(10);

type Row = Map<String, Value>;

pub fn compare(args: &CompareArgs, console: &mut Console) -> Result<()> {
    let limit = TimeLimit::from_now(args.limits.time_limit);
    let model = limit.load(&args.model, console)?;
    let combinations = combinations(args, model.size().degree)?;
    // The rows and the reference share the time that is left evenly.
    let share = |steps: usize| limit.remaining().map(|time| time / steps as u32);
    let (reference, is_optimal) = match args.optimum {
        Some(value) => (Some(value), false),
        None => {
            let mut options = solve_options(args, args.skips.phases());
            options.time_limit = share(combinations.len() + 1).or(Some(REFERENCE_TIME));
            let outcome = solve_with_progress_line(&model, &options)?;
            (outcome.last.objective(), outcome.status == Status::Optimal)
        }
    };
    let (mut rows, mut refusals) = (Vec::new(), Vec::new());
    for (steps, phases) in (1..=combinations.len()).rev().zip(combinations) {
        let (model, mut own) = (model.clone(), args.clone());
        own.limits.time_limit = share(steps).map(|time| if args.solve { time / 2 } else { time });
        let Some(row) =
            pqmc::run_unless(|| limit.is_overrun(), move || row(&model, phases, reference, &own))?
        else {
            if rows.is_empty() {
                return Err(too_short("reformulate the model"));
            }
            inform(format_args!("the time limit leaves out the last {steps} of the reformulations"));
            break;
        };
        match row {
            Ok(row) => rows.push(row),
            Err(refusal) if refusal.severity() == Severity::Usage || is_open(args) => refusals.push(refusal),
            Err(error) => return Err(error),
        }
    }
    if rows.is_empty() && !is_open(args) {
        return Err(refusals.swap_remove(0));
    }
    refusals.dedup_by(|a, b| a.message() == b.message());
    match (refusals.last(), rows.is_empty()) {
        (Some(refusal), true) => {
            return Err(Diagnostic::error(format!(
                "no reformulation applies to this model: {}",
                refusal.message()
            )));
        }
        (Some(_), false) if is_open(args) => {
            inform("reformulations that do not apply to this model are left out")
        }
        _ => refusals.iter().for_each(|refusal| inform(format_args!("skipped: {}", refusal.message()))),
    }
    if args.csv && !console.wants_json {
        return console.print(&as_csv(&rows));
    }
    console.result(
        &json!({"reference": json_number(reference), "reference_is_optimal": is_optimal, "rows": rows}),
        || {
            let kind = if is_optimal { "the optimum" } else { "the value" };
            as_table(&rows)
                + &reference.map_or(String::new(), |value| {
                    format!("\ngaps are relative to {kind} {}\n", readable(value))
                })
        },
    )
}

fn is_open(args: &CompareArgs) -> bool {
    args.scheme.is_empty() && args.reformulate.is_empty() && args.convexify.is_empty()
}

/// Every combination of the values given that makes sense. With none given, the papers' main ones.
fn combinations(args: &CompareArgs, degree: usize) -> Result<Vec<Phases>> {
    use Convexification::{Eigen, Linear, Pqcr, Qcr};

    fn or_open<T: Copy>(values: &[T]) -> Vec<Option<T>> {
        if values.is_empty() { vec![None] } else { values.iter().copied().map(Some).collect() }
    }
    let is_open = is_open(args);
    let schemes = match &args.scheme[..] {
        [] if is_open => vec![vec![SchemeKind::None], vec![SchemeKind::Pairs]],
        [] => vec![Vec::new()],
        unions => unions.iter().map(|union| union.0.clone()).collect(),
    };
    let (mut combinations, mut refusal) = (Vec::new(), None);
    for schemes in schemes {
        let has_scheme = schemes != [SchemeKind::None];
        let quadratizations: &[Quadratization] = if has_scheme { &args.reformulate } else { &[] };
        let defaults: &[Convexification] = if has_scheme { &[Linear, Eigen, Qcr, Pqcr] } else { &[Linear] };
        for quadratization in or_open(quadratizations) {
            for convexification in or_open(if is_open { defaults } else { &args.convexify }) {
                let mut phases = args.skips.phases();
                (phases.schemes, phases.quadratization, phases.convexification) =
                    (schemes.clone(), quadratization, convexification);
                match phases.check(degree) {
                    Ok(()) => combinations.push(phases),
                    Err(error) => inform(format_args!("skipped: {}", refusal.insert(error).message())),
                }
            }
        }
    }
    match refusal {
        Some(_) if combinations.is_empty() => {
            Err(Diagnostic::new(Severity::Usage, "none of these combinations makes sense"))
        }
        _ => Ok(combinations),
    }
}

fn solve_options(args: &CompareArgs, phases: Phases) -> SolveOptions {
    let mut options = SolveOptions::default();
    options.phases = phases;
    options.time_limit = args.limits.time_limit;
    options.memory_limit = args.limits.memory_limit;
    options
}

fn row(model: &Model, phases: Phases, reference: Option<f64>, args: &CompareArgs) -> Result<Row> {
    let start = Instant::now();
    let reformulation = pqmc::reformulate(model, &args.limits.options(phases.clone()))?;
    let bound =
        (phases.convexification != Some(Convexification::None)).then(|| reformulation.bound()).transpose()?;
    let (size, chosen) = (reformulation.model().size(), reformulation.phases());
    let schemes: Vec<String> = chosen.schemes.iter().map(SchemeKind::to_string).collect();
    let mut cells = vec![
        ("scheme", json!(schemes.join(","))),
        ("reformulate", json!(chosen.quadratization.map(|method| method.to_string()))),
        ("convexify", json!(chosen.convexification.map(|method| method.to_string()))),
        ("variables", json!(size.variables)),
        ("auxiliaries", json!(reformulation.auxiliaries())),
        ("constraints", json!(size.constraints)),
        ("bound", json_number(bound)),
        (
            "gap",
            json_number(
                reference.zip(bound).map(|(value, bound)| (value - bound).abs() / value.abs().max(1.0)),
            ),
        ),
        ("seconds", json!(start.elapsed().as_secs_f64())),
    ];
    if args.solve {
        let has_reals = model.variables().iter().any(|variable| matches!(variable.domain, Domain::Real(..)));
        let mut options = solve_options(args, if has_reals { args.skips.phases() } else { phases });
        options.engine = if bound.is_some() && !has_reals { Engine::Convex } else { Engine::Auto };
        let outcome = solve_with_progress_line(model, &options)?;
        let effort = [
            ("nodes", json!(outcome.last.nodes)),
            ("solve_seconds", json!(outcome.last.elapsed.as_secs_f64())),
        ];
        cells.extend([("status", json!(outcome.status.to_string()))].into_iter().chain(effort));
    }
    Ok(cells.into_iter().map(|(column, value)| (column.to_owned(), value)).collect())
}

/// The heading and the rows, with each cell as `show` puts it.
fn grid(rows: &[Row], show: impl Fn(&str, &Value) -> String) -> Vec<Vec<String>> {
    let cells = |row: &Row| {
        row.iter()
            .map(|(column, value)| value.as_str().map_or_else(|| show(column, value), str::to_owned))
            .collect()
    };
    rows.iter().take(1).map(|row| row.keys().cloned().collect()).chain(rows.iter().map(cells)).collect()
}

fn as_csv(rows: &[Row]) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in grid(rows, |_, value| if value.is_null() { String::new() } else { value.to_string() }) {
        writer.write_record(record).expect("all rows have the same columns");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any text")).into_owned()
}

fn as_table(rows: &[Row]) -> String {
    let grid = grid(rows, |column, value| match (column, value.as_f64()) {
        (_, None) => "-".to_owned(),
        ("gap", Some(gap)) => percent(gap),
        ("seconds" | "solve_seconds", Some(seconds)) => format!("{seconds:.2}"),
        ("bound", Some(bound)) => format!("{:.4}", (1e4 * bound).round() / 1e4 + 0.0),
        _ => value.to_string(),
    });
    aligned(&grid, 3)
}
