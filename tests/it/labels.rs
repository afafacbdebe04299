//! Labels: their look, their precedence, and that every picture agrees on them.

use bgrender::{Layers, Parcel, Picture, RenderOptions, Style, TileRenderer, render};

use crate::names::{TOKYO, parcel_of};
use crate::seams::{box_of, stitched};
use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::patched;
use crate::support::name::{name_frame, place, road_label, symbol};
use crate::support::picture::{BLACK, Look, RED, WHITE};

fn names_only() -> RenderOptions {
    RenderOptions::new().layers(Layers::NAMES)
}

fn draw(names: &[Vec<u8>], rules: &str) -> Picture {
    let style: Style = format!("land = '#fff'\n[[name]]\nsize = 24\n{rules}").parse().unwrap();
    let bytes = parcel_of(&name_frame(names));
    render(&Parcel::parse(&bytes).unwrap(), &style, &names_only()).unwrap()
}

/// Sixteen parcels so full of labels that long chains of them clash, across every border.
fn crowded() -> Disc {
    let mut state = 7_u32;
    let mut random = move |below: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) % below
    };
    let mut level = Level::new(0, &[1_000_000]);
    for index in 0..16 {
        let names: Vec<_> = (0..120)
            .map(|_| {
                let text =
                    format!("{} {}", &"MANNERHEIMINTIE"[..1 + random(15) as usize], random(4));
                let at = (random(4097) as i32, random(4097) as i32);
                if random(9) == 0 {
                    place(text, at)
                } else {
                    road_label(text, at, random(360) as u16)
                }
            })
            .collect();
        level = level.with_streets(index % 4, index / 4, vec![], name_frame(&names));
    }
    Disc::new(level)
}

#[test]
fn stitched_tiles_equal_one_picture_in_any_order_and_from_any_shard() {
    let sandbox = Sandbox::new();
    crowded().save(&sandbox, "disc");
    let region = sandbox
        .render(&format!("disc --layers names --size 1024 --bbox {}", box_of(9, 271, 189, 4)));
    assert!(region.colors().len() > 20);
    let fresh = || {
        TileRenderer::new(
            bgrender::Disc::open(sandbox.path("disc")).unwrap(),
            &Style::default(),
            &names_only(),
        )
        .unwrap()
    };
    assert!(stitched(&fresh(), 9, 271, 189, 4) == region);

    for shard in 1..=3 {
        sandbox.ok(&format!(
            "tiles disc --layers names --zoom 9 -o out --jobs {shard} --shard {shard}/3"
        ));
    }
    for (x, y) in (0..16).map(|index| (271 + index % 4, 189 + index / 4)) {
        assert!(sandbox.picture(&format!("out/9/{x}/{y}.png")) == fresh().render(9, x, y).unwrap());
    }
}

#[test]
fn the_sample_has_the_same_labels_in_tiles_and_in_one_picture() {
    let sandbox = Sandbox::new().with_streets();
    let disc = bgrender::Disc::open(sandbox.path("streets.kwi")).unwrap();
    let tiles = TileRenderer::new(disc, &Style::default(), &names_only()).unwrap();
    for (zoom, x, y) in [(6, 35, 17), (15, 18653, 9483), (17, 74616, 37938)] {
        let region = sandbox.render(&format!(
            "streets.kwi --layers names --size 768 --bbox {}",
            box_of(zoom, x, y, 3)
        ));
        assert!(region.colors().len() > 20);
        crate::support::picture::assert_alike(&stitched(&tiles, zoom, x, y, 3), &region, 16, 0.001);
    }
}

#[test]
fn places_beat_route_numbers_then_roads_then_symbols_whatever_their_order() {
    let at = (2048, 2048);
    let route = crate::support::frame::patched(place("54", at), 4, 0x1fd);
    let ranked =
        [place("TOWN", at), route, road_label("ROAD", at, 60), symbol(0xcf80, "PHONE", at)];
    for first in 0..3 {
        let rivals: Vec<_> = ranked[first..].iter().rev().cloned().collect();
        assert!(draw(&rivals, "") == draw(&ranked[first..=first], ""), "rank {first}");
    }
}

#[test]
fn a_label_that_lost_blocks_nothing_and_turned_labels_may_lie_side_by_side() {
    let [first, second, third] = [1400, 2000, 2600].map(|x| place("HHHHHH", (x, 2048)));
    assert!(draw(&[first.clone(), second, third.clone()], "") == draw(&[first, third], ""));
    let [left, right] = [1800, 2200].map(|x| road_label("HHHHHHHHHHHH", (x, 2048), 45));
    assert!(draw(&[left.clone(), right], "") != draw(&[left], ""));
}

#[test]
fn repeat_keeps_labels_of_one_text_apart() {
    // 100 pixels apart.
    let (upper, lower, other) =
        (place("A", (2048, 2800)), place("A", (2048, 2000)), place("B", (2048, 2000)));
    let alone = draw(std::slice::from_ref(&upper), "");
    assert!(draw(&[upper.clone(), lower.clone()], "repeat = 101") == alone);
    assert!(draw(&[upper.clone(), lower], "repeat = 100") != alone);
    assert!(draw(&[upper, other], "repeat = 101") != alone);
}

#[test]
fn text_is_never_upside_down() {
    let turned = |angle| draw(&[road_label("Tee", (2048, 2048), angle)], "");
    assert!(turned(90) == draw(&[place("Tee", (2048, 2048))], ""));
    assert!(turned(270) == turned(90) && turned(200) == turned(20) && turned(20) != turned(160));
}

#[test]
fn a_halo_covers_no_letter_and_is_no_darker_where_letters_meet() {
    let name = [road_label("WAVAMMIN", (2048, 2048), 70)];
    let (plain, haloed) = (draw(&name, ""), draw(&name, "halo = '#f00'\nhalo_width = 5"));
    let black = |picture: &Picture| {
        picture.rgba().as_chunks().0.iter().map(|pixel| *pixel == BLACK).collect::<Vec<_>>()
    };
    assert!(
        black(&plain) == black(&haloed)
            && black(&plain).contains(&true)
            && haloed.colors().contains(&RED)
    );
    let faint = draw(&name, "color = '#0000'\nhalo = '#00000080'\nhalo_width = 5").colors();
    assert_eq!((faint[0], faint[faint.len() - 1]), ([127, 127, 127, 255], WHITE));
}

#[test]
fn a_missing_glyph_gets_one_warning_and_a_bad_font_is_refused() {
    let sandbox = Sandbox::new();
    let names =
        name_frame(&[place(TOKYO, (999, 999)), place([TOKYO, b"2"].concat(), (3000, 3000))]);
    Disc::new(Level::new(0, &[5000]).with_streets(0, 0, vec![], names)).save(&sandbox, "disc");
    for command in
        ["disc --at 10.5,40.5 -o x.png", "batch disc -o out", "tiles disc --zoom 8-10 -o tiles"]
    {
        let ran = sandbox.run(&format!("{command} --layers names --encoding sjis")).exits(0);
        assert_eq!(ran.says("U+6771").says("--font").err.lines().count(), 1);
    }
    sandbox.refuses(
        "parcel.bin --font flat.toml -o x.png",
        "flat.toml: expected a TrueType or OpenType font",
    );
    sandbox.write("serif.ttf", dejavu::serif::regular());
    sandbox.refuses("parcel.bin --font serif.ttf -o serif.ttf", "never replaced");
    let resume = "tiles disc --zoom 8 -o tiles --resume --layers names";
    sandbox.refuses(&format!("{resume} --encoding sjis --font serif.ttf"), "cannot resume");
    sandbox.refuses(resume, "cannot resume");
}

#[test]
fn check_names_a_label_that_changed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.bin",
        parcel_of(&name_frame(&[place("OLD", (999, 999)), place("SAME", (3000, 999))])),
    );
    sandbox.ok("check in.bin --layers names --golden golden --update");
    sandbox.write(
        "in.bin",
        parcel_of(&name_frame(&[place("NEW", (999, 999)), place("SAME", (3000, 999))])),
    );
    let ran = sandbox.run("check in.bin --layers names --golden golden").exits(1);
    assert!(!ran.prints("name of kind 1 (place), \"NEW\"").out.contains("SAME"));
}

#[test]
fn among_places_a_state_wins_and_then_the_name_with_more_scales() {
    let at = (2048, 2048);
    let at_one_scale = |text| patched(place(text, at), 2, 0x8120);
    let state = patched(at_one_scale("STATE"), 4, 0x132);
    for (loser, winner) in [(at_one_scale("HAMLET"), place("CITY", at)), (place("CITY", at), state)]
    {
        let alone = draw(std::slice::from_ref(&winner), "");
        assert_eq!(draw(&[loser.clone(), winner.clone()], ""), alone);
        assert_eq!(draw(&[winner, loser], ""), alone);
    }
}
