//! Sizes and counts that have outgrown their bits are named as such, and cost only their own item.

use serde_json::Value;

use crate::support::Sandbox;
use crate::support::frame::{FIRST_RECORD, ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::road::{FIRST_WAY, Way, road_frame};

/// Where the first frame starts in a map frame with three entries.
const FIRST_FRAME: usize = 54;

/// Asserts that the one finding has this rule and these words, and returns what was decoded.
fn decoded(bytes: &[u8], rule: &str, words: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("input.bin", bytes);
    let json = sandbox.run("validate input.bin --json").exits(1).json();
    let [finding] = &json["findings"].as_array().unwrap()[..] else { panic!("{json}") };
    assert!(
        finding["rule"] == rule && finding["message"].as_str().unwrap().contains(words),
        "{json}"
    );
    sandbox.run("inspect input.bin --layers all --json").exits(0).json()
}

fn with_roads(roads: &[u8]) -> Vec<u8> {
    whole_frame([roads, &frame(&[]), &[]], ORDINARY, (24.0, 60.0), [0, 0])
}

fn long_way(nodes: i32) -> Way {
    Way::new(6, &(1..=nodes).map(|x| (x, 9)).collect::<Vec<_>>())
}

fn short_way() -> Way {
    Way::new(3, &[(5, 500), (90, 900)])
}

#[test]
fn a_multilink_has_up_to_511_nodes_and_8190_bytes() {
    let sandbox = Sandbox::new();
    sandbox.write("most.bin", with_roads(&road_frame(&[long_way(511)])));
    sandbox.ok("validate most.bin --fail-on note");
    decoded(&with_roads(&road_frame(&[long_way(512)])), "value-range", "512 nodes");

    // With 14 bytes for each node and 18 for the header, 600 nodes take 4209 words.
    let roads = patched(road_frame(&[long_way(600), short_way()]), FIRST_WAY, 4209 % 4096);
    let json = decoded(&with_roads(&roads), "wrapped-count", "has 8418 bytes, so its 12-bit size");
    assert_eq!(
        (json["roads"].as_array().unwrap().len(), &json["roads"][0]["road_type"]),
        (1, &3.into())
    );
}

#[test]
fn a_link_has_up_to_1023_intermediate_points() {
    let shape = [&[1030 % 1024, 10, 10][..], &[0x0101; 1030], &[0, 2000, 2000]].concat();
    let len = shape.len() as u16;
    let multilink = [&[8 + len + 8, 8, 2, len, 0, 0, 0, 6 << 12][..], &shape, &[0; 8]].concat();
    let roads = words([6, 0xffff, 0x0100, 0, 6, 1, 0xf800].into_iter().chain(multilink));
    decoded(&with_roads(&roads), "wrapped-count", "10-bit count");
}

#[test]
fn a_record_has_up_to_8190_bytes() {
    let long = Rec { extended: Some(vec![0x77; 9000]), ..Rec::line(0x123, &[(5, 5), (9, 9)]) };
    let size = (long.bytes().len() / 2 % 4096) as u16;
    let bytes = frame(&[long, Rec::line(0x242, &[(5, 5), (9, 9)])]);
    let json =
        decoded(&patched(bytes, FIRST_RECORD, 0x2000 | size), "wrapped-count", "12-bit size");
    assert_eq!(
        (json["records"].as_array().unwrap().len(), &json["records"][0]["type_code"]),
        (1, &0x242.into())
    );
}

#[test]
fn a_frame_has_up_to_128_kib() {
    let ways: Vec<Way> = (1..=3000).map(|y| Way::new(6, &[(5, y), (90, y)])).collect();
    let sandbox = Sandbox::new();
    sandbox.write(
        "input.bin",
        whole_frame([&road_frame(&ways), &[], &[]], ORDINARY, (24.0, 60.0), [0, 0]),
    );
    sandbox
        .run("validate input.bin")
        .exits(1)
        .prints("the road frame has over 128 KiB, so its 16-bit size");
}

#[test]
fn missing_connection_records_are_named() {
    let multilink = [14, 8, 2, 6, 0, 0, 0, 6 << 12, 0, 5, 5, 0, 90, 90];
    let roads =
        |list_word| words([6, 0xffff, 0x0100, 0, 6, 1, list_word].into_iter().chain(multilink));
    let words =
        format!("byte {}: the multilink has no connection records", FIRST_FRAME + FIRST_WAY);
    let sandbox = Sandbox::new();
    sandbox.write("missing.bin", with_roads(&roads(0xf800)));
    sandbox.run("validate missing.bin").exits(1).prints(&words);
    // Bit 3 of the list's word says that they are left out.
    sandbox.write("left-out.bin", with_roads(&roads(0xf808)));
    sandbox.ok("validate left-out.bin --fail-on note");
}
