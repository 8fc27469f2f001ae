//! Chooses a reformulation that a format can hold, and writes it.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::formats::{Format, bqm, lp, mps, nl, opb, pqm, qplib, qubo, sdpa, variable_names};
use crate::ir::{Domain, EXACT_INTEGERS, Exact, Model, Monomial, Number, Polynomial, Problem, Sense, Set};
use crate::passes::{
    Convexification, Encoding, Phases, Plan, Quadratization, ReformulateOptions, Reformulation, Scaling,
    SchemeKind, Trace, Tuner, fix_variables, lower_logic, prepare_as_stated, rescale,
};
use crate::relax::{Row, Sdp};

const KEEP_CONVEX: &str = "The objective was made convex to tighten the relaxation, which is lost if the solver linearizes it. \
    Set PreQLinearize=0 in Gurobi, `preprocessing qtolin 0` in CPLEX, and constraints/nonlinear/reformbinprods=FALSE in SCIP.";

const RELAXATION: &str = "This is a RELAXATION: its optimum is a bound on the model's, and its solutions need not solve the model.";

const CLOSURE: &str = "The file also admits points at which an `if` jumps or a divisor is zero, since it cannot hold a strict inequality. \
    Check a solution with `pqmc eval`.";

/// How many variables a note names.
const LISTED_VARIABLES: usize = 8;

/// A reformulation as the text of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The contents of the file.
    pub text: String,
    /// The flags that ask for the reformulation that was written.
    pub flags: String,
    /// What the format could not keep, such as the constant, and what else the user should know.
    pub notes: Vec<String>,
    /// Whether the file's optimum is only a bound on the model's.
    pub is_relaxation: bool,
    /// The degree of the file's objective.
    pub objective_degree: usize,
    /// What [`ReformulateOptions::rescales`] has multiplied the objective by.
    pub objective_scale: f64,
    /// Whether some coefficient is below the tolerances of other solvers even after that.
    pub hides_terms: bool,
    /// What was written, unless that is the model as it was stated.
    pub reformulation: Option<Arc<Reformulation>>,
}

pub(crate) fn export(
    model: &Model,
    format: Format,
    options: &ReformulateOptions,
    tuner: Tuner,
) -> Result<Export> {
    if !format.is_written() {
        return Err(Diagnostic::new(
            Severity::Usage,
            format!("pqmc reads the format {format}, but does not write it"),
        ));
    }
    let has_functions = model.live_constructs().any(|(_, construct)| construct.kind.is_transcendental());
    let phases = options.implied_phases();
    if phases.is_open()
        && options.encoding == Encoding::Binary
        && (format == Format::Nl || format == Format::Pqm && has_functions)
    {
        let (problem, _) = prepare_as_stated(model)?;
        if format == Format::Nl || !problem.is_polynomial() {
            return as_stated(problem.with_sense(model.sense()), format);
        }
    } else if has_functions && !matches!(format, Format::Nl | Format::Pqm) {
        let lowered = lower_logic(model, &mut Trace::default())?;
        lowered.check_polynomial(&format!("the format {format} holds"), "use --format nl or pqm")?;
    }
    let mut asked = None;
    let reformulation = Reformulation::new(model, options, tuner, |prepared| {
        if prepared.has_reals() && (is_qubo(format) || matches!(format, Format::Opb | Format::Sdpa)) {
            let message = format!("the format {format} cannot hold real variables");
            return Err(Diagnostic::error(message).note("use --format lp, pip, qplib or pqm"));
        }
        let plan = Plan {
            strict: is_qubo(format),
            unconstrained: is_qubo(format),
            ..suited(&phases, format, prepared.has_reals(), !options.penalties.is_empty())
                .plan(prepared.size().degree)?
        };
        check_plan(&plan, format)?;
        let convexification =
            if format == Format::Sdpa { Convexification::None } else { plan.convexification };
        Ok(Plan { convexification, ..asked.insert(plan).clone() })
    })?;
    let mut plan = asked.expect("the plan was made above");

    let keeps_sense =
        matches!(format, Format::Pqm | Format::Lp | Format::Mps | Format::Pip | Format::Qplib | Format::Nl);
    let is_relaxation = reformulation.is_relaxation();
    let mut notes = Vec::from_iter(is_relaxation.then(|| RELAXATION.to_owned()));
    if reformulation.is_hurried() {
        let asked = std::mem::replace(&mut plan.convexification, Convexification::Gershgorin);
        notes.push(format!(
            "The time limit is too short for --convexify {asked}, so the weaker gershgorin stands in."
        ));
    }
    notes.extend(reformulation.is_closure.then(|| CLOSURE.to_owned()));
    if model.sense() == Sense::Maximize && !keeps_sense {
        notes.push("The file minimizes the negated objective, since the format cannot maximize.".to_owned());
    }
    notes.extend(reformulation.notes());
    let flags = format!("{plan}{}", reformulation.further_flags);
    let mut comments = vec![format!("Written by pqmc {} with {flags}.", env!("CARGO_PKG_VERSION"))];
    let (mut objective_degree, mut scaling) = (1, Scaling::NONE);
    let text = if format == Format::Sdpa {
        comments.push("This is the semidefinite relaxation: its value is a bound on the optimum.".to_owned());
        sdpa::write(
            as_sdpa(&reformulation.semidefinite_program(plan.convexification)?),
            &[comments, notes.clone()].concat(),
        )
    } else {
        let mut exported = numbered_or_named(&reformulation, format).with_sense(if keeps_sense {
            model.sense()
        } else {
            Sense::Minimize
        });
        if options.rescales {
            scaling = rescale(&mut exported, reformulation.prepared_objective());
        }
        check_model(&exported, format)?;
        objective_degree = exported.objective.degree();
        notes.extend(reformulation.constraint_weight().map(|weight| {
            format!("The constraints are penalties of weight {}. If there is no feasible point, the minimum breaks one.", Number(weight))
        }));
        notes.extend(losses(&exported, format));
        if model.variables().iter().any(|variable| variable.domain == Domain::Sign)
            && format != Format::BqmSpin
        {
            comments.push("Each sign s of the model is the 0/1 variable (s + 1) / 2 here.".to_owned());
        }
        if model.variables().iter().any(|variable| matches!(variable.domain, Domain::Integer(..))) {
            comments.push("Integers are written in bits; `pqmc eval` puts them together again.".to_owned());
        }
        comments.extend(is_convexified(&plan).then(|| KEEP_CONVEX.to_owned()));
        write(&exported, format, is_convexified(&plan), &[comments, notes.clone()].concat())?
    };
    notes.extend(removals(model, &reformulation));
    Ok(Export {
        text,
        flags,
        notes,
        is_relaxation: is_relaxation || format == Format::Sdpa,
        objective_degree,
        objective_scale: scaling.objective,
        hides_terms: scaling.hides_terms,
        reformulation: Some(Arc::new(reformulation)),
    })
}

/// For the formats that hold integers, infinite bounds and functions as they are.
fn as_stated(mut problem: Problem<Exact>, format: Format) -> Result<Export> {
    let notes = Vec::from_iter(problem.has_strict_constraints().then(|| CLOSURE.to_owned()));
    variable_names(&problem)
        .into_iter()
        .zip(&mut problem.variables)
        .for_each(|(name, variable)| variable.name = name);
    add_placeholder(&mut problem);
    let comments = [vec![format!("Written by pqmc {}.", env!("CARGO_PKG_VERSION"))], notes.clone()].concat();
    Ok(Export {
        text: write(&problem, format, false, &comments)?,
        flags: "no phase flags".to_owned(),
        notes,
        is_relaxation: false,
        objective_degree: problem.objective.degree(),
        objective_scale: 1.0,
        hides_terms: false,
        reformulation: None,
    })
}

/// No reader takes a file without variables.
fn add_placeholder(model: &mut Problem<Exact>) {
    if model.variables.is_empty() {
        let placeholder = model.add_variable("slack", Domain::Binary);
        model.objective.add_term(Monomial::of(placeholder), model.sense.signed(Exact::ONE));
    }
}

/// A file with the model's optimum need not have all of its points.
fn removals(model: &Model, reformulation: &Reformulation) -> Vec<String> {
    let listed = |mut items: Vec<String>| {
        let more = items.split_off(items.len().min(LISTED_VARIABLES)).len();
        items.extend((more > 0).then(|| format!("and {more} more")));
        items.join(", ")
    };
    let named = |domain: fn(Domain) -> bool| {
        model
            .variables()
            .iter()
            .filter(move |variable| domain(variable.domain))
            .map(|variable| variable.name.as_str())
    };
    let (signs, kept) =
        (Set::from_iter(named(|domain| domain == Domain::Sign)), Set::from_iter(reformulation.names()));
    let equation = |(name, bit): (&str, f64)| {
        format!("{name} = {}", if signs.contains(name) { 2.0 * bit - 1.0 } else { bit })
    };
    let fixed = Vec::from_iter(reformulation.fixed().into_iter().map(equation));
    let gone = named(|domain| matches!(domain, Domain::Real(..))).filter(|name| !kept.contains(name));
    let gone = Vec::from_iter(gone.map(str::to_owned));
    let fixed = (!fixed.is_empty()).then(|| {
        format!("Fixed: {}. The optimum stays, but other points, optimal ones too, are lost or change their value. --no-presolve and --no-symmetry keep them all.", listed(fixed))
    });
    let gone =
        (!gone.is_empty()).then(|| format!("Substituted: {}. `pqmc eval` gives their values.", listed(gone)));
    fixed.into_iter().chain(gone).collect()
}

fn is_qubo(format: Format) -> bool {
    matches!(format, Format::Qubo | Format::Bqm | Format::BqmSpin)
}

fn is_convexified(plan: &Plan) -> bool {
    !matches!(
        plan.convexification,
        Convexification::None | Convexification::Linear | Convexification::Compact
    )
}

/// Fills in the phases that the user left open, where the usual defaults do not suit the format.
fn suited(phases: &Phases, format: Format, has_reals: bool, has_penalties: bool) -> Phases {
    let mut suited = phases.clone();
    match format {
        _ if is_qubo(format) => {
            if !phases.schemes.contains(&SchemeKind::None) {
                suited.quadratization.get_or_insert(Quadratization::Rosenberg);
            }
            suited.convexification.get_or_insert(Convexification::None);
        }
        _ if has_penalties && format != Format::Sdpa => {
            suited.convexification.get_or_insert(if format == Format::Mps {
                Convexification::Linear
            } else {
                Convexification::None
            });
        }
        Format::Pqm | Format::Pip | Format::Opb | Format::Nl if phases.is_open() => {
            suited.schemes = vec![SchemeKind::None];
            suited.convexification = Some(Convexification::None);
        }
        Format::Opb => drop(suited.convexification.get_or_insert(Convexification::None)),
        Format::Qplib if phases.is_open() => suited.convexification = Some(Convexification::None),
        Format::Lp if phases.is_open() && has_reals => suited.convexification = Some(Convexification::None),
        Format::Mps if phases.is_open() => suited.convexification = Some(Convexification::Linear),
        _ => {}
    }
    suited
}

fn refusal(format: Format, what: &str) -> Diagnostic {
    let flags = match format {
        Format::Sdpa => "--convexify pqcr, qcr or diagonal",
        Format::Opb => "--convexify none, linear or compact",
        _ if is_qubo(format) => "--scheme pairs --reformulate rosenberg --convexify none",
        _ => "--scheme pairs --convexify pqcr, or --convexify linear",
    };
    Diagnostic::error(format!("the format {format} cannot hold {what}"))
        .note(format!("it fits with {flags}, or with no phase flags"))
}

/// Refuses before the work is done what can be told from the plan alone.
fn check_plan(plan: &Plan, format: Format) -> Result<()> {
    use Convexification::{Diagonal, Pqcr, Qcr};
    match format {
        Format::Sdpa if !matches!(plan.convexification, Pqcr | Qcr | Diagonal) => Err(refusal(
            format,
            &format!("--convexify {}, which has no semidefinite program", plan.convexification),
        )),
        _ if (format == Format::Opb || is_qubo(format)) && is_convexified(plan) => {
            Err(refusal(format, "the squares of a convexified objective"))
        }
        _ if is_qubo(format)
            && (plan.convexification != Convexification::None
                || plan.quadratization == Some(Quadratization::Fortet)) =>
        {
            Err(refusal(format, "the inequalities that tie products to their factors"))
        }
        _ => Ok(()),
    }
}

fn check_model(model: &Problem<Exact>, format: Format) -> Result<()> {
    let constraint_degree = model.constraints.iter().map(|constraint| constraint.body.degree()).max();
    let degree = model.size().degree;
    match format {
        Format::Pqm | Format::Pip | Format::Opb | Format::Nl => Ok(()),
        _ if degree > 2 => Err(refusal(format, &format!("a polynomial of degree {degree}"))),
        Format::Mps if constraint_degree == Some(2) => Err(refusal(format, "quadratic constraints")),
        _ => Ok(()),
    }
}

/// Formats with names leave out the variables fixed to 0. Formats with numbers keep them, with a cost that holds them at 0.
fn numbered_or_named(reformulation: &Reformulation, format: Format) -> Problem<Exact> {
    let (mut model, is_gap) = reformulation.for_export();
    if matches!(format, Format::Opb | Format::Qubo) {
        let gaps = model.vars().filter(|&var| is_gap[var as usize]);
        model.objective.extend(gaps.map(|var| (Monomial::of(var), Exact::ONE)));
    } else {
        variable_names(&model)
            .into_iter()
            .zip(&mut model.variables)
            .for_each(|(name, variable)| variable.name = name);
        let values: Vec<_> = is_gap.iter().map(|&is_gap| is_gap.then_some(false)).collect();
        if is_gap.contains(&true) {
            model = fix_variables(&model, &values).0;
        }
    }
    add_placeholder(&mut model);
    model
}

fn losses(model: &Problem<Exact>, format: Format) -> Vec<String> {
    let (constant, mut notes) = (Number(model.objective.constant().to_f64()), Vec::new());
    match (
        format,
        (format == Format::Opb).then(|| opb::unit(&model.objective)).flatten().map(|unit| unit.to_f64()),
    ) {
        (Format::Opb, Some(unit)) if unit != 1.0 || constant.0 != 0.0 => {
            notes.push(format!("The format has only integers and no constant: multiply its objective by {} and add {constant}. SCIP does that by itself.", Number(unit)));
        }
        (Format::Qubo, _) if constant.0 != 0.0 => {
            notes.push(format!("The format has no constant: add {constant} to its objective."))
        }
        (Format::Mps, _) if model.sense == Sense::Maximize => {
            notes.push("CBC ignores OBJSENSE: run it with `max`, or give it the LP format.".to_owned())
        }
        _ => {}
    }
    let is_cut = |number: &Exact| {
        number.to_f64().abs() >= EXACT_INTEGERS && Exact::of_decimal(number.to_f64()) != *number
    };
    if format != Format::Opb && model.polynomials().flat_map(Polynomial::coefficients).any(is_cut) {
        notes.push("Some coefficients have more digits than a double, and are rounded: the file's optimum may differ from the model's. Tighter bounds on the integers may help.".to_owned());
    }
    if let Some((least, greatest)) = model.coefficient_range().filter(|_| is_qubo(format)) {
        notes.push(format!(
            "Over 0/1, the coefficients range from {} to {} in magnitude.",
            Number(least),
            Number(greatest)
        ));
    }
    notes
}

fn write(exact: &Problem<Exact>, format: Format, is_convex: bool, comments: &[String]) -> Result<String> {
    let model = &exact.in_doubles();
    Ok(match format {
        Format::Lp | Format::Pip => lp::write(model, format == Format::Lp, comments),
        Format::Mps => mps::write(model, comments),
        Format::Qplib => qplib::write(model, is_convex, comments),
        Format::Qubo => qubo::write(model, comments),
        Format::Bqm | Format::BqmSpin => {
            bqm::write(model, format == Format::BqmSpin, comments).map_err(Diagnostic::error)?
        }
        Format::Opb => opb::write(exact, comments).map_err(|part| {
            Diagnostic::error(format!(
                "the format opb holds only integers, and no scale makes those of {part}"
            ))
            .note("use --format pip")
        })?,
        Format::Pqm => pqm::write(model, comments),
        Format::Nl => nl::writer::write(model, comments),
        _ => unreachable!("{format} does not hold a model"),
    })
}

fn as_sdpa(sdp: &Sdp) -> sdpa::Program {
    let slack = |row: &Row, sign: f64| {
        row.terms.iter().map(|&(class, a)| (class, -sign * a)).chain([(0, sign * row.side)]).collect()
    };
    let rows = [sdp.rows.clone(), sdp.kernel_rows()].concat();
    let equalities = rows.iter().filter(|row| row.is_equality);
    sdpa::Program {
        costs: sdp.cost.clone(),
        block_sizes: sdp.matrix.blocks.iter().map(|block| block.size()).collect(),
        entries: sdp.entries().collect(),
        inequalities: rows
            .iter()
            .map(|row| slack(row, 1.0))
            .chain(equalities.map(|row| slack(row, -1.0)))
            .collect(),
    }
}
