//! Presolve: the passes from a lowered model to the problem that the engines search, in their order.

use std::sync::Arc;

use super::choices;
use super::lower::{Lowered, to_binary, to_bits};
use super::phases::Plan;
use super::pipeline::lift_exactly;
use super::postsolve::Postsolve;
use super::presolve::*;
use super::symmetry::{break_reflections, order_orbits};
use super::trace::Trace;
use crate::diagnostic::Result;
use crate::ir::{Exact, Model, Problem, Sense};

use self::PresolveStage::{Common, Encoding, Reduction};

#[rustfmt::skip]
const PASSES: [Pass; 20] = [
    pass(Common, "signs to 0/1", |_| true, |p| p.replace(|model| to_binary(std::mem::take(model)))),
    pass(Common, "epigraph substitution", |p| p.problem.has_reals(), |p| p.try_with(fold)),
    pass(Common, "absolute value to square", Presolver::may_redefine, |p| p.try_with(square_magnitude)),
    pass(Common, "defined variables", Presolver::may_redefine, |p| p.try_with(substitute_defined)),
    pass(Common, "copies of 0/1 variables", |p| p.may_redefine() && p.source.has_reals(), |p| p.try_with(substitute_copies)),
    pass(Common, "squares of linear forms", Presolver::may_redefine, |p| p.rewrite(linearize_squares)),
    pass(Common, "linear presolve", Presolver::may_presolve_linear, |p| p.apply(presolve_linear)),
    pass(Common, "scaling", Presolver::is_mixed_linear, |p| p.apply(rescale_box)),
    pass(Common, "dual fixing and slack elimination", |p| p.may_redefine() && !p.is_mixed_linear(), |p| p.apply(drop_columns)),
    pass(Common, "finite bounds", Presolver::needs_box, Presolver::confine),
    pass(Common, "free quadratic variables", Presolver::may_reduce_polynomials, Presolver::minimize_out),
    pass(Common, "doubleton equations", Presolver::may_reduce, |p| p.apply(substitute_doubletons)),
    pass(Common, "bound tightening and scaling", Presolver::needs_box, |p| p.apply(narrow_loose_bounds)),
    pass(Common, "implications to big M", Presolver::may_reduce, |p| p.rewrite(linearize_implications)),
    pass(Common, "symmetry-breaking constraints", Presolver::may_order_orbits, |p| p.rewrite(order_orbits)),
    pass(Common, "reflection symmetries", |p| p.may_order_orbits() && p.problem.is_linear(), |p| p.rewrite(break_reflections)),
    pass(Encoding, "binary expansion", |p| p.options.in_bits, |p| p.replace(|model| to_bits(model, choices::Encoding::Binary))),
    pass(Reduction, "reformulate", |p| p.options.quadratization.is_some(), Presolver::quadratize),
    pass(Reduction, "concave variables to 0/1", Presolver::may_reduce_polynomials, |p| p.try_with(to_vertices)),
    pass(Reduction, "persistency and clique merging", |p| p.options.reduces && !p.is_general(), Presolver::fix),
];

/// The formulations of a solve share the first stage, and each runs the others by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PresolveStage {
    Common,
    Encoding,
    Reduction,
}

struct Pass {
    stage: PresolveStage,
    name: &'static str,
    applies: Applies,
    run: Run,
}

type Applies = fn(&Presolver) -> bool;
type Run = fn(&mut Presolver) -> Result<()>;

const fn pass(stage: PresolveStage, name: &'static str, applies: Applies, run: Run) -> Pass {
    Pass { stage, name, applies, run }
}

#[derive(Clone)]
pub(crate) struct PresolveOptions {
    pub infinity: Infinity,
    /// Allows the passes that serve speed alone.
    pub reduces: bool,
    /// Checkpoints and parts speak of the variables that released versions leave, so some passes must not run.
    pub keeps_stored_variables: bool,
    pub breaks_symmetry: bool,
    pub in_bits: bool,
    /// The quadratic reformulation that the engines are to search in place of the problem.
    pub quadratization: Option<Plan>,
}

#[derive(Clone)]
pub(crate) struct Presolver {
    pub problem: Problem<Exact>,
    pub postsolve: Postsolve,
    pub options: PresolveOptions,
    /// For the names in messages.
    source: Arc<Model>,
}

impl Presolver {
    pub fn new(lowered: &Lowered, source: Arc<Model>, options: PresolveOptions) -> Self {
        let problem = lowered.model.to_problem().with_sense(Sense::Minimize);
        Self { problem, postsolve: lowered.postsolve.clone(), options, source }
    }

    /// Tells `record` of each pass that has run, and of the problem that it left.
    pub fn run(
        &mut self,
        stage: PresolveStage,
        record: &mut dyn FnMut(&'static str, &Problem<Exact>),
    ) -> Result<()> {
        for pass in PASSES.iter().filter(|pass| pass.stage == stage) {
            if (pass.applies)(self) {
                (pass.run)(self)?;
                record(pass.name, &self.problem);
            }
        }
        Ok(())
    }

    fn is_general(&self) -> bool {
        !self.problem.is_all_binary()
    }

    /// The simplex method needs no finite bounds, and derived ones would add vertices that the model does not have.
    fn is_mixed_linear(&self) -> bool {
        let is_free = self.options.infinity == Infinity::Allowed && !self.options.keeps_stored_variables;
        is_free && self.is_plain_linear() && self.problem.has_reals()
    }

    /// Reals that stand for constructs of a discrete model need their defining constraints.
    fn is_plain_linear(&self) -> bool {
        let is_determined = self.problem.has_reals() && !self.source.has_reals();
        self.problem.is_linear() && !is_determined && !self.problem.has_strict_constraints()
    }

    fn may_presolve_linear(&self) -> bool {
        self.may_redefine() && self.is_plain_linear()
    }

    fn needs_box(&self) -> bool {
        self.is_general() && !self.is_mixed_linear()
    }

    fn may_reduce(&self) -> bool {
        self.options.reduces && self.needs_box()
    }

    fn may_reduce_polynomials(&self) -> bool {
        self.may_reduce() && self.problem.is_polynomial()
    }

    fn may_redefine(&self) -> bool {
        self.options.reduces
            && self.is_general()
            && self.problem.is_polynomial()
            && !self.options.keeps_stored_variables
    }

    /// The fastest engines take no constraints, so a problem that has none gets none.
    fn may_order_orbits(&self) -> bool {
        self.options.breaks_symmetry
            && self.problem.is_polynomial()
            && !(self.is_mixed_linear() && self.problem.vars().all(|var| self.problem.is_real(var)))
            && self.is_general()
            && !self.problem.constraints.is_empty()
            && !self.problem.has_strict_constraints()
    }

    fn apply(&mut self, pass: fn(&mut Problem<Exact>) -> Postsolve) -> Result<()> {
        self.postsolve.then(pass(&mut self.problem));
        Ok(())
    }

    fn rewrite(&mut self, pass: fn(&mut Problem<Exact>)) -> Result<()> {
        pass(&mut self.problem);
        Ok(())
    }

    fn replace(&mut self, pass: impl FnOnce(&mut Problem<Exact>) -> Result<Reduced>) -> Result<()> {
        let (problem, step) = pass(&mut self.problem)?;
        self.problem = problem;
        self.postsolve.then(step);
        Ok(())
    }

    fn try_with(&mut self, pass: fn(&Problem<Exact>) -> Option<Reduced>) -> Result<()> {
        pass(&self.problem).map_or(Ok(()), |reduced| self.replace(|_| Ok(reduced)))
    }

    fn confine(&mut self) -> Result<()> {
        self.problem = confine(std::mem::take(&mut self.problem), self.options.infinity, &self.source)?;
        Ok(())
    }

    fn minimize_out(&mut self) -> Result<()> {
        let variables = self.problem.variables.len();
        self.apply(minimize_out)?;
        if self.problem.variables.len() < variables { self.confine() } else { Ok(()) }
    }

    /// The engines take the reformulation as they would any model, so each of its minimizers must be consistent.
    fn quadratize(&mut self) -> Result<()> {
        let Some(plan) = self.options.quadratization.clone() else { return Ok(()) };
        self.replace(|model| {
            let lifted = lift_exactly(model, &Plan { strict: true, ..plan }, &mut Trace::default())?;
            Ok((lifted.model, Postsolve::keeping(model.vars())))
        })
    }

    fn fix(&mut self) -> Result<()> {
        let reduced = presolve(&self.problem, Reach::FixAndEliminate);
        self.replace(|_| Ok((reduced.model, reduced.postsolve)))
    }
}

type Reduced = (Problem<Exact>, Postsolve);
