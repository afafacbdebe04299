//! Decoding: what is built is what is parsed, and damage never panics.

use bgrender::{
    Disc, Parcel, Pointer, Record, RenderOptions, Scale, Shape, Style, TileRenderer, render,
};
use proptest::collection::vec;
use proptest::option::of as maybe;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::disc::{INDEX_AT, iso_image};
use crate::support::frame::{FIRST_RECORD, ORDINARY, Rec, frame, layered, map_frame, patched};
use crate::support::picture::{GREEN, Look, RED, WHITE};
use crate::support::{Sandbox, seeded};

prop_compose! {
    fn any_record()(
        shape in select(vec![Shape::Point, Shape::Line, Shape::Area]),
        (code, scales, multiplier) in (any::<u16>(), 0..32_u8, 0..8_u8),
        (deleted, underground, pen_flag) in any::<(bool, bool, bool)>(),
        start in (0..=32_768, 0..=32_768),
        steps in vec(prop_oneof![1 => Just([0, 0]), 5 => any::<[i8; 2]>()], 0..24),
        altitudes in vec(-4095..=12_287_i16, 0..3),
        (name_words, auxiliary) in (maybe(0..0xffff_u16), maybe(any::<u16>())),
        pointer in maybe((0..3_u16, 0..u32::MAX)),
        temporal in maybe(any::<[u8; 8]>()),
        extended in maybe(vec(any::<[u8; 2]>(), 1..4)),
    ) -> Rec {
        let extended = extended.map(|words| words.concat());
        let mut record = Rec { scales, deleted, underground, name_words, auxiliary, temporal, extended, ..Rec::new(shape, code, start) };
        record.pointer = pointer.filter(|pointer| shape != Shape::Point || pointer.0 < 2);
        if shape != Shape::Point {
            (record.steps, record.multiplier, record.pen_flag) = (steps, multiplier, pen_flag);
        }
        let points = record.steps.len() as u16 + 1;
        record.heights = match altitudes[..] {
            [] => Vec::new(),
            [first, second] if points > 1 => vec![(1, first), (points - 1, second)],
            [only, ..] => vec![(points, only)],
        };
        record
    }
}

fn any_elements() -> impl Strategy<Value = Vec<Vec<Rec>>> {
    vec(vec(any_record(), 0..4), 0..=32)
}

fn assert_is(record: &Record<'_>, built: &Rec) {
    assert_eq!((record.shape(), record.type_code().0), (built.shape, built.code));
    assert_eq!((record.is_deleted(), record.is_underground()), (built.deleted, built.underground));
    let flags = [Scale::One, Scale::Two, Scale::Three, Scale::Four, Scale::Five];
    assert_eq!(
        flags.into_iter().fold(0, |bits, scale| bits << 1 | u8::from(record.permits(scale))),
        built.scales
    );

    let mut expected = vec![(built.start, false)];
    let mut is_down = true;
    for &[dx, dy] in &built.steps {
        let ((x, y), factor) = (expected[expected.len() - 1].0, 2_i32.pow(built.multiplier.into()));
        if built.pen_flag && (dx, dy) == (0, 0) {
            is_down = !is_down;
        } else {
            expected.push(((x + i32::from(dx) * factor, y + i32::from(dy) * factor), is_down));
        }
    }
    assert_eq!(
        record
            .vertices()
            .map(|vertex| ((vertex.point.x, vertex.point.y), vertex.pen_down))
            .collect::<Vec<_>>(),
        expected
    );
    assert_eq!(
        record.heights().map(|run| (run.points, run.metres)).collect::<Vec<_>>(),
        built.heights
    );
    assert_eq!(record.name_offset(), built.name_words.map(|words| 2 * u32::from(words)));
    assert_eq!(record.auxiliary(), built.auxiliary);
    let pointer = |(kind, raw): (u16, u32)| {
        [
            Pointer::FrameA(2 * u64::from(raw)),
            Pointer::FrameB(2 * u64::from(raw)),
            Pointer::BuildingId(raw),
        ][usize::from(kind)]
    };
    assert_eq!(record.pointer(), built.pointer.map(pointer));
    assert_eq!(record.temporal(), built.temporal.as_ref().map(|bytes| &bytes[..]));
    assert_eq!(record.extended(), built.extended.as_deref());
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn build_then_parse_is_the_identity(elements in any_elements(), is_wrapped: bool) {
        let background = layered(&elements);
        let bytes = if is_wrapped { map_frame(&background, ORDINARY, (139.5, 35.5), [0, 0]) } else { background };
        let parcel = Parcel::parse(&bytes).unwrap();
        let built: Vec<(u8, &Rec)> = (0..).zip(&elements).flat_map(|(index, records)| records.iter().map(move |record| (index, record))).collect();
        assert_eq!(parcel.records().len(), built.len());
        for (record, (element, built)) in parcel.records().iter().zip(built) {
            assert_eq!(record.element(), element);
            assert!(bytes[record.offset() as usize..].starts_with(&built.bytes()));
            assert_is(record, built);
        }
    }

    #[test]
    fn a_damaged_frame_is_drawn_or_refused(elements in any_elements(), damage in vec(any::<(Index, u8)>(), 1..12), cut: Option<Index>) {
        let mut bytes = layered(&elements);
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        match Parcel::parse_lenient(&bytes) {
            Ok(parcel) => {
                let picture = render(&parcel, &Style::built_in("debug").unwrap(), &RenderOptions::new().size(40, 30));
                assert_eq!(picture.unwrap().rgba().len(), 4 * 40 * 30);
            }
            Err(fault) => assert_eq!(fault.rule(), "not-kiwi"),
        }
    }

    #[test]
    fn a_damaged_disc_is_drawn_or_refused(damage in vec((0..600_usize, any::<u8>(), 0..3_usize), 1..8), in_image: bool) {
        let mut bytes = crate::discs::varied().bytes();
        for &(offset, byte, region) in &damage {
            bytes[[INDEX_AT + offset % 200, 16_384 + offset, 16_384 + 4 * offset][region]] = byte;
        }
        let mut bytes = if in_image { iso_image("ALLDATA.KWI;1", &bytes, 1 << 15) } else { bytes };
        if in_image {
            bytes[18 * 2048 + damage[0].0 % 160] = damage[0].1;
        }
        let tile = Disc::from_bytes(bytes).map_err(|error| error.to_string()).and_then(|disc| {
            let tiles = TileRenderer::new(disc, &Style::default(), &RenderOptions::new()).unwrap();
            tiles.render(4, 8, 5).map_err(|error| error.to_string())
        });
        assert!(tile.as_ref().map_or_else(|message| message.contains("byte ") || message.contains("level"), |tile| tile.width() == 256), "{tile:?}");
    }
}

fn two_squares() -> Vec<u8> {
    frame(&[Rec::rect(1, (0, 0), (2048, 2048)), Rec::rect(2, (2048, 2048), (4096, 4096))])
}

#[test]
fn every_truncation_is_refused() {
    for bytes in [two_squares(), map_frame(&two_squares(), ORDINARY, (24.0, 60.0), [0, 0])] {
        for len in 0..bytes.len() {
            assert!(Parcel::parse(&bytes[..len]).is_err(), "{len} bytes");
        }
    }
}

#[test]
fn lenient_draws_what_can_be_read_and_says_what_it_skipped() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.bin", &two_squares()[..two_squares().len() - 10]);
    sandbox.write("bad.bin", patched(two_squares(), FIRST_RECORD + 2, 0xffff));
    for (name, south_west, north_east) in [("cut.bin", RED, WHITE), ("bad.bin", WHITE, GREEN)] {
        sandbox.refuses(&format!("{name} -o out.png"), "byte");
        sandbox
            .run(&format!("{name} --lenient --style probe.toml -o out.png"))
            .exits(0)
            .says(&format!("skipped: {name}: byte"));
        let picture = sandbox.picture("out.png");
        assert_eq!((picture.at(100, 400), picture.at(400, 100)), (south_west, north_east));
    }
}

#[test]
fn the_format_and_the_extent_can_be_given() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bin", two_squares());
    sandbox.refuses("a.bin --input-format map-frame -o out.png", "the map frame");
    let picture = sandbox.render("a.bin --input-format background --cells 2x1 --style probe.toml");
    assert_eq!(
        [picture.at(100, 400), picture.at(200, 100), picture.at(300, 100)],
        [RED, GREEN, WHITE]
    );
}

#[test]
fn a_bare_frame_may_overshoot_its_cells_by_128_units() {
    let sandbox = Sandbox::new();
    for (reach, cells) in [(4096 + 128, 1), (4096 + 129, 2), (32_768, 8)] {
        sandbox.write("a.bin", frame(&[Rec::point(1, (5, reach))]));
        assert_eq!(
            sandbox.ok("inspect a.bin --json").json()["cells"],
            serde_json::json!([cells, cells])
        );
    }
}

#[test]
fn inspect_sums_up_a_parcel() {
    let ran = Sandbox::new()
        .ok("inspect parcel.bin")
        .prints("map frame")
        .prints("644 records")
        .prints("scales   1, 2, 3");
    assert!(ran.out.lines().any(|line| {
        line.split_whitespace().eq("9 0x242 railway line 199 1516 1, 2, 3".split(' '))
    }));
}
