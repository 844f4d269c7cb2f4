//! Checks a graph without running it. One that passes runs on any scene that meets its needs.

use std::fmt;

use icetree_compile::analysis::{Analysis, Provenance};
use icetree_compile::schema::{ObjectKind, Schema};
use icetree_compile::{NodeTable, compile};
use icetree_data::{Context, Result, Type};
use icetree_gpu::wgsl;
use icetree_graph::Graph;
use rustc_hash::FxHashSet;

use crate::compiler::{Compiler, FOR_SHADERS};

/// An object or an attribute that a graph reads and does not make itself.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Need {
    /// The object's name, or the file that a Cache on File node reads.
    pub object: String,
    /// `None` where the object itself is needed.
    pub attribute: Option<String>,
    form: Form,
}

/// What meets a [`Need`].
#[derive(Debug, Clone, Copy)]
pub enum Form {
    /// An object of that kind.
    Object(ObjectKind),
    /// An attribute.
    Attribute {
        /// The type of each value.
        ty: Type,
        /// Whether each element has an array.
        array: bool,
        /// What its elements are.
        context: Context,
    },
    /// A data file.
    File,
}

impl Form {
    /// It is no method of [`Need`], which `icetree` exports as it is.
    pub fn of(need: &Need) -> Self {
        need.form
    }
}

impl fmt::Display for Need {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let object = &self.object;
        match self.form {
            Form::Object(kind) => write!(out, "{object} ({kind})"),
            Form::Attribute { ty, array, context } => {
                let attribute = self.attribute.as_deref().unwrap_or("");
                let structure = if array { " array" } else { "" };
                write!(out, "{object}.{attribute} ({ty}{structure} per {context})")
            }
            Form::File => write!(out, "{object} (file)"),
        }
    }
}

/// Compiles a graph with no data and no GPU, and validates its shaders. Gives what it took to exist.
pub fn check(graph: &Graph, table: &'static NodeTable) -> Result<Vec<Need>> {
    let analysis = Compiler::new(graph, table).analyse(&Schema::assumed())?;
    let compiled = compile(analysis, table, FOR_SHADERS)?;
    let kernels: FxHashSet<_> = compiled.regions().flat_map(|(_, region)| region.plan.kernels()).collect();
    for kernel in kernels {
        wgsl::validated(kernel)?;
    }
    Ok(needs(&compiled.analysis))
}

fn needs(analysis: &Analysis) -> Vec<Need> {
    let catalogue = &analysis.catalogue;
    let mut needs = Vec::new();
    for (id, object) in catalogue.objects.iter_enumerated() {
        if !object.used || object.name.starts_with('#') {
            continue;
        }
        let needs_shape = object.kind != ObjectKind::Cloud && !object.resized;
        if object.assumed || needs_shape {
            needs.push(Need { object: object.name.clone(), attribute: None, form: Form::Object(object.kind) });
        }
        for info in catalogue.attributes.iter().filter(|info| info.object == id) {
            if info.used && info.provenance == Provenance::Assumed {
                let form = Form::Attribute { ty: info.ty, array: info.array, context: info.context() };
                needs.push(Need { object: object.name.clone(), attribute: Some(info.name.clone()), form });
            }
        }
    }
    for cache in analysis.prepared.caches.iter().filter(|cache| !cache.is_off) {
        needs.push(Need { object: cache.path.display().to_string(), attribute: None, form: Form::File });
    }
    needs
}
