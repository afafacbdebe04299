#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bgrender::fuzzing::copy_of_a_disc(bytes));
