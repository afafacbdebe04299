//! Tunnels lie under the roads on the ground, and bridges over them.

use bgrender::{Layers, Parcel, Picture, RenderOptions, Style, render};

use crate::support::frame::{ORDINARY, whole_frame};
use crate::support::picture::{BLACK, BLUE, GREEN, Look, RED, WHITE, assert_alike, painted};
use crate::support::road::{BRIDGE, FORWARD, TUNNEL, Way, road_frame};

/// Type 0 has the first rule, so on one deck it lies on top. Each is 16 pixels wide, in a casing of 4.
fn draw(ways: &[Way], more: &str) -> Picture {
    let sizes = format!("width = 16\ncasing_width = 4\n{more}");
    let style = format!(
        "land = '#fff'\n[[road]]\ntypes = [0]\nstroke = '#f00'\ncasing = '#000'\n{sizes}\n\
        [[road]]\nstroke = '#0f0'\ncasing = '#00f'\n{sizes}"
    );
    draw_in(ways, &style)
}

fn draw_in(ways: &[Way], style: &str) -> Picture {
    let bytes = whole_frame([&road_frame(ways), &[], &[]], ORDINARY, (10.0, 40.0), [0, 0]);
    let options = RenderOptions::new().layers(Layers::ROADS).size(256, 256);
    render(&Parcel::parse(&bytes).unwrap(), &style.parse::<Style>().unwrap(), &options).unwrap()
}

/// Along row 128. Its middle link, from column 64 to 192, has `flags`.
fn eastward(road_type: u16, flags: u16) -> Way {
    let nodes = [0, 1024, 3072, 4096].map(|x| (x, 2048));
    Way { node_flags: vec![0, flags], ..Way::new(road_type, &nodes) }
}

fn northward(road_type: u16, x: i32) -> Way {
    Way::new(road_type, &[(x, 0), (x, 2048), (x, 4096)])
}

#[test]
fn a_tunnel_passes_under_a_lesser_road_and_its_casing() {
    let ways = |flags| [eastward(0, flags), northward(6, 2048)];
    assert_eq!(draw(&ways(0), "").at(128, 128), RED);
    let picture = draw(&ways(TUNNEL), "");
    assert_eq!(
        [112, 118, 128, 137, 143].map(|x| picture.at(x, 128)),
        [RED, BLUE, GREEN, BLUE, RED]
    );
}

#[test]
fn a_bridge_passes_over_a_greater_road_with_its_casing() {
    let picture = draw(&[eastward(6, BRIDGE), northward(0, 2048)], "");
    assert_eq!(
        [112, 118, 128, 137, 143].map(|y| picture.at(128, y)),
        [RED, BLUE, GREEN, BLUE, RED]
    );
}

#[test]
fn a_road_that_crosses_nothing_looks_the_same_on_every_deck() {
    let looks = [
        "",
        "cap = 'butt'",
        "cap = 'square'",
        "dash = [21, 24]",
        "dash = [5, 6]\ncap = 'butt'",
        "arrows = '#00f'",
    ];
    for (more, flags) in looks.into_iter().flat_map(|more| [(more, TUNNEL), (more, BRIDGE)]) {
        let one_road = |flags| draw(&[Way { flags: FORWARD, ..eastward(0, flags) }], more);
        let three_roads = |flags| {
            let parts = [(0, 1024, 0), (1024, 3072, flags), (3072, 4096, 0)];
            draw(
                &parts.map(|(west, east, flags)| Way {
                    flags,
                    ..Way::new(0, &[(west, 2048), (east, 2048)])
                }),
                more,
            )
        };
        for (found, expected) in
            [(one_road(flags), one_road(0)), (three_roads(flags), three_roads(0))]
        {
            // Where two parts overlap, the edge of a dash's cap is blended twice.
            assert_alike(&found, &expected, if more.contains("dash") { 70 } else { 0 }, 0.05);
        }
    }
}

#[test]
fn an_end_joins_the_side_of_a_road_without_a_bar_or_a_blot() {
    for flags in [TUNNEL, BRIDGE] {
        let branch = Way { flags, ..Way::new(6, &[(2048, 2048), (4096, 2048)]) };
        let picture = draw(&[branch, northward(0, 2048)], "");
        assert_eq!(picture.colors_in(136, 121, 256, 135), [GREEN]);
        assert_eq!(picture.colors_in(120, 0, 136, 256), [RED]);
        assert_eq!(picture.at(118, 128), BLACK);
    }
}

#[test]
fn a_translucent_road_shows_no_cut() {
    let style = "land = '#fff'\n[[road]]\nstroke = '#f008'\nwidth = 16";
    for flags in [TUNNEL, BRIDGE] {
        assert_eq!(draw_in(&[eastward(0, flags)], style), draw_in(&[eastward(0, 0)], style));
    }
}

#[test]
fn the_deck_counts_before_the_list() {
    let sandbox = crate::support::Sandbox::new().with_faults();
    sandbox.write(
        "plain.toml",
        "[[road]]\ntunnel = true\nstroke = '#f00'\nwidth = 9\n[[road]]\nstroke = '#0f0'\nwidth = 9",
    );
    let picture = sandbox.render("tunnel.bin --layers roads --size 256 --style plain.toml");
    assert_eq!(picture.at(128, 128), GREEN);
}

/// A style that blackens all that a tunnel or a bridge of the sample can cover in a small picture.
pub const DECKS_MASK: &str = "land = '#fff'\nsea = '#fff'\nroad = [{ tunnel = true, stroke = '#000', width = 12 }, { bridge = true, stroke = '#000', width = 12 }]";

/// `picture`, but with the pixels of `other` wherever `mask` is not white. That must be the smaller part.
pub fn except_on_decks(picture: &Picture, other: &Picture, mask: &Picture) -> Picture {
    let is_white = |pixel: &&[u8; 4]| **pixel == WHITE;
    assert!(2 * mask.rgba().as_chunks().0.iter().filter(is_white).count() > mask.rgba().len() / 4);
    painted(picture.width(), picture.height(), |x, y| {
        if mask.at(x, y) == WHITE { picture.at(x, y) } else { other.at(x, y) }
    })
}
