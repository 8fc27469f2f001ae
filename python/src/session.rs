//! A finished model, and the commands on it.

use std::ops::ControlFlow;

use pqmc::cli::Request;
use pqmc::{Domain, Member, Progress};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::detached;

/// Flags, operands, and texts that stand in for files.
type Given = (Vec<String>, Vec<String>, Vec<(String, String)>);
type Warned<T> = PyResult<(T, Vec<String>)>;

fn request(given: Given) -> Request {
    let mut request = Request::default();
    (request.flags, request.operands, request.texts) = given;
    request
}

#[pyclass(frozen)]
pub struct Session(pub pqmc::cli::Session);

#[pyclass(frozen)]
pub struct Answer(pqmc::cli::Answer);

#[pymethods]
impl Session {
    #[staticmethod]
    fn load(py: Python, name: &str, given: Given) -> Warned<Self> {
        detached(py, || pqmc::cli::Session::load(name, &request(given)))
            .map(|(own, warnings)| (Self(own), warnings))
    }

    /// For each variable over a set, its position among the variables and its members.
    fn members<'py>(&self, py: Python<'py>) -> PyResult<Vec<(usize, Vec<Bound<'py, PyAny>>)>> {
        let model = self.0.model();
        let member = |member: &Member| match member {
            Member::Number(number) => number.into_bound_py_any(py),
            Member::Text(text) => (**text).into_bound_py_any(py),
        };
        let lists = (0..model.variables().len()).filter_map(|at| Some((at, model.members(at)?)));
        lists.map(|(at, members)| Ok((at, members.iter().map(member).collect::<PyResult<_>>()?))).collect()
    }

    fn objectives(&self, values: Vec<f64>) -> Vec<(String, f64)> {
        self.0.model().objectives(&values).into_iter().map(|each| (each.name, each.value)).collect()
    }

    /// The name of each, and whether it is real.
    fn variables(&self) -> Vec<(&str, bool)> {
        let variables = self.0.model().variables().iter();
        variables
            .map(|variable| (variable.name.as_str(), matches!(variable.domain, Domain::Real(..))))
            .collect()
    }

    fn outputs(&self, values: Vec<f64>) -> Vec<(String, Option<f64>, Option<String>)> {
        self.0
            .model()
            .outputs(&values)
            .into_iter()
            .map(|output| (output.name, output.value, output.text))
            .collect()
    }

    fn run(&self, py: Python, command: &str, given: Given) -> Warned<String> {
        let mut raised = None;
        let goes_on = || {
            raised = Python::attach(|py| py.check_signals()).err();
            raised.is_none()
        };
        let reply = detached(py, || self.0.run_while(command, &request(given), goes_on));
        raised.map_or(reply, Err)
    }

    /// `watch` gets the objective, the bound, the gap, the nodes and the seconds, and returns whether to go on.
    /// A `KeyboardInterrupt` ends the solve with what it has; any other exception is raised once it has ended.
    fn solve(&self, py: Python, given: Given, watch: Option<Py<PyAny>>) -> Warned<Answer> {
        let mut raised = None;
        let goes_on = |py: Python, now: &Progress| {
            py.check_signals()?;
            let standing = (now.objective(), now.bound, now.gap(), now.nodes, now.elapsed.as_secs_f64());
            watch.as_ref().map_or(Ok(true), |watch| watch.call1(py, standing)?.is_truthy(py))
        };
        let (answer, warnings) = detached(py, || {
            self.0.solve(&request(given), |progress| match Python::attach(|py| goes_on(py, progress)) {
                Ok(true) => ControlFlow::Continue(()),
                ending => {
                    raised = ending.err();
                    ControlFlow::Break(())
                }
            })
        })?;
        match raised.filter(|error| !error.is_instance_of::<pyo3::exceptions::PyKeyboardInterrupt>(py)) {
            Some(error) => Err(error),
            None => Ok((Answer(answer), warnings)),
        }
    }
}

#[pymethods]
impl Answer {
    fn json(&self) -> String {
        self.0.to_json()
    }

    fn text(&self) -> String {
        self.0.to_text()
    }

    fn html(&self) -> String {
        self.0.to_html()
    }

    /// The objective and the values of each in the list, if one was asked for.
    fn solutions(&self, py: Python) -> Option<Vec<(f64, Vec<f64>)>> {
        let solutions = self.0.outcome().solutions.as_ref()?;
        Some(py.detach(|| solutions.iter().map(|solution| (solution.objective, solution.values)).collect()))
    }
}
