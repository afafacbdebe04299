//! The levels, ground and classes of a disc that is shaped like a pressed one.

use bgrender::Picture;

use crate::seams::{box_of, pixel_at, stitched};
use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::name::{name_frame, place};
use crate::support::picture::{GREEN, Look, RED, SEA};

const LAND: [u8; 4] = [0xf5, 0xf2, 0xec, 255];
const WATER: [u8; 4] = [0xa9, 0xd1, 0xe6, 255];
const PARK: [u8; 4] = [0xc6, 0xe0, 0xb4, 255];

/// The left, top, right and bottom of what is not `WATER`.
fn dry_box(picture: &Picture) -> [f64; 4] {
    let all = (0..picture.height()).flat_map(|y| (0..picture.width()).map(move |x| (x, y)));
    let dry =
        all.filter(|&(x, y)| picture.at(x, y) != WATER).map(|(x, y)| (f64::from(x), f64::from(y)));
    dry.fold([f64::MAX, f64::MAX, 0.0, 0.0], |[left, top, right, bottom], (x, y)| {
        [left.min(x), top.min(y), right.max(x + 1.0), bottom.max(y + 1.0)]
    })
}

#[test]
fn an_overview_shows_its_one_island_at_every_size() {
    let sandbox = Sandbox::new().with_faults();
    for size in [400, 1400, 4000] {
        let picture = sandbox.render(&format!("overview.kwi --bbox 80,-55,-135,40 --size {size}"));
        let (corner, scale) = (pixel_at(0, 80.0, 40.0), f64::from(size) / (145.0 / 360.0 * 256.0));
        let [(left, top), (right, bottom)] =
            [pixel_at(0, 122.0, -18.0), pixel_at(0, 154.0, -39.333)]
                .map(|(x, y)| ((x - corner.0) * scale, (y - corner.1) * scale));
        for (found, expected) in dry_box(&picture).into_iter().zip([left, top, right, bottom]) {
            assert!((found - expected).abs() < 1.5, "at size {size}: {found} for {expected}");
        }
    }
    sandbox.ok("tiles overview.kwi --zoom 0 --dry-run").prints("0     12     1");
    sandbox
        .run("overview.kwi --bbox 80,-55,-135,40 --size 400 --scale 2 -o x.png")
        .exits(0)
        .says("nothing is visible at scale 2; the scales in use are 1");
}

#[test]
fn a_coarser_level_stands_in_unless_a_level_is_chosen() {
    let sandbox = Sandbox::new().with_faults();
    let region = "town.kwi --bbox 139.060,35.060,139.065,35.065";
    assert!(sandbox.render(region).colors().contains(&PARK));
    sandbox.run(&format!("{region} --level -2 -o x.png")).exits(0).says("level -2 has no parcel");
    assert_eq!(sandbox.picture("x.png").colors(), [WATER]);
    // The sample's finest level ends at 60.25 degrees, on land.
    let north =
        sandbox.render(&format!("sample.kwi --size 512 --bbox {}", box_of(15, 18653, 9468, 2)));
    assert_eq!(north.colors(), [LAND]);
}

#[test]
fn levels_meet_without_a_seam_and_the_set_of_tiles_stays() {
    let full = |code| [Rec::rect(code, (0, 0), (4096, 4096))];
    let names = || name_frame(&[place("HHH", (2048, 2048))]);
    let mut disc =
        Disc::new(Level::new(4, &[64_000_000]).with(0, 0, &full(3)).with(1, 0, &full(3)));
    disc.levels.push(
        Level::new(2, &[16_000_000])
            .with(0, 0, &full(3))
            .with(1, 0, &full(2))
            .with_streets(0, 0, vec![], names())
            .with_streets(1, 0, vec![], names()),
    );
    disc.levels.push(Level::new(0, &[2_000_000]).with(0, 0, &full(1)));
    let sandbox = Sandbox::new();
    disc.save(&sandbox, "disc");
    sandbox.ok("tiles disc --zoom 8 --style probe.toml -o out");
    assert_eq!(
        sandbox.tiles("out").into_keys().collect::<Vec<_>>(),
        ["8/135/95.png", "8/135/96.png"]
    );
    assert_eq!(sandbox.picture("out/8/135/96.png").colors(), [GREEN, SEA, RED]);

    // Only the name in the place that the finest level lacks is drawn.
    let region =
        sandbox.render(&format!("disc --layers names --size 512 --bbox {}", box_of(8, 135, 95, 2)));
    let has_text = |lon| {
        let (x, y) = pixel_at(8, lon, 40.5);
        let (x, y) = (x as u32 - 135 * 256, y as u32 - 95 * 256);
        region.colors_in(x - 9, y - 9, x + 9, y + 9).len() > 1
    };
    assert_eq!((has_text(10.5), has_text(11.5)), (false, true));
    let options = bgrender::RenderOptions::new().layers(bgrender::Layers::NAMES);
    let tiles = bgrender::TileRenderer::new(
        bgrender::Disc::from_bytes(disc.bytes()).unwrap(),
        &Default::default(),
        &options,
    );
    assert!(stitched(&tiles.unwrap(), 8, 135, 95, 2) == region);
}

#[test]
fn an_unlisted_code_is_coloured_by_its_class_and_a_county_hides_nothing() {
    let sandbox = Sandbox::new().with_faults();
    assert!(sandbox.render("unknown-water.kwi --at 139.01,35.01").colors().contains(&WATER));
    for style in ["day", "night", "debug"] {
        let draw = |flags: &str| {
            sandbox.render(&format!("county.kwi --at 139.01,35.01 --style {style} {flags}"))
        };
        let (park, whole) = (draw("--types 0x141"), draw(""));
        let gaps =
            whole.at(256, 256).into_iter().zip(park.at(256, 256)).map(|(a, b)| a.abs_diff(b));
        assert!(whole.at(256, 256) != whole.at(9, 9) && gaps.max() <= Some(20));
    }
}

#[test]
fn an_element_without_a_class_is_reported_and_a_headers_expansion_is_not() {
    let sandbox = Sandbox::new().with_faults();
    let message = "element 19 lies beyond the level's 16 classes";
    sandbox.run("validate too-few-classes.kwi").exits(1).prints(message);
    sandbox.run("too-few-classes.kwi --at 139.01,35.01 -o x.png").exits(0).says(message);
    assert!(sandbox.render("header-expansion.bin").colors().contains(&WATER));
    sandbox.ok("validate header-expansion.bin");
}
