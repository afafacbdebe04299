#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bgrender::fuzzing::entry(2, bytes);
    bgrender::fuzzing::entry(10, bytes);
});
