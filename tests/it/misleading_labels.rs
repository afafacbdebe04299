//! A label must not seem to belong to something else, and nothing may show between its letters.

use bgrender::{Disc, Layers, Parcel, Picture, RenderOptions, Style, TileRenderer, render};

use crate::seams::{box_of, stitched};
use crate::support::frame::{ORDINARY, Rec, Xy, frame, whole_frame};
use crate::support::name::{FIRST_NAME, attached, name_frame, road_label};
use crate::support::picture::{BLUE, Look, RED, assert_alike};
use crate::support::road::{FORWARD, TUNNEL, Way, road_frame};
use crate::support::{Sandbox, repository};

/// Letters are red and arrows blue. Roads of type 9 are not drawn.
const STYLE: &str = "land = '#fff'
rule = [{ types = [0x141], fill = '#0f0' }, { types = [0x122], fill = '#0ff' }]
road = [{ types = ['0-8'], stroke = '#ccc', width = 12, arrows = '#00f' }]
name = [{ color = '#f00', size = 20 }]";

/// 512 pixels square, so a pixel has 8 units.
fn draw(ways: &[Way], records: &[Rec], name: Vec<u8>, layers: Layers) -> Picture {
    let frames = [road_frame(ways), frame(records), name_frame(&[name])];
    let bytes = whole_frame(frames.each_ref().map(Vec::as_slice), ORDINARY, (10.0, 48.19), [0, 0]);
    let options = RenderOptions::new().layers(layers).all_names(true).antialias(false);
    render(&Parcel::parse(&bytes).unwrap(), &STYLE.parse().unwrap(), &options).unwrap()
}

/// The leftmost, topmost, rightmost and bottommost pixel of the letters.
fn letters(picture: &Picture) -> Option<[u32; 4]> {
    let pixels = (0..512).flat_map(|y| (0..512).map(move |x| (x, y)));
    let boxes = pixels.filter(|&(x, y)| picture.at(x, y) == RED).map(|(x, y)| [x, y, x, y]);
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
}

fn named(road_type: u16, flags: u16) -> Way {
    let names = Some([FIRST_NAME as u16; 2]);
    Way { flags, names, ..Way::new(road_type, &[(0, 2048), (4096, 2048)]) }
}

fn street_name(ways: &[Way], layers: Layers) -> Option<[u32; 4]> {
    letters(&draw(ways, &[], attached("1=HHHH", true), layers))
}

#[test]
fn no_arrow_lies_under_a_label_whether_it_is_the_disc_s_or_added() {
    const TEXT: &str = "H H H H H H H H H";
    let one_way = [named(6, FORWARD)];
    for name in [attached(format!("1={TEXT}"), true), road_label(TEXT, (2048, 2048), 90)] {
        let labelled = draw(&one_way, &[], name.clone(), Layers::ALL);
        let [left, _, right, _] = letters(&labelled).unwrap();
        let has_arrow =
            |picture: &Picture, from, to| picture.colors_in(from, 250, to, 262).contains(&BLUE);
        assert!(has_arrow(&draw(&one_way, &[], name, Layers::ROADS), left, right));
        assert!(!has_arrow(&labelled, left, right));
        assert!(has_arrow(&labelled, 0, left) && has_arrow(&labelled, right, 512));
    }
}

#[test]
fn tiles_agree_with_one_picture_on_which_arrows_are_left_out() {
    let sandbox = Sandbox::new().with_faults();
    let disc = Disc::open(repository("tests/faults/arrows.kwi")).unwrap();
    let options = RenderOptions::new().layers(Layers::ALL).all_names(true);
    let tiles = TileRenderer::new(disc, &Style::default(), &options).unwrap();
    for (zoom, side) in [(17, 2), (18, 4)] {
        let (x, y) = (1 << (zoom - 1), (1 << (zoom - 1)) - side);
        let flags = format!("--bbox {} --size {}", box_of(zoom, x, y, side), 256 * side);
        let whole = sandbox.render(&format!("arrows.kwi --layers all --all-names {flags}"));
        assert_alike(&stitched(&tiles, zoom, x, y, side), &whole, 40, 0.01);
    }
}

#[test]
fn a_tunnel_is_named_only_where_no_road_runs_along_above_it() {
    let under = |flags, from: Xy, to: Xy| {
        street_name(&[named(2, TUNNEL), Way { flags, ..Way::new(6, &[from, to]) }], Layers::ALL)
    };
    let alone = street_name(&[named(2, TUNNEL)], Layers::ALL);
    assert!(alone.is_some());
    assert_eq!(under(0, (0, 2060), (4096, 2040)), None);
    let [left, ..] = under(0, (0, 2048), (2560, 2048)).unwrap();
    assert!(left >= 320, "{left}");
    // Neither a road that crosses it nor another tunnel hides it.
    assert_eq!(under(0, (2048, 0), (2048, 4096)), alone);
    assert_eq!(under(TUNNEL, (0, 2048), (4096, 2048)), alone);
}

#[test]
fn a_name_is_added_only_to_a_road_that_the_style_draws() {
    assert!(street_name(&[named(6, 0)], Layers::ALL).is_some());
    assert_eq!(street_name(&[named(9, 0)], Layers::ALL), None);
    // Without the layer of roads, names are all that was asked for.
    assert!(street_name(&[named(9, 0)], Layers::NAMES).is_some());
}

#[test]
fn a_park_is_named_on_the_park_and_not_on_its_lake() {
    let park = || Rec {
        name_words: Some(FIRST_NAME as u16 / 2),
        ..Rec::rect(0x141, (0, 0), (4096, 4096))
    };
    let lake = |from, to| Rec::rect(0x122, (from, from), (to, to));
    let name_of =
        |records: &[Rec]| letters(&draw(&[], records, attached("HHHH", false), Layers::ALL));
    let [left, top, right, bottom] = name_of(&[park(), lake(1024, 3072)]).unwrap();
    assert!(right < 128 || left > 384 || bottom < 128 || top > 384);
    assert_eq!(name_of(&[park(), lake(40, 4056)]), None);
    // A lake that lies under the park, and a tiny pond, change nothing.
    assert_eq!(name_of(&[lake(1024, 3072), park()]), name_of(&[park()]));
    assert_eq!(name_of(&[park(), lake(2000, 2100)]), name_of(&[park()]));
}

#[test]
fn a_name_that_would_mislead_is_left_out_of_a_disc_s_region_too() {
    let sandbox = Sandbox::new().with_faults();
    for input in ["tunnel-name.kwi", "arrows.kwi --style no-streets.toml"] {
        let draw = |flags: &str| {
            sandbox
                .run(&format!("{input} --bbox 0,0,0.005,0.005 --layers all {flags} -o -"))
                .exits(0)
                .bytes
        };
        assert!(draw("--all-names") == draw(""), "{input}");
    }
    let park = sandbox.render("park-lake.kwi --bbox 0,0,0.005,0.005 --layers all --all-names");
    assert_eq!(park.colors_in(150, 150, 360, 360).len(), 1);
    assert!(park != sandbox.render("park-lake.kwi --bbox 0,0,0.005,0.005 --layers all"));
}
