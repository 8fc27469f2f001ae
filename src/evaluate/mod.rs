//! Checks a solution of a model, or of any export of it, in the model itself.
//!
//! Exports keep the model's variables in front, and leave out only those that are 0. So a solution can be mapped
//! back without knowing the passes: products are ignored, and what is absent is 0. A solution of the model's own
//! file needs no passes at all. An `.nl` export has no names and an order of its own, which is worked out again.

mod members;

use std::borrow::Cow;

use clap::ValueEnum;

use crate::diagnostic::{Diagnostic, Result, SourceId, Sources, counted};
use crate::formats::{Format, Naming, SolutionFile, Verdict, nl, solution, variable_names};
use crate::ir::{
    Domain, Exact, Map, Model, Origin, Problem, Reading, Set, Solution, Stated, composed, value_of,
};
use crate::passes::{Encoding, Postsolve, prepare_as_stated, prepare_for_solutions};

/// Solvers report integers to about this precision.
const INTEGRALITY_TOLERANCE: f64 = 1e-5;

/// How the names start of variables that exports and SCIP add, which may be all that is not zero.
const HELPERS: [&str; 4] = ["slack", "objconst", "quadobjvar", "nonlinobjvar"];

/// What a solution file holds, in the terms of the source model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// The solution, unless the file says that there is none.
    pub solution: Option<Solution>,
    /// A line for each domain or constraint that the solution breaks.
    pub violations: Vec<String>,
    /// What the file says about the run that wrote it.
    pub verdict: Verdict,
    /// The objective value that the file states, which is that of the exported model.
    pub stated_objective: Option<f64>,
    /// With [`SolutionInput::is_of_other_data`], the names whose entry or member the model lacks.
    pub left_out: Vec<String>,
}

/// Reads the solution file `source` and evaluates it in `model`.
///
/// `export` is the format of the file that was solved. It matters only where the solution cannot show it: for
/// the numbered variables of OPB and for the spins of a BQM.
///
/// # Errors
///
/// A file that is no solution, or not one of this model.
pub fn evaluate(
    model: &Model,
    sources: &Sources,
    source: SourceId,
    export: Option<Format>,
) -> Result<Evaluation> {
    SolutionInput { export, ..SolutionInput::file(source) }.evaluate(model, sources)
}

/// A solution to be read, with what is known about it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolutionInput {
    file: Option<SourceId>,
    tables: Vec<(String, SourceId)>,
    /// As for [`evaluate`].
    pub export: Option<Format>,
    /// That of the export's integers. Only a solution that numbers its variables needs it, since names show it.
    pub encoding: Encoding,
    /// Whether it may be of the model with other data. What this model lacks is then left out, and is no error.
    pub is_of_other_data: bool,
}

impl SolutionInput {
    /// One file, as pqmc or another solver writes it.
    pub fn file(source: SourceId) -> Self {
        Self { file: Some(source), ..Self::default() }
    }

    /// A table for each array or single variable, by its name, with a header, a column for each index and then the value.
    /// A table with an empty name has a column of names in the place of the indices.
    pub fn tables(tables: Vec<(String, SourceId)>) -> Self {
        Self { tables, ..Self::default() }
    }

    /// Reads it and evaluates it in `model`.
    ///
    /// # Errors
    ///
    /// As for [`evaluate`].
    pub fn evaluate(&self, model: &Model, sources: &Sources) -> Result<Evaluation> {
        let mut file = match self.file {
            Some(source) => solution::read(sources.text(source), source)?,
            None => solution::sheets::read(model, sources, &self.tables)?,
        };
        let mut left_out =
            members::to_positions(model, &mut file, self.export.is_some(), self.is_of_other_data)?;
        if let Some(entries) = file.values.as_mut().filter(|_| self.is_of_other_data) {
            left_out.extend(without_unknown_entries(model, entries));
        }
        let values = file
            .values
            .as_deref()
            .map(|entries| values(model, &file, entries, self.export, self.encoding))
            .transpose()?;
        Ok(Evaluation {
            violations: values
                .iter()
                .flat_map(|values| Vec::from_iter(model.assess(values).violations()))
                .collect(),
            solution: values.map(|values| as_stated(model, values, file.objective)),
            verdict: file.verdict,
            stated_objective: file.objective,
            left_out,
        })
    }
}

/// Returns their names. If no entry is known, all stay, to be refused as those of another model.
fn without_unknown_entries(model: &Model, entries: &mut Vec<(String, f64)>) -> Vec<String> {
    let names: Set<Cow<str>> = model.variables().iter().map(|variable| composed(&variable.name)).collect();
    let is_known = |name: &str| names.contains(&composed(name));
    let has_known = entries.iter().any(|entry| is_known(&entry.0));
    entries
        .extract_if(.., |(name, _)| has_known && name.contains('[') && !is_known(name))
        .map(|entry| entry.0)
        .collect()
}

/// Another solver takes a comparison to hold within its tolerance. The objective that it states tells whether it did.
fn as_stated(model: &Model, values: Vec<f64>, stated: Option<f64>) -> Solution {
    let mut solution = Solution::new(model, values);
    if let Some(stated) = stated.filter(|_| model.has_reals() && !model.constructs.is_empty()) {
        let tolerant = model.assess_in(&solution.values, Reading::Tolerant);
        let (objective, distance) =
            (tolerant.objective().to_f64(), |value: f64| (value.abs() - stated.abs()).abs());
        if tolerant.is_feasible() && distance(objective) < distance(solution.objective) {
            solution.objective = objective;
        }
    }
    solution
}

fn values(
    model: &Model,
    file: &SolutionFile,
    entries: &[(String, f64)],
    export: Option<Format>,
    encoding: Encoding,
) -> Result<Vec<f64>> {
    let (variables, mut seen) = (model.variables(), Set::default());
    if export == Some(Format::Nl) {
        return by_nl_positions(model, file, entries);
    } else if file.naming == Naming::Order {
        let (found, wanted) =
            (counted(entries.len(), "value", "values"), counted(variables.len(), "variable", "variables"));
        let values = entries.iter().zip(variables).map(|(entry, variable)| snapped(entry.1, variable.domain));
        let refusal =
            || Diagnostic::error(format!("the solution has {found} without names, and the model {wanted}"));
        return (entries.len() == variables.len()).then(|| values.collect()).ok_or_else(refusal);
    }
    if let Some((name, _)) = entries.iter().find(|(name, _)| !seen.insert(composed(name))) {
        return Err(Diagnostic::error(format!("the solution gives `{name}` twice")));
    }
    let by_name: Map<Cow<str>, usize> =
        variables.iter().map(|variable| composed(&variable.name)).zip(0..).collect();
    let own = match (export, file.naming) {
        (Some(_), _) => None,
        (None, Naming::Numbers) => by_own_numbers(model, entries, &by_name),
        (None, _) => by_own_names(model, file, entries, &by_name),
    };
    let export = export.or((file.naming == Naming::Spins).then_some(Format::BqmSpin));
    own.map_or_else(|| map_back(model, file, entries, export, encoding, &by_name), Ok)
}

/// An `.nl` file has no names, so solvers list its variables in order, or end each name in its position.
fn by_nl_positions(model: &Model, file: &SolutionFile, entries: &[(String, f64)]) -> Result<Vec<f64>> {
    let (problem, postsolve) = prepare_as_stated(model)?;
    let (order, mut values) = (nl::writer::order(&problem.in_doubles()), vec![0.0; problem.variables.len()]);
    for (at, (name, value)) in entries.iter().enumerate() {
        let digits = name.strip_prefix(['x', 'b', 'i', 'v']).and_then(|digits| digits.parse().ok());
        let Some(position) = (if file.naming == Naming::Order { Some(at) } else { digits }) else { continue };
        let &var = order.get(position).ok_or_else(|| {
            Diagnostic::error("the solution has more variables than the .nl file of this model")
        })?;
        values[var as usize] = snapped(*value, problem.domain(var));
    }
    Ok(postsolve.restore(&values))
}

fn is_helper(name: &str) -> bool {
    HELPERS.iter().any(|start| name.starts_with(start))
}

/// `None` if the solution may be one of an export, in which an absent integer has no bits set.
fn by_own_names(
    model: &Model,
    file: &SolutionFile,
    entries: &[(String, f64)],
    by_name: &Map<Cow<str>, usize>,
) -> Option<Vec<f64>> {
    let variables = model.variables();
    // Gurobi leaves out the fixed variable that carries its constant.
    let absent = |domain: Domain| match domain.bounds() {
        (lower, upper) if lower == upper || domain == Domain::Sign => lower,
        _ => 0.0,
    };
    let mut values = Vec::from_iter(variables.iter().map(|variable| absent(variable.domain)));
    let (mut is_certain, mut given) = (false, 0);
    for (name, value) in entries {
        let Some(&var) = by_name.get(&composed(name)) else {
            if !is_helper(name) {
                return None;
            }
            continue;
        };
        match variables[var].domain {
            Domain::Sign if value.abs() < 0.5 => return None,
            Domain::Binary if file.naming == Naming::Spins || *value == -1.0 => return None,
            domain => is_certain |= matches!(domain, Domain::Integer(..)) || name.contains('['),
        }
        (values[var], given) = (snapped(*value, variables[var].domain), given + 1);
    }
    // Only 0/1 variables and reals are listed, which an export of the file calls the same.
    let has_stated_value = || {
        let found = Solution::new(model, values.clone()).objective;
        file.objective
            .is_none_or(|stated| (stated - found).abs() <= INTEGRALITY_TOLERANCE * (1.0 + found.abs()))
    };
    (is_certain || given == variables.len() || model.origin != Origin::Stated && has_stated_value())
        .then_some(values)
}

/// For a model whose file numbers its variables, perhaps with gaps.
fn by_own_numbers(
    model: &Model,
    entries: &[(String, f64)],
    by_name: &Map<Cow<str>, usize>,
) -> Option<Vec<f64>> {
    let number = |name: &str| name.strip_prefix('x')?.parse::<usize>().ok();
    let first = match model.origin {
        Origin::Nodes if entries.len() != by_name.len() => 0,
        Origin::Literals if by_name.keys().all(|name| number(name).is_some()) => 1,
        Origin::Clauses => 1,
        _ => return None,
    };
    let mut values = vec![0.0; by_name.len()];
    for (name, value) in entries {
        let name = format!("x{}", (number(name)? + first).checked_sub(1)?);
        by_name.get(name.as_str()).into_iter().for_each(|&var| values[var] = *value);
    }
    // The reader's own variables excuse the long soft clauses that are false.
    let point = Vec::from_iter(values.iter().copied().map(Stated::of_double));
    for row in &model.stated.constraints {
        let excuse =
            row.body.occurrences().find(|&var| number(&model.variables()[var as usize].name).is_none());
        if let Some(var) = excuse.filter(|_| value_of(&row.body, &point).value() < row.lower.value()) {
            values[var as usize] = 1.0;
        }
    }
    Some(values)
}

fn map_back(
    model: &Model,
    file: &SolutionFile,
    entries: &[(String, f64)],
    export: Option<Format>,
    encoding: Encoding,
    by_own_name: &Map<Cow<str>, usize>,
) -> Result<Vec<f64>> {
    // A model that the passes refuse has no exports, and its solutions name its own variables.
    let prepared = |encoding: Encoding| {
        prepare_for_solutions(model, encoding).unwrap_or_else(|_| (model.to_problem(), Postsolve::default()))
    };
    let given: Set<&str> = entries.iter().map(|entry| entry.0.as_str()).collect();
    let known = |(exported, _): &(Problem<Exact>, _)| {
        variable_names(exported).iter().filter(|name| given.contains(name.as_str())).count()
    };
    let others = Encoding::value_variants()
        .iter()
        .filter(|other| **other != encoding && given.iter().any(|name| name.contains(other.word())));
    let (exported, postsolve) = others
        .map(|&other| prepared(other))
        .fold(prepared(encoding), |best, other| if known(&other) > known(&best) { other } else { best });
    let mut by_exported_name: Map<String, usize> = variable_names(&exported).into_iter().zip(0..).collect();
    let is_known = |name: &str| by_own_name.contains_key(name) || by_exported_name.contains_key(name);
    let is_numbered =
        |name: &str| name.strip_prefix('x').is_some_and(|number| number.parse::<usize>().is_ok());
    let is_positional = file.naming == Naming::Numbers
        || matches!(export, Some(Format::Opb | Format::Qubo))
        || entries.iter().all(|(name, _)| !is_known(name))
            && entries.iter().any(|(name, _)| is_numbered(name));
    if is_positional {
        by_exported_name = (0..exported.variables.len()).map(|var| (format!("x{}", var + 1), var)).collect();
    }

    let mut exported_values = vec![0.0; exported.variables.len()];
    let (mut own_values, mut matches) = (Vec::new(), 0);
    for (name, value) in entries {
        // An export has a sign under its own name if that is legal, and there it is 0 or 1.
        let own =
            by_own_name.get(&composed(name)).filter(|_| !is_positional && export != Some(Format::BqmSpin));
        let is_exported_sign =
            |var: usize| model.variables()[var].domain == Domain::Sign && value.abs() < 0.5;
        match (own, by_exported_name.get(name)) {
            (Some(&var), twin) if twin.is_none() || !is_exported_sign(var) => own_values.push((var, *value)),
            (_, Some(&var)) => {
                let is_spin = export == Some(Format::BqmSpin)
                    || *value == -1.0 && exported.variables[var].domain == Domain::Binary;
                exported_values[var] = snapped(
                    if is_spin { (value + 1.0) / 2.0 } else { *value },
                    exported.variables[var].domain,
                );
            }
            _ if name.contains('[') => {
                return Err(Diagnostic::error(format!("the model has no variable `{name}`"))
                    .suggest(name, by_own_name.keys().map(|name| &**name)));
            }
            _ => continue,
        }
        matches += 1;
    }
    if matches == 0
        && !model.variables().is_empty()
        && entries.iter().any(|(name, value)| *value != 0.0 && !is_helper(name))
    {
        let values = counted(entries.len(), "value", "values");
        return Err(Diagnostic::error(format!(
            "the solution has {values}, but none for a variable of this model"
        )));
    }
    let mut values = postsolve.restore(&exported_values);
    values.truncate(model.variables().len());
    own_values
        .into_iter()
        .for_each(|(var, value)| values[var] = snapped(value, model.variables()[var].domain));
    Ok(values)
}

fn snapped(value: f64, domain: Domain) -> f64 {
    let is_close = (value - value.round()).abs() <= INTEGRALITY_TOLERANCE;
    if is_close && !matches!(domain, Domain::Real(..)) { value.round() + 0.0 } else { value }
}
