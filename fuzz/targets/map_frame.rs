#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bgrender::fuzzing::frame(bytes, true));
