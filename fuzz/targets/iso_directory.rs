#![no_main]

// The input starts at the volume descriptors, so no mutation is spent on the empty sectors before.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = bgrender::Disc::from_bytes([&[0; 16 * 2048], bytes].concat());
});
