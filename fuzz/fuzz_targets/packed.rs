#![no_main]

// What Python's `pickle` holds of an object.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(object) = icetree::Object::unpack(bytes) {
        icetree::Object::unpack(&object.pack()).unwrap();
    }
});
