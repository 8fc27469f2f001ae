//! From Python's keywords to the typed options of the commands.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use pqmc::cli::{
    BoundArgs, ChoiceArgs, Command, CompareArgs, EvalArgs, ExplainArgs, ExportArgs, LimitArgs, ModelArgs,
    PhaseArgs, ReformulateArgs, SchemeUnion, SkipArgs, SolveArgs, VerifyArgs, parse,
};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::error;

/// The package has checked their names. One that is absent or `None` has its default.
pub struct Keywords<'a, 'py> {
    pub model: &'a ModelArgs,
    pub given: &'a Bound<'py, PyDict>,
}

impl<'py> Keywords<'_, 'py> {
    fn item(&self, keyword: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.given.get_item(keyword)?.filter(|value| !value.is_none()))
    }

    /// A number means what its text does, so that both have the ranges of the command line.
    fn parsed<T, E: Display>(
        keyword: &str,
        value: &Bound<PyAny>,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> PyResult<T> {
        parse(value.str()?.to_cow()?.as_ref()).map_err(|cause| error(format!("{keyword}={value:?}: {cause}")))
    }

    fn get<T, E: Display>(&self, keyword: &str, parse: impl Fn(&str) -> Result<T, E>) -> PyResult<Option<T>> {
        self.item(keyword)?.map(|value| Self::parsed(keyword, &value, parse)).transpose()
    }

    /// One value, or a list of them.
    fn each<T, E: Display>(&self, keyword: &str, parse: impl Fn(&str) -> Result<T, E>) -> PyResult<Vec<T>> {
        let values = match self.item(keyword)? {
            Some(list) if list.is_instance_of::<PyList>() || list.is_instance_of::<PyTuple>() => {
                list.extract()?
            }
            value => Vec::from_iter(value),
        };
        values.iter().map(|value| Self::parsed(keyword, value, &parse)).collect()
    }

    /// The same, where a value may be a comma list.
    fn all<T, E: Display>(&self, keyword: &str, parse: impl Fn(&str) -> Result<T, E>) -> PyResult<Vec<T>> {
        let lists = self.each(keyword, |list| list.split(',').map(&parse).collect::<Result<Vec<T>, E>>())?;
        Ok(lists.into_iter().flatten().collect())
    }

    fn is_set(&self, keyword: &str) -> PyResult<bool> {
        self.item(keyword)?.map_or(Ok(false), |value| value.is_truthy())
    }

    fn path(&self, keyword: &str) -> PyResult<Option<PathBuf>> {
        self.item(keyword)?
            .map(|value| value.extract().map_err(|_| error(format!("{keyword}={value:?}: expected a path"))))
            .transpose()
    }

    fn skips(&self) -> PyResult<SkipArgs> {
        let mut skips = SkipArgs::default();
        (skips.no_symmetry, skips.no_presolve) = (self.is_set("no_symmetry")?, self.is_set("no_presolve")?);
        Ok(skips)
    }

    fn phases(&self) -> PyResult<PhaseArgs> {
        let mut phases = PhaseArgs::default();
        (phases.scheme, phases.skips) = (self.all("scheme", parse::choice)?, self.skips()?);
        (phases.reformulate, phases.convexify) =
            (self.get("reformulate", parse::choice)?, self.get("convexify", parse::choice)?);
        Ok(phases)
    }

    fn limits(&self) -> PyResult<LimitArgs> {
        let mut limits = LimitArgs::default();
        limits.time_limit = self.get("time_limit", parse::seconds)?;
        limits.memory_limit = self.get("memory_limit", parse::bytes)?.unwrap_or(limits.memory_limit);
        Ok(limits)
    }

    fn common(&self) -> PyResult<ReformulateArgs> {
        let mut common = ReformulateArgs::default();
        (common.model, common.phases, common.limits) = (self.model.clone(), self.phases()?, self.limits()?);
        Ok(common)
    }

    fn choices(&self) -> PyResult<ChoiceArgs> {
        let mut choices = ChoiceArgs::default();
        (choices.penalty, choices.encoding) =
            (self.each("penalty", str::parse)?, self.all("encoding", parse::choice)?);
        (choices.write_scheme, choices.scheme_file) = (self.path("write_scheme")?, self.path("scheme_file")?);
        (choices.multipliers, choices.tolerance) =
            (self.path("multipliers")?, self.get("tolerance", parse::tolerance)?);
        Ok(choices)
    }

    pub fn solve(&self) -> PyResult<SolveArgs> {
        let mut args = SolveArgs::default();
        (args.engine, args.solver) =
            (self.get("engine", parse::choice)?.unwrap_or_default(), self.get("solver", parse::choice)?);
        (args.gap, args.threads) = (self.get("gap", parse::gap)?, self.get("threads", parse::threads)?);
        (args.seed, args.part) =
            (self.get("seed", u64::from_str)?.unwrap_or(0), self.get("part", str::parse)?);
        (args.start, args.checkpoint, args.certificate) =
            (self.path("start")?, self.path("checkpoint")?, self.path("certificate")?);
        (args.report, args.output, args.common) =
            (self.path("report")?, self.path("output")?, self.common()?);
        (args.verbose, args.statistics, args.duals) =
            (self.is_set("verbose")?, self.is_set("statistics")?, self.is_set("duals")?);
        let questions = &mut args.questions;
        (questions.best, questions.all_optima, questions.pareto) =
            (self.get("best", parse::count)?, self.is_set("all_optima")?, self.is_set("pareto")?);
        (questions.count_optima, questions.conflict) =
            (self.is_set("count_optima")?, self.is_set("conflict")?);
        questions.max_solutions = self.get("max_solutions", parse::count)?.unwrap_or(questions.max_solutions);
        Ok(args)
    }

    pub fn bound(&self) -> PyResult<Command> {
        let mut args = BoundArgs::default();
        (args.common, args.choices) = (self.common()?, self.choices()?);
        Ok(Command::Bound(args))
    }

    pub fn export(&self) -> PyResult<Command> {
        let mut args = ExportArgs::default();
        (args.output, args.format) =
            (self.path("path")?.unwrap_or_else(|| "-".into()), self.get("format", parse::choice)?);
        (args.common, args.choices) = (self.common()?, self.choices()?);
        Ok(Command::Export(args))
    }

    pub fn explain(&self) -> PyResult<Command> {
        let mut args = ExplainArgs::default();
        (args.ir, args.constraint, args.dot) =
            (self.get("ir", String::from_str)?, self.get("constraint", String::from_str)?, self.path("dot")?);
        (args.common, args.choices) = (self.common()?, self.choices()?);
        Ok(Command::Explain(args))
    }

    pub fn compare(&self) -> PyResult<Command> {
        let mut args = CompareArgs::default();
        args.scheme = self.each("scheme", |text| parse::scheme_union(text).map(SchemeUnion))?;
        (args.reformulate, args.convexify) =
            (self.all("reformulate", parse::choice)?, self.all("convexify", parse::choice)?);
        (args.optimum, args.solve) = (self.get("optimum", f64::from_str)?, self.is_set("solve")?);
        (args.model, args.skips, args.limits, args.choices) =
            (self.model.clone(), self.skips()?, self.limits()?, self.choices()?);
        Ok(Command::Compare(args))
    }

    pub fn evaluate(&self) -> PyResult<Command> {
        let mut args = EvalArgs::default();
        (args.model, args.solution) = (self.model.clone(), self.path("solution")?.unwrap_or_default());
        (args.format, args.choices) = (self.get("format", parse::choice)?, self.choices()?);
        Ok(Command::Eval(args))
    }

    pub fn verify(&self) -> PyResult<Command> {
        let mut args = VerifyArgs::default();
        (args.model, args.certificate) = (self.model.clone(), self.path("certificate")?.unwrap_or_default());
        Ok(Command::Verify(args))
    }

    pub fn check(&self) -> PyResult<Command> {
        Ok(Command::Check(self.model.clone()))
    }
}
