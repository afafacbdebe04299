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
        (
            "scale-flags-lost",
            "level0/1822_2888",
            "203 roads lost scales 2 and 3, so they vanish at 1:10,000 and 1:20,000",
        ),
        ("roads-off-the-border", "level0/1822_2888", "52 items moved by up to 12 units"),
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
    let causes =
        ["level 0: 1 parcel added: level0/5_5", "level 0: 1 record lost scales 2, 3, 4 and 5"];
    assert!(
        text.out.starts_with(&format!("{}\n\nlevel  parcels", causes.join("\n"))),
        "{}",
        text.out
    );
    assert_eq!(
        json["causes"][1],
        json!({ "change": "changed", "count": 1, "levels": [0], "message": causes[1] })
    );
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
    sandbox.refuses("diff good.kwi good.kwi --max-pixels 2", "is for pictures");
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
        (ordinary().holding(0, 0, divided), "in 1 cell, one disc has a parcel or a part where"),
        (
            level().holding(0, 0, Content::Integrated((2, 1), frame(&[]))),
            "1 area of type 0x121 (sea or inland water) removed",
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
    assert_eq!(page.matches("<path d=").count(), 2, "{page}");
    assert!(page.contains("auxiliary from none to 7") && page.contains("changed or moved"));
    // A fifth of a cell's height is shown across, so the pond is 200 pixels high, around the middle.
    let picture = sandbox.picture("report/parcels/1-after.png");
    assert_eq!((picture.width(), picture.height()), (640, 320));
    assert!(
        picture.at(320, 65) == picture.at(320, 160) && picture.at(320, 55) != picture.at(320, 160)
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

#[test]
fn a_rebuild_is_told_by_its_causes_the_gravest_first() {
    let sandbox = Sandbox::new().with_first_build();
    let causes = |arguments: &str| {
        let text = sandbox.run(&format!("diff good.kwi {arguments}")).exits(1).out;
        text.lines().take_while(|line| !line.is_empty()).map(String::from).collect::<Vec<_>>()
    };
    sandbox.ok("diff good.kwi rebuild-other-start.kwi");
    sandbox.ok("diff good.kwi rebuild-rounding.kwi --tolerance 1").prints("With tolerance 1");
    assert_eq!(
        causes("rebuild-rounding.kwi"),
        ["levels 8, 6, 4, 2, 0: 2,952 items moved by 1 unit"]
    );
    assert!(!sandbox.run("diff good.kwi rebuild-rounding.kwi").out.contains("changed  level"));
    let lost = "level 0: 1 street removed: FABIANINKATU";
    assert_eq!(causes("rebuild-rounding-street-lost.kwi --tolerance 1"), [lost]);
    assert_eq!(
        causes("roads-no-flags.kwi"),
        [
            "level 0: all 344 roads lost scales 1, 2 and 3, so they vanish at 1:5,000, 1:10,000 and 1:20,000"
        ]
    );

    let outputs = "--report report --junit junit.xml --geojson changes.geojson";
    assert_eq!(causes(&format!("rebuild-rounding-street-lost.kwi {outputs}"))[0], lost);
    assert!(text_of(&sandbox, "changes.geojson").contains(&format!("\"causes\":[\"{lost}")));
    for output in ["report/index.html", "junit.xml"] {
        let text = text_of(&sandbox, output);
        let places = [lost, "level0/1822_2888", "level8/"].map(|words| text.find(words).unwrap());
        assert!(places.is_sorted(), "{output}");
    }
}

#[test]
fn the_report_is_drawn_at_a_scale_that_shows_the_loss_and_has_each_side_s_direction() {
    let sandbox = Sandbox::new().with_mistakes();
    sandbox.run("diff good.kwi scale-flags-lost.kwi --report report").exits(1);
    assert_ne!(
        sandbox.read("report/parcels/1-before.png"),
        sandbox.read("report/parcels/1-after.png")
    );
    let page = text_of(&sandbox, "report/index.html");
    assert!(page.contains("After, at 1:10,000") && !page.contains("scales from"));

    sandbox.run("diff good.kwi one-ways-reversed.kwi --report report").exits(1);
    let page = text_of(&sandbox, "report/index.html");
    for figure in page.split("<figure>").skip(1) {
        let numbers = figure.split("<text ").skip(1).map(|rest| rest.split('>').next().unwrap());
        assert_eq!(numbers.collect::<std::collections::HashSet<_>>().len(), 24);
    }
    // The streets are the same on both sides, so only their arrowheads can tell the marks apart.
    let paths: Vec<&str> =
        page.split("<path d=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    let (before, after) = paths.split_at(24);
    assert!(before.iter().zip(after).all(|(before, after)| before != after));
}
