//! "f ≥ 0 unless u" is f + M u ≥ 0, where -M is the least value of f, and (1 - u) f ≥ 0 if it has none. A disjunction
//! is its last case unless one of the others holds, and each of those is a 0/1 variable that implies its condition.
//!
//! A condition is tied to its variable only in the directions that something minds. A strict comparison of discrete
//! values gets a margin, and one of reals stays strict.

use super::lowering::{Lowering, note};
use crate::diagnostic::Result;
use crate::ir::{
    Exact, FALLING, Formula, Kind, Locks, Number, RISING, Set, Var, constant, difference, not, variable,
};

/// A condition that must have the value `holds`, unless one of some others holds.
struct Task {
    var: Var,
    holds: bool,
    unless: Vec<Formula>,
}

/// The body is not negative, or if strict it is positive.
struct Inequality {
    body: Formula,
    is_strict: bool,
}

impl From<Formula> for Inequality {
    fn from(body: Formula) -> Self {
        Self { body, is_strict: false }
    }
}

struct Conditions<'a> {
    lowering: &'a mut Lowering,
    uses: Vec<usize>,
    /// From the constraints so far.
    locks: Vec<Locks>,
    tasks: Vec<Task>,
    required: Set<(Var, bool)>,
    /// Of the constraints that are being added.
    name: String,
    clauses: usize,
    big_ms: Vec<f64>,
    products: usize,
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    lowering.split_requirements();
    lowering.narrow();
    let (order, uses) = (lowering.draft.live(), lowering.draft.frequencies());
    let rows = std::mem::take(&mut lowering.draft.problem.constraints).into_iter();
    let (requirements, plain): (Vec<_>, _) =
        rows.partition(|row| lowering.draft.as_requirement(row).is_some());
    lowering.draft.problem.constraints = plain;
    let mut pass = Conditions {
        locks: lowering.draft.direct_locks(),
        lowering,
        uses,
        tasks: Vec::new(),
        required: Set::default(),
        name: String::new(),
        clauses: 0,
        big_ms: Vec::new(),
        products: 0,
    };
    for row in requirements {
        let task = pass.lowering.draft.as_requirement(&row).map(|(var, holds)| Task {
            var,
            holds,
            unless: Vec::new(),
        });
        pass.run(row.name, task)?;
    }
    // The constraints that hold a condition come from those around it, so its locks are known by its turn.
    for &var in order.iter().rev() {
        let (locks, own) = (pass.locks[var as usize], variable(var));
        let ways = [(FALLING, true, not(&own)), (RISING, false, own)].into_iter().filter(|way| locks[way.0]);
        let name = pass.lowering.draft.problem.name(var).to_owned();
        pass.run(name, ways.map(|(_, holds, unless)| Task { var, holds, unless: vec![unless] }))?;
    }
    let Conditions { clauses, big_ms, products, .. } = pass;
    let frequencies = lowering.draft.problem.frequencies();
    let kept = order
        .into_iter()
        .filter(|&var| frequencies[var as usize] > 0)
        .map(|var| lowering.release(var))
        .count();
    let largest = Number(big_ms.iter().copied().fold(0.0, f64::max));
    let notes = [
        note(kept, ["condition", "conditions"], "made a 0/1 variable"),
        note(clauses, ["clause", "clauses"], "written as a sum"),
        note(
            big_ms.len(),
            ["implication", "implications"],
            &format!("with an M from the bounds, of at most {largest}"),
        ),
        note(products, ["implication", "implications"], "kept as a product, for want of bounds"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

fn with(unless: &[Formula], more: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
    unless.iter().cloned().chain(more).collect()
}

impl Conditions<'_> {
    fn run(&mut self, name: String, tasks: impl IntoIterator<Item = Task>) -> Result<()> {
        self.name = name;
        self.tasks.extend(tasks);
        while let Some(task) = self.tasks.pop() {
            if !task.unless.is_empty() || self.required.insert((task.var, task.holds)) {
                self.expand(task)?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, Task { var, holds, unless }: Task) -> Result<()> {
        let arguments = self.lowering.arguments(var).to_vec();
        let (first, opposite) = (&arguments[0], arguments[0].clone().scaled((-1).into()));
        match (self.lowering.draft.constructs[&var].kind, holds) {
            (Kind::Any, true) => self.one_of(arguments, unless),
            (Kind::Any, false) => {
                arguments.iter().rev().for_each(|part| self.enforce(not(part), unless.clone()))
            }
            (Kind::Xor, _) => self.just_one(
                first.clone(),
                if holds { arguments[1].clone() } else { not(&arguments[1]) },
                &unless,
            ),
            (Kind::AtLeastZero, true) => self.imply(first.clone(), unless)?,
            (Kind::AtLeastZero, false) => self.imply(self.below_zero(first), unless)?,
            (Kind::Zero, true) => {
                self.imply(first.clone(), unless.clone()).and_then(|()| self.imply(opposite, unless))?
            }
            (Kind::Zero, false) if !self.lowering.draft.bounds(first).holds_zero() => {}
            (Kind::Zero, false) => {
                let (below, above) = (self.below_zero(first), self.below_zero(&opposite));
                let is_above = match self.lowering.draft.bounds(first).sign() {
                    Some(sign) => return self.imply(if sign > 0 { above } else { below }, unless),
                    None => variable(self.lowering.add_variable(Kind::AtLeastZero, vec![first.clone()])),
                };
                self.imply(above, with(&unless, [not(&is_above)]))?;
                self.imply(below, with(&unless, [is_above]))?;
            }
            (kind, _) => unreachable!("an earlier pass has lowered {kind:?}"),
        }
        Ok(())
    }

    /// An inequality that holds exactly where `body` is negative.
    fn below_zero(&self, body: &Formula) -> Inequality {
        let bounds = self.lowering.draft.bounds(body);
        if bounds.sign() == Some(1) || !bounds.holds_zero() {
            return constant(if bounds.sign() == Some(1) { -1 } else { 1 }).into();
        }
        let step = self.lowering.step_below_zero(body);
        Inequality { is_strict: step.is_none(), body: difference(constant(-step.unwrap_or_default()), body) }
    }

    /// The construct that a condition is, if nothing else needs a variable for it.
    fn unshared(&self, condition: &Formula) -> Option<(Var, bool)> {
        self.lowering.draft.as_literal(condition).filter(|&(var, _)| self.uses[var as usize] <= 1)
    }

    fn enforce(&mut self, condition: Formula, unless: Vec<Formula>) {
        let literal = if unless.is_empty() {
            self.lowering.draft.as_literal(&condition)
        } else {
            self.unshared(&condition)
        };
        match literal {
            Some((var, holds)) => self.tasks.push(Task { var, holds, unless }),
            None => self.clause(with(&unless, [condition])),
        }
    }

    fn one_of(&mut self, mut cases: Vec<Formula>, mut unless: Vec<Formula>) {
        let mut last = None;
        while let Some(case) = cases.pop() {
            match self.unshared(&case) {
                Some((var, true)) if self.lowering.kind(var) == Some(Kind::Any) => {
                    cases.extend_from_slice(self.lowering.arguments(var))
                }
                Some(_) if last.is_none() => last = Some(case),
                _ => unless.push(case),
            }
        }
        self.enforce(last.unwrap_or_default(), unless);
    }

    fn just_one(&mut self, a: Formula, b: Formula, unless: &[Formula]) {
        if unless.is_empty() {
            let excess = difference(a, &not(&b));
            self.lowering.draft.lock(&mut self.locks, &excess, [true; 2]);
            return self.lowering.add_zero(&self.name, excess);
        }
        self.clause(with(unless, [not(&a), not(&b)]));
        self.clause(with(unless, [a, b]));
    }

    fn clause(&mut self, cases: Vec<Formula>) {
        let sum: Formula = cases.into_iter().flatten().collect();
        self.lowering.draft.lock(&mut self.locks, &sum, [true, false]);
        self.lowering.draft.require(&self.name, sum);
        self.clauses += 1;
    }

    /// The inequality holds, unless one of some conditions does.
    fn imply(&mut self, inequality: impl Into<Inequality>, mut unless: Vec<Formula>) -> Result<()> {
        let Inequality { mut body, is_strict } = inequality.into();
        let bounds = self.lowering.draft.bounds(&body);
        let holds_at = |value: &Exact| *value > Exact::ZERO || value.is_zero() && !is_strict;
        if holds_at(&bounds.lower) {
            return Ok(());
        }
        if !holds_at(&bounds.upper) && body.coefficients().all(|c| c.doubt() == 0.0) {
            self.clause(unless);
            return Ok(());
        }
        // An excused strict inequality must hold by a clear margin.
        let margin = if is_strict {
            (bounds.upper.clone() - bounds.lower.clone()).min(Exact::ONE)
        } else {
            Exact::ZERO
        };
        if !bounds.lower.is_finite() && unless.len() > 1 {
            let switch = variable(self.lowering.add_variable(Kind::AtLeastZero, vec![body.clone()]));
            self.clause(with(&std::mem::replace(&mut unless, vec![not(&switch)]), [switch]));
        }
        let excuses: Formula = unless.iter().cloned().flatten().collect();
        [&body, &excuses]
            .into_iter()
            .for_each(|part| self.lowering.draft.lock(&mut self.locks, part, [true, false]));
        if !unless.is_empty() && bounds.lower.is_finite() {
            let big_m = margin - bounds.lower;
            self.big_ms.push(big_m.to_f64());
            body.add_scaled(&excuses, big_m.into());
        } else if !unless.is_empty() {
            (body, self.products) = (self.lowering.product(&not(&excuses), &body)?, self.products + 1);
            body.add_scaled(&excuses, margin.into());
        }
        if is_strict {
            self.lowering.add_positive(&self.name, body);
        } else {
            self.lowering.add_at_least_zero(&self.name, body);
        }
        Ok(())
    }
}
