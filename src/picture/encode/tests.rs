use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const EFFORTS: [Compression; 2] = [Compression::Default, Compression::Best];

/// Runs of up to `colors` colours, like a map's.
fn picture(width: u32, height: u32, colors: u32, longest_run: u32, is_opaque: bool) -> Picture {
    let mut state = width * 31 + height;
    let mut random = move |below: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) % below
    };
    let runs = std::iter::repeat_with(|| {
        let mut color = random(colors).wrapping_mul(0x9e37_79b1).to_le_bytes();
        color[3] |= if is_opaque { 255 } else { 0 };
        std::iter::repeat_n(color, 1 + random(longest_run) as usize)
    });
    Picture { width, height, pixels: runs.flatten().take((width * height) as usize).collect() }
}

fn encode(picture: &Picture, effort: Compression) -> Vec<u8> {
    Encoder::new(effort).encode(picture.as_drawn()).unwrap().bytes
}

/// Through a decoder that is not ours, with its checksums on.
fn assert_lossless(picture: &Picture) {
    for effort in EFFORTS {
        let png = encode(picture, effort);
        assert_eq!(&Picture::from_png(&png).unwrap(), picture, "{effort:?}");
        let data = png.windows(4).position(|name| name == b"IDAT").unwrap() + 4;
        std::io::copy(&mut flate2::read::ZlibDecoder::new(&png[data..]), &mut std::io::sink())
            .unwrap();
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_picture_survives(
        width in 1..200_u32,
        height in 1..40_u32,
        colors in prop::sample::select(vec![1, 2, 3, 4, 5, 16, 17, 256, 257, 100_000]),
        longest_run in prop::sample::select(vec![1, 4, 300, 3000]),
        is_opaque: bool,
    ) {
        assert_lossless(&picture(width, height, colors, longest_run, is_opaque));
    }
}

#[test]
fn several_blocks_and_lines_longer_than_the_window_survive() {
    assert_lossless(&picture(400, 400, 100_000, 1, true));
    assert_lossless(&picture(12_000, 5, 1000, 40, false));
}

#[test]
fn a_picture_of_several_strips_survives_and_has_the_same_bytes_on_any_threads() {
    for (width, colors, is_opaque) in [(4001, 200, true), (1403, 1000, true), (1405, 1000, false)] {
        let picture = picture(width, 1100, colors, 3000, is_opaque);
        assert_lossless(&picture);
        assert!(picture.to_png() == encode(&picture, Compression::Default));
    }
}

#[test]
fn the_colour_type_is_the_smallest_that_holds_the_pixels() {
    // Bytes 24 and 25 of a PNG file are its bit depth and colour type.
    let kind = |colors, is_opaque, effort| {
        encode(&picture(64, 64, colors, 1, is_opaque), effort)[24..26].to_vec()
    };
    assert_eq!(kind(1, true, Compression::Default), [1, 3]);
    assert_eq!(kind(4, true, Compression::Best), [2, 3]);
    assert_eq!(kind(256, false, Compression::Default), [8, 3]);
    assert_eq!(kind(1000, true, Compression::Default), [8, 2]);
    assert_eq!(kind(1000, false, Compression::Default), [8, 6]);
}

#[test]
fn best_is_never_larger_than_the_default() {
    for (colors, longest_run) in [(2, 3000), (3, 200), (17, 300), (1000, 5)] {
        let picture = picture(256, 256, colors, longest_run, true);
        assert!(
            encode(&picture, Compression::Best).len()
                <= encode(&picture, Compression::Default).len()
        );
    }
}

#[test]
fn the_bytes_do_not_depend_on_what_was_encoded_before() {
    let mut used = Encoder::default();
    for colors in [1000, 3, 1, 100, 1000] {
        let picture = picture(100 + colors % 7, 50, colors, 5, true);
        assert_eq!(
            used.encode(picture.as_drawn()).unwrap().bytes,
            encode(&picture, Compression::Default)
        );
    }
}

#[test]
fn a_band_has_the_bytes_of_the_picture_that_it_stands_for() {
    for (colors, is_opaque) in [(5, true), (1000, true), (1000, false)] {
        let rows = picture(70, 20, colors, 1, is_opaque).pixels;
        let band = crate::picture::Band { width: 70, height: 30, top: 3, pixels: &rows };
        let pixels = [rows[..70].repeat(3), rows.clone(), rows[19 * 70..].repeat(7)].concat();
        for effort in EFFORTS {
            let whole = Picture { width: 70, height: 30, pixels: pixels.clone() };
            assert!(
                Encoder::new(effort).encode(Drawn::Pixels(band)).unwrap().bytes
                    == encode(&whole, effort)
            );
        }
    }
}
