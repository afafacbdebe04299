//! No seams: at parcel borders, between parts, or at tile edges.

use std::f64::consts::PI;

use bgrender::{Picture, RenderOptions, Style, TileRenderer};

use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{Rec, frame, layered};
use crate::support::picture::{BLACK, Look, RED, WHITE, assert_alike, painted};
use crate::support::{Sandbox, data};

fn tiles(disc: &Disc, rules: &str) -> TileRenderer {
    let style: Style = format!("land = '#fff'\nsea = '#00f'\n[[rule]]\n{rules}").parse().unwrap();
    TileRenderer::new(
        bgrender::Disc::from_bytes(disc.bytes()).unwrap(),
        &style,
        &RenderOptions::new(),
    )
    .unwrap()
}

/// The pixel of the whole map at which a place lies.
pub fn pixel_at(zoom: u8, lon: f64, lat: f64) -> (f64, f64) {
    let size = 256.0 * 2_f64.powi(zoom.into());
    ((lon + 180.0) / 360.0 * size, (1.0 - lat.to_radians().tan().asinh() / PI) / 2.0 * size)
}

pub fn box_of(zoom: u8, x: u32, y: u32, side: u32) -> String {
    let count = 2_f64.powi(zoom.into());
    let lon = |x: u32| f64::from(x) / count * 360.0 - 180.0;
    let lat = |y: u32| (PI * (1.0 - 2.0 * f64::from(y) / count)).sinh().atan().to_degrees();
    format!("{},{},{},{}", lon(x), lat(y + side), lon(x + side), lat(y))
}

pub fn stitched(tiles: &TileRenderer, zoom: u8, x: u32, y: u32, side: u32) -> Picture {
    let parts: Vec<Picture> = (0..side * side)
        .map(|index| tiles.render(zoom, x + index % side, y + index / side).unwrap())
        .collect();
    painted(256 * side, 256 * side, |x, y| {
        parts[(y / 256 * side + x / 256) as usize].at(x % 256, y % 256)
    })
}

/// Water everywhere, in parcels of every kind, some with another element or an island first.
fn flooded() -> Disc {
    let water = |west, south, side| Rec::rect(1, (west, south), (west + side, south + side));
    let parts = (0..16).map(|part| Some(frame(&[water(part % 4 * 1024, part / 4 * 1024, 1024)])));
    let thirds = [(0, 1365), (1365, 2731), (2731, 4096)]
        .map(|(west, east)| Some(frame(&[Rec::rect(1, (west, 0), (east, 4096))])));
    let mut level = Level::new(0, &[1_000_000]);
    for (column, row) in (0..64)
        .map(|cell| (cell % 8, cell / 8))
        .filter(|&(column, row)| !(4..6).contains(&column) || !(4..6).contains(&row))
    {
        let mut elements = vec![Vec::new(); column as usize % 3];
        elements.push(vec![water(0, 0, 4096)]);
        level = level.holding(column, row, Content::Ordinary(layered(&elements)));
    }
    let level = level.holding(4, 4, Content::Integrated((2, 2), frame(&[water(0, 0, 8192)])));
    Disc::new(level.holding(3, 3, Content::Divided(2, parts.collect())).holding(
        2,
        4,
        Content::Divided(3, thirds.to_vec()),
    ))
}

#[test]
fn water_shows_no_line_at_any_border() {
    for rules in
        ["fill = '#f00'", "fill = '#ff000080'", "fill = '#f00'\nstroke = '#000'\nwidth = 3"]
    {
        let tiles = tiles(&flooded(), rules);
        for zoom in [7, 8] {
            let (x, y) = pixel_at(zoom, 12.0, 45.0);
            let colors = stitched(
                &tiles,
                zoom,
                x as u32 / 256,
                y as u32 / 256,
                if zoom == 7 { 1 } else { 3 },
            )
            .colors();
            assert!(colors.len() == 1 && colors[0] != WHITE, "{rules} at zoom {zoom}: {colors:?}");
        }
    }
}

/// The scene that golden/tiles shows: things that cross the border at 11 degrees east.
pub fn across_a_border() -> Disc {
    let west = [
        vec![
            Rec::area(1, &[(2000, 500), (4096, 900), (4096, 1900), (2400, 1500)]),
            Rec::area(4, &[(3000, 2200), (4096, 2300), (4096, 2900), (3100, 2800)]),
        ],
        vec![Rec::line(9, &[(2000, 3200), (4096, 3600)]), Rec::point(9, (4090, 300))],
    ];
    let east = [
        vec![
            Rec::area(1, &[(0, 900), (1700, 1200), (1000, 2100), (0, 1900)]),
            Rec::area(4, &[(0, 2300), (1096, 2400), (900, 3000), (0, 2900)]),
        ],
        vec![Rec::line(9, &[(0, 3600), (2096, 4000)])],
    ];
    Disc::new(Level::new(0, &[1_000_000]).holding(0, 0, Content::Ordinary(layered(&west))).holding(
        1,
        0,
        Content::Ordinary(layered(&east)),
    ))
}

#[test]
fn a_scene_cut_in_two_looks_like_the_scene_whole() {
    let whole = [
        Rec::area(
            1,
            &[(2000, 500), (4096, 900), (5796, 1200), (5096, 2100), (4096, 1900), (2400, 1500)],
        ),
        Rec::area(
            4,
            &[(3000, 2200), (4096, 2300), (5192, 2400), (4996, 3000), (4096, 2900), (3100, 2800)],
        ),
        Rec::line(9, &[(2000, 3200), (4096, 3600), (6192, 4000)]),
        Rec::point(9, (4090, 300)),
    ];
    let whole = Disc::new(Level::new(0, &[1_000_000]).holding(
        0,
        0,
        Content::Integrated((2, 1), frame(&whole)),
    ));
    for line in ["stroke = '#000'\nwidth = 3", "stroke = '#00000080'\nwidth = 9\ncap = 'butt'"] {
        let rules = format!(
            "shape = 'line'\n{line}\n[[rule]]\ntypes = 1\nfill = '#f00'\n[[rule]]\nfill = '#ff0'\nstroke = '#000'\nwidth = 2\nsize = 15"
        );
        let [cut, whole] =
            [&across_a_border(), &whole].map(|disc| stitched(&tiles(disc, &rules), 9, 271, 192, 2));
        assert!(cut.colors().contains(&RED));
        assert_alike(&cut, &whole, 70, 0.01);
    }
}

#[test]
fn a_neighbours_ground_and_areas_never_cover_a_stroke_or_a_symbol() {
    let near_the_border = [Rec::line(1, &[(4096, 0), (4096, 2000)]), Rec::point(1, (4090, 3000))];
    let level = Level::new(0, &[1_000_000]).with(0, 0, &near_the_border).with(
        1,
        0,
        &[Rec::rect(1, (0, 0), (4096, 4096))],
    );
    // The border at 11.25 degrees is a tile edge too, so the eastern tile has to look west.
    let disc = Disc { coverage: [10.25, 40.0, 18.25, 48.0], ..Disc::new(level) };
    let tiles = tiles(
        &disc,
        "shape = 'area'\nfill = '#f00'\n[[rule]]\nstroke = '#000'\nfill = '#000'\nwidth = 12\nsize = 12",
    );
    for lat in [40.25, 40.0 + 3000.0 / 4096.0] {
        let (x, y) = pixel_at(9, 11.25, lat);
        let tile = tiles.render(9, x.round() as u32 / 256, y as u32 / 256).unwrap();
        assert_eq!([tile.at(4, y as u32 % 256), tile.at(20, y as u32 % 256)], [BLACK, RED]);
    }
}

#[test]
fn stitched_tiles_equal_one_picture_of_the_region() {
    let sandbox = Sandbox::new();
    sandbox.write("wide.toml", "[[rule]]\nshape = 'line'\nstroke = '#555'\nwidth = 7\ndash = [17, 6]\ncap = 'square'\n[[rule]]\nfill = '#ccc'\nstroke = '#777'\nwidth = 3\njoin = 'miter'\nsize = 30");
    for (style, zoom, x, y) in [
        ("flat.toml", 4, 8, 3),
        ("flat.toml", 11, 1164, 591),
        ("flat.toml", 16, 37307, 18968),
        ("wide.toml", 17, 74616, 37938),
    ] {
        let disc = bgrender::Disc::from_bytes(data("sample.kwi")).unwrap();
        let tiles = TileRenderer::new(
            disc,
            &Style::from_bytes(&sandbox.read(style)).unwrap(),
            &RenderOptions::new(),
        )
        .unwrap();
        let region = sandbox.render(&format!(
            "sample.kwi --style {style} --size 768 --bbox {}",
            box_of(zoom, x, y, 3)
        ));
        assert!(region.colors().len() > 10);
        assert_alike(&stitched(&tiles, zoom, x, y, 3), &region, 48, 0.1);
    }
}

#[test]
fn a_picture_too_full_to_hold_at_once_is_drawn_the_same() {
    let sandbox = Sandbox::new();
    // 64 parcels of 44,000 points each, which later elements cover but for a stripe.
    let zigzag = Rec { steps: [[100, 1], [-100, 1]].repeat(1000), ..Rec::line(9, &[(1000, 1000)]) };
    let elements = |clutter: usize| {
        layered(&[
            vec![zigzag.clone(); clutter],
            vec![Rec::rect(1, (0, 0), (4096, 4096))],
            vec![Rec::line(9, &[(4096, 0), (4096, 4096)])],
        ])
    };
    let pictures = [22, 1].map(|clutter| {
        let parcels = (0..64)
            .map(|cell| ((cell % 8, cell / 8), Content::Ordinary(elements(clutter))))
            .collect();
        Disc::new(Level { parcels, ..Level::new(0, &[1_000_000]) }).save(&sandbox, "disc");
        sandbox.render("disc --bbox 10,40,18,48 --size 200 --style probe.toml")
    });
    assert_eq!(pictures[0], pictures[1]);
}

#[test]
fn zoom_22_over_a_huge_polygon_is_exact() {
    // One cell of 8 degrees: the edge runs for 12 million pixels, and its outline is dashed.
    let level =
        Level { sets: (1, 1), blocks: (1, 1), cells: (1, 1), ..Level::new(0, &[80_000_000]) };
    let steps = vec![[64, 0], [0, 64], [-64, 0], [0, -64]];
    let square = Rec { multiplier: 5, steps, ..Rec::new(bgrender::Shape::Area, 1, (1025, 1025)) };
    let tiles = tiles(
        &Disc::new(level.with(0, 0, &[square])),
        "fill = '#f00'\nstroke = '#000'\nwidth = 4\ndash = [3, 3]\ncap = 'butt'",
    );
    let degrees = 8.0 * 1025.0 / 4096.0;
    let ((left, _), (x, y)) =
        (pixel_at(22, 10.0 + degrees, 0.0), pixel_at(22, 13.0, 40.0 + degrees));
    let (tile_x, tile_y, row) = ((x / 256.0) as u32, (y / 256.0) as u32, (y % 256.0) as u32);
    let tile = tiles.render(22, tile_x, tile_y).unwrap();
    assert_eq!(
        (tile.colors_in(0, 0, 256, row - 2), tile.colors_in(0, row + 3, 256, 256)),
        (vec![RED], vec![WHITE])
    );
    for column in 0..256 {
        let phase = (f64::from(tile_x) * 256.0 + f64::from(column) + 0.5 - left) % 6.0;
        if (phase % 3.0 - 1.5).abs() < 1.0 {
            assert_eq!(tile.at(column, row + 1) == BLACK, phase < 3.0, "column {column}");
        }
    }
    assert_eq!(tiles.render(22, tile_x, tile_y - 9000).unwrap().colors(), [RED]);
}
