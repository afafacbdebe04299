//! Roads: reading them, drawing them, and their place in every command.

use bgrender::{
    Layers, OneWay, Parcel, Picture, Point, RenderOptions, RoadType, Style, TileRenderer, render,
};
use serde_json::{Value, json};

use crate::decks::{DECKS_MASK, except_on_decks};
use crate::seams::{box_of, pixel_at, stitched};
use crate::support::disc::{Disc, Level};
use crate::support::frame::{ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::picture::{BLACK, Look, RED, WHITE, assert_alike};
use crate::support::road::{BACKWARD, FIRST_WAY, FORWARD, TUNNEL, Way, road_frame};
use crate::support::{Sandbox, data};

/// Where the road frame starts in a built map frame.
const ROADS_AT: usize = 54;

fn parcel_of(roads: &[u8]) -> Vec<u8> {
    let background = frame(&[Rec::rect(1, (0, 0), (400, 400))]);
    whole_frame([roads, &background, &[]], ORDINARY, (10.0, 40.0), [0, 0])
}

fn across() -> Way {
    Way::new(2, &[(0, 2048), (4096, 2048)])
}

fn style(rules: &str) -> Style {
    format!("land = '#fff'\nsea = '#fff'\n[[road]]\n{rules}").parse().unwrap()
}

fn roads_only() -> RenderOptions {
    RenderOptions::new().layers(Layers::ROADS)
}

fn draw(ways: &[Way], rules: &str) -> Picture {
    let bytes = parcel_of(&road_frame(ways));
    render(&Parcel::parse(&bytes).unwrap(), &style(rules), &roads_only().size(256, 256)).unwrap()
}

fn tiles(level: Level, rules: &str) -> TileRenderer {
    let disc = bgrender::Disc::from_bytes(Disc::new(level).bytes()).unwrap();
    TileRenderer::new(disc, &style(rules), &roads_only()).unwrap()
}

#[test]
fn the_sample_decodes_to_what_its_encoder_wrote() {
    let expected: Value = serde_json::from_slice(&data("streets.layers.json")).unwrap();
    let found =
        Sandbox::new().with_streets().ok("inspect streets.bin --layers roads --json").json();
    assert_eq!(found["roads"], expected["roads"]);
    assert_eq!(
        (found.get("records"), &found["layers"]),
        (None, &json!(["background", "roads", "names"]))
    );
}

#[test]
fn the_sample_tiles_agree_with_cairo() {
    let sandbox = Sandbox::new().with_streets();
    let text = String::from_utf8(data("flat-streets.toml")).unwrap();
    sandbox.write("flat-streets.toml", text.split("[[name]]").next().unwrap());
    sandbox.ok("tiles streets.kwi --layers background,roads --style flat-streets.toml --zoom 14-16 --bbox 24.93,60.16,24.96,60.18 -o out");
    // Cairo drew tunnels and bridges in the order of their lists.
    sandbox.write("mask.toml", DECKS_MASK);
    sandbox.ok("tiles streets.kwi --layers roads --style mask.toml --zoom 14-16 --bbox 24.93,60.16,24.96,60.18 -o mask");
    for tile in ["14/9327/4742", "15/18654/9484", "16/37308/18970"] {
        let cairo = data(&format!("reference-streets/{}.png", tile.replace('/', "-")));
        let cairo = Picture::from_png(&cairo).unwrap();
        let [ours, mask] =
            ["out", "mask"].map(|folder| sandbox.picture(&format!("{folder}/{tile}.png")));
        assert_alike(&except_on_decks(&ours, &cairo, &mask), &cairo, 104, 2.1);
    }
}

#[test]
fn a_road_cut_at_a_border_shows_no_gap_and_no_blot() {
    let level = || {
        let half = || road_frame(&[across()]);
        Level::new(0, &[1_000_000]).with_streets(0, 0, half(), vec![]).with_streets(
            1,
            0,
            half(),
            vec![],
        )
    };
    let (x, y) = pixel_at(8, 11.0, 40.5);
    for rules in [
        "stroke = '#000'\nwidth = 0.5",
        "stroke = '#f00'\nwidth = 7.3\ncasing = '#000'",
        "stroke = '#f008'\nwidth = 7.3\ncasing = '#0008'",
        "stroke = '#f00'\nwidth = 7.3\ncasing = '#000'\ncap = 'butt'",
        "stroke = '#f008'\nwidth = 9\ncap = 'square'\njoin = 'miter'",
    ] {
        let tile = tiles(level(), rules).render(8, x as u32 / 256, y as u32 / 256).unwrap();
        assert!(tile.colors().len() > 1);
        for row in 0..256 {
            assert_eq!(tile.colors_in(100, row, 256, row + 1).len(), 1, "{rules}: row {row}");
        }
    }
}

#[test]
fn a_bend_on_the_border_has_no_notch_whatever_the_cap() {
    let level = Level::new(0, &[1_000_000])
        .with_streets(0, 0, road_frame(&[Way::new(2, &[(3000, 1000), (4096, 2048)])]), vec![])
        .with_streets(1, 0, road_frame(&[Way::new(2, &[(0, 2048), (1000, 1000)])]), vec![]);
    let (x, y) = pixel_at(8, 11.0, 40.5);
    let (x, y) = (x as u32, y as u32 - 6);
    let tile = tiles(level, "stroke = '#f00'\nwidth = 20\ncap = 'butt'")
        .render(8, x / 256, y / 256)
        .unwrap();
    assert_eq!(tile.at(x % 256, y % 256), RED);
}

#[test]
fn stitched_tiles_equal_one_picture_of_the_region() {
    let sandbox = Sandbox::new().with_streets();
    let disc = bgrender::Disc::from_bytes(data("streets.kwi")).unwrap();
    let tiles = TileRenderer::new(disc, &Style::default(), &roads_only()).unwrap();
    for (zoom, x, y) in [(13, 4662, 2370), (17, 74616, 37938)] {
        let region = sandbox.render(&format!(
            "streets.kwi --layers roads --size 768 --bbox {}",
            box_of(zoom, x, y, 3)
        ));
        assert!(region.colors().len() > 10);
        assert_alike(&stitched(&tiles, zoom, x, y, 3), &region, 48, 0.02);
    }
}

#[test]
fn widths_grow_with_the_zoom_and_zooms_choose_rules() {
    let level = || Level::new(0, &[1_000_000]).with_streets(0, 0, road_frame(&[across()]), vec![]);
    let width_at = |zoom: u8, rules: &str| {
        let (x, y) = pixel_at(zoom, 10.5, 40.5);
        let (x, y, tiles) = (x as u32, y as u32, tiles(level(), rules));
        let block = [y / 256 - 1, y / 256, y / 256 + 1]
            .map(|row| tiles.render(zoom, x / 256, row).unwrap());
        let ink = block
            .iter()
            .flat_map(|tile| (0..256).map(move |row| 255 - u32::from(tile.at(x % 256, row)[0])));
        (f64::from(ink.sum::<u32>()) / 255.0).round()
    };
    let ramp = "stroke = '#000'\nwidth = { 8 = 2, 11 = 16 }";
    assert_eq!(
        [7, 8, 9, 10, 11, 12].map(|zoom| width_at(zoom, ramp)),
        [2.0, 2.0, 4.0, 8.0, 16.0, 16.0]
    );
    let ranged = "zooms = '9-10'\nstroke = '#000'\nwidth = 3";
    assert_eq!([8, 9, 10, 11].map(|zoom| width_at(zoom, ranged)), [0.0, 3.0, 3.0, 0.0]);
    assert_eq!(draw(&[across()], "zooms = '0-24'\nstroke = '#000'").colors(), [WHITE]);
}

#[test]
fn arrows_point_the_way_and_casings_are_never_dashed() {
    let rules = "stroke = '#fff'\nwidth = 20\narrows = '#000'";
    let with = |flags| draw(&[Way { flags, ..across() }], rules);
    // One arrow in the middle, whose head is wider than its shaft.
    let heads = |picture: Picture| [picture.at(123, 124), picture.at(132, 124)];
    assert_eq!((heads(with(FORWARD)), heads(with(BACKWARD))), ([WHITE, BLACK], [BLACK, WHITE]));
    assert_eq!((with(0).colors(), with(FORWARD | BACKWARD).colors()), (vec![WHITE], vec![WHITE]));

    let dashed =
        draw(&[across()], "stroke = '#f00'\nwidth = 4\ndash = 8\ncap = 'butt'\ncasing = '#000'");
    assert_eq!(dashed.colors_in(0, 125, 256, 126), [BLACK]);
    assert_eq!(dashed.colors_in(0, 128, 256, 129), [BLACK, RED]);
}

#[test]
fn built_in_styles_show_every_road_type_in_tunnels_too() {
    for (name, road_type) in ["day", "night", "debug", "atlas"]
        .into_iter()
        .flat_map(|name| (0..16).map(move |kind| (name, kind)))
    {
        for flags in [0, TUNNEL] {
            let bytes = parcel_of(&road_frame(&[Way { road_type, flags, ..across() }]));
            let picture = render(
                &Parcel::parse(&bytes).unwrap(),
                &Style::built_in(name).unwrap(),
                &roads_only(),
            );
            assert!(picture.unwrap().colors().len() > 1, "{name} hides type {road_type}");
        }
    }
}

#[test]
fn a_style_extends_a_built_in_one_and_a_bare_one_says_so() {
    let sandbox = Sandbox::new().with_streets();
    let draw = |style: &str| {
        sandbox.render(&format!("streets.bin --layers background,roads --style {style}"))
    };
    sandbox.write("same.toml", "extends = 'Night'");
    sandbox.write("red.toml", "extends = 'day'\n[[road]]\ntypes = 2\nstroke = '#f00'\nwidth = 5");
    assert_eq!(draw("same.toml"), draw("night"));
    assert!(
        draw("red.toml").colors().contains(&RED)
            && draw("red.toml").at(5, 5) == draw("day").at(5, 5)
    );
    sandbox
        .run("streets.bin --layers background,roads --style flat.toml -o x.png")
        .exits(0)
        .says("no [[road]] rule")
        .says("extends = \"day\"");
    for (text, mistake) in [
        ("extends = 'dya'", "did you mean \"day\""),
        ("[[road]]\ntypes = 0x210", "line 2: `types` expects a road type from 0 to 15"),
        ("[[road]]\nzooms = '16-12'", "`zooms` expects a zoom"),
        ("[[road]]\nwidth = { z12 = 1 }", "`width` expects zooms from 0 to 24"),
        ("[[road]]\ncasng = '#000'", "did you mean `casing`"),
        ("arrows = '#000'", "belongs under a [[road]]"),
    ] {
        sandbox.write("bad.toml", text);
        sandbox.refuses("streets.bin --style bad.toml -o x.png", mistake);
    }
}

#[test]
fn a_damaged_road_frame_matters_only_when_roads_are_asked_for() {
    let sandbox = Sandbox::new();
    let second = FIRST_WAY + 46;
    let damaged = patched(road_frame(&[across(), across()]), second, 3);
    sandbox.write("bad.bin", parcel_of(&damaged));
    for command in
        ["-o x.png bad.bin", "inspect bad.bin", "export bad.bin -o -", "batch bad.bin -o out"]
    {
        sandbox.ok(&format!("{command} --layers background"));
        let command = format!("{command} --layers background,roads");
        sandbox
            .refuses(&command, &format!("bad.bin: byte {}: expected", ROADS_AT + second))
            .says("[multilink-size]");
        sandbox.run(&format!("{command} --lenient")).exits(0).says("skipped");
    }
    sandbox.ok("validate bad.bin --layers background");
    sandbox.run("validate bad.bin").exits(1).prints("multilink-size");

    let bytes = parcel_of(&damaged);
    let parcel = Parcel::parse(&bytes).unwrap();
    assert_eq!(parcel.roads().unwrap_err().rule(), "multilink-size");
    assert!(render(&parcel, &Style::default(), &roads_only()).is_err());
    assert_eq!(Parcel::parse_lenient(&bytes).unwrap().roads().unwrap().len(), 1);
}

#[test]
fn each_fault_of_a_road_frame_is_named_at_its_byte() {
    let sandbox = Sandbox::new();
    let sound = road_frame(&[across()]);
    for (at, word, rule, found_at) in [
        (0, 0, "road-sizes", 0),
        (8, 2, "road-bounds", 8),
        (12, 0, "no-scale-flag", 14),
        (FIRST_WAY + 2, 0x8004, "multilink-size", FIRST_WAY + 2),
        (FIRST_WAY + 6, 5, "road-sizes", FIRST_WAY),
        (FIRST_WAY + 14, 0xf000, "reserved-bits", FIRST_WAY),
        (FIRST_WAY + 26, 0x2100, "outside-parcel", FIRST_WAY),
        (FIRST_WAY + 26, 0, "degenerate-geometry", FIRST_WAY),
    ] {
        sandbox.write("in.bin", parcel_of(&patched(sound.clone(), at, word)));
        let findings =
            &sandbox.run("validate in.bin --fail-on note --json").exits(1).json()["findings"];
        assert_eq!(
            (&findings[0]["rule"], &findings[0]["offset"]),
            (&json!(rule), &json!(ROADS_AT + found_at))
        );
    }
    // 255 lists that are all the same 50 multilinks.
    let list = road_frame(&vec![across(); 50]).split_off(12);
    let head = words([514, 0xffff, 0xff00, 0].into_iter().chain([514, 50].repeat(255)));
    sandbox.write("in.bin", parcel_of(&[head, list].concat()));
    sandbox.refuses("in.bin --layers roads -o x.png", "[limit]");
}

#[test]
fn every_command_takes_the_layers() {
    let sandbox = Sandbox::new().with_streets();
    sandbox.ok("inspect streets.bin").prints("roads and names; add --layers all");
    sandbox.ok("inspect streets.kwi").prints("roads and names; add --layers all");
    sandbox.ok("inspect streets.bin --layers roads").prints("247 roads").prints("throughway");
    sandbox.refuses("inspect streets.bin --layers streets", "background, roads and names");

    sandbox.write("in.bin", parcel_of(&road_frame(&[across()])));
    let feature = &sandbox.ok("export in.bin --layers roads -o -").json()["features"][0];
    assert_eq!(
        feature["geometry"],
        json!({ "type": "LineString", "coordinates": [[0, 2048], [4096, 2048]] })
    );
    assert_eq!(
        (&feature["properties"]["layer"], &feature["properties"]["type_name"]),
        (&json!("roads"), &json!("highway"))
    );

    sandbox.ok("check in.bin --golden golden --layers background --update");
    sandbox
        .run("check in.bin --golden golden --layers background,roads")
        .exits(1)
        .prints(&format!("list 0, road of type 2 (highway), at byte {}", ROADS_AT + FIRST_WAY));

    let job = "tiles streets.kwi --zoom 9 -o out.mbtiles";
    sandbox.ok(&format!("{job} --layers roads,background"));
    sandbox.refuses(&format!("{job} --resume"), "cannot resume");
    sandbox.ok(&format!("{job} --resume --layers background,roads"));
}

#[test]
fn the_library_walks_a_disc_down_to_its_links() {
    let way = Way { flags: BACKWARD | TUNNEL, ..across() };
    let level = Level::new(-2, &[5000, 9000]).with_streets(2, 1, road_frame(&[way]), vec![]);
    let disc = bgrender::Disc::from_bytes(Disc::new(level).bytes()).unwrap();
    let [level] = disc.levels() else { panic!("one level") };
    assert_eq!((level.number(), level.scales()[1]), (-2, (bgrender::Scale::Two, 9000)));
    assert_eq!(disc.parcels(0).count(), 0);
    let placed: Vec<_> = disc.parcels(-2).map(Result::unwrap).collect();
    assert_eq!(
        (placed.len(), placed[0].name(), placed[0].bounds()),
        (1, "level-2/2_1".into(), [12.0, 41.0, 13.0, 42.0])
    );
    let road = placed[0].parse().unwrap().roads().unwrap().remove(0);
    let link = road.links().next().unwrap();
    assert_eq!(
        (road.road_type(), link.one_way(), link.is_tunnel()),
        (RoadType(2), OneWay::Backward, true)
    );
    assert_eq!(link.points().last(), Some(Point { x: 4096, y: 2048 }));
    assert_eq!(placed[0].lon_lat(Point { x: 4096, y: 2048 }), (13.0, 41.5));
}
