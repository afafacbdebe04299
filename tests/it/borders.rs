//! `bgrender validate --borders`: what no single frame shows.

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{Rec, Xy, frame};
use crate::support::road::{Way, road_frame};

const LAKE: u16 = 0x121;

fn level() -> Level {
    Level::new(0, &[5000])
}

fn roads(level: Level, column: u32, row: u32, lines: &[&[Xy]]) -> Level {
    let ways: Vec<Way> = lines.iter().map(|nodes| Way::new(3, nodes)).collect();
    level.with_streets(column, row, road_frame(&ways), Vec::new())
}

/// The rule, the parcel and the position of each finding.
fn findings(level: Level, flags: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("disc.kwi", Disc::new(level).bytes());
    let ran = sandbox.run(&format!("validate disc.kwi --borders --json {flags}"));
    let brief = |finding: &Value| json!([finding["rule"], finding["parcel"], finding["at"]]);
    let found: Vec<Value> = ran.json()["findings"].as_array().unwrap().iter().map(brief).collect();
    ran.exits(i32::from(!found.is_empty()));
    found.into()
}

#[test]
fn a_road_must_go_on_in_a_neighbour_that_exists() {
    // Columns 3 and 4 lie in different blocks.
    let west = || roads(level(), 3, 1, &[&[(100, 100), (4096, 1024)]]);
    assert_eq!(findings(west(), ""), json!([]));
    assert_eq!(findings(roads(west(), 4, 1, &[&[(0, 1024), (50, 50)]]), ""), json!([]));
    assert_eq!(findings(roads(west(), 4, 1, &[&[(9, 9), (0, 1024), (50, 50)]]), ""), json!([]));
    let unmatched = json!([["road-unmatched", "level0/3_1", [14.0, 41.25]]]);
    let short = || roads(west(), 4, 1, &[&[(12, 1024), (50, 50)]]);
    assert_eq!(findings(short(), ""), unmatched);
    assert_eq!(findings(short(), "--bbox 13.1,41.1,13.2,41.2"), unmatched);
    assert_eq!(findings(short(), "--bbox 14.1,41.1,14.2,41.2"), json!([]));
}

#[test]
fn a_junction_may_touch_the_border() {
    let turning = roads(level(), 1, 1, &[&[(100, 100), (4096, 1024)], &[(4096, 1024), (90, 900)]]);
    assert_eq!(findings(turning.with(2, 1, &[]), ""), json!([]));
}

#[test]
fn a_road_meets_an_integrated_neighbour_in_that_one_s_units() {
    let beside_integrated = |y| {
        let level = level().holding(2, 0, Content::Integrated((2, 2), frame(&[])));
        let level = roads(level, 2, 0, &[&[(0, y), (500, 500)]]);
        findings(roads(level, 1, 1, &[&[(100, 100), (4096, 1024)]]), "")
    };
    assert_eq!(beside_integrated(4096 + 1024), json!([]));
    assert_eq!(beside_integrated(1024), json!([["road-unmatched", "level0/1_1", [12.0, 41.25]]]));
}

#[test]
fn water_must_lie_on_both_sides_of_a_border() {
    let beside = |north| {
        let west = level().with(1, 1, &[Rec::rect(LAKE, (3000, 1024), (4096, 3072))]);
        findings(west.with(2, 1, &[Rec::rect(0x123, (0, 1024), (500, north))]), "")
    };
    assert_eq!(beside(3072), json!([]));
    assert_eq!(beside(3072 - 32), json!([]));
    assert_eq!(beside(2048), json!([["coast-unmatched", "level0/1_1", [12.0, 41.625]]]));

    let park = level().with(1, 1, &[Rec::rect(0x141, (3000, 1024), (4096, 3072))]);
    assert_eq!(findings(park.with(2, 1, &[]), ""), json!([]));
}

#[test]
fn the_parts_of_a_divided_parcel_are_neighbours_too() {
    let divided = |east: &[Rec]| {
        let west = frame(&[Rec::rect(LAKE, (1000, 512), (2048, 1536))]);
        let parts = vec![Some(west), Some(frame(east)), None, None];
        findings(level().holding(1, 1, Content::Divided(1, parts)), "")
    };
    assert_eq!(divided(&[Rec::rect(LAKE, (2048, 512), (3000, 1536))]), json!([]));
    assert_eq!(divided(&[]), json!([["coast-unmatched", "level0/1_1_part0_0", [11.5, 41.25]]]));
}

#[test]
fn a_hole_has_parcels_on_all_four_sides() {
    // The hole is the first cell of a block that has two of its four neighbours.
    let three = || level().with(3, 4, &[]).with(5, 4, &[]).with(4, 3, &[]);
    assert_eq!(findings(three(), ""), json!([]));
    let hole = json!([["parcel-hole", "level0/4_4", [14.5, 44.5]]]);
    assert_eq!(findings(three().with(4, 5, &[]), ""), hole);
    assert_eq!(findings(three().with(4, 5, &[]), "--bbox 14.4,44.4,14.6,44.6"), hole);
}

#[test]
fn a_builder_s_mistakes_are_found_and_a_sound_disc_passes() {
    let sandbox = Sandbox::new().with_mistakes();
    let summary = |disc: &str| {
        let flags = "--borders --fail-on warning --json --summary";
        let mut summary =
            sandbox.run(&format!("validate {disc}.kwi {flags}")).json()["summary"].take();
        summary.as_object_mut().unwrap().shift_remove("self-crossing-ring");
        summary
    };
    for sound in ["good", "restored", "sample"] {
        assert_eq!(summary(sound), json!({}));
    }
    // The roads stop short at 56 places. At two of them, two roads of the neighbour meet.
    assert_eq!(summary("roads-off-the-border"), json!({ "road-unmatched": 54 }));
    assert_eq!(summary("coast-inverted"), json!({ "coast-unmatched": 15 }));
    assert_eq!(summary("sea-lost"), json!({ "coast-unmatched": 2 }));
    assert_eq!(summary("parcel-lost"), json!({ "parcel-hole": 1 }));
}
