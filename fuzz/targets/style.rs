#![no_main]

use bgrender::{Layers, Parcel, RenderOptions, Style, render};

const FRAMES: [&[u8]; 4] = [
    include_bytes!("../../tests/layer-cases/entry-10-duplicates.bin"),
    include_bytes!("../../tests/layer-cases/link-flags.bin"),
    include_bytes!("../../tests/cases/hole.bin"),
    include_bytes!("../../tests/cases/optional-fields.bin"),
];

// A style that loads must also draw.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(style) = Style::from_bytes(bytes) else { return };
    for frame in FRAMES {
        let _ = render(
            &Parcel::parse(frame).unwrap(),
            &style,
            &RenderOptions::new().layers(Layers::ALL).size(48, 40),
        );
    }
});
