//! What can be said of a graph without running it.

use std::fmt;

use super::program::{default_inputs, with_caches};
use super::{Frame, Program};
use crate::compile::analysis::{Analysis, Provenance, analyse, prepare};
use crate::compile::schema::{ObjectKind, Schema};
use crate::compile::{Options, compile, explain};
use crate::gpu::wgsl;
use crate::{Context, Graph, Result, Scene, Type};

/// An object or an attribute that a graph reads and does not make itself.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Need {
    /// The object's name, or the file that a Cache on File node reads.
    pub object: String,
    /// `None` where the object itself is needed.
    pub attribute: Option<String>,
    pub(super) form: Form,
}

#[derive(Debug, Clone)]
pub(super) enum Form {
    Object(ObjectKind),
    Attribute { ty: Type, array: bool, context: Context },
    File,
}

/// How [`Program::explain`] shows the compiled passes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Explanation {
    /// What each pass reads and writes, and the nodes that it came from.
    Text,
    /// Each pass's shader.
    Wgsl,
    /// A Graphviz graph.
    Dot,
}

impl fmt::Display for Need {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (object, attribute) = (&self.object, self.attribute.as_deref().unwrap_or(""));
        match self.form {
            Form::Object(kind) => write!(out, "{object} ({kind})"),
            Form::Attribute { ty, array, context } => {
                write!(out, "{object}.{attribute} ({ty}{} per {context})", if array { " array" } else { "" })
            }
            Form::File => write!(out, "{object} (file)"),
        }
    }
}

fn needs(analysis: &Analysis) -> Vec<Need> {
    let catalogue = &analysis.catalogue;
    let mut needs = Vec::new();
    for (id, object) in
        catalogue.objects.iter().enumerate().filter(|(_, object)| object.used && !object.name.starts_with('#'))
    {
        let need = |attribute: Option<&String>, form: Form| Need {
            object: object.name.clone(),
            attribute: attribute.cloned(),
            form,
        };
        let is_shaped = object.kind != ObjectKind::Cloud && !object.resized;
        needs.extend((object.assumed || is_shaped).then(|| need(None, Form::Object(object.kind))));
        let assumed = catalogue
            .attributes
            .iter()
            .filter(|info| info.object == id && info.used && info.provenance == Provenance::Assumed);
        needs.extend(assumed.map(|info| {
            need(Some(&info.name), Form::Attribute { ty: info.ty, array: info.array, context: info.context() })
        }));
    }
    let files = analysis.prepared.caches.iter().map(|cache| Need {
        object: cache.path.display().to_string(),
        attribute: None,
        form: Form::File,
    });
    needs.into_iter().chain(files).collect()
}

impl Graph {
    /// Compiles it with no data and no GPU, taking each unknown object and attribute to be what its use requires, and has
    /// naga validate the WGSL. Gives what it took to exist.
    pub fn check(&self) -> Result<Vec<Need>> {
        let analysis = analyse(&prepare(&self.tree, default_inputs(self), &[])?, &Schema::assumed())?;
        let compiled = compile(analysis, Options { optimise: true, kernels_only: true })?;
        let kernels: rustc_hash::FxHashSet<_> = compiled.plans().flat_map(|(_, plan)| plan.kernels()).collect();
        kernels.into_iter().try_for_each(|kernel| wgsl::validated(kernel).map(drop))?;
        Ok(needs(&compiled.analysis))
    }

    /// Every path that its nodes may read or write, such as `self.Weight` or `ground`, for a host that fetches data on demand.
    ///
    /// One that is read at a location is given for each object that the graph names.
    pub fn references(&self) -> Result<Vec<String>> {
        let prepared = prepare(&self.tree, default_inputs(self), &[])?;
        let (mut paths, mut located) = (indexmap::IndexSet::new(), indexmap::IndexSet::new());
        let mut objects = indexmap::IndexSet::from([crate::scene::SELF]);
        for node in prepared.live() {
            use crate::nodes::Role;
            let (info, [path, target]) = (&prepared.tree.nodes[node], &prepared.paths[node]);
            let implied: &[&str] = match info.kind.role {
                Role::SimulateParticles => &["PointVelocity", "Force", "Mass", "SimulatedFrameFraction"],
                Role::AddPoint | Role::ClonePoint | Role::DeletePoint => &["ID", "Age"],
                Role::Naming => continue,
                _ => &[],
            };
            paths.extend(implied.iter().map(|name| format!("{}.{name}", if path.is_empty() { "self" } else { path })));
            located.extend((info.kind.name == "ID to Location").then_some("ID"));
            if info.kind.role == Role::Generator || info.link("source").is_some_and(|link| link.source().is_some()) {
                located.insert(path.as_str());
            } else {
                paths.extend([path.clone(), target.clone()]);
                let rest = path.strip_prefix("this_model.").unwrap_or(path);
                objects.extend(
                    rest.split('.').next().filter(|root| !["", "self", "this"].contains(&root.to_lowercase().as_str())),
                );
                located
                    .extend(rest.splitn(3, '.').nth(2).filter(|_| !rest.contains("kine.") && !rest.contains("cls.")));
            }
        }
        paths.extend(
            located
                .iter()
                .filter(|path| !path.is_empty())
                .flat_map(|path| objects.iter().map(move |object| format!("{object}.{path}"))),
        );
        Ok(paths.into_iter().filter(|path| !path.is_empty()).collect())
    }
}

impl Program {
    /// The analysis that a frame of it was compiled from.
    pub(crate) fn analysis(&self, frame: &Frame) -> Result<Analysis> {
        analyse(&self.prepare()?, &frame.schema)
    }

    pub(crate) fn device_name(&self) -> String {
        self.device.name()
    }

    /// The passes that it compiles to for a scene; without one, for whatever its references require.
    pub fn explain(&self, scene: Option<&Scene>, form: Explanation) -> Result<String> {
        let prepared = self.prepare()?;
        let schema =
            scene.map_or(Ok(Schema::assumed()), |scene| Ok(Schema::of(&*with_caches(scene, &prepared, 1)?)))?;
        if form != Explanation::Wgsl {
            let compiled = self.compile(&prepared, &schema)?;
            return Ok(if form == Explanation::Dot { explain::dot(&compiled) } else { explain::text(&compiled) });
        }
        let (compiled, mut shaders) =
            (compile(analyse(&prepared, &schema)?, Options { optimise: true, kernels_only: true })?, Vec::new());
        for (region, plan) in compiled.plans() {
            for (at, kernel) in plan.kernels().into_iter().enumerate() {
                shaders.push(format!("// {region}, pass {}\n{}", at + 1, wgsl::validated(kernel)?));
            }
        }
        Ok(shaders.join("\n"))
    }
}
