//! Checks a solution of a model, or of any export of it, in the model itself.
//!
//! Exports keep the model's variables in front, and leave out only those that are 0. So a solution can be mapped
//! back without knowing the passes: products are ignored, and what is absent is 0.

use crate::diagnostic::{Diagnostic, Result, SourceId, Sources, counted};
use crate::formats::{Format, SolutionFile, Verdict, solution, variable_names};
use crate::ir::{Domain, Map, Model, Solution};
use crate::passes::{Trace, WayBack, prepare};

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
    let file = solution::read(sources.text(source), source)?;
    let values = file.values.as_deref().map(|entries| map_back(model, &file, entries, export)).transpose()?;
    Ok(Evaluation {
        violations: values.iter().flat_map(|values| model.violations(values)).collect(),
        solution: values.map(|values| Solution::new(model, values)),
        verdict: file.verdict,
        stated_objective: file.objective,
    })
}

fn map_back(
    model: &Model,
    file: &SolutionFile,
    entries: &[(String, f64)],
    export: Option<Format>,
) -> Result<Vec<f64>> {
    // A model that the passes refuse has no exports, and its solutions name its own variables.
    let (exported, way_back) =
        prepare(model, &mut Trace::default()).unwrap_or_else(|_| (model.to_problem(), WayBack::default()));
    let by_own_name: Map<&str, usize> =
        model.variables().iter().map(|variable| variable.name.as_str()).zip(0..).collect();
    let mut by_exported_name: Map<String, usize> = variable_names(&exported).into_iter().zip(0..).collect();
    let is_known = |name: &str| by_own_name.contains_key(name) || by_exported_name.contains_key(name);
    let is_numbered =
        |name: &str| name.strip_prefix('x').is_some_and(|number| number.parse::<usize>().is_ok());
    let is_positional = file.is_positional
        || matches!(export, Some(Format::Opb | Format::Qubo))
        || entries.iter().all(|(name, _)| !is_known(name))
            && entries.iter().any(|(name, _)| is_numbered(name));
    if is_positional {
        by_exported_name = (0..exported.variables.len()).map(|var| (format!("x{}", var + 1), var)).collect();
    }

    let mut exported_values = vec![0.0; exported.variables.len()];
    let (mut own_values, mut seen, mut matches) = (Vec::new(), Map::default(), 0);
    for (name, value) in entries {
        if seen.insert(name, value).is_some() {
            return Err(Diagnostic::error(format!("the solution gives `{name}` twice")));
        }
        // An export has a sign under its own name if that is legal, and there it is 0 or 1.
        let own =
            by_own_name.get(name.as_str()).filter(|_| !is_positional && export != Some(Format::BqmSpin));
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
                    .suggest(name, by_own_name.keys().copied()));
            }
            _ => continue,
        }
        matches += 1;
    }
    if matches == 0
        && !model.variables().is_empty()
        && entries
            .iter()
            .any(|(name, value)| *value != 0.0 && !HELPERS.iter().any(|start| name.starts_with(start)))
    {
        let values = counted(entries.len(), "value", "values");
        return Err(Diagnostic::error(format!(
            "the solution has {values}, but none for a variable of this model"
        )));
    }
    let mut values = way_back.restore(&exported_values);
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
