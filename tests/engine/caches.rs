//! Cache on File, whose frame and mode the running graph decides.

use serde_json::{Value as Json, json};

use crate::{Done, folder_with, icetree};

/// Frames 2 and 4 have other points in another order; frame 3 is damaged, and there are no others.
const FILES: [(&str, &str); 4] = [
    ("take.02.csv", "x,y,z,ID,Heat\n2,0,0,7,0.5\n4,0,0,5,1.5\n"),
    ("take.03.csv", "x,y,z\n\"\n"),
    ("take.04.csv", "x,y,z,ID,Heat\n10,0,0,5,2.5\n20,0,0,9,3.5\n"),
    ("plain.csv", "x,y,z\n100,0,0\n200,0,0\n"),
];

/// Runs formulas in one region, and prints the x of each point. `Take(` starts a Cache on File of those frames.
fn run(region: &str, formulas: &[&str], options: &str) -> Done {
    let root = |formula: &&str| json!({"formula": formula.replace("Take(", "CacheOnFile('take.##.csv', ")});
    let roots: Vec<Json> = formulas.iter().map(root).collect();
    let graph =
        json!({"icetree": 2, region: roots, "outputs": {"x": {"formula": "@self.PointPosition.x"}}}).to_string();
    let folder = folder_with(&[&FILES[..], &[("graph.json", graph.as_str())]].concat());
    let [on_cpu, on_gpu] = ["cpu", "gpu"]
        .map(|device| icetree(folder.path(), &format!("run graph.json --device {device} --print x {options}")));
    assert_eq!((on_cpu.status, &on_cpu.out), (on_gpu.status, &on_gpu.out));
    on_cpu
}

fn xs(formulas: &[&str]) -> Json {
    run("execute", formulas, "-i plain.csv").json()["x"].take()
}

#[test]
fn the_frame_may_come_from_data_that_this_frame_sets_or_reads() {
    assert_eq!(xs(&["SetData('self.Wanted', @self.NbPoints * 2)", "Take(@self.Wanted)"]), json!([10.0, 20.0]));
    assert_eq!(xs(&["Take(2)", "Take(GetSetSum(@self.Heat) * 2)"]), json!([10.0, 20.0]));
}

#[test]
fn a_file_is_needed_only_on_a_frame_that_reads_it() {
    let warm = "SetData('self.PointPosition', @self.PointPosition + [@self.Heat, 0, 0])";
    for reads in [
        "Take(caching_mode: CurrentFrame() == 2 ? 2 : 0)",
        "Take(mute: CurrentFrame() != 2)",
        "If(CurrentFrame(false) == 1, Take(file_mode: 2))",
    ] {
        assert_eq!(run("simulate", &[reads, warm], "--frames 1-4").json(), json!({"x": [3.5, 8.5]}), "{reads}");
    }
    assert_eq!(xs(&["Take(3, file_mode: 0)"]), json!([100.0, 200.0]));
    run("execute", &["Take(5)"], "--frames 1").fails_with("take.05.csv");
}

#[test]
fn what_cannot_be_done_is_an_error() {
    run("simulate", &["Take(2, caching_mode: CurrentFrame() > 2 ? 1 : 2)"], "--frames 1-3").fails_with("set to write");
    run("execute", &["RepeatWithCounter(2, Take(@self.CounterValue))"], "--frames 1").fails_with("one file a frame");
}

#[test]
fn points_blend_by_id_or_else_by_index() {
    assert_eq!(xs(&["Take(2)", "Take(4, blend: 0.5)"]), json!([7.0, 20.0]));
    assert_eq!(xs(&["Take(4, blend: 0.5)"]), json!([55.0, 110.0]));
    assert_eq!(xs(&["Take(4, blend: 0.5, normalize: false)"]), json!([105.0, 210.0]));
    assert_eq!(xs(&["Take(4, blend: 0.5, overlay: true)"]), json!([100.0, 10.0]));
    assert_eq!(xs(&["Take(4, append: true)"]), json!([100.0, 200.0, 10.0, 20.0]));
}
