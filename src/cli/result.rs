//! The result of a solve, as JSON and as text.

use pqmc::{Engine, Model, Outcome, Proof, Sense, Solution, Solutions, Sources, Status};
use serde_json::{Value, json};

use super::args::SolveArgs;
use super::console::{aligned, json_exact, json_number, labelled, percent, readable};
use super::duals;
use super::family::{Entry, entries, output_entries};
use super::statistics::{statistics_as_json, statistics_as_text};
use super::values::{SCREEN, solution_as_text};

/// The version of the JSON result, which users store.
pub const RESULT_VERSION: u64 = 1;
/// The text shows at most so many solutions of a list, each in at least so many lines, and all in about so many.
const SHOWN_SOLUTIONS: usize = 20;
const LEAST_LINES: usize = 14;
const ALL_LINES: usize = 150;

/// The name of one of pqmc's engines, or of another solver.
fn engine(outcome: &Outcome, args: &SolveArgs) -> Option<String> {
    let own = outcome.last.engine.as_ref().map(|(engine, _)| engine.to_string());
    args.solver.map(|solver| solver.to_string()).or(own)
}

/// Without the list of solutions.
pub fn outcome_as_json(model: &Model, outcome: &Outcome, args: &SolveArgs) -> Value {
    let last = &outcome.last;
    // A model that there was no time to read is empty.
    let is_known = *model != Model::default() || last.solution.is_some();
    let [objective, bound] = last.proof.whole_numbers();
    let mut json = json!({
        "format_version": RESULT_VERSION,
        "model": is_known.then(|| model.fingerprint()),
        "sense": is_known.then_some(if model.sense() == Sense::Maximize { "maximize" } else { "minimize" }),
        "status": outcome.status.to_string(),
        "objective": json_exact(last.objective(), objective),
        "bound": json_exact(last.bound, bound),
        "gap": json_number(last.gap()),
        "relative_gap": json_number(last.relative_gap()),
        "engine": engine(outcome, args),
        "engine_reason": last.engine.as_ref().map(|(_, reason)| reason),
        "nodes": last.nodes,
        "seconds": last.elapsed.as_secs_f64(),
        "outputs": last.solution.as_ref().map(|solution| outputs_as_json(model, solution)),
        "solution": last.solution.as_ref().map(|solution| solution_as_json(model, solution)),
    });
    if model.objective_count() > 1 {
        json["objectives"] =
            last.solution.as_ref().map(|solution| objectives_as_json(model, solution)).into();
    }
    if args.duals {
        json["constraints"] = outcome.constraints.as_deref().map(duals::as_json).into();
    }
    if let Some(hint) = &outcome.hint {
        json["hint"] = hint.as_str().into();
    }
    if args.questions.all_optima || args.questions.count_optima {
        let exact =
            |digits: &String| digits.parse::<u64>().ok().filter(|&count| count < 1 << 53).map(Value::from);
        json["optima"] = outcome.optima.as_ref().map(|digits| exact(digits).unwrap_or(json!(digits))).into();
    }
    if let Some(solutions) = &outcome.solutions {
        json["solutions_complete"] = solutions.is_complete().into();
    }
    if let Some(conflict) = &outcome.conflict {
        json["conflict"] = json!(conflict.constraints);
        json["conflict_irreducible"] = conflict.is_irreducible.into();
    }
    if args.statistics {
        json["statistics"] = statistics_as_json(&last.statistics);
    }
    if let Some(part) = args.part {
        let is_proven = matches!(outcome.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
        json["part"] = json!({
            "index": part.index(),
            "count": part.count(),
            "split": last.part.as_ref().map(|part| &part.split),
            "finished": last.part.as_ref().map_or(is_proven, |part| part.is_finished),
            "bound": json_number(last.part.as_ref().map_or(last.bound, |part| part.bound)),
            "proof": last.part.as_ref().map_or(&last.proof, |part| &part.proof).to_json(),
        });
        json["checksum"] = checksum(&json).into();
    }
    json
}

/// Of all that `merge` relies on, since it has no model to check a part against.
pub fn checksum(result: &Value) -> String {
    let mut fields =
        Value::from_iter(["model", "sense", "objective", "solution", "part"].map(|key| result[key].clone()));
    fields.sort_all_objects();
    pqmc::digest(fields.to_string().as_bytes())
}

pub fn outcome_as_text(model: &Model, outcome: &Outcome, args: &SolveArgs, sources: &Sources) -> String {
    let details = match (&outcome.conflict, &outcome.solutions, &outcome.last.solution) {
        (Some(conflict), ..) => format!("\n{}", conflict.explanation.render(sources, false)),
        (_, Some(solutions), _) => {
            let front = args.questions.pareto.then(|| front_as_table(model, solutions, SCREEN)).flatten();
            front.map_or(String::new(), |rows| format!("\n{}", aligned(&rows, 1)))
                + &solutions_as_text(model, solutions)
        }
        (.., Some(solution)) => solution_as_text(model, solution, SCREEN),
        _ => String::new(),
    };
    let statistics =
        if args.statistics { statistics_as_text(&outcome.last.statistics) } else { String::new() };
    let constraints = outcome.constraints.as_deref().map_or(String::new(), duals::as_text);
    labelled(&summary_rows(model, outcome, args)) + &details + &constraints + &statistics
}

fn solutions_as_text(model: &Model, solutions: &Solutions) -> String {
    let (mut text, total) = (String::new(), solutions.len());
    for (at, solution) in solutions.iter().enumerate() {
        if at == SHOWN_SOLUTIONS || text.lines().count() > ALL_LINES {
            return text + &format!("\n... and {} more solutions; -o FILE writes them all\n", total - at);
        }
        text += &format!("\nsolution {} of {total}, {}", at + 1, objectives_as_text(model, &solution));
        text += &solution_as_text(model, &solution, (ALL_LINES / total).clamp(LEAST_LINES, SCREEN));
    }
    text
}

/// As in "objective 3", or "able 13, cost 19".
pub fn objectives_as_text(model: &Model, solution: &Solution) -> String {
    match &objective_rows(model, solution)[..] {
        [] => format!("objective {}", readable(solution.objective)),
        rows => Vec::from_iter(rows.iter().map(|(name, value)| format!("{name} {value}"))).join(", "),
    }
}

/// There are none unless the model has several objectives.
fn objective_rows(model: &Model, solution: &Solution) -> Vec<(String, String)> {
    model.objectives(&solution.values).into_iter().map(|each| (each.name, readable(each.value))).collect()
}

/// The objectives of the first solutions, under a header.
pub fn front_as_table(model: &Model, solutions: &Solutions, most: usize) -> Option<Vec<Vec<String>>> {
    let rows = Vec::from_iter(solutions.iter().take(most).map(|solution| objective_rows(model, &solution)));
    let header =
        ["solution".to_owned()].into_iter().chain(rows.first()?.iter().map(|each| each.0.clone())).collect();
    let body = rows.iter().zip(1..).map(|(row, number)| {
        [format!("{number}")].into_iter().chain(row.iter().map(|each| each.1.clone())).collect()
    });
    Some([header].into_iter().chain(body).collect())
}

fn in_plain_words(engine: Engine) -> &'static str {
    match engine {
        Engine::Eliminate => "dynamic programming",
        Engine::Sparse => "branch and bound with local bounds",
        Engine::Pqcr => "branch and bound with semidefinite bounds",
        Engine::Linear => "branch and cut with linear programs",
        Engine::Quadratic => "branch and bound with quadratic programs",
        Engine::Cycles => "branch and cut with odd cycles",
        Engine::Learning => "propagation with clause learning",
        Engine::Spatial => "branch and bound on boxes",
        Engine::Convex => "branch and bound on a convex reformulation",
        Engine::Heuristic | Engine::Auto => "local search, without a proof",
    }
}

pub fn summary_rows(model: &Model, outcome: &Outcome, args: &SolveArgs) -> Vec<(&'static str, String)> {
    let last = &outcome.last;
    let mut rows = vec![("status", outcome.status.to_string())];
    rows.extend(value_rows(last.objective(), last.bound, &last.proof));
    let several = last.solution.as_ref().filter(|_| model.objective_count() > 1);
    rows.extend(several.map(|solution| ("objectives", objectives_as_text(model, solution))));
    rows.extend(outcome.optima.clone().map(|optima| ("optima", optima)));
    rows.extend(outcome.solutions.as_ref().map(|solutions| ("solutions", solutions.len().to_string())));
    if outcome.status == Status::Infeasible && outcome.conflict.is_none() && args.solver.is_none() {
        rows.push(("hint", "--conflict shows constraints that cannot all hold".to_owned()));
    }
    rows.extend(outcome.hint.clone().map(|hint| ("hint", hint)));
    rows.extend(last.part.as_ref().map(|part| {
        (
            "part",
            format!(
                "{}; `pqmc merge` gives the result of the whole",
                if part.is_finished { "finished" } else { "not finished" }
            ),
        )
    }));
    let method = last.engine.as_ref().map_or(String::new(), |(engine, reason)| match args.verbose {
        true => format!(" ({}; {reason})", in_plain_words(*engine)),
        false => format!(" ({})", in_plain_words(*engine)),
    });
    rows.extend(engine(outcome, args).map(|engine| ("engine", format!("{engine}{method}"))));
    rows.extend([
        ("nodes", last.nodes.to_string()),
        ("time", format!("{:.2} s", last.elapsed.as_secs_f64())),
    ]);
    rows
}

/// The objective, the bound and the relative gap, as far as they are known.
pub fn value_rows(
    objective: Option<f64>,
    bound: Option<f64>,
    proof: &Proof,
) -> impl Iterator<Item = (&'static str, String)> {
    let shown = |value: Option<f64>, whole: Option<i128>| {
        whole.map(|whole| whole.to_string()).or(value.map(readable))
    };
    let [whole_objective, whole_bound] = proof.whole_numbers();
    // Beside an optimum of zero, the digits of a bound tell only of its margin for rounding.
    let is_margin =
        proof.is_conclusive() && objective == Some(0.0) && bound.is_some_and(|bound| bound != 0.0);
    let rows = [
        ("objective", shown(objective, whole_objective)),
        (
            "bound",
            if is_margin { Some("0, within the tolerance".to_owned()) } else { shown(bound, whole_bound) },
        ),
        ("gap", proof.relative_gap().map(percent)),
    ];
    rows.into_iter().filter_map(|(label, text)| Some((label, text?)))
}

fn as_object(entries: &[Entry]) -> Value {
    entries.iter().map(|&(name, value)| (name.to_owned(), value.to_json())).collect()
}

pub fn solution_as_json(model: &Model, solution: &Solution) -> Value {
    as_object(&entries(model, &solution.values))
}

pub fn outputs_as_json(model: &Model, solution: &Solution) -> Value {
    as_object(&output_entries(&model.outputs(&solution.values)))
}

pub fn objectives_as_json(model: &Model, solution: &Solution) -> Value {
    model.objectives(&solution.values).into_iter().map(|each| (each.name, json_number(each.value))).collect()
}
