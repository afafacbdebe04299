//! `--all-names`: labels for the streets and areas that the disc only names.

use std::collections::BTreeSet;

use bgrender::{Layers, Parcel, Picture, RenderOptions, Scale, Style, TileRenderer, render};

use crate::seams::{box_of, stitched};
use crate::support::Sandbox;
use crate::support::frame::{ORDINARY, Rec, Xy, frame, patched, whole_frame};
use crate::support::name::{FIRST_NAME, attached, name_frame, place, road_label};
use crate::support::picture::{Look, WHITE, assert_alike};
use crate::support::road::{Way, road_frame};

const STREET: &str = "1=54;1=HHHH HHHH";

/// 512 pixels square, so a pixel has 8 units.
fn draw(bytes: &[u8], rules: &str, options: RenderOptions) -> Picture {
    let style: Style = format!("land = '#fff'\n[[name]]\nsize = 20\n{rules}").parse().unwrap();
    render(&Parcel::parse(bytes).unwrap(), &style, &options.layers(Layers::NAMES)).unwrap()
}

fn all_names() -> RenderOptions {
    RenderOptions::new().all_names(true)
}

fn street(text: &str, pieces: &[&[Xy]], more_names: &[Vec<u8>]) -> Vec<u8> {
    let way = |nodes: &&[Xy]| Way { names: Some([FIRST_NAME as u16; 2]), ..Way::new(6, nodes) };
    let roads = road_frame(&pieces.iter().map(way).collect::<Vec<_>>());
    let names = name_frame(&[&[attached(text, true)], more_names].concat());
    whole_frame([&roads, &[], &names], ORDINARY, (10.0, 48.19), [0, 0])
}

fn area(record: Rec) -> Vec<u8> {
    let background = frame(&[Rec { name_words: Some(FIRST_NAME as u16 / 2), ..record }]);
    whole_frame(
        [&[], &background, &name_frame(&[attached("HHHH", false)])],
        ORDINARY,
        (10.0, 48.19),
        [0, 0],
    )
}

/// The units at which the picture has ink.
fn ink(picture: &Picture) -> Vec<Xy> {
    let pixels = (0..512).flat_map(|y| (0..512).map(move |x| (x, y)));
    pixels
        .filter(|&(x, y)| picture.at(x, y) != WHITE)
        .map(|(x, y)| (8 * x as i32 + 4, 4092 - 8 * y as i32))
        .collect()
}

fn is_named(bytes: &[u8]) -> bool {
    !ink(&draw(bytes, "", all_names())).is_empty()
}

#[test]
fn a_street_is_labelled_as_the_disc_would_label_it_whichever_way_its_pieces_run() {
    let rule = "kinds = [5]\ntypes = [0x210]\nhalo = '#f00'";
    let placed = draw(
        &street("", &[], &[road_label("HHHH HHHH", (2048, 2048), 90)]),
        rule,
        RenderOptions::new(),
    );
    let [a, b, c, d] = [1048, 1700, 2400, 3048].map(|x| (x, 2048));
    let layouts: [&[&[Xy]]; 3] = [&[&[a, d]], &[&[d, a]], &[&[c, b], &[c, d], &[a, b]]];
    for pieces in layouts {
        assert!(draw(&street(STREET, pieces, &[]), rule, all_names()) == placed);
        assert!(ink(&draw(&street(STREET, pieces, &[]), rule, RenderOptions::new())).is_empty());
    }
}

#[test]
fn a_name_follows_a_bend_upright_and_blocks_only_what_it_covers() {
    let on_arc = |step: i32| {
        let (sin, cos) = (f64::from(step) * 0.08).sin_cos();
        (2048 + (1200.0 * sin) as i32, 1500 + (1200.0 * cos) as i32)
    };
    let arc: Vec<Xy> = (-14..=14).rev().map(on_arc).collect();
    let text = "1=LLLLLLLLLLLLLLLLLLLLLLLL";
    let inked = ink(&draw(&street(text, &[&arc], &[]), "", all_names()));
    let radii: Vec<f64> =
        inked.iter().map(|(x, y)| f64::from(x - 2048).hypot(f64::from(y - 1500))).collect();
    assert!(radii.len() > 500 && radii.iter().all(|radius| (radius - 1200.0).abs() < 100.0));
    // An upright L has most of its ink below its middle.
    assert!(radii.iter().sum::<f64>() / (radii.len() as f64) < 1190.0);
    let with_a_place =
        ink(&draw(&street(text, &[&arc], &[place("I", (2048, 2380))]), "", all_names()));
    assert!(with_a_place.len() > inked.len() && inked.iter().all(|at| with_a_place.contains(at)));
}

#[test]
fn a_name_is_left_out_where_it_does_not_fit_or_is_no_streets() {
    let long: &[Xy] = &[(1000, 2048), (3000, 2048)];
    assert!(is_named(&street(STREET, &[long], &[])));
    assert!(!is_named(&street(STREET, &[&[(1000, 2048), (1700, 2048)]], &[])));
    assert!(!is_named(&street(STREET, &[&[(1000, 2048), (1700, 2048), (1700, 2748)]], &[])));
    for text in ["1=C246", "A=SOME DISTRICT"] {
        assert!(!is_named(&street(text, &[long], &[])), "{text}");
    }
}

#[test]
fn only_what_the_scale_flags_show_is_named() {
    // The word of the road list follows the map frame's header and the road frame's.
    let road = patched(street(STREET, &[&[(1000, 2048), (3000, 2048)]], &[]), 54 + 12, 0x4000);
    let park = area(Rec { scales: 0b01000, ..Rec::rect(0x141, (500, 500), (3000, 3000)) });
    for bytes in [road, park] {
        let is_named_at = |scale| !ink(&draw(&bytes, "", all_names().scale(scale))).is_empty();
        assert_eq!([Scale::One, Scale::Two].map(is_named_at), [false, true]);
    }
}

#[test]
fn the_discs_own_labels_win_and_are_not_repeated() {
    let whole_width: &[Xy] = &[(0, 2048), (4096, 2048)];
    let labelled = street(STREET, &[whole_width], &[road_label("HHHH HHHH", (600, 2048), 90)]);
    let in_the_way =
        street(STREET, &[&[(1400, 2048), (2700, 2048)]], &[place("TOWN", (2048, 2048))]);
    for bytes in [labelled, in_the_way] {
        assert!(draw(&bytes, "", all_names()) == draw(&bytes, "", RenderOptions::new()));
    }
}

#[test]
fn an_areas_name_lies_inside_it_once_there_is_room() {
    // Its centroid, and the middle of its box, lie on the land that it curves around.
    let bay = [
        (200, 200),
        (3800, 200),
        (3800, 800),
        (1400, 800),
        (1400, 3200),
        (3800, 3200),
        (3800, 3800),
        (200, 3800),
    ];
    let inked =
        ink(&draw(&area(Rec::area(0x122, &bay)), "kinds = [4]\ntypes = [0x122]", all_names()));
    assert!(inked.len() > 100 && inked.iter().all(|(x, _)| (300..1400).contains(x)));
    let ring = Rec::rect(0x141, (200, 200), (3800, 3800)).with_hole((1000, 1000), (3000, 3000));
    let inked = ink(&draw(&area(ring), "", all_names()));
    assert!(
        inked.len() > 100
            && inked.iter().all(|at| ![at.0, at.1].iter().all(|at| (1000..3000).contains(at)))
    );
    assert!(!is_named(&area(Rec::rect(0x141, (200, 200), (600, 3800)))));
}

#[test]
fn the_open_sea_is_not_named() {
    for code in [0x120, 0x121] {
        assert!(!is_named(&area(Rec::rect(code, (0, 0), (4096, 4096)))));
        assert!(!is_named(&area(Rec::rect(code, (0, 0), (2000, 4096)))));
    }
    assert!(is_named(&area(Rec::rect(0x121, (0, 0), (2000, 2000)))));
}

#[test]
fn stitched_tiles_equal_one_picture() {
    let sandbox = Sandbox::new().with_streets();
    let disc = bgrender::Disc::open(sandbox.path("streets.kwi")).unwrap();
    let tiles =
        TileRenderer::new(disc, &Style::default(), &all_names().layers(Layers::NAMES)).unwrap();
    for (zoom, x, y) in [(16, 37307, 18969), (17, 74616, 37938), (18, 149234, 75878)] {
        let region =
            format!("streets.kwi --layers names --size 768 --bbox {}", box_of(zoom, x, y, 3));
        let picture = sandbox.render(&format!("{region} --all-names"));
        assert!(picture != sandbox.render(&region));
        assert_alike(&stitched(&tiles, zoom, x, y, 3), &picture, 16, 0.001);
    }
}

#[test]
fn every_command_that_draws_takes_the_flag_and_a_resume_minds_it() {
    let sandbox = Sandbox::new().with_streets();
    let flags = "--layers names --size 1500 --scale 3";
    let picture = sandbox.render(&format!("streets.bin {flags} --all-names"));
    assert!(picture != sandbox.render(&format!("streets.bin {flags}")));
    sandbox.ok(&format!("batch streets.bin {flags} --all-names -o out"));
    assert!(sandbox.picture("out/streets-s3.png") == picture);
    sandbox.ok(&format!("check streets.bin {flags} --all-names --golden out"));
    sandbox.run(&format!("check streets.bin {flags} --golden out")).exits(1);

    let tiles = "tiles streets.kwi --layers all --zoom 3 -o tiles --resume";
    sandbox.ok(tiles);
    sandbox.refuses(&format!("{tiles} --all-names"), "another style");
}

#[test]
fn finding_places_counts_towards_the_limit_of_work() {
    // Nested combs, in none of which the name has room.
    let comb = |shift: i32| {
        let teeth = (0..300)
            .map(|tooth| (500 + 10 * tooth + shift, if tooth % 2 == 0 { 1900 } else { 2020 }));
        let corners: Vec<Xy> = teeth.chain([(3500, 2200), (500, 2200)]).collect();
        Rec { name_words: Some(FIRST_NAME as u16 / 2), ..Rec::area(0x141, &corners) }
    };
    let combs: Vec<Rec> = (0..150).map(|number| comb(number % 7)).collect();
    let mut level = crate::support::disc::Level::new(0, &[1_000_000]);
    for (column, row) in (0..64).map(|cell| (cell % 8, cell / 8)) {
        level = level.with(column, row, &combs).with_streets(
            column,
            row,
            vec![],
            name_frame(&[attached("H", false)]),
        );
    }
    let sandbox = Sandbox::new();
    crate::support::disc::Disc::new(level).save(&sandbox, "disc");
    sandbox.write("big.toml", "[[name]]\nsize = 4");
    let region = "disc --layers names --bbox 10,40,18,48 --size 600 --style big.toml -o a.png";
    sandbox.run(region).exits(0);
    sandbox.refuses(&format!("{region} --all-names"), "limit");
}

#[test]
fn letters_on_a_bend_keep_apart_to_the_last_and_none_stands_on_its_head() {
    let bent: &[Xy] = &[(1200, 2048), (2048, 2148), (2900, 2048)];
    let columns: BTreeSet<i32> =
        ink(&draw(&street("1=I I I I I I I I I IHH", &[bent], &[]), "", all_names()))
            .iter()
            .map(|at| at.0)
            .collect();
    assert_eq!(columns.iter().filter(|&&x| !columns.contains(&(x + 8))).count(), 12);

    let on_arc = |step: i32| {
        let (sin, cos) = (f64::from(step) * 0.08).sin_cos();
        (1500 + (1200.0 * cos) as i32, 2048 + (1200.0 * sin) as i32)
    };
    assert!(!is_named(&street(
        "1=LLLLLLLLLLLLLLLLLLLLLLLL",
        &[&(-11..=11).map(on_arc).collect::<Vec<_>>()],
        &[]
    )));
}
