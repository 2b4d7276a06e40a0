//! The extension module: workers that stay, and the calls that the Python classes make on them.

mod arrays;
mod buffers;
mod frames;
mod network;
mod session;
mod workers;

use pyo3::{create_exception, exceptions::PyException, prelude::*};
use serde_json::{Value, json};
use superstep::Error;
use superstep_algorithms::catalogue::{self, Column};

create_exception!(_native, Failure, PyException, "The kind, the message and the help of an error.");

fn failure(error: Error) -> PyErr {
    let (message, help) = (error.message().to_owned(), error.help().map(str::to_owned));
    Failure::new_err((format!("{:?}", error.kind()), message, help))
}

/// Every algorithm with its columns and options, as JSON.
#[pyfunction]
fn algorithms() -> String {
    let entries = catalogue::all().map(|algorithm| {
        let columns = algorithm.columns.iter().map(Column::title);
        let (name, summary, columns) = (algorithm.name, algorithm.summary, Vec::from_iter(columns));
        json!({"name": name, "summary": summary, "columns": columns, "flags": algorithm.flags()})
    });
    Value::from_iter(entries).to_string()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Failure", module.py().get_type::<Failure>())?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<session::Session>()?;
    module.add_function(wrap_pyfunction!(algorithms, module)?)
}
