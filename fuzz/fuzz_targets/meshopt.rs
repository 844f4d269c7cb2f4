#![no_main]

// Five bytes describe a compressed view, and the rest is its stream. Mutating base64 would seldom get this far.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[mode, filter, stride, low, high], stream)) = bytes.split_first_chunk() else { return };
    let mode = ["ATTRIBUTES", "TRIANGLES", "INDICES"][usize::from(mode) % 3];
    let filter = ["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"][usize::from(filter) % 5];
    let (count, length) = (u16::from_le_bytes([low, high]) % 2048, stream.len());
    let json = format!(
        r#"{{"asset": {{}}, "buffers": [{{}}], "meshes": [{{"primitives": [{{"mode": 0, "attributes": {{"POSITION": 0}}}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5121, "count": 1, "type": "VEC3"}}],
        "bufferViews": [{{"extensions": {{"KHR_meshopt_compression": {{"buffer": 0, "byteLength": {length},
            "byteStride": {stride}, "count": {count}, "mode": "{mode}", "filter": "{filter}"}}}}}}]}}"#
    );
    let word = |number: usize| (number as u32).to_le_bytes();
    let header = [*b"glTF", word(2), word(28 + json.len() + length), word(json.len()), *b"JSON"];
    let file = [header.as_flattened(), json.as_bytes(), &word(length), b"BIN\0", stream].concat();
    icetree::Files::default().read_bytes("input.glb", &file).ok();
});
