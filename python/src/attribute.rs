//! Attributes to and from flat NumPy arrays.

use icetree::{Context, ErrorKind, Type};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::error::{fault, raised};

const TYPES: [(&str, Type); 13] = [
    ("boolean", Type::Boolean),
    ("integer", Type::Integer),
    ("scalar", Type::Scalar),
    ("vector2", Type::Vector2),
    ("vector3", Type::Vector3),
    ("vector4", Type::Vector4),
    ("quaternion", Type::Quaternion),
    ("rotation", Type::Rotation),
    ("matrix3", Type::Matrix3),
    ("matrix4", Type::Matrix4),
    ("color", Type::Color),
    ("shape", Type::Shape),
    ("string", Type::String),
];

const CONTEXTS: [Context; 5] = [Context::Object, Context::Point, Context::Edge, Context::Polygon, Context::Sample];

pub(crate) fn context_named(name: &str) -> PyResult<Context> {
    CONTEXTS.into_iter().find(|context| context.to_string() == name).ok_or_else(|| {
        fault(
            ErrorKind::Data,
            format!("`{name}` is not a context; choose from {}", CONTEXTS.map(|each| each.to_string()).join(", ")),
        )
    })
}

#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Attribute(pub icetree::Attribute);

#[pymethods]
impl Attribute {
    #[new]
    fn new(
        type_name: &str,
        context: &str,
        values: &Bound<'_, PyAny>,
        offsets: Option<PyReadonlyArray1<'_, u32>>,
    ) -> PyResult<Self> {
        let context = context_named(context)?;
        let known = TYPES.iter().find(|(name, _)| *name == type_name);
        let &(_, ty) = known.ok_or_else(|| fault(ErrorKind::Data, format!("`{type_name}` is not a type")))?;
        let single = match ty {
            Type::String => Ok(icetree::Attribute::from_strings(context, &values.extract::<Vec<String>>()?)),
            Type::Boolean => {
                // A NumPy boolean may be any byte, so these come as bytes.
                let bytes = values.extract::<PyReadonlyArray1<'_, u8>>()?;
                let flags: Vec<bool> = bytes.as_slice()?.iter().map(|&byte| byte != 0).collect();
                Ok(icetree::Attribute::from_bools(context, &flags))
            }
            Type::Integer | Type::Shape => {
                icetree::Attribute::from_i32(ty, context, values.extract::<PyReadonlyArray1<'_, i32>>()?.as_slice()?)
            }
            _ => icetree::Attribute::from_f32(ty, context, values.extract::<PyReadonlyArray1<'_, f32>>()?.as_slice()?),
        };
        let single = single.map_err(raised)?;
        match offsets {
            Some(offsets) => single.with_offsets(offsets.as_slice()?.to_vec()).map(Self).map_err(raised),
            None => Ok(Self(single)),
        }
    }

    #[getter]
    fn type_name(&self) -> String {
        let ty = self.0.value_type();
        TYPES.iter().find(|(_, each)| *each == ty).map_or_else(|| ty.to_string(), |(name, _)| (*name).to_owned())
    }

    #[getter]
    fn context(&self) -> String {
        self.0.context().to_string()
    }

    #[getter]
    fn is_array(&self) -> bool {
        self.0.offsets().is_some()
    }

    /// Its type and its values, which tell it from any other.
    fn to_text(&self) -> String {
        format!("{} {}", self.0.value_type(), self.0.json())
    }

    fn offsets<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<u32>>> {
        self.0.offsets().map(|offsets| PyArray1::from_slice(py, offsets))
    }

    /// The flat values, in an array that owns the only copy made; `None` for a type with no public form.
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self.0.value_type() {
            Type::String => self.0.to_strings().into_bound_py_any(py),
            Type::Boolean => self.0.to_bools().map(|flags| flags.into_pyarray(py)).into_bound_py_any(py),
            Type::Integer | Type::Shape => self.0.to_i32().map(|words| words.into_pyarray(py)).into_bound_py_any(py),
            _ => self.0.to_f32().map(|floats| floats.into_pyarray(py)).into_bound_py_any(py),
        }
    }

    /// A flag for each element, if any is filtered.
    fn filtered_elements<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<bool>>> {
        flags(py, self.0.element_count(), |element| self.0.is_filtered(element))
    }

    /// A flag for each array item, if any is filtered.
    fn filtered_items<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<bool>>> {
        flags(py, *self.0.offsets()?.last()? as usize, |item| self.0.is_item_filtered(item))
    }
}

fn flags(py: Python<'_>, count: usize, test: impl Fn(usize) -> bool) -> Option<Bound<'_, PyArray1<bool>>> {
    (0..count).any(&test).then(|| PyArray1::from_iter(py, (0..count).map(test)))
}
