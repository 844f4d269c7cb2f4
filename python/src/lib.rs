//! `icetree._native`: thin handles on the library's types. Shapes, dtypes and defaults are handled in Python.

mod attribute;
mod error;
mod evaluation;
mod object;
mod threads;

use pyo3::prelude::*;

/// The system's allocator maps each large array afresh, and the page faults cost several times the copy.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", error::class(module.py())?)?;
    module.add_class::<attribute::Attribute>()?;
    module.add_class::<object::Object>()?;
    module.add_class::<object::Files>()?;
    module.add_class::<evaluation::Graph>()?;
    module.add_class::<evaluation::Device>()?;
    module.add_class::<evaluation::Program>()?;
    module.add_class::<evaluation::Frame>()?;
    module.add_function(wrap_pyfunction!(object::frame_path, module)?)
}
