//! `compare`: a table of reformulations, and one of QUBOs.

mod qubos;
mod table;

use std::time::{Duration, Instant};

use pqmc::{
    Convexification, Diagnostic, Domain, Engine, Model, Phases, Quadratization, ReformulateOptions,
    Reformulation, Result, SchemeKind, Severity, SolveOptions, Status,
};
use serde_json::{Value, json};

use self::table::{Row, as_csv, as_table, row_of};
use super::args::{ChoiceArgs, CompareArgs};
use super::console::{Console, inform, json_number, readable};
use super::solve::solve_with_progress_line;
use super::time_limit::{TimeLimit, too_short};

/// How long the search for the value that gaps refer to may take, unless there is a time limit.
const REFERENCE_TIME: Duration = Duration::from_secs(10);

const RELAXATIONS: &str =
    "with real variables a reformulation is a relaxation, which cannot be solved to the model's optimum";

#[derive(Default)]
struct Comparison {
    rows: Vec<Row>,
    qubos: Vec<Row>,
    /// Each with the flags of its row.
    failures: Vec<(String, Diagnostic)>,
    notes: Vec<(String, String)>,
}

pub fn compare(args: &CompareArgs, console: &mut Console) -> Result<()> {
    let (limit, mut base) =
        (TimeLimit::from_now(args.limits.time_limit), args.limits.options(args.skips.phases()));
    let shared = ChoiceArgs {
        penalty: Vec::new(),
        encoding: Vec::from_iter(args.choices.encoding.first().copied()),
        ..args.choices.clone()
    };
    let files = shared.apply(&mut base, &args.model, console)?;
    let model = limit.load(&args.model, console)?;
    let (degree, asks_for_qubos) =
        (model.size().degree, !args.choices.penalty.is_empty() || args.choices.encoding.len() > 1);
    let phases =
        if asks_for_qubos && args.convexify.is_empty() { Vec::new() } else { combinations(args, degree)? };
    let has_qubos = asks_for_qubos || is_open(args) && !has_reals(&model) && !args.csv;
    let qubos = if has_qubos { qubos::combinations(args, &base, degree) } else { Vec::new() };
    if !files.is_empty() && (phases.len() != 1 || has_qubos) {
        return Err(Diagnostic::new(
            Severity::Usage,
            "--write-scheme and --multipliers are of one reformulation, and this compares several",
        ));
    }
    // The rows and the reference share the time that is left evenly.
    let (share, count) =
        (|steps: usize| limit.remaining().map(|time| time / steps as u32), phases.len() + qubos.len());
    let (reference, is_optimal) = match args.optimum {
        Some(value) => (Some(value), false),
        None => {
            let outcome = solve_with_progress_line(
                &model,
                &solve_options(&base, share(count + 1).or(Some(REFERENCE_TIME))),
            )?;
            (outcome.last.objective(), outcome.status == Status::Optimal)
        }
    };
    let with_phases = |phases: Phases| {
        let mut options = base.clone();
        options.phases = phases;
        options
    };
    let mut found = Comparison::default();
    for (steps, mut options) in (1..=count).rev().zip(phases.into_iter().map(with_phases).chain(qubos)) {
        let (model, flags, is_qubo, solves) =
            (model.clone(), flags(&options), !options.penalties.is_empty(), args.solve);
        options.time_limit = match share(steps) {
            None if is_qubo => Some(qubos::MOST_TIME),
            time => time.map(|time| if solves && !is_qubo { time / 2 } else { time }),
        };
        let work = move || match is_qubo {
            true => qubos::row(&model, &options, reference).map(|(row, notes)| (row, notes, None)),
            false => {
                row(&model, &options, reference, solves).map(|(row, notes, own)| (row, notes, Some(own)))
            }
        };
        match pqmc::run_unless(|| limit.is_overrun(), work)? {
            None if steps == count => return Err(too_short("reformulate the model")),
            None => {
                inform(format_args!("the time limit leaves out the last {steps} of the reformulations"));
                break;
            }
            Some(Err(cause)) => found.failures.push((flags, cause)),
            Some(Ok((row, notes, reformulation))) => {
                reformulation.iter().try_for_each(|own| files.write(own))?;
                if is_qubo { &mut found.qubos } else { &mut found.rows }.push(row);
                found.notes.extend(notes.into_iter().map(|note| (flags.clone(), note)));
            }
        }
    }
    if found.rows.is_empty()
        && found.qubos.is_empty()
        && let Some((_, cause)) = found.failures.pop()
    {
        let none =
            || Diagnostic::error(format!("no reformulation applies to this model: {}", cause.message()));
        return Err(if is_open(args) && !asks_for_qubos { none() } else { cause });
    }
    found.show(args, reference, is_optimal, console)
}

impl Comparison {
    fn show(
        &self,
        args: &CompareArgs,
        reference: Option<f64>,
        is_optimal: bool,
        console: &Console,
    ) -> Result<()> {
        let failures = self.failures.iter().map(|(flags, cause)| format!("{flags} failed: {cause}"));
        let remarks =
            Vec::from_iter(failures.chain(self.notes.iter().map(|(flags, note)| format!("{flags}: {note}"))));
        let tables = [(&self.rows, 3), (&self.qubos, 4)].into_iter().filter(|(rows, _)| !rows.is_empty());
        if args.csv && !console.wants_json {
            remarks.iter().for_each(inform);
            return console.print(&Vec::from_iter(tables.map(|(rows, _)| as_csv(rows))).join("\n"));
        }
        let json = json!({
            "reference": json_number(reference),
            "reference_is_optimal": is_optimal,
            "rows": self.rows,
            "qubos": self.qubos,
            "failures": Value::from_iter(self.failures.iter().map(|(flags, cause)| json!({"reformulation": flags, "reason": cause.to_string()}))),
            "notes": Value::from_iter(self.notes.iter().map(|(flags, note)| json!({"reformulation": flags, "note": note}))),
        });
        console.result(&json, || {
            let kind = if is_optimal { "the optimum" } else { "the value" };
            let reference =
                reference.map(|value| format!("gaps are relative to {kind} {}\n", readable(value)));
            let remarks = (!remarks.is_empty()).then(|| remarks.join("\n") + "\n");
            Vec::from_iter(
                tables.map(|(rows, labels)| as_table(rows, labels)).chain(reference).chain(remarks),
            )
            .join("\n")
        })
    }
}

/// Those that tell a row from the others.
fn flags(ReformulateOptions { phases, penalties, encoding, .. }: &ReformulateOptions) -> String {
    let schemes = Vec::from_iter(phases.schemes.iter().map(SchemeKind::to_string)).join(",");
    let parts = [
        (!schemes.is_empty()).then(|| format!("--scheme {schemes}")),
        phases.quadratization.map(|method| format!("--reformulate {method}")),
        phases.convexification.filter(|_| penalties.is_empty()).map(|method| format!("--convexify {method}")),
        penalties.first().map(|penalty| format!("--encoding {encoding} --penalty {penalty}")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" ")
}

fn has_reals(model: &Model) -> bool {
    model.variables().iter().any(|variable| matches!(variable.domain, Domain::Real(..)))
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

fn solve_options(given: &ReformulateOptions, time_limit: Option<Duration>) -> SolveOptions {
    let mut options = SolveOptions::default();
    (options.phases, options.time_limit, options.memory_limit) =
        (given.phases.clone(), time_limit, given.memory_limit);
    options
}

/// With its notes.
fn row(
    model: &Model,
    options: &ReformulateOptions,
    reference: Option<f64>,
    solves: bool,
) -> Result<(Row, Vec<String>, Reformulation)> {
    let (start, reformulation) = (Instant::now(), pqmc::reformulate(model, options)?);
    let bound = (options.phases.convexification != Some(Convexification::None))
        .then(|| reformulation.bound())
        .transpose()?;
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
    let mut notes = reformulation.notes();
    if solves {
        // The reformulated model itself is solved where no engine would make that same one.
        let is_own =
            has_reals(model) || options.scheme_file.is_some() || options.encoding != Default::default();
        let mut own = solve_options(options, options.time_limit);
        own.engine = if bound.is_some() && !is_own { Engine::Convex } else { Engine::Auto };
        own.phases = if is_own { Phases::default() } else { own.phases };
        let outcome = match reformulation.is_relaxation() {
            true => Err(Diagnostic::error(RELAXATIONS)),
            false => solve_with_progress_line(if is_own { reformulation.model() } else { model }, &own),
        };
        let failure = if reformulation.is_relaxation() { "relaxation" } else { "failed" };
        cells.extend([
            (
                "status",
                outcome.as_ref().map_or(failure.to_owned(), |outcome| outcome.status.to_string()).into(),
            ),
            ("nodes", outcome.as_ref().ok().map(|outcome| outcome.last.nodes).into()),
            ("solve_seconds", outcome.as_ref().ok().map(|outcome| outcome.last.elapsed.as_secs_f64()).into()),
        ]);
        notes.extend(outcome.map_or_else(|cause| Some(cause.to_string()), |outcome| outcome.hint));
    }
    Ok((row_of(cells), notes, reformulation))
}
