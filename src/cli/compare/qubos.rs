//! The QUBOs of a comparison: their size, their range of coefficients, and what an annealer makes of them.

use std::time::{Duration, Instant};

use pqmc::{
    Convexification, Encoding, Model, Penalty, Quadratization, ReformulateOptions, Result, SchemeKind, Sense,
    Weight,
};
use serde_json::json;

use super::table::{Row, row_of};
use crate::cli::args::CompareArgs;
use crate::cli::console::json_number;

const READS: usize = 100;
/// What one QUBO may take without a time limit.
pub const MOST_TIME: Duration = Duration::from_secs(3);

/// Every combination of the values given. With none given, safe and tuned weights.
pub fn combinations(args: &CompareArgs, base: &ReformulateOptions, degree: usize) -> Vec<ReformulateOptions> {
    let (all, named): (Vec<_>, Vec<_>) =
        args.choices.penalty.iter().cloned().partition(|penalty| matches!(penalty, Penalty::All(_)));
    let or = |given: &[Vec<SchemeKind>]| if given.is_empty() { vec![Vec::new()] } else { given.to_vec() };
    let mut schemes = or(&Vec::from_iter(args.scheme.iter().map(|union| union.0.clone())));
    schemes.extend(
        (args.scheme.is_empty() && degree > 2 && base.scheme_file.is_none()).then(|| vec![SchemeKind::Pc3]),
    );
    let mut methods = Vec::from_iter(
        args.reformulate.iter().copied().filter(|method| *method != Quadratization::Fortet).map(Some),
    );
    methods.extend(methods.is_empty().then_some(None));
    let encodings =
        if args.choices.encoding.is_empty() { &[Encoding::Binary] } else { &args.choices.encoding[..] };
    let weights = if all.is_empty() { [Weight::Safe, Weight::Tuned].map(Penalty::All).to_vec() } else { all };
    let mut combinations = Vec::new();
    for (schemes, &method) in
        schemes.iter().flat_map(|schemes| methods.iter().map(move |method| (schemes, method)))
    {
        for (&encoding, weight) in
            encodings.iter().flat_map(|encoding| weights.iter().map(move |weight| (encoding, weight)))
        {
            let mut options = base.clone();
            (options.phases.schemes, options.phases.quadratization) = (schemes.clone(), method);
            (options.phases.convexification, options.encoding) = (Some(Convexification::None), encoding);
            options.penalties = [vec![weight.clone()], named.clone()].concat();
            combinations.push(options);
        }
    }
    combinations
}

/// With its notes.
pub fn row(
    model: &Model,
    options: &ReformulateOptions,
    reference: Option<f64>,
) -> Result<(Row, Vec<String>)> {
    let (start, qubo) = (Instant::now(), pqmc::reformulate(model, options)?);
    let (reads, range, phases) = (qubo.anneal(model, READS), qubo.model().coefficient_range(), qubo.phases());
    let share =
        |count: usize| json_number(Some(count as f64 / reads.len() as f64).filter(|share| share.is_finite()));
    let sign = if model.sense() == Sense::Maximize { -1.0 } else { 1.0 };
    let reaches = |goal: f64| {
        reads.iter().flatten().filter(|&&value| sign * (value - goal) <= 1e-9 * goal.abs()).count()
    };
    let cells = vec![
        ("scheme", json!(Vec::from_iter(phases.schemes.iter().map(SchemeKind::to_string)).join(","))),
        ("reformulate", json!(phases.quadratization.map(|method| method.to_string()))),
        ("encoding", json!(options.encoding.to_string())),
        ("penalty", json!(options.penalties[0].to_string())),
        ("variables", json!(qubo.model().variables().len())),
        ("couplers", json!(qubo.couplers())),
        ("least", json_number(range.map(|range| range.0))),
        ("greatest", json_number(range.map(|range| range.1))),
        ("reads", json!(reads.len())),
        ("feasible", share(reads.iter().flatten().count())),
        ("optimal", reference.map(|goal| share(reaches(goal))).into()),
        (
            "best",
            json_number(reads.iter().flatten().copied().min_by(|a, b| (sign * a).total_cmp(&(sign * b)))),
        ),
        ("seconds", json!(start.elapsed().as_secs_f64())),
    ];
    Ok((row_of(cells), qubo.notes().into_iter().filter(|note| !note.starts_with("The weights of")).collect()))
}
