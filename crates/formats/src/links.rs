//! Names of other files inside a file, such as a material library. They must lead to the same files from any folder.

use std::path::{Component, Path, PathBuf};

use crate::output::folder;

/// The real folder that a file is in.
fn real_folder(file: &Path) -> PathBuf {
    let folder = folder(file);
    folder.canonicalize().or_else(|_| std::path::absolute(folder)).unwrap_or_else(|_| folder.to_owned())
}

/// What `name` means in `file`, as a whole path.
pub(crate) fn resolve(file: &Path, name: &str) -> String {
    let is_foreign_drive = !cfg!(windows) && name.as_bytes().get(1) == Some(&b':');
    if is_foreign_drive {
        return name.to_owned();
    }
    let mut path = PathBuf::new();
    for part in real_folder(file).join(name.replace('\\', "/")).components() {
        match part {
            Component::ParentDir if path.pop() => {}
            part => path.push(part),
        }
    }
    path.to_string_lossy().into_owned()
}

/// How `file` names what [`resolve`] gave. Only a target on another drive keeps its whole path.
pub(crate) fn relative(file: &Path, target: &str) -> String {
    let from = real_folder(file);
    let shared = from.components().zip(Path::new(target).components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return target.to_owned();
    }
    let up = from.components().skip(shared).map(|_| "..".into());
    let down = Path::new(target).components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_leads_to_the_same_file_from_another_folder() {
        let root = tempfile::tempdir().unwrap();
        let [source, output] = ["in", "out"].map(|name| root.path().join(name));
        [&source, &output].into_iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
        let target = resolve(&source.join("a.obj"), r".\maps\..\wall.mtl");
        assert_eq!(relative(&source.join("b.obj"), &target), "wall.mtl");
        assert_eq!(relative(&output.join("b.obj"), &target), "../in/wall.mtl");
    }
}
