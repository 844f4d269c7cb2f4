use icetree_data::{Context, Object, Type};
use icetree_formats::Files;

use crate::support::*;

#[test]
fn the_librarys_archive_is_read_on_each_frame() {
    assert_is_growing_house("house.abc");
}

#[test]
fn attributes_survive() {
    let contexts = [Context::Object, Context::Point, Context::Edge, Context::Polygon, Context::Sample];
    assert_survives_or_is_named(&with_every_type(house(), &contexts, true), "a.abc");
    assert_survives_or_is_named(&with_every_type(Object::from_points(&[[1.0; 3]; 3]), &contexts[..2], true), "a.abc");
    assert_eq!(round_trip(&hairs(), "a.abc"), (hairs(), String::new()));
}

#[test]
fn one_archive_holds_frames_whose_points_and_attributes_come_and_go() {
    let mut frames = [1, 3, 3, 2].map(|count| Object::from_points(&vec![[count as f32; 3]; count]));
    set(&mut frames[1], "Heat", Type::Scalar, Context::Point, &[1.0, 2.0, 3.0]);
    assert_eq!(on_frames("a.abc", recorded("a.abc", &frames), [1, 2, 3, 4]), frames);
}

#[test]
fn what_does_not_change_is_stored_once() {
    let still = Object::from_points(&vec![[1.0; 3]; 1000]);
    let once = written(&mut Files::default(), &still, "a.abc").len();
    assert!(recorded("a.abc", &vec![still; 20]).len() < 2 * once);
}

#[test]
fn other_files_are_named() {
    assert_says(&refusal("a.abc", b"\x89HDF\r\n\x1a\n and so on"), &["a.abc", "HDF5", "abcconvert"]);
    let whole = others("house.abc");
    assert_says(&refusal("a.abc", &whole[..whole.len() - 9]), &["a.abc", "cut short"]);
}
