//! A discrete model as sums and gates, in which the declared variables decide every value.
//!
//! Nothing is lowered, so no point is hidden or doubled.

use crate::ir::{
    Constraint, Construct, Domain, Draft, Exact, Formula, Kind, Model, Polynomial, Stated, Var, difference,
    variable,
};

#[derive(Clone)]
pub(super) struct Circuit {
    /// Of the declared variables, and then of the constructs.
    pub domains: Vec<Domain>,
    /// To be minimized.
    pub objective: Polynomial<Exact>,
    pub rules: Vec<Rule>,
    /// Each after those in its inputs.
    pub gates: Vec<Gate>,
}

#[derive(Clone)]
pub(super) struct Rule {
    pub body: Polynomial<Exact>,
    /// `None` if it need only differ from zero.
    pub sides: Option<(Exact, Exact)>,
}

#[derive(Clone)]
pub(super) struct Gate {
    pub var: Var,
    pub inputs: Vec<Polynomial<Exact>>,
    /// Its k-th argument is the variable k.
    construct: Construct,
}

impl Gate {
    pub fn is_maximum(&self) -> bool {
        matches!(self.construct.kind, Kind::Max | Kind::Any)
    }

    pub fn value(&self, inputs: impl Iterator<Item = Exact>) -> Option<Exact> {
        let inputs = Vec::from_iter(inputs.map(Stated::Plain));
        self.construct.value_at(&inputs, 0.0).map(|value| value.value().clone())
    }
}

fn exact(formula: &Formula) -> Polynomial<Exact> {
    formula.converted(|number| number.value().clone())
}

impl Circuit {
    /// `None` for a model with reals, or with a construct whose value depends on rounding or need not exist.
    pub fn new(model: &Model) -> Option<Self> {
        let is_exact = |formula: &Formula| formula.coefficients().all(|number| number.doubt() == 0.0);
        let is_plain =
            |(_, each): (Var, &Construct)| !each.kind.is_irrational() && each.arguments.iter().all(is_exact);
        let is_discrete =
            model.variables().iter().all(|variable| !matches!(variable.domain, Domain::Real(..)));
        if !is_discrete || !model.live_constructs().all(is_plain) {
            return None;
        }

        let (draft, problem, mut rules) = (Draft::of_model(model), model.to_problem(), Vec::new());
        // A gate without a value rejects the point.
        let always_defined = draft.always_defined();
        let may_lack_value =
            |(var, each): (Var, &Construct)| draft.may_leave_domain(each) && !always_defined.contains(&var);
        if model.live_constructs().any(may_lack_value) {
            return None;
        }
        for (stated, row) in draft.problem.constraints.iter().zip(&problem.constraints) {
            match draft.as_requirement(stated) {
                Some((var, holds)) => require(&draft, var, holds, &mut rules),
                None => {
                    rules.push(Rule { body: row.body.clone(), sides: Some(Constraint::sides_on(row, None)) })
                }
            }
        }
        let objective = problem.objective.map_coefficients(|c| model.sense().signed(c));
        let quotients =
            model.live_constructs().filter(|(_, each)| each.kind == Kind::Quotient).map(|(var, _)| var);
        let roots = rules.iter().flat_map(|rule| rule.body.occurrences()).chain(objective.occurrences());
        let gate = |var: Var| {
            let construct = &draft.constructs[&var];
            let arguments = (0..construct.arguments.len() as Var).map(variable).collect();
            Gate {
                var,
                inputs: construct.arguments.iter().map(exact).collect(),
                construct: Construct { arguments, ..*construct },
            }
        };
        let gates = draft.needed_by(roots.chain(quotients)).into_iter().map(gate).collect();
        Some(Self {
            domains: problem.variables.iter().map(|variable| variable.domain).collect(),
            objective,
            rules,
            gates,
        })
    }

    /// With the values put in that `value` knows.
    pub fn restricted(&self, value: impl Fn(Var) -> Option<Exact> + Copy) -> Self {
        let rule = |rule: &Rule| Rule { body: rule.body.restricted(value), sides: rule.sides.clone() };
        let gate = |gate: &Gate| Gate {
            inputs: gate.inputs.iter().map(|input| input.restricted(value)).collect(),
            construct: gate.construct.clone(),
            ..*gate
        };
        Self {
            domains: self.domains.clone(),
            objective: self.objective.restricted(value),
            rules: self.rules.iter().map(rule).collect(),
            gates: self.gates.iter().map(gate).collect(),
        }
    }
}

/// Takes a condition apart, so that each part is tested as soon as its variables have values.
fn require(draft: &Draft, var: Var, holds: bool, rules: &mut Vec<Rule>) {
    let Construct { kind, arguments, .. } = &draft.constructs[&var];
    let within =
        |body: &Formula, lower: Exact, upper: Exact| Rule { body: exact(body), sides: Some((lower, upper)) };
    let differs = |body: &Formula| Rule { body: exact(body), sides: None };
    match (kind, holds) {
        (Kind::AtLeastZero, true) => rules.push(within(&arguments[0], Exact::ZERO, Exact::INFINITY)),
        (Kind::Zero, true) => rules.push(within(&arguments[0], Exact::ZERO, Exact::ZERO)),
        (Kind::Zero, false) => rules.push(differs(&arguments[0])),
        (Kind::Any, true) => {
            rules.push(within(&arguments.iter().cloned().flatten().collect(), Exact::ONE, Exact::INFINITY));
        }
        (Kind::Any, false) => {
            for argument in arguments {
                match draft.as_literal(argument) {
                    Some((var, is_plain)) => require(draft, var, !is_plain, rules),
                    None => rules.push(within(argument, Exact::ZERO, Exact::ZERO)),
                }
            }
        }
        (Kind::Distinct, true) => {
            for (at, a) in arguments.iter().enumerate() {
                rules.extend(arguments[..at].iter().map(|b| differs(&difference(a.clone(), b))));
            }
        }
        _ => rules.push(within(&variable(var), i32::from(holds).into(), i32::from(holds).into())),
    }
}
