use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::{command, folder_with, icetree};

const RISE: &str = r#"{"icetree": 1, "execute": [{"node": "Add Point", "positions1": [0, 0, 0]}], "simulate": [{"node": "Set Data",
    "reference": "self.PointPosition", "value": {"node": "Add", "value1": "@self.PointPosition", "value2": [0, 1, 0]}}]}"#;

#[test]
fn the_node_reference_is_current() {
    let printed = icetree(&std::env::temp_dir(), "nodes --all --no-compounds").out;
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/nodes.md")).unwrap();
    assert!(page.lines().eq(printed.lines()), "run: icetree nodes --all --no-compounds > docs/nodes.md");
}

#[test]
fn a_simulation_is_cached_and_read_back_by_cache_on_file() {
    let reader = r#"{"icetree": 1, "execute": [{"node": "Cache on File", "file_full_name": "rise.##.icecache",
        "frame": {"node": "Subtract", "first": {"node": "Current Frame"}, "second": 1}}]}"#;
    let folder = folder_with(&[("rise.json", RISE), ("read.json", reader)]);
    assert_eq!(icetree(folder.path(), "run rise.json --frames 1-5 -o rise.##.icecache --device gpu").status, 0);
    for device in ["cpu", "gpu"] {
        let printed = icetree(
            folder.path(),
            &format!("run read.json --frames 2-5 --print PointPosition --print ID --device {device}"),
        )
        .json();
        assert_eq!(printed, json!({"PointPosition": [[0.0, 3.0, 0.0]], "ID": [0]}));
    }
    icetree(folder.path(), "run read.json --frames 9 --device cpu").fails_with("rise.08.icecache");
}

#[test]
fn a_failed_run_leaves_its_outputs_as_they_were() {
    let folder = folder_with(&[("rise.json", RISE), ("out.ply", "precious")]);
    icetree(folder.path(), "run rise.json -o out.ply --print Nothing --device cpu").fails_with("`Nothing`");
    icetree(folder.path(), "run rise.json -o out.ply -o out.unknown --device cpu").fails_with("out.unknown");
    assert_eq!(std::fs::read_to_string(folder.path().join("out.ply")).unwrap(), "precious");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    for arguments in
        ["run", "run a.json --frames 5-1", "run a.json --fps 0", "run a.json --device tpu", "run a.json --set x", "fly"]
    {
        assert_eq!(icetree(&std::env::temp_dir(), arguments).status, 2, "{arguments}");
    }
}

#[test]
fn the_gpu_never_falls_back_in_silence() {
    let without_adapters = |device: &str| {
        let arguments = ["run", "example:degrees", "--device", device];
        command(&std::env::temp_dir(), &arguments).env("WGPU_BACKEND", "noop").output().unwrap().status.code()
    };
    assert_eq!([without_adapters("gpu"), without_adapters("auto")], [Some(1), Some(0)]);
}

#[test]
fn select_prints_a_component_string() {
    let folder = folder_with(&[("strip.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3\nf 1 2 4\nf 3 2 1\n")]);
    assert_eq!(
        icetree(folder.path(), "run example:degenerate-polygons -i strip.obj --select Degenerate --device cpu").out,
        "strip.poly[0,2]\n"
    );
}

#[test]
fn bench_profile_info_and_examples() {
    let folder = folder_with(&[("p.obj", "v 1 2 3\nv 4 5 6\n")]);
    let report = icetree(folder.path(), "bench example:twist -i p.obj --json --device gpu").json();
    assert_eq!(report["passes"], 1);
    assert!(["compile_ms", "upload_ms", "evaluate_ms", "readback_ms"].iter().all(|key| report[key].is_f64()));
    assert_eq!(icetree(folder.path(), "bench --points 100 --json --device cpu").json().as_array().unwrap().len(), 15);
    assert!(
        icetree(folder.path(), "run example:twist -i p.obj --profile --device cpu")
            .err
            .contains("node `sin` (Trigonometry)")
    );
    assert!(icetree(folder.path(), "info p.obj").out.contains("2 points"));
    assert_eq!(icetree(folder.path(), "examples degrees mine.json").status, 0);
    assert_eq!(
        icetree(folder.path(), "run mine.json --set Steps=3 --print Cosine --device cpu").json(),
        json!({"Cosine": [1.0, -1.0, 1.0]})
    );
    icetree(folder.path(), "examples twist mine.json").fails_with("exists already");
    assert!(icetree(folder.path(), "completions bash").out.contains("--frames"));
    assert_eq!(icetree(folder.path(), "schema").json()["required"], json!(["icetree"]));
}

#[test]
fn watch_runs_again_after_a_change_and_outlives_an_error() {
    let graph = |value: &str| format!(r#"{{"icetree": 1, "outputs": {{"a": {value}}}}}"#);
    let folder = folder_with(&[("a.json", &graph("1"))]);
    let arguments = ["run", "a.json", "--print", "a", "--watch", "--device", "cpu"];
    let mut child = command(folder.path(), &arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.contains("watching"));
    for value in ["oops", "22"] {
        notes.next().unwrap();
        std::fs::write(folder.path().join("a.json"), graph(value)).unwrap();
    }
    notes.next().unwrap();
    child.kill().unwrap();
    assert_eq!(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap(), "{\"a\": 1}\n{\"a\": 22}\n");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_long_frame_and_keeps_those_before() {
    let slow = r#"{"icetree": 1, "execute": [{"node": "Add Point", "positions1": {"node": "Build Array from Constant", "size": 9000, "value": [0, 0, 0]}}],
        "simulate": [{"node": "Repeat", "iterations": 2000000000, "port": {"node": "Set Data", "reference": "self.a",
        "value": {"node": "Add", "value1": "@self.a", "value2": "@self.ID"}}}]}"#;
    let folder = folder_with(&[("slow.json", slow)]);
    let child = command(folder.path(), &["run", "slow.json", "--frames", "1-9", "-o", "f#.ply", "--device", "cpu"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !folder.path().join("f1.ply").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let done = child.wait_with_output().unwrap();
    assert!(done.status.code() == Some(1) && String::from_utf8_lossy(&done.stderr).contains("finished are kept"));
    assert!(
        icetree(folder.path(), "info f1.ply").out.contains("9000 points") && !folder.path().join("f2.ply").exists()
    );
}

#[test]
fn watch_follows_a_scenes_data_and_a_compound_that_failed() {
    let folder = folder_with(&[
        ("a.json", r#"{"icetree": 1, "outputs": {"n": {"node": "Count"}}}"#),
        ("Count.json", "{oops"),
        ("s.json", r#"{"icetree": 1, "objects": {"self": {"file": "p.obj"}}}"#),
        ("p.obj", "v 0 0 0\n"),
    ]);
    let arguments = ["run", "a.json", "--scene", "s.json", "--print", "n", "--watch", "--device", "cpu"];
    let mut child = command(folder.path(), &arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.contains("watching"));
    for (name, text) in
        [("Count.json", r#"{"icetree": 1, "outputs": {"n": "@self.NbPoints"}}"#), ("p.obj", "v 0 0 0\nv 1 1 1\n")]
    {
        notes.next().unwrap();
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    notes.next().unwrap();
    child.kill().unwrap();
    assert_eq!(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap(), "{\"n\": 1}\n{\"n\": 2}\n");
}

#[test]
fn likely_slips_are_pointed_out() {
    let scene = r#"{"icetree": 1, "objects": {"self": {"file": "C:\data\scan.ply"}}}"#;
    let folder = folder_with(&[("p.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n"), ("s.json", scene)]);
    let run = |arguments: &str| icetree(folder.path(), &format!("run {arguments} --device cpu"));
    assert!(run("example:fountain -i grond=p.obj").err.contains("does not refer to `grond`"));
    assert_eq!(run("example:fountain -i Ground=p.obj").err, "");
    assert!(run("example:twist -o a.png").err.contains("nothing to draw"));
    run("example:twist -i p.obj --show angel -o a.png").fails_with("did you mean `angle`");
    run("example:twist --set Rate=1,5").fails_with("such as 0.5");
    run("example:twist --scene s.json").fails_with("s.json:1: invalid escape");
}

#[test]
fn an_adapter_is_named_by_a_part_of_its_name() {
    let folder = folder_with(&[("rise.json", RISE)]);
    let first = icetree::Device::adapters().remove(0);
    let part = first.split_whitespace().next().unwrap().to_uppercase();
    let profile = icetree(folder.path(), &format!("run rise.json --profile --adapter {part}")).err;
    assert!(profile.contains(&format!("on {first}, since it was asked for")), "{profile}");
    icetree(folder.path(), "run rise.json --adapter abacus").fails_with(&first);
    icetree(folder.path(), &format!("run rise.json --device cpu --adapter {part}")).fails_with("the device is cpu");
}

#[test]
fn auto_leaves_a_small_job_to_the_cpu_and_says_so() {
    let folder = folder_with(&[("rise.json", RISE)]);
    let profile = icetree(folder.path(), "run rise.json --frames 1-3 --profile").err;
    assert!(profile.contains("on CPU") && profile.contains("too small to repay opening a GPU"), "{profile}");
}
