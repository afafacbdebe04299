//! Bytes that no count or offset leads to. Section 7.3 allows an expansion field at the end of the
//! frame and of its header; anywhere else, such bytes are lost data.

use crate::support::Sandbox;
use crate::support::frame::{FIRST_RECORD, ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::name::{name_frame, place};
use crate::support::road::{Way, road_frame};

const EXPANSION: [u16; 4] = [4, 0x1234, 0xabcd, 0x5678];

fn square(west: i32) -> Rec {
    Rec::rect(0x141, (west, 100), (west + 100, 200))
}

/// An element of 13 words, with one area.
fn element(west: i32) -> Vec<u8> {
    [words([1, 3, 0x8001]), square(west).bytes()].concat()
}

/// A frame of two elements, whose header has `entries` and then `expansion`.
fn two_elements(entries: [u16; 4], expansion: &[u16]) -> Vec<u8> {
    let size = [5 + expansion.len() as u16];
    [words(size.into_iter().chain(entries).chain(expansion.to_vec())), element(0), element(500)]
        .concat()
}

fn in_map_frame(frames: [&[u8]; 3]) -> Vec<u8> {
    whole_frame(frames, ORDINARY, (24.0, 60.0), [0, 0])
}

fn roads() -> Vec<u8> {
    road_frame(&[Way::new(6, &[(0, 9), (90, 9)]), Way::new(6, &[(0, 50), (90, 50)])])
}

fn names() -> Vec<u8> {
    name_frame(&[place("ONE", (9, 9)), place("TWO", (900, 900))])
}

#[test]
fn stored_data_that_is_never_reached_is_a_warning() {
    let three_and_one = [
        words([3, 3, 45, 2, 5, 0x8001, 35, 0x8001]),
        [0, 200, 400, 600].map(|west| square(west).bytes()).concat(),
    ];
    let entries_33 = [[67, 67, 13].to_vec(), [0xffff, 0].repeat(31), [80, 13].to_vec()].concat();
    let line = frame(&[Rec::line(0x242, &[(0, 0), (9, 9), (20, 9)])]);
    let cases = [
        ("a unit that counts too few", three_and_one.concat(), 36),
        ("an element of size 0", two_elements([5, 13, 18, 0], &[]), 36),
        ("an element with no offset", two_elements([5, 13, 0xffff, 13], &[]), 36),
        ("a gap before an element", two_elements([0xffff, 0, 18, 13], &[]), 10),
        ("a 33rd element", [words(entries_33), element(0), element(500)].concat(), 160),
        ("too few offsets", patched(line, FIRST_RECORD + 2, 0xf801), FIRST_RECORD + 14),
        (
            "a road list that counts too few",
            in_map_frame([&patched(roads(), 10, 1), &[], &[]]),
            114,
        ),
        ("a road list with no offset", in_map_frame([&patched(roads(), 8, 0xffff), &[], &[]]), 66),
        ("a name list that counts too few", in_map_frame([&[], &[], &patched(names(), 4, 1)]), 78),
        ("a name list with no offset", in_map_frame([&[], &[], &patched(names(), 2, 0xffff)]), 60),
        ("a frame of size 0", patched(in_map_frame([&roads(), &[], &[]]), 40, 0), 36),
    ];
    let sandbox = Sandbox::new();
    for (case, bytes, offset) in cases {
        sandbox.write("in.bin", bytes);
        let json = sandbox.run("validate in.bin --json --ignore size-mismatch").json();
        let found = json["findings"].as_array().unwrap().iter();
        let found: Vec<_> = found.map(|own| (own["rule"].clone(), own["offset"].clone())).collect();
        assert_eq!(found, [("unreached-data".into(), offset.into())], "{case}");
        assert_eq!(json["passed"], false, "{case}");
    }
}

#[test]
fn a_count_of_offsets_that_has_wrapped_is_named() {
    let (sandbox, mut line) = (Sandbox::new(), Rec::line(0x242, &[(0, 0)]));
    line.steps = vec![[1, 1]; 2100];
    sandbox.write("in.bin", patched(frame(&[line]), FIRST_RECORD + 2, 0xf800 | (2100 % 2048)));
    sandbox.run("validate in.bin").exits(1).prints("11-bit count").prints("[wrapped-count]");
}

#[test]
fn expansion_fields_are_drawn_past_with_no_finding() {
    let (sandbox, expanded) = (Sandbox::new(), |frame: Vec<u8>| [frame, words(EXPANSION)].concat());
    sandbox.write("plain.bin", two_elements([5, 13, 18, 13], &[]));
    let plain = sandbox.render("plain.bin");
    for bytes in [
        expanded(two_elements([5, 13, 18, 13], &[])),
        expanded(two_elements([9, 13, 22, 13], &EXPANSION)),
        two_elements([9, 13, 22, 13], &[0; 4]),
    ] {
        sandbox.write("in.bin", bytes);
        sandbox.ok("validate in.bin --fail-on note");
        assert_eq!(sandbox.render("in.bin"), plain);
    }
    sandbox.write("in.bin", in_map_frame([&expanded(roads()), &[], &expanded(names())]));
    sandbox.ok("validate in.bin --fail-on note");
}

#[test]
fn a_damaged_last_entry_is_not_taken_for_an_expansion_field() {
    let (sandbox, whole) = (Sandbox::new(), two_elements([5, 13, 18, 13], &[]));
    for bytes in [&whole[..36], &whole[..50], &two_elements([5, 13, 900, 13], &[])] {
        sandbox.write("in.bin", bytes);
        sandbox.refuses("in.bin -o out.png", "element-bounds");
    }
}
