//! The native part of the Python package: it passes calls on to the library.

mod formula;
mod session;

use std::ffi::OsString;

use pyo3::prelude::*;

pyo3::import_exception!(pqmc._errors, Error);

fn error(cause: impl ToString) -> PyErr {
    Error::new_err(cause.to_string().trim_end().to_owned())
}

/// Runs `work` without the interpreter's lock. A panic becomes an ordinary exception.
fn detached<T: Send, E: ToString + Send>(
    py: Python,
    work: impl FnOnce() -> Result<T, E> + Send,
) -> PyResult<T> {
    match py.detach(|| std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(error),
        Err(_) => Err(error("pqmc stopped on a fault of its own")),
    }
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| pqmc::cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_class::<formula::Formula>()?;
    module.add_class::<formula::Builder>()?;
    module.add_class::<session::Session>()?;
    module.add_class::<session::Answer>()
}
