#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bgrender::fuzzing::metadata_file(bytes));
