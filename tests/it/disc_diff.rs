//! `bgrender diff` on discs and parcels.

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, Level, iso_image};
use crate::support::frame::{FIRST_RECORD, Rec, frame, patched};
use crate::support::name::{name_frame, place};
use crate::support::picture::Look;

fn level() -> Level {
    Level::new(0, &[5000])
}

fn lake() -> Rec {
    Rec::rect(0x121, (1000, 1000), (3000, 3000))
}

fn with_discs(old: Level, new: Level) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old.kwi", Disc::new(old).bytes());
    sandbox.write("new.kwi", Disc::new(new).bytes());
    sandbox
}

#[test]
fn each_mistake_is_named_with_its_parcel() {
    let sandbox = Sandbox::new().with_mistakes();
    let same = sandbox.ok("diff good.kwi restored.kwi --json").json();
    assert_eq!((&same["passed"], &same["parcels"]), (&json!(true), &json!([])));

    let mistakes = [
        (
            "dropped-street",
            "level0/1822_2888",
            "removed road (residential road) \"FABIANINKATU\", at 24.949",
        ),
        ("renamed-street", "level0/1822_2888", "name from \"FABIANINKATU\" to \"WRONG STREET\""),
        (
            "one-ways-reversed",
            "level0/1820_2884",
            "one_way from \"forward\" to \"backward\" on 1 of its 8 links",
        ),
        ("scale-flags-lost", "level0/1822_2888", "scales from [1,2,3] to [1]"),
        ("roads-off-the-border", "level0/1822_2888", "\"LIISANKATU\": its points"),
        ("coast-inverted", "level0/1823_2888", "removed area of type 0x121"),
        ("sea-lost", "level2/457_720", "removed area of type 0x121"),
        ("parcel-lost", "level2/455_722", "removed  level2/455_722 at 24.93750,60.20833"),
    ];
    for (disc, parcel, words) in mistakes {
        sandbox.run(&format!("diff good.kwi {disc}.kwi")).exits(1).prints(parcel).prints(words);
        let json = sandbox.run(&format!("diff good.kwi {disc}.kwi --json")).exits(1).json();
        assert_eq!((&json["passed"], &json["summary"]["same"]), (&json!(false), &json!(64)));
        assert_eq!(json["parcels"][0]["parcel"], parcel);
    }
}

#[test]
fn the_json_has_the_keys_with_their_values_and_a_place() {
    let hidden = Rec { scales: 0b10000, ..Rec::point(0x480, (1024, 2048)) };
    let sandbox = with_discs(
        level().with(2, 3, &[Rec::point(0x480, (1024, 2048))]),
        level().with(2, 3, &[hidden]).with(5, 5, &[lake()]),
    );
    let json = sandbox.run("diff old.kwi new.kwi --json").exits(1).json();
    assert_eq!(
        json["summary"],
        json!({ "same": 0, "changed": 1, "added": 1, "removed": 0, "unreadable": 0 })
    );
    assert_eq!(
        json["parcels"][0]["changes"],
        json!([{
            "change": "changed", "layer": "background", "name": null, "at": [12.25, 43.5],
            "point": [1024, 2048], "keys": ["scales"],
            "old": { "scales": [1, 2, 3, 4, 5] }, "new": { "scales": [1] },
            "message": "changed point of type 0x480 (hospital): scales from [1,2,3,4,5] to [1]",
        }])
    );
    assert_eq!(
        (&json["parcels"][1]["status"], &json["parcels"][1]["at"]),
        (&json!("added"), &json!([15.5, 45.5]))
    );
    assert_eq!(json["levels"][0]["new"]["own_type_codes"], json!([0x121]));
    let text =
        sandbox.run("diff old.kwi new.kwi").prints("1 -> 2").prints("only in the new one: 0x121");
    assert!(text.out.starts_with("level  parcels"), "{}", text.out);
}

#[test]
fn a_level_a_box_and_layers_narrow_the_comparison() {
    let sandbox = Sandbox::new().with_mistakes();
    let statuses = [
        ("--level 0", 1),
        ("--level 2", 0),
        ("--bbox 24.95,60.17,24.96,60.18", 1),
        ("--bbox 24.98,60.17,24.99,60.18", 0),
        ("--layers roads", 1),
        ("--layers background", 0),
    ];
    for (flags, status) in statuses {
        sandbox.run(&format!("diff good.kwi renamed-street.kwi {flags}")).exits(status);
    }
    sandbox.refuses("diff good.kwi good.kwi --level 1", "level");
    sandbox.refuses("diff good.kwi good.kwi --level 0 --bbox 10,10,11,11", "no parcel to compare");
    sandbox.refuses("diff good.kwi good.kwi --tolerance 2", "are for pictures");
    sandbox.refuses("diff good.kwi parcel.bin", "a disc cannot be compared with a loose parcel");
}

#[test]
fn any_container_and_loose_parcels_are_compared() {
    let sandbox = Sandbox::new().with_streets();
    sandbox.write("lake.iso", iso_image("ALLDATA.KWI", &sandbox.read("lake.kwi"), 1 << 16));
    sandbox.write("folder/ALLDATA.KWI", sandbox.read("lake.kwi"));
    for other in ["lake.iso", "folder"] {
        sandbox.ok(&format!("diff {other} lake.kwi")).prints("1 parcel compared: 1 same");
    }
    sandbox.ok("diff streets.bin streets.bin");
    sandbox
        .run("diff streets.bin parcel.bin --layers roads")
        .exits(1)
        .prints("removed road")
        .prints("more changes");
}

#[test]
fn the_order_of_records_is_content() {
    let park = Rec::rect(0x141, (0, 0), (2000, 2000));
    let sandbox = with_discs(
        level().with(0, 0, &[lake(), park.clone()]),
        level().with(0, 0, &[park, lake()]),
    );
    sandbox.run("diff old.kwi new.kwi").exits(1).prints("1 change").prints("drawing order");
}

#[test]
fn a_parcel_that_cannot_be_read_is_never_the_same() {
    let damaged = Content::Ordinary(patched(frame(&[lake()]), FIRST_RECORD, 2));
    let sandbox = with_discs(level().with(0, 0, &[lake()]), level().holding(0, 0, damaged));
    for pair in ["old.kwi new.kwi", "new.kwi old.kwi", "new.kwi new.kwi"] {
        let arguments = format!("diff {pair} --json --junit junit.xml --report report");
        let json = sandbox.refuses(&arguments, "new.kwi: parcel level0/0_0").json();
        assert_eq!((&json["passed"], &json["summary"]["unreadable"]), (&json!(false), &json!(1)));
        assert!(text_of(&sandbox, "junit.xml").contains("<error"));
        assert!(text_of(&sandbox, "report/index.html").contains("class=\"error\""));
    }
}

#[test]
fn other_layouts_grids_and_scales_are_said() {
    let ordinary = || level().with(0, 0, &[lake()]).with(1, 0, &[]);
    let divided = Content::Divided(1, vec![Some(frame(&[])), None, None, None]);
    let others = [
        (ordinary().holding(0, 0, divided), "was an ordinary parcel and is now divided into"),
        (
            level().holding(0, 0, Content::Integrated((2, 1), frame(&[]))),
            "integrates this cell in level0/0_0",
        ),
        (
            Level { cells: (2, 2), ..ordinary() },
            "the grids differ, so only the counts are compared",
        ),
        (Level { denominators: vec![6000], ..ordinary() }, "the scales were [1:5000 (flag 1)]"),
        (Level { number: 2, ..ordinary() }, "level 2: only the new disc has it"),
    ];
    for (other, words) in others {
        with_discs(ordinary(), other).run("diff old.kwi new.kwi").exits(1).prints(words);
    }
}

fn text_of(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn every_output_has_the_change_and_keeps_a_disc_s_text_as_text() {
    let named = |text: &str| {
        level().with_streets(0, 0, Vec::new(), name_frame(&[place(text, (1024, 1024))]))
    };
    let sandbox = with_discs(named("TOWN"), named("<b>\u{1b}[2J&"));
    let flags = "--report report --junit junit.xml --geojson changes.geojson";
    let ran = sandbox.run(&format!("diff old.kwi new.kwi {flags}")).exits(1).prints("TOWN");
    let [junit, page] = ["junit.xml", "report/index.html"].map(|name| text_of(&sandbox, name));
    for text in [&ran.out, &junit, &page] {
        assert!(text.contains("level0/0_0") && !text.contains('\u{1b}'), "{text}");
    }
    for (markup, escaped) in [(&junit, "&lt;b&gt;"), (&page, "&#60;b&#62;")] {
        assert!(markup.contains(escaped) && !markup.contains("<b>\\u"), "{markup}");
    }
    let geojson: Value = serde_json::from_slice(&sandbox.read("changes.geojson")).unwrap();
    let [feature] = &geojson["features"].as_array().unwrap()[..] else { panic!("{geojson}") };
    assert_eq!(feature["properties"]["change"], "changed");
    assert_eq!(feature["geometry"]["coordinates"], json!([10.25, 40.25]));
}

#[test]
fn the_report_magnifies_and_marks_a_change_that_alters_no_pixel() {
    let pond = || Rec::rect(0x121, (3072, 3072), (3328, 3328));
    let sandbox = with_discs(
        level().with(0, 0, &[pond()]),
        level().with(0, 0, &[Rec { auxiliary: Some(7), ..pond() }]),
    );
    sandbox.run("diff old.kwi new.kwi --report report").exits(1);
    assert_eq!(
        sandbox.read("report/parcels/1-before.png"),
        sandbox.read("report/parcels/1-after.png")
    );
    let page = text_of(&sandbox, "report/index.html");
    // A quarter of the parcel's side is shown, with the pond in the middle.
    assert_eq!(page.matches("d=\"M192,320 ").count(), 2, "{page}");
    assert!(page.contains("auxiliary from none to 7") && page.contains("magnified 4 times"));
    let picture = sandbox.picture("report/parcels/1-after.png");
    assert!(
        picture.at(195, 317) == picture.at(256, 256)
            && picture.at(188, 324) != picture.at(256, 256)
    );

    sandbox.ok("diff old.kwi old.kwi --report report");
    assert_eq!(sandbox.names("report"), ["index.html"]);
}

#[test]
fn long_lists_are_cut_and_the_rest_is_counted() {
    let filled = |records: &[Rec]| {
        (0..25).fold(level(), |level, cell| level.with(cell % 8, cell / 8, records))
    };
    let points: Vec<Rec> = (0..14).map(|index| Rec::point(0x400 + index, (9, 9))).collect();
    let sandbox = with_discs(filled(&[]), filled(&points));
    sandbox.run("diff old.kwi new.kwi").prints("and 4 more changes").prints("and 5 more parcels");
    let json = sandbox.run("diff old.kwi new.kwi --json").json();
    assert_eq!(json["parcels"][24]["changes"].as_array().unwrap().len(), 14);
}
