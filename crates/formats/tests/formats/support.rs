use icetree_data::{Attribute, Context, Object, Type};
use icetree_formats::{Files, Sequence};

pub const FLOAT_TYPES: [Type; 9] = {
    use Type::*;
    [Scalar, Vector2, Vector3, Vector4, Quaternion, Rotation, Matrix3, Matrix4, Color]
};

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Object {
    let (object, warnings) = read_warning(name, bytes);
    assert_eq!(warnings, "");
    object
}

pub fn read_warning(name: &str, bytes: impl AsRef<[u8]>) -> (Object, String) {
    let mut files = Files::default();
    (files.read_bytes(name, bytes.as_ref()).unwrap(), files.warnings.join("\n"))
}

/// A file that `tests/readers/samples.py` had another program write.
pub fn others(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/others/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The file as it is on each of these frames.
pub fn on_frames<const N: usize>(name: &str, bytes: impl AsRef<[u8]>, frames: [i32; N]) -> [Object; N] {
    let (folder, mut files) = (tempfile::tempdir().unwrap(), Files::default());
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    let objects = frames.map(|frame| files.read_at(&path, frame).unwrap());
    assert!(files.holds_time(&path));
    objects
}

/// One file that holds these objects on frames 1, 2 and so on.
pub fn recorded(name: &str, frames: &[Object]) -> Vec<u8> {
    let (folder, mut files) = (tempfile::tempdir().unwrap(), Files::default());
    let mut sequence = Sequence::new(folder.path().join(name), 24.0).unwrap();
    (1..).zip(frames).for_each(|(frame, object)| sequence.add(&mut files, frame, object, None).unwrap());
    sequence.finish(&mut files).unwrap();
    files.commit().unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

/// The house of `others`, which stands at z = 5 and grows from frame 1 to frame 3.
#[track_caller]
pub fn assert_is_growing_house(name: &str) {
    for (house, size) in on_frames(name, others(name), [-4, 1, 2, 3, 9]).iter().zip([1.0, 1.0, 1.5, 2.0, 2.0]) {
        assert_near(&positions(house)[12..], &[0.5 * size, 1.5 * size, 5.0], 1e-6);
        assert_eq!(house.polygons().unwrap().1, [0, 1, 2, 3, 3, 2, 4]);
    }
}

/// Each attribute comes back, but for the whole turns of rotations, or a warning names it.
#[track_caller]
pub fn assert_survives_or_is_named(object: &Object, file: &str) {
    let (again, warnings) = round_trip(object, file);
    assert_eq!(again.polygons(), object.polygons());
    for (name, attribute) in object.attributes() {
        let is_lost = attribute.context() == Context::Edge
            || attribute.context() != Context::Object && attribute.offsets().is_some();
        match again.attribute(name) {
            _ if is_lost => assert_says(&warnings, &[&format!("`{name}`")]),
            Some(found) if attribute.value_type() == Type::Rotation => assert_eq!(found.value_type(), Type::Rotation),
            found => assert_eq!(found, Some(attribute), "{name}"),
        }
    }
}

/// Two particles, the second of which has a strand.
pub fn hairs() -> Object {
    let mut object = Object::from_points(&[[0.0; 3], [1.0, 0.0, 0.0]]);
    let along = |ty, values: &[f32]| {
        Attribute::from_f32(ty, Context::Point, values).unwrap().with_offsets(vec![0, 0, 2]).unwrap()
    };
    object.set_attribute("StrandPosition", along(Type::Vector3, &[1., 0., 0., 1., 2., 0.])).unwrap();
    object.set_attribute("Wet", along(Type::Scalar, &[0.25, 0.75])).unwrap();
    object
}

pub fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    Files::default().read_bytes(name, bytes.as_ref()).unwrap_err().to_string()
}

pub fn written(files: &mut Files, object: &Object, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    files.write(object, folder.path().join(name)).unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

/// The object as it reads back, and the warnings of writing it.
pub fn round_trip(object: &Object, name: &str) -> (Object, String) {
    let mut files = Files::default();
    (read_warning(name, written(&mut files, object, name)).0, files.warnings.join("\n"))
}

pub fn recentring() -> Files {
    let mut files = Files::default();
    files.recenter = true;
    files
}

pub fn floats(object: &Object, name: &str) -> Vec<f32> {
    object.attribute(name).unwrap_or_else(|| panic!("no {name} in {:?}", names(object))).to_f32().unwrap()
}

pub fn integers(object: &Object, name: &str) -> Vec<i32> {
    object.attribute(name).unwrap_or_else(|| panic!("no {name} in {:?}", names(object))).to_i32().unwrap()
}

pub fn flags(object: &Object, name: &str) -> Vec<bool> {
    object.attribute(name).unwrap().to_bools().unwrap()
}

pub fn positions(object: &Object) -> Vec<f32> {
    floats(object, "PointPosition")
}

pub fn names(object: &Object) -> Vec<&str> {
    object.attributes().map(|(name, _)| name).collect()
}

#[track_caller]
pub fn assert_near(found: &[f32], expected: &[f32], tolerance: f32) {
    let is_near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[track_caller]
pub fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "`{message}` lacks one of {parts:?}");
}

pub fn set(object: &mut Object, name: &str, ty: Type, context: Context, values: &[f32]) {
    object.set_attribute(name, Attribute::from_f32(ty, context, values).unwrap()).unwrap();
}

/// A quad and a triangle that share an edge, and a point that neither uses.
pub fn house() -> Object {
    let mut object =
        Object::from_points(&[[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.], [0.5, 1.5, 0.], [9., 8., 0.1]]);
    object.set_polygons(vec![0, 4, 7], vec![0, 1, 2, 3, 3, 2, 4]).unwrap();
    object
}

/// Adds an attribute of each type in each of the contexts, and with `arrays` an array of each too.
pub fn with_every_type(mut object: Object, contexts: &[Context], arrays: bool) -> Object {
    for &context in contexts {
        let count = object.count(context);
        for is_array in [false, true].into_iter().filter(|&is_array| arrays || !is_array) {
            let offsets: Vec<u32> =
                (0..=count as u32).map(|element| (0..element).map(|it| (it + 2) % 3).sum()).collect();
            let items = if is_array { offsets[count] as usize } else { count };
            let numbers = |width: usize| (0..items * width).map(|at| at as f32 * 0.37 - 1.0).collect::<Vec<_>>();
            let mut attributes: Vec<_> =
                FLOAT_TYPES.iter().map(|&ty| Attribute::from_f32(ty, context, &numbers(ty.width())).unwrap()).collect();
            let whole = |choices: [i32; 3]| (0..items).map(|at| choices[at % 3]).collect::<Vec<_>>();
            let words: Vec<_> = (0..items).map(|at| ["a \"b\", 100%", "", "Größe\nend_header"][at % 3]).collect();
            attributes.extend([
                Attribute::from_i32(Type::Integer, context, &whole([i32::MAX, -7, i32::MIN])).unwrap(),
                Attribute::from_i32(Type::Shape, context, &whole([4, 130, 0])).unwrap(),
                Attribute::from_bools(context, &(0..items).map(|at| at % 2 == 0).collect::<Vec<_>>()),
                Attribute::from_strings(context, &words),
            ]);
            for attribute in attributes {
                let name = format!("{context} {}{}", attribute.value_type(), if is_array { " array" } else { "" });
                let attribute = if is_array { attribute.with_offsets(offsets.clone()).unwrap() } else { attribute };
                object.set_attribute(&name, attribute).unwrap();
            }
        }
    }
    object
}
