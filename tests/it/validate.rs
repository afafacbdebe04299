//! `bgrender validate`: each rule, at the byte that breaks it.

use bgrender::{Shape, Validation};

use crate::discs::varied;
use crate::support::disc::{Content, Disc, INDEX_AT, Level};
use crate::support::frame::{FIRST_RECORD, ORDINARY, Rec, frame, map_frame, patched};
use crate::support::name::{FIRST_NAME, name_frame, place};
use crate::support::road::{FIRST_WAY, Way, road_frame};
use crate::support::{Sandbox, data};

fn findings(sandbox: &Sandbox, bytes: &[u8]) -> Vec<(String, usize)> {
    sandbox.write("input", bytes);
    let ran = sandbox.run("validate input --json --fail-on note --no-borders");
    let finding = |finding: &serde_json::Value| {
        (finding["rule"].as_str().unwrap().to_owned(), finding["offset"].as_u64().unwrap() as usize)
    };
    let findings: Vec<_> = ran.json()["findings"].as_array().unwrap().iter().map(finding).collect();
    ran.exits(i32::from(!findings.is_empty()));
    findings
}

fn square() -> Rec {
    Rec::rect(1, (100, 100), (200, 200))
}

#[test]
fn each_fault_of_a_frame_is_named_at_its_byte() {
    let sandbox = Sandbox::new();
    let one = |record: Rec| frame(&[record]);
    let wrapped = || map_frame(&one(square()), ORDINARY, (24.0, 60.0), [0, 0]);
    let record = FIRST_RECORD;
    let faults = [
        (
            "open-ring",
            record,
            one(Rec { shape: Shape::Area, ..Rec::line(1, &[(0, 0), (90, 0), (90, 90)]) }),
        ),
        ("clockwise-ring", record, one(Rec::area(1, &[(0, 0), (0, 90), (90, 0)]))),
        (
            "self-crossing-ring",
            record,
            one(Rec::area(1, &[(0, 0), (100, 70), (100, 30), (0, 100)])),
        ),
        // These sides cross exactly at a stored point of both, and then of one.
        (
            "self-crossing-ring",
            record,
            one(Rec::area(1, &[(0, 0), (50, 50), (70, 70), (70, 30), (50, 50), (0, 100)])),
        ),
        (
            "self-crossing-ring",
            record,
            one(Rec::area(1, &[(0, 0), (70, 70), (70, 30), (50, 50), (0, 100)])),
        ),
        ("self-crossing-ring", record, one(square().with_hole((300, 300), (320, 320)))),
        ("degenerate-geometry", record, one(Rec::area(1, &[(0, 0), (50, 50)]))),
        ("outside-parcel", record, one(Rec::line(1, &[(5, 5), (-1, 5)]))),
        ("no-scale-flag", record + 2, one(Rec { scales: 0, ..square() })),
        (
            "pen-marker-without-flag",
            record + 14,
            one(Rec { pen_flag: false, ..Rec::line(1, &[(0, 0), (9, 9)]).jump((20, 20)) }),
        ),
        ("pen-flag-without-marker", record + 6, one(Rec { pen_flag: true, ..square() })),
        ("height-runs", record + 24, one(Rec { heights: vec![(2, 0), (4, 0)], ..square() })),
        ("height-runs", record + 24, one(Rec { heights: vec![(4, 0)], ..square() })),
        ("value-range", record + 22, one(Rec { heights: vec![(5, -4096)], ..square() })),
        ("value-range", record + 8, patched(one(square()), record + 8, 4300)),
        ("reserved-bits", record + 6, patched(one(square()), record + 6, 0x0100)),
        ("reserved-bits", record + 6, one(Rec { pointer: Some((3, 1)), ..square() })),
        ("reserved-shape", record - 2, patched(one(square()), record - 2, 0xc001)),
        ("unit-offset-zero", record - 4, patched(one(square()), record - 4, 0)),
        ("unit-bounds", record - 4, patched(one(square()), record - 4, 900)),
        ("record-size", record, patched(one(square()), record, 2)),
        ("element-bounds", 2, patched(one(square()), 4, 900)),
        ("size-mismatch", 6, patched(one(square()), 8, 4)),
        (
            "size-mismatch",
            record,
            patched(one(Rec { extended: Some(vec![0; 2]), ..square() }), record, 11),
        ),
        ("unreached-data", record + 20, patched(frame(&[square(), square()]), record - 2, 0x8001)),
        ("overlapping-data", record, patched(patched(one(square()), 6, 65), 8, 13)),
        ("map-frame-header-size", 0, patched(wrapped(), 0, 105)),
        ("map-frame-kind", 12, patched(wrapped(), 12, 0)),
        ("map-frame-position", 2, patched(wrapped(), 2, 0x7fff)),
        ("frame-bounds", 42, patched(wrapped(), 46, 900)),
    ];
    for (rule, offset, bytes) in faults {
        assert_eq!(findings(&sandbox, &bytes), [(rule.to_owned(), offset)]);
    }
    assert_eq!(
        findings(&sandbox, &patched(one(square()), record - 2, 0x8000))[0],
        ("empty-entry".to_owned(), record - 2)
    );
}

#[test]
fn holes_bridges_and_touching_are_no_faults() {
    let sandbox = Sandbox::new();
    let lake = || Rec::rect(1, (0, 0), (4000, 4000));
    let sound = [
        // The second bridge runs across the first hole.
        lake().with_hole((1000, 900), (1500, 1500)).with_hole((2777, 2391), (3000, 3000)),
        // A bridge with the pen down.
        lake().through(&[(100, 100), (100, 200), (200, 200), (200, 100), (100, 100), (0, 0)]),
        // Two lobes that touch at a point.
        Rec::area(1, &[(0, 0), (50, 50), (100, 0), (100, 100), (50, 50), (0, 100)]),
    ];
    assert_eq!(findings(&sandbox, &frame(&sound)), []);
    sandbox.ok("validate parcel.bin --layers all").prints("0 findings in 1 parcel\n");
}

#[test]
fn a_frame_is_checked_against_the_index() {
    let sandbox = Sandbox::new();
    let first = 16_384;
    let faults = [
        ("map-frame-position", first + 2, patched(varied().bytes(), first + 2, 0x1100)),
        ("map-frame-position", first + 10, patched(varied().bytes(), first + 10, 0x0101)),
        ("parcel-extent", first + 12, patched(varied().bytes(), first + 12, 0xa011)),
        ("map-frame-kind", first + 12, patched(varied().bytes(), first + 12, 0x6100)),
        ("index-mismatch", INDEX_AT + 28, patched(varied().bytes(), INDEX_AT + 28, 9)),
        ("index-mismatch", INDEX_AT + 140, patched(varied().bytes(), INDEX_AT + 140, 4 << 10)),
        ("disc-index", INDEX_AT + 150, patched(varied().bytes(), INDEX_AT + 150, 7)),
    ];
    for (rule, offset, bytes) in faults {
        assert_eq!(findings(&sandbox, &bytes), [(rule.to_owned(), offset)]);
    }
}

#[test]
fn findings_name_their_parcel_and_are_summed() {
    let sandbox = Sandbox::new();
    let flagless = Rec { scales: 0, ..square() };
    let parts = [&[][..], &[square()], &[], &[]].map(|records| Some(frame(records))).into();
    let level = Level::new(0, &[50_000])
        .with(2, 3, &[Rec { code: 2, ..flagless.clone() }, flagless])
        .holding(6, 1, Content::Divided(1, parts));
    Disc::new(level).save(&sandbox, "disc");
    sandbox
        .run("validate disc")
        .exits(1)
        .prints("parcel level0/2_3 at 12.03662,43.03662")
        .prints("parcel level0/6_1_part1_0")
        .prints("2  no-scale-flag")
        .prints("3 findings in 2 parcels");
    let json = sandbox.run("validate disc --json --summary").exits(1).json();
    assert_eq!(json["summary"], serde_json::json!({ "outside-parcel": 1, "no-scale-flag": 2 }));
    sandbox.refuses("validate disc flat.toml", "this is text").prints("3 findings");
}

/// A disc with five notes and one warning, in parcel 2_3.
fn with_notes_and_a_warning() -> Sandbox {
    let mut records =
        Vec::from_iter((0x150..0x155).map(|code| Rec { pen_flag: true, code, ..square() }));
    records.push(Rec::area(1, &[(3000, 3000), (3000, 3090), (3090, 3000)]));
    let sandbox = Sandbox::new();
    Disc::new(Level::new(0, &[50_000]).with(2, 3, &records)).save(&sandbox, "disc");
    sandbox
}

#[test]
fn the_gate_fails_from_a_severity_up_unless_the_rule_is_ignored() {
    let sandbox = with_notes_and_a_warning();
    let statuses = [
        ("", 1),
        ("--fail-on warning", 1),
        ("--fail-on error", 0),
        ("--ignore clockwise-ring", 0),
        ("--ignore clockwise-ring --fail-on note", 1),
        ("--ignore clockwise-ring,pen-flag-without-marker --fail-on note", 0),
    ];
    for (flags, status) in statuses {
        sandbox.run(&format!("validate disc {flags}")).exits(status).prints("6 findings");
        let json = sandbox.run(&format!("validate disc --json {flags}")).exits(status).json();
        assert_eq!(json["passed"], status == 0);
        assert_eq!(
            json["summary"],
            serde_json::json!({ "clockwise-ring": 1, "pen-flag-without-marker": 5 })
        );
    }
    sandbox.refuses("validate disc --ignore clockwise", "the nearest is clockwise-ring");
    sandbox.refuses("validate disc flat.toml --fail-on error", "this is text");
}

#[test]
fn the_text_lists_a_few_findings_of_each_rule_and_what_it_did_not_read() {
    let sandbox = with_notes_and_a_warning();
    let listed = |flags: &str| {
        let out = sandbox.run(&format!("validate disc {flags}")).out;
        ["note: ", "warning: "]
            .map(|start| out.lines().filter(|line| line.starts_with(start)).count())
    };
    assert_eq!(listed(""), [3, 1]);
    assert_eq!(listed("--all"), [5, 1]);
    assert_eq!(listed("--ignore pen-flag-without-marker"), [0, 1]);
    let ran = sandbox.run("validate disc").prints("and 2 more");
    assert!(ran.out.ends_with("6 findings in 1 parcel, 1 failing\n"), "{}", ran.out);
    assert!(!ran.out.contains("Not read"));
    sandbox.run("validate disc --layers background").prints("Not read: roads and names");
}

#[test]
fn the_plain_command_passes_a_good_disc_and_reads_all_of_a_bad_one() {
    let sandbox = Sandbox::new().with_streets().with_mistakes();
    for disc in ["good.kwi", "sample.kwi", "streets.kwi"] {
        sandbox.ok(&format!("validate {disc}")).prints("(note)");
    }
    sandbox.write("roads.bin", data("../layer-cases/bad-multilink-count.bin"));
    sandbox.run("validate roads.bin").exits(1).prints("(error)");
    sandbox.ok("validate roads.bin --layers background");
    for (flags, status) in [
        ("", 1),
        ("--no-borders", 0),
        ("--no-borders --borders", 1),
        ("--borders --no-borders", 0),
        ("--layers background", 0),
        ("--layers background --borders", 1),
    ] {
        sandbox.run(&format!("validate roads-off-the-border.kwi {flags}")).exits(status);
    }
    let passes = |disc| Validation::new([sandbox.path(disc)]).run(&(), drop).unwrap().passed();
    assert!(passes("good.kwi") && !passes("roads-off-the-border.kwi"));
}

#[test]
fn an_item_that_no_scale_of_its_level_shows_fails() {
    let sandbox = Sandbox::new();
    // The level has scales for flags 1 and 2, and flag 1 is the highest of five bits.
    for (flags, is_shown) in [(0b01000, true), (0b00111, false), (0, false)] {
        let word = u16::from(flags) << 11;
        let roads = patched(road_frame(&[Way::new(6, &[(5, 5), (90, 90)])]), FIRST_WAY - 2, word);
        let names = patched(name_frame(&[place("A", (5, 5))]), FIRST_NAME + 2, word | 0x120);
        let level = Level::new(0, &[5000, 10_000])
            .with(0, 0, &[Rec { scales: flags, ..square() }])
            .with_streets(0, 0, roads, names);
        sandbox.write("disc", Disc::new(level).bytes());
        let json = sandbox.run("validate disc --json").exits(i32::from(!is_shown)).json();
        assert_eq!(json["summary"]["no-scale-flag"].as_u64(), (!is_shown).then_some(3));
    }
}

#[test]
fn a_finding_lies_at_its_item() {
    let json = with_notes_and_a_warning().run("validate disc --json").json();
    let units = |index: usize| {
        let at = &json["findings"][index]["at"];
        [at[0].as_f64().unwrap() - 12.0, at[1].as_f64().unwrap() - 43.0].map(|cells| cells * 4096.0)
    };
    assert!(units(0).iter().all(|units| (100.0..=200.0).contains(units)), "{json}");
    assert!(units(5).iter().all(|units| (3000.0..=3090.0).contains(units)), "{json}");
}

#[test]
fn the_census_has_the_largest_frame_and_record() {
    let sandbox = Sandbox::new();
    let (small, large) = (Rec::point(1, (5, 5)), Rec::rect(1, (0, 0), (1000, 1000)));
    let records = [small.clone(), large.clone()];
    let level = Level::new(0, &[5000]).with(0, 0, &[small]).with(1, 0, &records);
    Disc::new(level).save(&sandbox, "disc");
    let json = sandbox.ok("inspect disc --census --json").json();
    let largest = &json["levels"][0]["largest_bytes"];
    let stored =
        map_frame(&frame(&records), ORDINARY, (0.0, 0.0), [0, 0]).len().next_multiple_of(32);
    assert_eq!(
        (&largest["frame"], &largest["record"]),
        (&stored.into(), &large.bytes().len().into()),
        "{json}"
    );
}
