//! Polarity: which ways the objective or a constraint minds the value of a construct moving.
//!
//! If nothing minds it falling, a solver wants it low, and a variable that is at least the true value serves as well.

use super::bounds::Bounds;
use super::compose::difference;
use super::construct::{Construct, Formula, Kind};
use super::draft::Draft;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Exact, Map, Monomial, Sense, Set, Stated, Var};

/// Whether anything minds a value falling, and whether anything minds it rising.
pub(crate) type Locks = [bool; 2];

pub(crate) const FALLING: usize = 0;
pub(crate) const RISING: usize = 1;

/// The locks of what moves a value in the direction of `sign`, if that is known.
fn through(locks: Locks, sign: Option<i32>) -> Locks {
    match sign {
        Some(1) => locks,
        Some(_) => [locks[RISING], locks[FALLING]],
        None => [locks[FALLING] || locks[RISING]; 2],
    }
}

impl Draft {
    /// For each variable; those that are no constructs have none.
    pub fn locks(&self) -> Vec<Locks> {
        let mut locks = self.direct_locks();
        for var in self.live().into_iter().rev() {
            let (Construct { kind, arguments, .. }, own) = (&self.constructs[&var], locks[var as usize]);
            let sign = |at: usize| self.bounds(&arguments[at]).sign();
            for (at, argument) in arguments.iter().enumerate() {
                let passed_on = match (kind, at) {
                    (Kind::Max | Kind::Any | Kind::AtLeastZero | Kind::Factor, _) | (Kind::Choice, 1..) => {
                        own
                    }
                    (Kind::Domain, _) => [false; 2],
                    (Kind::Within, _) => [true, false],
                    (Kind::Root, _) => [own[FALLING] || sign(0) != Some(1), own[RISING]],
                    (Kind::Function(function), 0)
                        if function.is_increasing() && !self.may_leave_domain(&self.constructs[&var]) =>
                    {
                        own
                    }
                    (Kind::Abs, _) => through(own, sign(0)),
                    (Kind::Zero, _) => through(own, sign(0).map(|sign| -sign)),
                    (Kind::Choice, _) => {
                        through(own, self.bounds(&difference(arguments[1].clone(), &arguments[2])).sign())
                    }
                    (Kind::Quotient, 0) => through(own, sign(1)),
                    (Kind::Quotient, _) => [true; 2],
                    _ => through(own, None),
                };
                self.lock(&mut locks, argument, passed_on);
            }
        }
        locks
    }

    /// Those that the objective and the constraints put on the constructs in their own terms.
    pub fn direct_locks(&self) -> Vec<Locks> {
        let mut locks = vec![[false; 2]; self.problem.variables.len()];
        let maximizes = self.problem.sense == Sense::Maximize;
        self.lock(&mut locks, &self.problem.objective, [maximizes, !maximizes]);
        for Constraint::<Stated> { body, lower, upper, .. } in &self.problem.constraints {
            self.lock(&mut locks, body, [lower, upper].map(|side| side.value().is_finite()));
        }
        locks
    }

    /// Passes the locks of a formula on to the constructs in it, by the signs of its slopes.
    pub fn lock(&self, locks: &mut [Locks], formula: &Formula, own: Locks) {
        let mut slopes: Map<Var, Bounds> = Map::default();
        for (monomial, c) in formula.terms() {
            for (var, power) in monomial.powers().filter(|(var, _)| self.constructs.contains_key(var)) {
                let rest = Bounds::of_monomial(&monomial.without(&Monomial::of(var)), &self.problem);
                let slope = slopes.entry(var).or_insert(Bounds::point(Exact::ZERO));
                *slope = slope.clone() + rest * Bounds::point(c.value().clone() * Exact::whole(power as i64));
            }
        }
        for (var, slope) in slopes {
            let (old, new) = (&mut locks[var as usize], through(own, slope.sign()));
            *old = [old[FALLING] || new[FALLING], old[RISING] || new[RISING]];
        }
    }

    /// Refuses what no lowering can take: strict comparisons of reals that would have to hold.
    /// In the condition of an `if` they may, and the solve finds out whether the optimum is attained.
    pub fn check(&self) -> Result<()> {
        let locks = if self.constructs.is_empty() { return Ok(()) } else { self.locks() };
        let in_branches = self.branch_comparisons();
        for var in self.live() {
            let (construct, locks) = (&self.constructs[&var], locks[var as usize]);
            let bounds = || self.bounds(&construct.arguments[0]);
            let is_strict = match construct.kind {
                Kind::AtLeastZero => locks[RISING] && bounds().sign() != Some(1) && bounds().holds_zero(),
                Kind::Zero => locks[RISING] && bounds().holds_zero(),
                kind => kind == Kind::Distinct && locks[FALLING],
            };
            if is_strict && construct.holds_reals && !in_branches.contains(&var) {
                return Err(construct.needs_margin());
            }
        }
        Ok(())
    }

    /// The conditions of each `if`, with their parts.
    fn branch_comparisons(&self) -> Set<Var> {
        let (mut conditions, mut next) = (self.branch_conditions.clone(), 0);
        while let Some(var) = conditions.get_index(next) {
            let junction = self.constructs.get(var).filter(|each| matches!(each.kind, Kind::Any | Kind::Xor));
            conditions
                .extend(junction.iter().flat_map(|each| &each.arguments).flat_map(Formula::occurrences));
            next += 1;
        }
        conditions
    }
}

impl Construct {
    fn refusal(&self, message: impl Into<String>) -> Diagnostic {
        self.place.into_iter().fold(Diagnostic::error(message), Diagnostic::at)
    }

    fn needs_margin(&self) -> Diagnostic {
        let example = if self.kind == Kind::AtLeastZero {
            "`a <= b - 0.001` for `a < b`"
        } else {
            "`abs(a - b) >= 0.001` for `a != b`"
        };
        self.refusal("this needs a margin: a strict comparison of reals would have to hold")
            .note("reals come as close as they like, so there may be no best solution")
            .note(format!("say how far apart is enough, as in {example}; for cases, write `a <= b and ... or a >= b and ...`"))
    }
}
