#![no_main]

use std::sync::LazyLock;

use bgrender::{Layers, Parcel, Picture, RenderOptions, Scale, Style, render};

const STYLES: [&str; 4] = [
    include_str!("../../styles/day.toml"),
    include_str!("../../styles/debug.toml"),
    include_str!("../../tests/layer-cases/probe.toml"),
    "[[rule]]\ntypes = '0-2'\nfill = '#f008'\n[[rule]]\nstroke = '#0008'\nfill = '#00f'\nwidth = 9\njoin = 'miter'\ncap = 'square'\n[[road]]\nstroke = '#0008'\ncasing = '#f00'\nwidth = 9\ncap = 'square'\narrows = '#fff8'\n[[name]]\nsize = 30\nhalo = '#fff8'\nhalo_width = 5\nshield = '#0f0'\nsymbol = 'star'",
];
static PARSED: LazyLock<[Style; 4]> = LazyLock::new(|| STYLES.map(|text| text.parse().unwrap()));

// The last two bytes choose the options, so that any frame is a seed as it stands.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(parcel), &[.., side, flags]) = (Parcel::parse_lenient(bytes), bytes) else { return };
    let options = RenderOptions::new()
        .layers(Layers::ALL)
        .all_names(flags & 64 == 0)
        .scale(Scale::All)
        .antialias(flags & 4 == 0)
        .transparent(flags & 8 != 0)
        .pixel_ratio([1.0, 0.25, 1.5, 2.0][usize::from(flags >> 4 & 3)]);
    let style = &PARSED[usize::from(flags & 3)];
    if side % 4 == 0 {
        bgrender::fuzzing::deep_tiles(bytes, style, &options, [side, flags]).ok();
    }
    let options = options.size(1 + u32::from(side), 1 + u32::from(side ^ flags) % 97);
    if let Ok(picture) = render(&parcel, style, &options) {
        assert_eq!(Picture::from_png(&picture.to_png()).unwrap(), picture);
    }
});
