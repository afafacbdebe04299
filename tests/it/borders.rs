//! `bgrender validate --borders`: what no single frame shows.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{Rec, Xy, frame};
use crate::support::road::{BACKWARD, FORWARD, Way, road_frame};
use crate::support::{Sandbox, seeded};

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
        let parts = vec![Some(west), Some(frame(east)), Some(frame(&[])), Some(frame(&[]))];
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
fn a_repeated_node_on_the_border_is_no_junction() {
    let west = || roads(level(), 1, 1, &[&[(100, 100), (4096, 1024), (4096, 1024)]]);
    assert_eq!(findings(roads(west(), 2, 1, &[&[(0, 1024), (0, 1024), (50, 50)]]), ""), json!([]));
    let unmatched = json!([["road-unmatched", "level0/1_1", [12.0, 41.25]]]);
    assert_eq!(findings(west().with(2, 1, &[]), ""), unmatched);
}

#[test]
fn a_one_way_street_keeps_its_direction() {
    let halves = |west: u16, east: u16, nodes: &[Xy]| {
        let half = |flags, nodes| road_frame(&[Way { flags, ..Way::new(6, nodes) }]);
        let level = level().with_streets(1, 1, half(west, &[(9, 9), (4096, 1024)]), Vec::new());
        findings(level.with_streets(2, 1, half(east, nodes), Vec::new()), "--fail-on note")
    };
    let (away, towards) = ([(0, 1024), (50, 50)], [(50, 50), (0, 1024)]);
    assert_eq!(halves(FORWARD, FORWARD, &away), json!([]));
    assert_eq!(halves(FORWARD, BACKWARD, &towards), json!([]));
    let unmatched = json!([["one-way-unmatched", "level0/1_1", [12.0, 41.25]]]);
    assert_eq!(halves(FORWARD, FORWARD, &towards), unmatched);
    assert_eq!(halves(BACKWARD, FORWARD, &away), unmatched);
    assert_eq!(halves(FORWARD, 0, &away), unmatched);
}

#[test]
fn an_island_is_land_and_water_is_compared_at_each_scale() {
    let sea = || Rec::rect(LAKE, (0, 0), (4096, 4096));
    let pair = |west: &[Rec], east: &[Rec]| {
        findings(Level::new(0, &[5000, 10_000]).with(1, 1, west).with(2, 1, east), "")
    };
    let island = |south, north| Rec::rect(0x128, (3000, south), (4096, north));
    assert_eq!(pair(&[sea(), island(0, 4096)], &[]), json!([]));
    let unmatched = |lat| json!([["coast-unmatched", "level0/2_1", [12.0, lat]]]);
    assert_eq!(pair(&[sea(), island(0, 2048)], &[sea()]), unmatched(41.25));
    // An island that is drawn first lies under the sea.
    assert_eq!(pair(&[island(0, 2048), sea()], &[sea()]), json!([]));
    // Flag 1 is the highest of five bits, and the level has no scale for the lowest three.
    assert_eq!(pair(&[Rec { scales: 0b10000, ..sea() }], &[sea()]), unmatched(41.5));
    assert_eq!(pair(&[Rec { scales: 0b11000, ..sea() }], &[sea()]), json!([]));
}

/// Each cell that `has_parcel` gets a road from west to east, and one from south to north.
fn crossroads(has_parcel: impl Fn(u32, u32) -> bool) -> Level {
    let cells = (0..8).flat_map(|row| (0..8).map(move |column| (column, row)));
    cells.filter(|&(column, row)| has_parcel(column, row)).fold(level(), |level, (column, row)| {
        roads(level, column, row, &[&[(0, 900), (4096, 900)], &[(900, 0), (900, 4096)]])
    })
}

fn hole_at(column: u32, row: u32) -> Value {
    let middle = [10.5 + f64::from(column), 40.5 + f64::from(row)];
    json!([["parcel-hole", format!("level0/{column}_{row}"), middle]])
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_gap_of_any_shape_is_one_finding(start in (1..7_u32, 1..7_u32), steps in prop::collection::vec(0..4_usize, 0..5)) {
        let mut lost = vec![start];
        for step in steps {
            let (x, y) = lost[lost.len() - 1];
            let (x, y) = [(x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)][step];
            lost.push((x.clamp(1, 6), y.clamp(1, 6)));
        }
        let (column, row) = *lost.iter().min_by_key(|(column, row)| (row, column)).unwrap();
        prop_assert_eq!(findings(crossroads(|x, y| !lost.contains(&(x, y))), ""), hole_at(column, row));
    }
}

#[test]
fn a_lost_row_is_a_gap_and_the_land_between_towns_is_none() {
    assert_eq!(findings(crossroads(|_, _| true), ""), json!([]));
    assert_eq!(findings(crossroads(|_, row| row != 3), ""), hole_at(0, 3));
    assert_eq!(findings(crossroads(|column, _| !(3..6).contains(&column)), ""), hole_at(3, 0));
    assert_eq!(findings(crossroads(|column, row| row > 0 || column != 5), ""), hole_at(5, 0));
    assert_eq!(
        findings(crossroads(|column, row| [column, row].iter().any(|at| at % 7 == 0)), ""),
        hole_at(1, 1)
    );
    assert_eq!(
        findings(crossroads(|column, row| (2..4).contains(&row) && !(2..7).contains(&column)), ""),
        json!([])
    );
    assert_eq!(findings(crossroads(|column, row| column < 4 || row < 4), ""), json!([]));
}

#[test]
fn the_sea_needs_no_parcels_unless_a_coast_leads_there() {
    let around_the_middle = |north| {
        let cells = [(1, 2), (3, 2), (2, 1), (2, 3)].into_iter();
        let sea =
            |(column, _)| Rec::rect(LAKE, (0, 0), (4096, if column == 1 { north } else { 4096 }));
        findings(cells.fold(level(), |level, cell| level.with(cell.0, cell.1, &[sea(cell)])), "")
    };
    assert_eq!(around_the_middle(4096), json!([]));
    assert_eq!(around_the_middle(2048), hole_at(2, 2));
}

#[test]
fn a_divided_parcel_has_every_part() {
    let parts = vec![Some(frame(&[])), None, Some(frame(&[])), Some(frame(&[]))];
    assert_eq!(findings(level().holding(1, 1, Content::Divided(1, parts)), ""), hole_at(1, 1));
}

#[test]
fn a_builder_s_mistakes_are_found_and_a_sound_disc_passes() {
    let sandbox = Sandbox::new().with_mistakes();
    let summary = |disc: &str| {
        let mut summary =
            sandbox.run(&format!("validate {disc}.kwi --json")).json()["summary"].take();
        for note in ["self-crossing-ring", "duplicate-item", "junction-missed"] {
            summary.as_object_mut().unwrap().shift_remove(note);
        }
        summary
    };
    for sound in ["good", "restored", "sample"] {
        assert_eq!(summary(sound), json!({}));
    }
    // The roads stop short at 56 places. At two of them, two roads of the neighbour meet.
    assert_eq!(summary("roads-off-the-border"), json!({ "road-unmatched": 54 }));
    assert_eq!(summary("coast-inverted"), json!({ "coast-unmatched": 15, "level-mismatch": 1 }));
    assert_eq!(summary("sea-lost"), json!({ "coast-unmatched": 2 }));
    assert_eq!(summary("parcel-lost"), json!({ "parcel-hole": 1 }));
}
