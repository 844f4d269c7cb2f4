//! Sends each `.wgsl` file of a folder through naga's SPIR-V, MSL and HLSL writers, and keeps the HLSL beside it.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

type Outcome = Result<(), Box<dyn Error>>;

/// The oldest Metal that wgpu's devices offer.
const METAL_VERSION: (u8, u8) = (2, 0);

fn main() -> Outcome {
    let folder = env::args_os().nth(1).ok_or("usage: translate FOLDER")?;
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "wgsl"));
    if paths.is_empty() {
        return Err("the folder holds no shader".into());
    }
    for path in &paths {
        translate(path).map_err(|cause| format!("{}: {cause}", path.display()))?;
    }
    println!("naga wrote {} shaders as SPIR-V, MSL and HLSL", paths.len());
    Ok(())
}

fn translate(path: &Path) -> Outcome {
    let module = naga::front::wgsl::parse_str(&fs::read_to_string(path)?)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    spv::write_vec(&module, &info, &spv::Options::default(), None)?;

    let for_metal = msl::Options { lang_version: METAL_VERSION, ..Default::default() };
    let (_, translation) = msl::write_string(&module, &info, &for_metal, &msl::PipelineOptions::default())?;
    translation.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?;

    let mut text = String::new();
    let for_direct3d = hlsl::Options::default();
    let reflection = hlsl::Writer::new(&mut text, &for_direct3d, &Default::default()).write(&module, &info, None)?;
    reflection.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?;
    Ok(fs::write(path.with_extension("hlsl"), text)?)
}
