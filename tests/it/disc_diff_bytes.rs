//! `diff` says "same" only of what is the same: in headers, in undecoded bytes, and in folders.

use crate::support::disc::{Disc, Level};
use crate::support::frame::{FIRST_RECORD, ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::name::{attached, name_frame, offset_of, place};
use crate::support::road::{Way, road_frame};
use crate::support::{Sandbox, data};

fn park(west: i32) -> Vec<u8> {
    frame(&[Rec::rect(0x141, (west, 100), (west + 100, 200))])
}

fn parcel(frames: [&[u8]; 3]) -> Vec<u8> {
    whole_frame(frames, ORDINARY, (24.0, 60.0), [0, 0])
}

/// One road of two nodes with every part that is stepped over. Each offset and link ID in it is `storage`.
fn road_words(storage: u16) -> Vec<(&'static str, u16)> {
    let decoded = |words: &[u16]| words.iter().map(|&word| ("", word)).collect::<Vec<_>>();
    [
        decoded(&[6, 0xffff, 0x0100, 0, 6, 1, 0xf800, 42, 0x800f, 2, 6, 5, 2, 1]),
        vec![("attributes", 0x6a03)],
        decoded(&[0, storage, 0, 0]),
        vec![("route number", 54)],
        decoded(&[storage, 5, 0, 9, 9, 0, 99, 99, 0x4000, storage, 0x0840, storage]),
        decoded(&[0x8000, storage, 0x0200, storage, storage, storage]),
        vec![("length", 152), ("", storage), ("route region", 3)],
        vec![("altitudes", 1), ("altitudes", 2), ("regulations", 7)],
        decoded(&[5, 0x2000, storage]),
        vec![("house numbers", 1), ("house numbers", 99)],
    ]
    .concat()
}

#[track_caller]
fn assert_changed(sandbox: &Sandbox, [old, new]: [Vec<u8>; 2], flags: &str, words: &str) {
    sandbox.write("old.bin", old);
    sandbox.write("new.bin", new);
    sandbox.run(&format!("diff old.bin new.bin {flags}")).exits(1).prints(words);
}

#[test]
fn every_undecoded_word_of_a_road_counts_and_no_offset_or_link_id_does() {
    let sandbox = Sandbox::new();
    let stored =
        |road: Vec<(_, u16)>| parcel([&words(road.into_iter().map(|word| word.1)), &[], &[]]);
    for (index, _) in road_words(20).iter().enumerate().filter(|(_, word)| !word.0.is_empty()) {
        let mut edited = road_words(20);
        edited[index].1 ^= 4;
        let pair = [stored(road_words(20)), stored(edited)];
        assert_changed(&sandbox, pair, "", "its bytes that are not decoded");
    }
    sandbox.write("new.bin", stored(road_words(30)));
    sandbox.ok("diff old.bin new.bin");
}

#[test]
fn a_parcels_header_and_what_lies_outside_its_items_count() {
    let (sandbox, plain) = (Sandbox::new(), parcel([&[], &park(0), &[]]));
    let expanded = |word| parcel([&[], &[park(0), words([2, word])].concat(), &[]]);
    let two = frame(&[Rec::point(0x480, (9, 9)), Rec::point(0x480, (99, 99))]);
    let uncounted = patched(two, FIRST_RECORD - 2, 1);
    for (pair, words) in [
        ([plain.clone(), patched(plain.clone(), 12, 0xa033)], "now spans 4 x 4"),
        ([plain.clone(), patched(plain.clone(), 12, 0x6100)], "divides it in another way"),
        ([plain.clone(), patched(plain.clone(), 2, 0x1000)], "its corner was 24.00000,60.00000"),
        ([plain.clone(), patched(plain.clone(), 20, 7)], "differ in the map frame's header"),
        ([expanded(1), expanded(2)], "differ in the frame of the background"),
        ([uncounted.clone(), patched(uncounted, FIRST_RECORD + 20, 7)], "not decoded"),
        ([park(0), patched(park(0), FIRST_RECORD + 6, 0x0100)], "its bytes that are not decoded"),
    ] {
        assert_changed(&sandbox, pair, "", words);
    }
    // The address of the route guidance is storage.
    sandbox.write("old.bin", &plain);
    sandbox.write("new.bin", patched(plain, 30, 7));
    sandbox.ok("diff old.bin new.bin");
}

#[test]
fn names_count_with_their_tags_and_with_the_bytes_that_cannot_be_decoded() {
    let sandbox = Sandbox::new();
    let with_name = |name: Vec<u8>| parcel([&[], &[], &name_frame(&[name])]);
    let of_kind_2 = |text| with_name(patched(place(text, (9, 9)), 2, 0xfa20));
    assert_changed(&sandbox, [of_kind_2("HELSINKI"), of_kind_2("TAMPERE!")], "", "not decoded");
    let invalid = [b"\xc4", b"\xd6"].map(|text| with_name(place(text, (9, 9))));
    assert_changed(&sandbox, invalid, "--encoding utf-8", "not decoded");

    let street = |texts: [&str; 2], own: usize| {
        let names = texts.map(|text| attached(text, true));
        let way =
            Way { names: Some([0, offset_of(&names, own)]), ..Way::new(6, &[(9, 9), (99, 9)]) };
        parcel([&road_frame(&[way]), &[], &name_frame(&names)])
    };
    assert_changed(&sandbox, [0, 1].map(|own| street(["1=MAIN", "2=MAIN"], own)), "", "tags from");
    let renamed = ["1=OLD", "1=NEW"].map(|text| street([text, "1=OTHER"], 0));
    for layers in ["names", "roads", "background,names"] {
        assert_changed(&sandbox, renamed.clone(), &format!("--layers {layers}"), "NEW");
    }
}

#[test]
fn a_discs_datum_and_its_undecoded_data_count() {
    let sandbox = Sandbox::new();
    // Record 1 of the management table leads to one logical sector at the start of the file.
    let disc = patched(patched(patched(sandbox.read("lake.kwi"), 2066, 0), 2068, 0), 2070, 1);
    for (folder, datum) in
        [("a", "WGS 84"), ("b", "wgs84"), ("tokyo", "Tokyo"), ("routes", "WGS 84")]
    {
        sandbox.write(format!("{folder}/ALLDATA.KWI"), &disc);
        sandbox.write(format!("{folder}/METADATA.KWI"), format!("COOR ::= {datum} ;"));
    }
    sandbox.write("routes/ALLDATA.KWI", patched(disc, 8, 7));
    sandbox.ok("diff a b");
    sandbox.run("diff a tokyo").exits(1).prints("the datum was \"WGS 84\" and is now \"Tokyo\"");
    sandbox.ok("diff a tokyo --datum wgs84");
    sandbox.run("diff a routes").exits(1).prints("management record 1");
}

#[test]
fn two_folders_are_compared_as_parcels_discs_and_other_files() {
    let sandbox = Sandbox::new();
    for (folder, accented) in [("a", "t\u{f6}"), ("b", "to\u{308}")] {
        sandbox.write(format!("{folder}/{accented}.bin"), park(0));
        sandbox.write(format!("{folder}/sub/park.bin"), park(0));
        sandbox.write(format!("{folder}/disc.kwi"), sandbox.read("lake.kwi"));
        sandbox.write(format!("{folder}/picture.png"), data("reference/4-9-4.png"));
        sandbox.write(format!("only-{folder}/{accented}.png"), data("reference/4-9-4.png"));
    }
    sandbox.ok("diff a b").prints("3 parcels compared: 3 same");
    sandbox.ok("diff only-a only-b").prints("1 compared: 1 same");

    let bare = Disc::new(Level::new(0, &[5000]).with(0, 0, &[])).bytes();
    for (name, bytes, words) in [
        ("sub/park.bin", park(500), "changed  sub/park: "),
        ("new.bin", park(0), "added    new: the whole parcel"),
        ("disc.kwi", bare.clone(), "changed  disc/level0/0_0 at 10.5"),
        ("second.kwi", bare, "second: only the new folder has it"),
        ("picture.png", data("reference/6-36-18.png"), "picture.png: it is no KIWI data"),
    ] {
        sandbox.write(format!("b/{name}"), bytes);
        sandbox.run("diff a b --report report").exits(1).prints(words);
    }
    assert!(sandbox.has("report/parcels/3-after.png"));
    let as_pictures = bgrender::Diff::new(sandbox.path("a"), sandbox.path("b")).run(&());
    assert!(as_pictures.unwrap_err().to_string().contains("holds KIWI data"));
}
