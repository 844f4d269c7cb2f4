#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| icetree_fuzz::read_and_save("input.mdd", bytes));
