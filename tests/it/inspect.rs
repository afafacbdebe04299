//! `bgrender inspect`.

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::name::{name_frame, place};
use crate::support::road::{TUNNEL, Way, road_frame};

#[test]
fn the_census_counts_what_a_disc_uses_and_holds_no_name() {
    let sandbox = Sandbox::new().with_streets();
    let open =
        Rec { shape: bgrender::Shape::Area, ..Rec::line(0x777, &[(0, 0), (90, 0), (90, 90)]) };
    let records =
        [Rec::rect(0x141, (0, 0), (90, 90)), Rec { underground: true, scales: 0b10100, ..open }];
    let way = Way { flags: TUNNEL, ..Way::new(6, &[(0, 0), (9, 9), (50, 9)]) };
    let level = Level::new(-2, &[5000]).with(0, 0, &records).with_streets(
        0,
        0,
        road_frame(&[way]),
        name_frame(&[place("SECRET", (9, 9))]),
    );
    Disc { list_type: 2, ..Disc::new(level) }.save(&sandbox, "disc");
    let expected = serde_json::json!([{
        "level": -2,
        "frames": { "ordinary": 1 },
        "list_types": { "2": 1 },
        "type_codes": { "0x141 area": 1, "0x777 area": 1 },
        "classes": { "31": 2 },
        "road_types": { "6": 1 },
        "road_lists": { "0": 1 },
        "name_kinds": { "1": 1 },
        "largest_bytes": { "frame": 352, "record": 20, "road": 60, "name": 20 },
        "name_types": { "0x134 place": 1 },
        "scale_flags": { "name 1, 2, 3, 4, 5": 1, "record 1, 3": 1, "record 1, 2, 3, 4, 5": 1, "road 1, 2, 3, 4, 5": 1 },
        "fields": { "link tunnel": 2, "record underground": 1 },
        "unlisted_codes": { "0x777 area": 1 },
        "faults": { "open-ring": 1 },
    }]);
    assert_eq!(sandbox.ok("inspect disc --census --json").json()["levels"], expected);
    let text =
        sandbox.ok("inspect streets.kwi --census").prints("level 12").prints("road types").out;
    assert!(!text.contains("HELSINKI") && !text.contains("24.9"));
}

#[test]
fn inspect_lists_a_layer_that_only_a_small_frame_has() {
    let sandbox = Sandbox::new();
    let lakes = vec![Rec::rect(0x121, (0, 0), (4000, 4000)); 9];
    let level = Level::new(0, &[5000]).with(0, 0, &lakes);
    let level = level.with_streets(7, 7, Vec::new(), name_frame(&[place("TOWN", (9, 9))]));
    Disc::new(level).save(&sandbox, "disc");
    assert_eq!(
        sandbox.ok("inspect disc --json").json()["layers"],
        serde_json::json!(["background", "names"])
    );
}
