use std::fs;

use icetree_data::Object;
use icetree_formats::{Files, Sequence};

use crate::picture::{Picture, red_and_green};
use crate::support::*;

/// A red point that stays, and a green one that rises.
fn frame(number: i32) -> Object {
    red_and_green([[0.0; 3], [0.0, 4.0 * number as f32, 0.0]], [1.0, 1.0])
}

fn record(name: &str) -> tempfile::TempDir {
    let (folder, mut files) = (tempfile::tempdir().unwrap(), Files::default());
    let mut sequence = Sequence::new(folder.path().join(name), 25.0).unwrap();
    (1..=2).for_each(|number| sequence.add(&mut files, number, &frame(number), None).unwrap());
    sequence.finish(&mut files).unwrap();
    files.commit().unwrap();
    folder
}

#[test]
fn data_files_get_each_frame_or_the_last() {
    assert_eq!(icetree_formats::read(record("a.##.ply").path().join("a.01.ply")).unwrap(), frame(1));
    assert_eq!(icetree_formats::read(record("a.ply").path().join("a.ply")).unwrap(), frame(2));
    assert!(!Sequence::new("a.ply", 24.0).unwrap().wants_every_frame());
    assert!(Sequence::new("a.usda", 24.0).unwrap().wants_every_frame());
}

#[test]
fn usd_has_time_samples_for_what_changes() {
    let text = fs::read_to_string(record("a.usda").path().join("a.usda")).unwrap();
    let changing = "points.timeSamples = {\n            1: [(0.0, 0.0, 0.0), (0.0, 4.0, 0.0)],\n            2: [(0.0, 0.0, 0.0), (0.0, 8.0";
    assert_says(&text, &[changing, "widths = [2.0, 2.0]", "endTimeCode = 2", "timeCodesPerSecond = 25"]);
}

#[test]
fn pictures_keep_their_framing() {
    let folder = record("a#.png");
    let [first, second] =
        ["a1.png", "a2.png"].map(|name| Picture::decode(&fs::read(folder.path().join(name)).unwrap()));
    assert_eq!(first.bounds(0), second.bounds(0));
    assert!(second.bounds(1)[3] < first.bounds(1)[1]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_gif_plays_at_the_frame_rate() {
    let folder = record("a.gif");
    let decoder = gif::Decoder::new(fs::File::open(folder.path().join("a.gif")).unwrap()).unwrap();
    let frames: Vec<_> = decoder.into_iter().map(Result::unwrap).collect();
    assert_eq!(frames.iter().map(|frame| frame.delay).collect::<Vec<_>>(), [4, 4]);
    assert!(frames[0].buffer != frames[1].buffer);
}

#[test]
fn an_interrupt_keeps_the_pictures_that_are_drawn() {
    let (folder, mut files) = (tempfile::tempdir().unwrap(), Files::default());
    files.set_interrupt(std::sync::Arc::new(true.into()));
    for name in ["a#.png", "b.gif"] {
        let mut sequence = Sequence::new(folder.path().join(name), 25.0).unwrap();
        (1..=2).for_each(|number| sequence.add(&mut files, number, &frame(number), None).unwrap());
        sequence.finish(&mut files).unwrap();
    }
    files.commit().unwrap();
    assert_eq!(["a1.png", "a2.png", "b.gif"].map(|name| folder.path().join(name).exists()), [true, false, true]);
    assert_says(&files.warnings[1], &["b.gif", "stopped after frame 1"]);
}
