//! A picture that can be used elsewhere: its shape, and its place on the globe.

use std::collections::BTreeMap;

use crate::seams::pixel_at;
use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::picture::{Look, RED, painted};

/// One red area, from 0.25 to 0.75 degrees each way, in the cell at 0, 0.
fn square() -> Sandbox {
    let sandbox = Sandbox::new();
    let level = Level::new(0, &[1_000_000]).with(0, 0, &[Rec::rect(1, (1024, 1024), (3072, 3072))]);
    Disc { coverage: [0.0, 0.0, 8.0, 8.0], ..Disc::new(level) }.save(&sandbox, "disc");
    sandbox.write("red.toml", "[[rule]]\nfill = '#f00'");
    sandbox
}

#[test]
fn another_shape_grows_the_box_unless_the_ground_is_to_be_stretched() {
    let sandbox = square();
    let draw = |flags: &str| {
        let picture =
            sandbox.render(&format!("disc --bbox 0,0,1,1 --style red.toml --no-antialias {flags}"));
        let (width, height) = (picture.width(), picture.height());
        let columns: Vec<u32> = (0..width).filter(|&x| picture.at(x, height / 2) == RED).collect();
        let rows: Vec<u32> = (0..height).filter(|&y| picture.at(width / 2, y) == RED).collect();
        [columns[0], rows[0], columns.len() as u32, rows.len() as u32]
    };
    for flags in ["", "--fit", "--stretch --fit"] {
        assert_eq!(draw(&format!("--size 400x200 {flags}")), [150, 50, 100, 100]);
    }
    assert_eq!(draw("--size 200x400"), [50, 150, 100, 100]);
    assert_eq!(draw("--size 400x200 --fit --stretch"), [100, 50, 200, 100]);
    sandbox.refuses("parcel.bin --fit -o a.png", "--bbox");
}

#[test]
fn a_world_file_gives_the_size_of_a_pixel_and_the_middle_of_the_first() {
    let sandbox = square();
    let numbers = |name| {
        String::from_utf8(sandbox.read(name))
            .unwrap()
            .lines()
            .map(|line| line.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    sandbox.ok("disc --at 0.5,0.5 --size 4x2 --world-file -o at.png");
    assert_eq!(numbers("at.pgw"), [0.25, 0.0, 0.0, -0.5, 0.125, 0.75]);
    sandbox.run("disc --at 0.5,0.5 --size 4x2 --world-file -o at.webp").exits(0);
    assert_eq!(numbers("at.wpw"), [0.25, 0.0, 0.0, -0.5, 0.125, 0.75]);
    // In EPSG:3857, one degree east is 111,319.49 metres, and one north 111,325.14.
    sandbox.ok("disc --bbox 0,0,1,1 --size 100x100 --stretch --world-file -o box.png");
    let expected = [1113.1949, 0.0, 0.0, -1113.2514, 556.5975, 110_768.517];
    assert!(
        numbers("box.pgw")
            .iter()
            .zip(expected)
            .all(|(found, expected)| (found - expected).abs() < 0.01)
    );
    assert!(String::from_utf8(sandbox.read("box.png.aux.xml")).unwrap().contains("EPSG:3857"));

    sandbox.refuses("parcel.bin --world-file -o a.png", "are for discs");
    sandbox.refuses("disc --at 0.5,0.5 --world-file -o -", "a file's name");
    sandbox.write("a.pgw", "land = '#fff'");
    sandbox.refuses("disc --at 0.5,0.5 --world-file --style a.pgw -o a.png", "never replaced");
    assert!(!sandbox.has("a.png"));
}

#[test]
fn a_box_with_latitude_first_gets_the_advice_of_tiles() {
    let ran = Sandbox::new().run("sample.kwi --bbox 60.15,24.9,60.2,25 -o a.png").exits(0);
    ran.says("did you mean --bbox 24.9,60.15,25,60.2?");
}

#[test]
fn a_picture_by_centre_and_zoom_has_the_pixels_of_the_tiles() {
    let sandbox = Sandbox::new().with_streets();
    let (x, y) = pixel_at(16, 24.9437, 60.1688);
    for (ratio, side) in [(1, 256), (2, 512)] {
        let look = format!("--layers all --all-names --pixel-ratio {ratio}");
        sandbox.ok(&format!(
            "tiles streets.kwi --zoom 16 --bbox 24.938,60.166,24.949,60.172 {look} -o t{ratio}"
        ));
        let picture = sandbox.render(&format!(
            "streets.kwi --center 24.9437,60.1688 --zoom 16 --size 300x200 {look}"
        ));
        let [left, top] =
            [x - 150.0, y - 100.0].map(|pixel| (pixel * f64::from(ratio)).round() as u32);
        let tile = |name: String| (name.clone(), sandbox.picture(&format!("t{ratio}/{name}")));
        let tiles: BTreeMap<_, _> =
            sandbox.tiles(&format!("t{ratio}")).into_keys().map(tile).collect();
        let expected = painted(300 * ratio, 200 * ratio, |x, y| {
            let (x, y) = (left + x, top + y);
            tiles[&format!("16/{}/{}.png", x / side, y / side)].at(x % side, y % side)
        });
        assert!(picture == expected);
    }
}

#[test]
fn a_centre_may_lie_at_the_edges_of_the_world() {
    let sandbox = Sandbox::new();
    let world = sandbox.render("sample.kwi --center 0,0 --zoom 0 --size 256");
    let across = sandbox.render("sample.kwi --center 180,0 --zoom 0 --size 256x300");
    assert!(painted(256, 256, |x, y| across.at((x + 128) % 256, y + 22)) == world);
    sandbox.run("sample.kwi --center -180,90 --zoom 24 -o pole.png").exits(0);
    let refusals = [
        ("sample.kwi --center 25,60", "--zoom"),
        ("sample.kwi --zoom 3", "--center"),
        ("sample.kwi --at 25,60 --zoom 3", "cannot be used"),
        ("sample.kwi --center 25,60 --zoom 25", "25"),
        ("sample.kwi --center 25,60 --zoom -0.5", "from 0 to 24"),
        ("sample.kwi --center 25,60 --zoom nan", "from 0 to 24"),
        ("sample.kwi --center 25,60 --zoom 0 --size 2000", "choose a higher zoom"),
        ("parcel.bin --center 25,60 --zoom 3", "are for discs"),
    ];
    for (arguments, cause) in refusals {
        sandbox.refuses(&format!("{arguments} -o out.png"), cause);
    }
}

#[test]
fn a_swapped_position_is_pointed_out() {
    let sandbox = Sandbox::new();
    for flags in ["--at", "--zoom 16 --center"] {
        sandbox
            .run(&format!("sample.kwi {flags} 60.17,24.945 -o a.png"))
            .exits(0)
            .says("did you mean 24.945,60.17?");
        // A coarse level is no mistake where the swapped position has nothing finer.
        sandbox.ok(&format!("sample.kwi {flags} 10,50 -o a.png"));
    }
    sandbox
        .refuses("sample.kwi --at 60.17,24.945 --level 0 -o a.png", "did you mean 24.945,60.17?");
}

#[test]
fn a_flag_that_does_less_than_it_seems_to_says_so() {
    let sandbox = Sandbox::new();
    let here = "sample.kwi --at 24.945,60.17";
    sandbox.run(&format!("{here} --world-file -o a.webp")).exits(0).says("by a.webp.aux.xml");
    sandbox.refuses("export parcel.bin -o a.GPKG", "only GeoJSON is written, not gpkg");
    sandbox.refuses("diff parcel.bin parcel.bin --geojson a.shp", "only GeoJSON is written");
    assert!(!sandbox.has("a.GPKG") && !sandbox.has("a.shp"));
}

#[test]
fn half_a_zoom_enlarges_the_ground_by_the_root_of_two() {
    let sandbox = Sandbox::new();
    let level = Level::new(0, &[5000]).with(0, 0, &[Rec::rect(1, (0, 0), (4096, 4096))]);
    // One red degree, with 180 degrees in its middle.
    Disc { coverage: [179.5, -0.5, -172.5, 7.5], ..Disc::new(level) }.save(&sandbox, "disc");
    let drawn =
        |framing: &str| sandbox.render(&format!("disc --style probe.toml --size 600 {framing}"));
    let red_width = |zoom: &str| {
        let picture = drawn(&format!("--center 180,0 --zoom {zoom}"));
        (0..600).filter(|&x| picture.at(x, 300) == RED).count() as f64
    };
    for zoom in [8.0, 8.5, 9.25] {
        let degree = 256.0 * f64::exp2(zoom) / 360.0;
        assert!((red_width(&format!("{zoom:?}")) - degree).abs() <= 1.0, "{zoom}");
    }
    assert_eq!(drawn("--center 180,0 --zoom 8.0"), drawn("--center 180,0 --zoom 8"));
    assert_eq!(drawn("--bbox 179,-1,181,1"), drawn("--bbox 179,-1,-179,1"));
}

#[test]
fn a_png_holds_its_dpi_as_pixels_per_metre() {
    let sandbox = Sandbox::new();
    sandbox.ok("parcel.bin --dpi 300 -o print.png");
    let chunk = [&b"pHYs"[..], &11_811_u32.to_be_bytes(), &11_811_u32.to_be_bytes(), &[1]].concat();
    assert!(sandbox.read("print.png").windows(chunk.len()).any(|bytes| bytes == chunk));
    assert_eq!(sandbox.picture("print.png"), sandbox.render("parcel.bin"));
    sandbox.refuses("parcel.bin --dpi 300 -o print.webp", "only in a PNG");
    sandbox.refuses("parcel.bin --dpi 0 -o print.png", "--dpi");
}

#[test]
fn a_picture_has_the_same_bytes_whatever_the_jobs() {
    let sandbox = Sandbox::new().with_streets();
    for framing in ["--center 24.945,60.17 --zoom 15.5", "--bbox 24.9,60.15,25,60.2"] {
        let bytes = |jobs: u8| {
            let look = "--layers all --all-names --size 1100x800";
            sandbox.ok(&format!("streets.kwi {framing} {look} --jobs {jobs} -o out.png"));
            sandbox.read("out.png")
        };
        assert!(bytes(1) == bytes(5), "{framing}");
    }
}
