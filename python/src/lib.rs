//! The native part of the Python package: it passes calls on to the library.

mod formula;
mod keywords;
mod workspace;

use std::ffi::OsString;

use pqmc::cli::Failure;
use pyo3::prelude::*;

pyo3::import_exception!(pqmc._errors, Error);

fn error(cause: impl ToString) -> PyErr {
    Error::new_err(cause.to_string().trim_end().to_owned())
}

/// With its message, its place and its notes.
fn failure(Failure { diagnostic, sources, .. }: &Failure) -> PyErr {
    let place = diagnostic.labels().first().map(|label| {
        let (line, column) = sources.line_and_column(label.source, label.range.start);
        (sources.name(label.source).to_owned(), line, column)
    });
    let text = diagnostic.render(sources, false).trim_end().to_owned();
    let details = (text, diagnostic.message().to_owned(), place, diagnostic.notes().to_vec());
    Python::attach(|py| {
        py.get_type::<Error>()
            .call_method1("_of_diagnostic", details)
            .map_or_else(|cause| cause, PyErr::from_value)
    })
}

/// Runs `work` without the interpreter's lock. A panic becomes an ordinary exception.
fn detached<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    py.detach(|| std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)))
        .map_err(|_| error("pqmc stopped on a fault of its own"))
}

#[pyfunction]
fn raise_limits(factor: &Bound<PyAny>) -> PyResult<()> {
    let parsed = pqmc::cli::parse::factor(&factor.to_string());
    parsed.map(pqmc::raise_limits).map_err(|cause| error(format!("raise_limits={factor:?}: {cause}")))
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| pqmc::cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(raise_limits, module)?)?;
    module.add_class::<formula::Formula>()?;
    module.add_class::<formula::Builder>()?;
    module.add_class::<workspace::Workspace>()?;
    module.add_class::<workspace::Answer>()
}
