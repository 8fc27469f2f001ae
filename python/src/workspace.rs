//! A finished model, and the commands on it.

use std::ops::ControlFlow;
use std::path::PathBuf;

use pqmc::cli::{Command, ModelArgs, Texts, parse};
use pqmc::{Domain, Member, Model, Progress, Sense};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde_json::Value;

use crate::keywords::Keywords;
use crate::{detached, error, failure};

type Object<'py> = Bound<'py, PyAny>;
type Warned<T> = PyResult<(T, Vec<String>)>;
/// The JSON result of a command, and its text.
type Printed<'py> = Warned<(Object<'py>, String)>;

#[pyclass(frozen)]
pub struct Workspace {
    own: pqmc::cli::Workspace,
    args: ModelArgs,
}

#[pyclass(frozen)]
pub struct Answer(pqmc::cli::Answer);

fn to_python<'py>(py: Python<'py>, json: &Value) -> PyResult<Object<'py>> {
    match json {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Number(number) => number
            .as_i128()
            .map_or_else(|| number.as_f64().into_bound_py_any(py), |whole| whole.into_bound_py_any(py)),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            Ok(PyList::new(py, items.iter().map(|item| to_python(py, item)).collect::<PyResult<Vec<_>>>()?)?
                .into_any())
        }
        Value::Object(members) => {
            let dict = PyDict::new(py);
            members.iter().try_for_each(|(key, value)| dict.set_item(key, to_python(py, value)?))?;
            Ok(dict.into_any())
        }
    }
}

impl Workspace {
    pub fn of_model(name: PathBuf, model: Model) -> Self {
        let mut args = ModelArgs::default();
        args.model = name;
        Self { own: pqmc::cli::Workspace::new(model), args }
    }

    fn run<'a, 'py>(
        &'a self,
        given: &'a Bound<'py, PyDict>,
        texts: Texts,
        command: fn(&Keywords<'a, 'py>) -> PyResult<Command>,
    ) -> Printed<'py> {
        let (py, command, mut raised) = (given.py(), command(&Keywords { model: &self.args, given })?, None);
        let goes_on = || {
            raised = Python::attach(|py| py.check_signals()).err();
            raised.is_none()
        };
        let reply = detached(py, || self.own.run(command, texts, goes_on))?;
        let (printed, warnings) = raised.map_or_else(|| reply.map_err(|cause| failure(&cause)), Err)?;
        Ok(((to_python(py, &printed.json)?, printed.text), warnings))
    }
}

#[pymethods]
impl Workspace {
    #[staticmethod]
    fn open(
        py: Python,
        name: PathBuf,
        input_format: Option<&str>,
        data: Vec<(Option<String>, PathBuf)>,
        texts: Texts,
    ) -> Warned<Self> {
        let mut args = ModelArgs::default();
        let format = input_format.map(|name| {
            parse::choice(name).map_err(|cause| error(format!("input_format={name:?}: {cause}")))
        });
        (args.model, args.input_format, args.data) = (name, format.transpose()?, data);
        let (own, warnings) =
            detached(py, || pqmc::cli::Workspace::open(&args, texts))?.map_err(|cause| failure(&cause))?;
        Ok((Self { own, args }, warnings))
    }

    fn texts(&self) -> Texts {
        self.own.texts()
    }

    /// From the name of each variable to its value: a float, an integer or a member.
    fn named<'py>(&self, py: Python<'py>, values: Vec<f64>) -> PyResult<Bound<'py, PyDict>> {
        let (model, dict) = (self.own.model(), PyDict::new(py));
        for (at, (variable, value)) in model.variables().iter().zip(values).enumerate() {
            match (model.member(at, value), variable.domain) {
                (Some(Member::Text(text)), _) => dict.set_item(&variable.name, &**text),
                (Some(Member::Number(number)), _) => dict.set_item(&variable.name, number),
                (None, Domain::Real(..)) => dict.set_item(&variable.name, value),
                (None, _) => dict.set_item(&variable.name, value as i128),
            }?;
        }
        Ok(dict)
    }

    /// The name of each, and whether it is real.
    fn variables(&self) -> Vec<(&str, bool)> {
        let variables = self.own.model().variables().iter();
        variables
            .map(|variable| (variable.name.as_str(), matches!(variable.domain, Domain::Real(..))))
            .collect()
    }

    fn maximizes(&self) -> bool {
        self.own.model().sense() == Sense::Maximize
    }

    fn objectives(&self, values: Vec<f64>) -> Vec<(String, f64)> {
        self.own.model().objectives(&values).into_iter().map(|each| (each.name, each.value)).collect()
    }

    fn outputs(&self, values: Vec<f64>) -> Vec<(String, Option<f64>, Option<String>)> {
        self.own
            .model()
            .outputs(&values)
            .into_iter()
            .map(|output| (output.name, output.value, output.text))
            .collect()
    }

    fn check<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::check)
    }

    fn bound<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::bound)
    }

    fn export<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::export)
    }

    fn explain<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::explain)
    }

    fn compare<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::compare)
    }

    fn evaluate<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::evaluate)
    }

    fn verify<'py>(&self, given: &Bound<'py, PyDict>, texts: Texts) -> Printed<'py> {
        self.run(given, texts, Keywords::verify)
    }

    /// `watch` gets the objective, the bound, the gap, the nodes, the seconds and the values of a new solution, and returns
    /// whether to go on. A `KeyboardInterrupt` ends the solve with what it has, and the answer comes with whether one did.
    /// Any other exception is raised once the solve has ended.
    fn solve(&self, given: &Bound<PyDict>, texts: Texts, watch: Option<Py<PyAny>>) -> Warned<(Answer, bool)> {
        let (py, args) = (given.py(), Keywords { model: &self.args, given }.solve()?);
        let (mut raised, mut shown) = (None, None);
        let mut goes_on = |py: Python, now: &Progress| {
            py.check_signals()?;
            let Some(watch) = &watch else { return Ok(true) };
            let values = (shown != now.solution)
                .then(|| now.solution.as_ref().map(|solution| solution.values.clone()))
                .flatten();
            shown.clone_from(&now.solution);
            watch
                .call1(
                    py,
                    (now.objective(), now.bound, now.gap(), now.nodes, now.elapsed.as_secs_f64(), values),
                )?
                .is_truthy(py)
        };
        let reply = detached(py, || {
            self.own.solve(args, texts, |progress| match Python::attach(|py| goes_on(py, progress)) {
                Ok(true) => ControlFlow::Continue(()),
                ending => {
                    raised = ending.err();
                    ControlFlow::Break(())
                }
            })
        })?;
        let (answer, warnings) = reply.map_err(|cause| failure(&cause))?;
        match raised {
            Some(error) if !error.is_instance_of::<PyKeyboardInterrupt>(py) => Err(error),
            interrupt => Ok(((Answer(answer), interrupt.is_some()), warnings)),
        }
    }
}

#[pymethods]
impl Answer {
    fn json<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        to_python(py, &self.0.to_value())
    }

    fn text(&self) -> String {
        self.0.to_text()
    }

    fn html(&self) -> String {
        self.0.to_html()
    }

    fn values(&self) -> Option<Vec<f64>> {
        self.0.outcome().last.solution.as_ref().map(|solution| solution.values.clone())
    }

    /// The objective and the values of each in the list, if one was asked for.
    fn solutions(&self, py: Python) -> Option<Vec<(f64, Vec<f64>)>> {
        let solutions = self.0.outcome().solutions.as_ref()?;
        Some(py.detach(|| solutions.iter().map(|solution| (solution.objective, solution.values)).collect()))
    }
}
