//! Graphs of format 1 keep their results, as they are and once converted.
//!
//! Release 0.1.0 wrote the JSON files in `format-1`: the graphs with `convert`, and the results with `run`.

use serde_json::{Value as Json, json};

use crate::{folder_with, icetree};

const SHOT: &str = include_str!("format-1/shot.json");
const PUFF: &str = include_str!("format-1/puff.json");
const SAVED_PUFF: &str = include_str!("format-1/puff.xsicompound");
/// Each graph, its options, and what the release printed.
const RUNS: [(&str, &str, &str); 3] = [
    (SHOT, "--frames 1-3 --print State_ID --print Tag --print Ballast", include_str!("format-1/shot.printed.json")),
    (SHOT, "--frames 1-3 --set Steady=0 --print State_ID", include_str!("format-1/shot-totals.printed.json")),
    (PUFF, "--print NbPoints --print Spacing", include_str!("format-1/puff.printed.json")),
];

#[test]
fn what_the_release_wrote_gives_what_it_printed() {
    for (graph, options, printed) in RUNS {
        let folder = folder_with(&[("old.json", graph)]);
        assert_eq!(icetree(folder.path(), "convert old.json new.json").status, 0);
        assert!(std::fs::read_to_string(folder.path().join("new.json")).unwrap().contains("\"icetree\": 2"));
        for file in ["old.json", "new.json"] {
            let got = icetree(folder.path(), &format!("run {file} --fps 4 --device cpu {options}")).json();
            assert_eq!(got, serde_json::from_str::<Json>(printed).unwrap(), "{file} {options}");
        }
    }
}

#[test]
fn a_saved_compound_has_softimages_meaning_and_keeps_it_in_json() {
    let folder = folder_with(&[("puff.xsicompound", SAVED_PUFF)]);
    assert_eq!(icetree(folder.path(), "convert puff.xsicompound puff.json").status, 0);
    for file in ["puff.xsicompound", "puff.json"] {
        let run = |kind: &str| {
            let options = "--fps 4 --device cpu --print NbPoints --print Spacing";
            icetree(folder.path(), &format!("run {file} {options} --set Kind={kind}")).json()
        };
        assert_eq!(run("1"), json!({"NbPoints": 8, "Spacing": 0.5}));
        assert_eq!(run("0"), json!({"NbPoints": 2, "Spacing": 0.5}));
        assert_eq!(run("total"), run("1"));
    }
}

#[test]
fn a_namesake_of_an_emitter_is_not_migrated() {
    let own = r#"{"icetree": 1, "inputs": {"Select_Rate_Type": {}}, "outputs": {"o": "$Select_Rate_Type"}}"#;
    let graph = r#"{"icetree": 1, "outputs": {"o": {"node": "Emit from Surface", "Select_Rate_Type": 0}}}"#;
    let folder = folder_with(&[("Emit from Surface.json", own), ("graph.json", graph)]);
    assert_eq!(icetree(folder.path(), "run graph.json --device cpu --print o").json(), json!({"o": 0}));
}
