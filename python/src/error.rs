//! `icetree.Error`. Every instance has a `kind`, a `file` and a `line`, if only those of its class.

use icetree::ErrorKind;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyType;

pyo3::create_exception!(
    icetree,
    Error,
    PyException,
    "A fault in a graph, in data or on the device.\n\n\
     `kind` says what is at fault. `file` and `line` say where, or are None."
);

/// The class, with what holds for an error that Python raises over its arguments.
pub(crate) fn class(py: Python<'_>) -> PyResult<Bound<'_, PyType>> {
    let class = py.get_type::<Error>();
    class.setattr("kind", kind_name(ErrorKind::Data))?;
    class.setattr("file", py.None())?;
    class.setattr("line", py.None())?;
    Ok(class)
}

/// The exception for one of the library's errors.
pub(crate) fn raised(error: icetree::Error) -> PyErr {
    exception(error.to_string(), error.kind(), error.file(), error.line())
}

/// The exception for a fault that is in no file.
pub(crate) fn fault(kind: ErrorKind, cause: impl ToString) -> PyErr {
    exception(cause.to_string(), kind, None, None)
}

fn exception(message: String, kind: ErrorKind, file: Option<&str>, line: Option<usize>) -> PyErr {
    let exception = Error::new_err(message);
    let described = Python::attach(|py| {
        let instance = exception.value(py);
        instance.setattr("kind", kind_name(kind))?;
        instance.setattr("file", file)?;
        instance.setattr("line", line)
    });
    described.err().unwrap_or(exception)
}

fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Graph => "graph",
        ErrorKind::Data => "data",
        ErrorKind::Io => "io",
        ErrorKind::Limit => "limit",
        ErrorKind::Device => "device",
        ErrorKind::Interrupted => "interrupted",
        _ => "internal",
    }
}
