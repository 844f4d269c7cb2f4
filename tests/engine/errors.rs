use icetree::{Device, DeviceKind, Graph, Object, Program, Scene};

fn error_of(text: &str) -> String {
    let (mut scene, mut mesh) = (Scene::new(), Object::from_points(&[[0.0; 3]; 3]));
    mesh.set_polygons(vec![0, 3], vec![0, 1, 2]).unwrap();
    scene.insert("self", mesh);
    let device = Device::new(DeviceKind::Cpu).unwrap();
    Graph::parse("graph.json", text, &[])
        .and_then(|graph| Program::new(&graph, &device).run(&scene, 1))
        .unwrap_err()
        .to_string()
}

#[test]
fn whole_messages() {
    let values = [
        r#"{"node": "Trigonometri"}"#,
        r#"{"node": "Subtract", "secnd": 2}"#,
        r#"{"node": "Not", "value": "@self.PointPosition"}"#,
        r#"{"node": "Compare", "type": "=>"}"#,
        r#"{"node": "Get Array Size", "array": "@self.PointPosition"}"#,
        r#"{"node": "Multiply by Scalar", "value": "@self.PointPosition", "factor": "@self.PolygonArea"}"#,
        r#"{"node": "Get Data", "reference": "self.PointPositon"}"#,
        r#"{"node": "Round", "output": "whole"}"#,
        r#"{"node": "Negate", "value": "@it"}"#,
        r#"{"node": "Negate", "value": "@ti"}"#,
        r#"{"node": "Negate", "value": "$Gain"}"#,
        r#"{"node": "Negate", "value": [1, 2, 3, 4, 5]}"#,
        r#"{"node": "Negate", "value": 1, "Value": 2}"#,
        r#"{"node": "Negate" "value": 1}"#,
    ];
    let graph = |value: &str| {
        format!(
            "{{\n  \"icetree\": 1,\n  \"nodes\": {{\"it\": {{\"node\": \"Pass Through\", \"in\":\n    {value}\n  }}}},\n  \"outputs\": {{\"a\": \"@it\"}}\n}}"
        )
    };
    let others =
        [r#"{"icetree": 3}"#, r#"{"icetree": 1, "exectue": []}"#, r#"{"icetree": 1, "execute": [3]}"#, "{}", ""];
    let messages: Vec<String> =
        values.map(graph).into_iter().chain(others.map(str::to_owned)).map(|text| error_of(&text)).collect();
    insta::assert_snapshot!("messages", messages.join("\n\n"));
}

#[test]
fn limits_are_refused_by_number() {
    let chain = |count: usize, link: &dyn Fn(usize) -> String| {
        (1..=count).map(|at| format!("\"n{at}\": {}", link(at - 1))).collect::<Vec<_>>().join(",")
    };
    let first = r#""n0": {"node": "Set Data", "reference": "self.a", "value": {"node": "Add", "value1": "@self.a", "value2": 1}}"#;
    let loops = chain(60, &|inner| format!(r#"{{"node": "Repeat", "port": "@n{inner}"}}"#));
    assert!(
        error_of(&format!(r#"{{"icetree": 1, "nodes": {{{first}, {loops}}}, "execute": ["@n60"]}}"#))
            .contains("limit of 48")
    );
    let doubled = chain(40, &|inner| format!(r#"{{"node": "Execute", "port1": "@n{inner}", "port2": "@n{inner}"}}"#));
    assert!(
        error_of(&format!(
            r#"{{"icetree": 1, "nodes": {{"n0": {{"node": "Execute"}}, {doubled}}}, "execute": ["@n40"]}}"#
        ))
        .contains("2000000")
    );
    let compounds = chain(40, &|inner| {
        format!(
            r#"{{"outputs": {{"a": {{"node": "Add", "value1": {{"node": "n{inner}"}}, "value2": {{"node": "n{inner}"}}}}}}}}"#
        )
    });
    let bomb = format!(
        r#"{{"icetree": 1, "compounds": {{"n0": {{"outputs": {{"a": 1}}}}, {compounds}}}, "outputs": {{"a": {{"node": "n40"}}}}}}"#
    );
    assert!(error_of(&bomb).contains("500000"));
    assert!(error_of(&"[".repeat(5000)).contains("or 512 lists"));
    assert!(error_of(&"<a>".repeat(50_000)).contains("limit of 200"));
}

/// Each is a sound file with a few pieces moved about. None may panic.
#[test]
fn damaged_graphs_give_errors() {
    let (mut seed, mut refused) = (1u64, 0);
    let mut below = |limit: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % limit
    };
    let texts: Vec<&str> = Graph::examples().map(|example| example.1).chain([crate::compounds::SCALE]).collect();
    for round in 0..3000 {
        let mut pieces: Vec<&str> = texts[round % texts.len()].split('"').collect();
        for _ in 0..1 + round % 2 {
            let [to, from] = [0; 2].map(|_| below(pieces.len() / 2) * 2 + 1 - usize::from(round % 7 == 0));
            pieces[to] = pieces[from];
        }
        if let Err(error) = Graph::parse("damaged", &pieces.join("\""), &[]).and_then(|graph| graph.check()) {
            assert!(error.to_string().starts_with("damaged:"), "{error}");
            refused += 1;
        }
    }
    assert!(refused > 1500);
}
