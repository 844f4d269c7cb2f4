#![no_main]

// The text is one formula, in a graph that has inputs and nodes for it to name.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let escaped: String = text.encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect();
    let graph = format!(
        r#"{{"icetree": 2, "inputs": {{"a": {{"default": 1.5}}, "m": {{"choices": ["on", "off"]}}}},
        "nodes": {{"n": {{"node": "Round"}}, "v": {{"formula": "[$a, 2, 3]"}}}},
        "outputs": {{"o": {{"formula": "{escaped}"}}}}}}"#
    );
    if let Err(error) = icetree::Graph::parse("input", &graph, &[]).and_then(|graph| graph.check()) {
        assert_ne!(error.kind(), icetree::ErrorKind::Internal, "{error}");
    }
});
