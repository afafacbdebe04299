//! Names: reading them, their character code, and their place in listings.

use bgrender::{NameKind, Parcel, Point};
use serde_json::{Value, json};

use crate::support::disc::{Disc, Level};
use crate::support::frame::{ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::name::{FIRST_NAME, attached, name_frame, offset_of, place, road_label};
use crate::support::road::{Way, road_frame};
use crate::support::{Sandbox, data};

/// Tokyo, in Shift-JIS.
pub const TOKYO: &[u8] = b"\x93\x8c\x8b\x9e";
/// Where the name frame starts in a built map frame that has no other.
const NAMES_AT: usize = 54;

pub fn parcel_of(names: &[u8]) -> Vec<u8> {
    whole_frame([&[], &[], names], ORDINARY, (10.0, 48.19), [0, 0])
}

#[test]
fn the_sample_decodes_to_what_its_encoder_wrote() {
    let expected: Value = serde_json::from_slice(&data("streets.layers.json")).unwrap();
    let found = Sandbox::new().with_streets().ok("inspect streets.bin --layers all --json").json();
    assert_eq!(found["names"], expected["names"]);
}

#[test]
fn text_is_decoded_by_the_flag_else_by_the_metadata_else_as_latin_1() {
    let sandbox = Sandbox::new();
    let names = name_frame(&[place(TOKYO, (9, 9))]);
    let mut disc = Disc::new(Level::new(0, &[5000]).with_streets(0, 0, vec![], names)).bytes();
    disc[288..292].copy_from_slice(TOKYO);
    sandbox.write("disc/ALLDATA.KWI", disc);
    let read = |flags: &str| {
        let title = sandbox.run(&format!("inspect disc --json {flags}")).json()["title"].clone();
        let export = sandbox.run(&format!("export disc --layers names -o - {flags}")).exits(0);
        assert_eq!(export.json()["features"][0]["properties"]["text"], title);
        (title.as_str().unwrap().to_owned(), export.err)
    };
    assert_eq!(read(""), ("“Œ‹ž".into(), String::new()));
    let utf16: Vec<u8> = "\u{feff}CHCD::=SJIS;".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for metadata in [&b"LANG::=13 ;\r\nCHCD ::=SJIS ;\r\n"[..], b"chcd::= Shift JIS\n", &utf16] {
        sandbox.write("disc/metadata.kwi", metadata);
        assert_eq!(read(""), ("東京".into(), String::new()));
    }
    assert_eq!(read("--encoding windows-1251").0, "“Њ‹ћ");
    sandbox.write("disc/metadata.kwi", "CHCD ::=ISO 8859-5 ;");
    sandbox.ok("inspect disc").prints("ISO-8859-5");
    sandbox.write("disc/metadata.kwi", "CHCD ::=EBCDIC ;");
    assert!(read("").1.contains("\"EBCDIC\" is unknown"));
    assert_eq!(read("--encoding sjis"), ("東京".into(), String::new()));
    sandbox.refuses("inspect disc --encoding utf-16", "cannot be UTF-16");
}

#[test]
fn a_title_in_utf_8_stays_as_it_is() {
    let disc = Disc { title: "Töölö", ..Disc::new(Level::new(0, &[5000])) };
    assert_eq!(bgrender::Disc::from_bytes(disc.bytes()).unwrap().title(), "Töölö");
}

#[test]
fn roads_and_records_carry_their_names_which_stay_text() {
    let sandbox = Sandbox::new();
    let names = [
        attached("A=OLD TOWN", true),
        attached(b"1=54;1=<b>\x1b[2J&", true),
        attached("1=PARK", false),
    ];
    let way = Way {
        names: Some([0, 1].map(|index| offset_of(&names, index))),
        ..Way::new(2, &[(0, 9), (4096, 4000)])
    };
    let park =
        Rec { name_words: Some(offset_of(&names, 2) / 2), ..Rec::rect(0x141, (0, 0), (900, 900)) };
    let frames = [road_frame(&[way]), frame(&[park]), name_frame(&names)];
    sandbox.write(
        "in.bin",
        whole_frame([&frames[0], &frames[1], &frames[2]], ORDINARY, (0.0, 0.0), [0, 0]),
    );
    let named = |layers: &str| {
        let features =
            sandbox.ok(&format!("export in.bin -o - --layers {layers}")).json()["features"].clone();
        [(0, "name"), (1, "name"), (1, "district")]
            .map(|(index, key)| features[index]["properties"][key].clone())
    };
    assert_eq!(named("all"), [json!("1=PARK"), json!("54; <b>\x1b[2J&"), json!("OLD TOWN")]);
    assert_eq!(named("background,roads"), [Value::Null, Value::Null, Value::Null]);

    sandbox.ok("check in.bin --golden golden --update --layers background");
    let ran = sandbox.run("check in.bin --golden golden --layers all --junit j.xml").exits(1);
    assert!(!ran.prints("(highway), \"54; <b>\\u{1b}[2J&\"").out.contains('\x1b'));
    assert!(
        String::from_utf8(sandbox.read("j.xml")).unwrap().contains("54; &lt;b&gt;\\u{1b}[2J&amp;")
    );
}

#[test]
fn each_fault_of_a_name_frame_is_named_at_its_byte() {
    let sandbox = Sandbox::new();
    let sound = name_frame(&[road_label("MAIN", (9, 9), 90)]);
    for (at, word, rule, found_at) in [
        (0, 0, "name-bounds", 0),
        (2, 1, "name-bounds", 2),
        (4, 2, "name-bounds", sound.len()),
        (FIRST_NAME, 5, "name-size", FIRST_NAME + 10),
        (FIRST_NAME + 2, 0xfa00, "name-kind", FIRST_NAME + 2),
        (FIRST_NAME + 2, 0x0500, "no-scale-flag", FIRST_NAME + 2),
        (FIRST_NAME + 8, 0x2100, "outside-parcel", FIRST_NAME),
        (FIRST_NAME + 12, 400, "value-range", FIRST_NAME + 12),
        (FIRST_NAME + 14, 3, "name-text", FIRST_NAME + 14),
        (FIRST_NAME + 16, 0xffff, "name-encoding", FIRST_NAME),
    ] {
        sandbox.write("in.bin", parcel_of(&patched(sound.clone(), at, word)));
        let report =
            sandbox.run("validate in.bin --layers names --encoding sjis --json").exits(1).json();
        let finding = &report["findings"][0];
        assert_eq!(
            (&finding["rule"], &finding["offset"]),
            (&json!(rule), &json!(NAMES_AT + found_at))
        );
    }
    let lost = road_frame(&[Way { names: Some([8, 8]), ..Way::new(2, &[(0, 0), (9, 9)]) }]);
    sandbox.write("in.bin", whole_frame([&lost, &[], &sound], ORDINARY, (0.0, 0.0), [0, 0]));
    sandbox.run("validate in.bin --layers all").exits(1).prints("name-reference");

    // 32 lists that are all the same 50 names.
    let head = words([65].into_iter().chain([65, 50].repeat(32)));
    sandbox.write("in.bin", parcel_of(&[head, place("TOWN", (9, 9)).repeat(50)].concat()));
    sandbox.refuses("inspect in.bin --layers names", "[limit]");
}

#[test]
fn the_library_reads_names() {
    let bytes = parcel_of(&name_frame(&[road_label(TOKYO, (5, 7), 45)]));
    let parcel = Parcel::parse(&bytes).unwrap().with_encoding("shift_jis".parse().unwrap());
    let name = parcel.names().unwrap().remove(0);
    assert_eq!(
        (name.kind(), name.point(), name.angle()),
        (NameKind::TURNED, Some(Point { x: 5, y: 7 }), Some(45))
    );
    assert_eq!((name.text().unwrap().as_ref(), name.entry(), name.name_offset()), ("東京", 2, 6));
}

#[test]
fn every_command_that_shows_names_warns_once_of_those_that_it_garbles_or_loses() {
    let garbled = [place(b"K\xd6LN", (900, 900)), place(b"L\xdcBECK", (900, 3000))];
    let in_languages = [place(b"\0\x02\0\x04KOLN", (900, 900)), place("BONN", (900, 3000))];
    for (names, rule, advice) in [
        (garbled, "name-encoding", "--encoding"),
        (in_languages, "name-languages", "several languages"),
    ] {
        let sandbox = Sandbox::new();
        let level = Level::new(0, &[1_000_000]).with_streets(0, 0, vec![], name_frame(&names));
        Disc::new(level.with_streets(1, 0, vec![], name_frame(&names))).save(&sandbox, "disc");
        sandbox.write("parcel.bin", parcel_of(&name_frame(&names)));
        for command in [
            "parcel.bin -o a.png --layers names",
            "disc --bbox 10,40,14,44 -o a.png --layers names",
            "inspect parcel.bin --json --layers names",
            "batch disc -o pictures --layers names",
            "check disc --golden golden --update --layers names",
            "tiles disc --zoom 7 -o tiles --layers names",
            "export disc -o - --layers names",
            "find disc n",
        ] {
            let ran = sandbox.run(&format!("{command} --encoding utf-8")).exits(0);
            assert_eq!(ran.err.matches(advice).count(), 1, "{command}: {}", ran.err);
        }
        sandbox.run("validate disc --layers names --encoding utf-8").exits(1).prints(rule);
        sandbox.run("inspect disc --census --encoding utf-8").exits(0).prints(rule);
    }
}
