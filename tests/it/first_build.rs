//! `bgrender validate` on a disc that contradicts itself: whole towns with one bug each, and each rule
//! at its threshold.

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{ORDINARY, Rec, Xy, frame, whole_frame};
use crate::support::name::{attached, name_frame, offset_of, place, road_label};
use crate::support::road::{BRIDGE, Way, road_frame};

const SEA: u16 = 0x121;
const PARK: u16 = 0x141;

/// The rule, the severity and the count of each finding.
fn findings(bytes: &[u8]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("input", bytes);
    let ran = sandbox.run("validate input --json");
    let all = ran.json()["findings"].take();
    let all = all.as_array().unwrap();
    ran.exits(i32::from(all.iter().any(|finding| finding["severity"] != "note")));
    all.iter().map(|own| json!([own["rule"], own["severity"], own["count"]])).collect()
}

fn of_parcel(records: &[Rec], ways: &[Way], names: &[Vec<u8>]) -> Value {
    let frames = [road_frame(ways), frame(records), name_frame(names)];
    findings(&whole_frame(frames.each_ref().map(Vec::as_slice), ORDINARY, (24.0, 60.0), [0, 0]))
}

/// Streets from west to east, 40 units apart.
fn streets(count: i32) -> Vec<Way> {
    (1..=count).map(|row| Way::new(6, &[(100, 40 * row), (900, 40 * row)])).collect()
}

#[test]
fn each_bug_of_a_first_build_fails_with_its_cause() {
    let sandbox = Sandbox::new().with_first_build();
    let bugs: [(&str, &[&str], &str); 22] = [
        ("level-empty", &["level-empty"], "level 4 has nothing in its 12 parcels"),
        ("level-no-parcels", &["level-empty"], "level 4 has no parcel"),
        ("level-shifted", &["level-mismatch"; 2], "a level is probably shifted"),
        ("level-no-roads", &["level-without-roads"], "level 0 has no road"),
        ("roads-deleted", &["level-without-roads"], "344 roads with the delete flag"),
        ("background-no-flags", &["no-scale-flag"], "level 0: 1178 of 1178 records"),
        ("roads-no-flags", &["no-scale-flag"], "level 0: 344 of 344 roads"),
        ("roads-other-flags", &["no-scale-flag"], "has scales only for 1, 2, 3"),
        ("names-utf8", &["name-utf8"], "197 of 197 names beyond ASCII"),
        ("names-question-marks", &["name-lost-letters"], "UME?"),
        ("names-lost-roads", &["name-without-road"], "156 of 156 street names"),
        ("names-of-other-roads", &["label-off-street"], "of 326 labels lie over 100 units"),
        ("names-xy-swapped", &["label-off-street"], "of 326 labels lie over 100 units"),
        ("label-angles", &["label-across-street"], "clockwise from north"),
        ("junctions-unsnapped", &["junction-missed"], "level 0: "),
        ("town-flooded", &["road-under-water"], "level0/1822_2888"),
        ("sea-as-lines", &["water-as-line", "level-mismatch"], "seas and lakes are lines"),
        ("type-codes-swapped", &["type-code-swapped"], "little-endian"),
        ("stored-twice", &["duplicate-item"], "level 0: "),
        ("buildings-doubled", &["outside-parcel"], "the same fault in 124 places"),
        ("two-parcels-lost", &["parcel-hole"], "level2/454_721"),
        ("repeated-nodes-roads-lost", &["road-unmatched", "name-without-road"], "level 0: 54 of "),
    ];
    for (disc, rules, words) in bugs {
        let text = sandbox.run(&format!("validate {disc}.kwi")).exits(1).out;
        let warnings: Vec<&str> =
            text.lines().filter(|line| line.starts_with("warning: ")).collect();
        let rule_of = |line: &&'_ str| line.rsplit('[').next().unwrap().replace(']', "");
        assert_eq!(warnings.iter().map(rule_of).collect::<Vec<_>>(), rules, "{text}");
        assert!(warnings[0].contains(words), "{text}");
    }
    for sound in ["good", "rebuild-other-start", "rebuild-rounding"] {
        sandbox.ok(&format!("validate {sound}.kwi"));
    }
}

#[test]
fn all_lists_each_breach_of_a_sum() {
    let sandbox = Sandbox::new().with_first_build();
    for (disc, rule, count) in
        [("roads-no-flags", "no-scale-flag", 344), ("names-lost-roads", "name-without-road", 156)]
    {
        for (flags, counts) in [("", vec![count]), ("--all", vec![1; count])] {
            let json = sandbox.run(&format!("validate {disc}.kwi --json {flags}")).exits(1).json();
            let all = json["findings"].as_array().unwrap().iter();
            let failing = all.filter(|own| own["rule"] == rule && own["severity"] == "warning");
            assert_eq!(failing.map(|own| own["count"].clone()).collect::<Value>(), json!(counts));
            assert_eq!(json["summary"][rule], count);
        }
    }
}

#[test]
fn a_lone_oddity_is_a_note_and_a_share_of_them_a_warning() {
    // Of 100 road ends, each stub has one that stops 3 units short of a street's end.
    let with_stubs = |stubs: i32, gap: i32| {
        let mut ways = streets(50 - stubs);
        ways.extend((1..=stubs).map(|row| Way::new(6, &[(900 + gap, 40 * row), (1500, 40 * row)])));
        of_parcel(&[], &ways, &[])
    };
    assert_eq!(with_stubs(20, 0), json!([]));
    assert_eq!(with_stubs(20, 5), json!([]));
    // Both ends at such a place miss each other.
    assert_eq!(with_stubs(7, 4), json!([["junction-missed", "note", 14]]));
    assert_eq!(with_stubs(8, 4), json!([["junction-missed", "warning", 16]]));
}

#[test]
fn a_bug_in_one_parcel_is_not_diluted_by_the_others() {
    let parks = |copies: usize, count: i32| {
        let park = |index: i32| Rec::rect(PARK, (10 * index, 5), (10 * index + 5, 10));
        vec![(1..=count).map(park).collect::<Vec<_>>(); copies].concat()
    };
    let beside_sound_ones = |doubled| {
        let level =
            Level::new(0, &[5000]).with(1, 1, &parks(1, 300)).with(2, 1, &parks(2, doubled));
        findings(&Disc::new(level).bytes())
    };
    assert_eq!(beside_sound_ones(19), json!([["duplicate-item", "note", 19]]));
    assert_eq!(beside_sound_ones(20), json!([["duplicate-item", "warning", 20]]));
}

#[test]
fn only_ferries_bridges_and_islands_carry_roads_over_water() {
    let sea = || Rec::rect(SEA, (0, 0), (4096, 4096));
    let changed = |change: fn(Way) -> Way| streets(10).into_iter().map(change).collect::<Vec<_>>();
    assert_eq!(
        of_parcel(&[sea()], &streets(10), &[]),
        json!([["road-under-water", "warning", 10]])
    );
    assert_eq!(of_parcel(&[sea()], &streets(2), &[]), json!([["road-under-water", "note", 2]]));
    assert_eq!(of_parcel(&[sea()], &changed(|way| Way { flags: BRIDGE, ..way }), &[]), json!([]));
    assert_eq!(of_parcel(&[sea()], &changed(|way| Way { road_type: 10, ..way }), &[]), json!([]));
    let island = Rec::rect(0x128, (20, 20), (1000, 1000));
    assert_eq!(of_parcel(&[sea(), island], &streets(10), &[]), json!([]));
    assert_eq!(of_parcel(&[sea().with_hole((20, 20), (1000, 1000))], &streets(10), &[]), json!([]));
}

#[test]
fn a_label_lies_on_its_street_and_runs_along_it_on_the_ground() {
    let labelled = |(x, y): Xy, angle| {
        let mut names = vec![attached("A=TOWN", true), attached("1=7;1=HIGH STREET", true)];
        let street = Way {
            names: Some([0, 1].map(|index| offset_of(&names, index))),
            ..Way::new(6, &[(0, 0), (4000, 3000)])
        };
        names.extend((1..=5).map(|n| road_label("HIGH STREET", (400 * n + x, 300 * n + y), angle)));
        of_parcel(&[], &[street], &names)
    };
    // At 60 degrees north a unit is 0.75 times as wide as high, so the street runs north-east.
    assert_eq!(labelled((0, 0), 45), json!([]));
    assert_eq!(labelled((0, 0), 225), json!([]));
    assert_eq!(labelled((0, 0), 59), json!([]));
    assert_eq!(labelled((0, 0), 61), json!([["label-across-street", "warning", 5]]));
    assert_eq!(labelled((-57, 76), 45), json!([]));
    assert_eq!(labelled((-63, 84), 45), json!([["label-off-street", "warning", 5]]));
}

#[test]
fn text_is_held_against_the_character_code() {
    let towns = |texts: [&[u8]; 3]| texts.map(|text| place(text, (5, 5)));
    let latin = towns([b"T\xd6\xd6L\xd6", b"UME\xc5", b"WHY NOT?"]);
    assert_eq!(of_parcel(&[], &[], &latin), json!([["name-lost-letters", "note", 1]]));
    let utf_8 = towns(["TÖÖLÖ", "UMEÅ", "OSLO"].map(str::as_bytes));
    assert_eq!(of_parcel(&[], &[], &utf_8), json!([["name-utf8", "warning", 2]]));

    let sandbox = Sandbox::new();
    sandbox.write(
        "parcel",
        whole_frame([&[], &frame(&[]), &name_frame(&utf_8)], ORDINARY, (0.0, 0.0), [0, 0]),
    );
    sandbox.ok("validate parcel --encoding utf-8 --fail-on note");
}

/// A grid of 2 x 2 cells, over one of 8 x 8.
fn coarse(number: i8) -> Level {
    Level { sets: (1, 1), blocks: (1, 1), cells: (2, 2), ..Level::new(number, &[40_000]) }
}

fn of_levels(levels: Vec<Level>) -> Value {
    findings(&Disc { levels, ..Disc::new(coarse(0)) }.bytes())
}

#[test]
fn a_level_is_held_against_the_water_and_the_places_above_it() {
    let whole = |code| Rec::rect(code, (0, 0), (4096, 4096));
    // The west half of the coarse cell is sea, and that is two columns of the fine ones.
    let above = || coarse(2).with(0, 0, &[Rec::rect(SEA, (0, 0), (2048, 4096))]);
    let under = |column, code| {
        of_levels(vec![above(), Level::new(0, &[5000]).with(column, 1, &[whole(code)])])
    };
    assert_eq!(under(1, SEA), json!([]));
    assert_eq!(under(2, PARK), json!([]));
    assert_eq!(under(2, SEA), json!([["level-mismatch", "warning", 1]]));
    assert_eq!(under(1, PARK), json!([["level-mismatch", "warning", 1]]));

    let inland = |column| {
        let towns = |at| name_frame(&[place("A", at), place("B", at)]);
        let above = coarse(2).with_streets(0, 0, Vec::new(), towns((1536, 512)));
        of_levels(vec![
            above,
            Level::new(0, &[5000]).with_streets(column, 0, Vec::new(), towns((2048, 2048))),
        ])
    };
    assert_eq!(inland(1), json!([]));
    assert_eq!(inland(2), json!([["level-mismatch", "warning", 2]]));
}

#[test]
fn a_level_between_others_needs_parcels_and_roads() {
    let park = || [Rec::rect(PARK, (5, 5), (50, 50))];
    let with_roads = |level: Level| level.with_streets(0, 0, road_frame(&streets(1)), Vec::new());
    let finest = || with_roads(Level::new(0, &[5000]));
    let between = |middle| of_levels(vec![with_roads(coarse(4)), middle, finest()]);
    assert_eq!(between(with_roads(coarse(2))), json!([]));
    assert_eq!(between(coarse(2)), json!([["level-empty", "warning", 1]]));
    assert_eq!(between(coarse(2).with(0, 0, &[])), json!([["level-empty", "warning", 1]]));
    assert_eq!(
        between(coarse(2).with(0, 0, &park())),
        json!([["level-without-roads", "warning", 1]])
    );
    // The coarsest levels of a pressed disc have no roads, and a test disc may lack those levels.
    assert_eq!(of_levels(vec![coarse(2).with(0, 0, &park()), finest()]), json!([]));
    assert_eq!(
        of_levels(vec![coarse(4), coarse(2), finest()]),
        json!([["level-empty", "note", 1]])
    );
}

#[test]
fn the_format_text_is_a_finding_and_the_index_tells_the_census_what_is_divided() {
    let sandbox = Sandbox::new();
    let level =
        Level::new(0, &[5000]).holding(1, 1, Content::Divided(1, vec![Some(frame(&[])); 4]));
    let mut bytes = Disc::new(level).bytes();
    bytes[160..170].copy_from_slice(b"KIWI-W OWN");
    // A homemade frame has 0 for its divided/integrated word.
    bytes[16_384 + 12..][..2].fill(0);
    sandbox.write("disc.kwi", bytes);
    let ran = sandbox.run("validate disc.kwi --json").exits(1);
    let first = &ran.json()["findings"][0];
    assert_eq!(
        (&first["rule"], &first["offset"], &*ran.err),
        (&json!("format-text"), &json!(160), "")
    );
    let census = sandbox.run("inspect disc.kwi --census --json").exits(0).json();
    assert_eq!(census["levels"][0]["frames"], json!({ "part of a divided parcel": 4 }));
}
