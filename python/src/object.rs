//! Objects and their files.

use std::path::PathBuf;
use std::sync::Mutex;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::attribute::{Attribute, context_named};
use crate::error::raised;
use crate::threads::{detached, lock};

type Indices<'py> = Bound<'py, PyArray1<u32>>;
/// Degree, points, weights and knots.
type Curve = (usize, Vec<u32>, Vec<f64>, Vec<f64>);
/// The objects by name, and the name that `self` also answers to.
type Scene = (Vec<(String, Object)>, Option<String>);

/// Immutable, so that an evaluation on another thread never sees it change.
#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Object(pub icetree::Object);

#[pymethods]
impl Object {
    #[new]
    fn new(coordinates: PyReadonlyArray1<'_, f32>) -> PyResult<Self> {
        Ok(Self(icetree::Object::from_points(coordinates.as_slice()?.as_chunks().0)))
    }

    fn with_polygons(&self, offsets: PyReadonlyArray1<'_, u32>, points: PyReadonlyArray1<'_, u32>) -> PyResult<Self> {
        let mut object = self.0.clone();
        object.set_polygons(offsets.as_slice()?.to_vec(), points.as_slice()?.to_vec()).map_err(raised)?;
        Ok(Self(object))
    }

    fn with_curves(&self, curves: Vec<Curve>) -> PyResult<Self> {
        let checked = |(degree, points, weights, knots): Curve| icetree::Curve::new(degree, points, weights, knots);
        let curves = curves.into_iter().map(checked).collect::<icetree::Result<_>>().map_err(raised)?;
        let mut object = self.0.clone();
        object.set_curves(curves).map_err(raised)?;
        Ok(Self(object))
    }

    fn with_attribute(&self, name: &str, attribute: &Attribute) -> PyResult<Self> {
        let mut object = self.0.clone();
        object.set_attribute(name, attribute.0.clone()).map_err(raised)?;
        Ok(Self(object))
    }

    fn without_attribute(&self, name: &str) -> PyResult<Self> {
        let mut object = self.0.clone();
        object.remove_attribute(name).map_err(raised)?;
        Ok(Self(object))
    }

    fn attribute(&self, name: &str) -> Option<Attribute> {
        self.0.attribute(name).cloned().map(Attribute)
    }

    fn names(&self) -> Vec<&str> {
        self.0.attributes().map(|(name, _)| name).collect()
    }

    fn count(&self, context: &str) -> PyResult<usize> {
        Ok(self.0.count(context_named(context)?))
    }

    fn polygons<'py>(&self, py: Python<'py>) -> Option<(Indices<'py>, Indices<'py>)> {
        self.0.polygons().map(|(offsets, points)| (PyArray1::from_slice(py, offsets), PyArray1::from_slice(py, points)))
    }

    fn curves(&self) -> Vec<Curve> {
        let parts = |curve: &icetree::Curve| {
            (curve.degree(), curve.points().to_vec(), curve.weights().to_vec(), curve.knots().to_vec())
        };
        self.0.curves().map(parts).collect()
    }

    fn pack(&self) -> Vec<u8> {
        self.0.pack()
    }

    #[staticmethod]
    fn unpack(packed: &[u8]) -> PyResult<Self> {
        icetree::Object::unpack(packed).map(Self).map_err(raised)
    }

    fn to_png(&self, py: Python<'_>, show: Option<(String, PyRef<'_, Attribute>)>) -> PyResult<Vec<u8>> {
        let show = show.as_ref().map(|(name, attribute)| (name.as_str(), &attribute.0));
        detached(py, || self.0.to_png(show))
    }
}

/// Each method also gives the warnings that it drew.
#[pyclass(frozen, module = "icetree._native")]
pub(crate) struct Files(Mutex<icetree::Files>);

impl Files {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        action: impl FnOnce(&mut icetree::Files) -> icetree::Result<T> + Send,
    ) -> PyResult<(T, Vec<String>)> {
        detached(py, || {
            let mut files = lock(&self.0);
            Ok((action(&mut files)?, std::mem::take(&mut files.warnings)))
        })
    }
}

#[pymethods]
impl Files {
    /// An origin turns recentring on.
    #[new]
    #[pyo3(signature = (recenter, origin = None))]
    fn new(recenter: bool, origin: Option<[f64; 3]>) -> Self {
        let mut files = icetree::Files::default();
        files.recenter = recenter;
        if let Some(origin) = origin {
            files.set_origin(origin);
        }
        Self(Mutex::new(files))
    }

    fn origin(&self, py: Python<'_>) -> Option<(f64, f64, f64)> {
        py.detach(|| lock(&self.0).origin().map(Into::into))
    }

    #[pyo3(signature = (path, frame = None, fps = 24.0))]
    fn read(&self, py: Python<'_>, path: PathBuf, frame: Option<i32>, fps: f64) -> PyResult<(Object, Vec<String>)> {
        self.with(py, |files| {
            files.set_fps(fps);
            match frame {
                Some(frame) => files.read_at(path, frame).map(Object),
                None => files.read(path).map(Object),
            }
        })
    }

    fn read_bytes(&self, py: Python<'_>, name: PathBuf, contents: &[u8]) -> PyResult<(Object, Vec<String>)> {
        self.with(py, |files| files.read_bytes(name, contents).map(Object))
    }

    fn read_scene(&self, py: Python<'_>, path: PathBuf, frame: i32, fps: f64) -> PyResult<(Scene, Vec<String>)> {
        self.with(py, |files| {
            files.set_fps(fps);
            let scene = files.read_scene(path, frame)?;
            let objects = scene.objects().map(|(name, object)| (name.to_owned(), Object(object.clone())));
            Ok((objects.collect(), scene.self_name().map(str::to_owned)))
        })
    }

    fn write(&self, py: Python<'_>, object: &Object, path: PathBuf) -> PyResult<Vec<String>> {
        Ok(self.with(py, |files| files.write(&object.0, path))?.1)
    }

    #[staticmethod]
    fn check_output(path: PathBuf) -> PyResult<()> {
        icetree::Files::check_output(path).map_err(raised)
    }
}

#[pyfunction]
pub(crate) fn frame_path(path: PathBuf, frame: i32) -> PathBuf {
    icetree::frame_path(&path, frame)
}
