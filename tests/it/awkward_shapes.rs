//! Awkward shapes in tests/faults, with the values that Cairo or plain geometry gives.

use bgrender::Picture;

use crate::support::Sandbox;
use crate::support::picture::{BLACK, Look, WHITE};

fn draw(name: &str, flags: &str) -> Picture {
    let ran = Sandbox::new()
        .with_faults()
        .run(&format!("{name}.bin --style {name}.toml --size 256 -o - {flags}"));
    Picture::from_png(&ran.exits(0).bytes).unwrap()
}

fn tiles(name: &str) -> Sandbox {
    let sandbox = Sandbox::new().with_faults();
    sandbox.run(&format!("tiles {name}.kwi --style {name}.toml --zoom 10 -o out")).exits(0);
    sandbox
}

fn ink(picture: &Picture, x: u32, y: u32) -> u8 {
    255 - picture.at(x, y)[0]
}

#[test]
fn a_ring_that_crosses_itself_cuts_no_hole_in_its_neighbour() {
    assert_eq!(draw("twice-crossed", "").colors_in(21, 6, 49, 54), [BLACK]);
}

#[test]
fn opposite_windings_do_not_cancel_within_a_pixel() {
    let picture = draw("opposite-windings", "");
    assert!(picture.colors().contains(&BLACK));
    for y in 0..256 {
        let full: Vec<u32> = (0..256).filter(|&x| ink(&picture, x, y) == 255).collect();
        assert!(full.windows(2).all(|pair| pair[0] + 1 == pair[1]), "row {y}");
    }
}

#[test]
fn stacked_areas_have_one_edge_in_every_tile() {
    let sandbox = tiles("stacked-areas");
    for (tile, x) in [("512", 250), ("513", 5)] {
        let found = ink(&sandbox.picture(&format!("out/10/{tile}/509.png")), x, 60);
        assert!(found.abs_diff(64) <= 1, "{found} in {tile}");
    }
}

#[test]
fn a_thin_line_has_no_blot_at_a_parcel_border() {
    let tile = tiles("border-blot").picture("out/10/513/511.png");
    let column = |x| (0..256).map(|y| u32::from(ink(&tile, x, y))).sum::<u32>();
    assert_eq!((120..136).map(column).collect::<Vec<_>>(), [127; 16]);
}

#[test]
fn a_hard_line_is_unbroken() {
    let picture = draw("hard-line", "--no-antialias");
    let inked: Vec<u32> =
        (0..256).filter(|&x| picture.colors_in(x, 0, x + 1, 256) != [WHITE]).collect();
    assert!(inked.contains(&190) && inked.windows(2).all(|pair| pair[0] + 1 == pair[1]));
}

#[test]
fn faint_lines_all_show() {
    let picture = draw("faint-lines", "");
    let inks: Vec<u8> = (0..256).map(|y| ink(&picture, 128, y)).filter(|&ink| ink > 0).collect();
    assert!(inks.len() == 16 && inks.iter().all(|ink| ink.abs_diff(51) <= 2), "{inks:?}");
}

#[test]
fn two_seas_that_meet_are_plain_at_any_zoom() {
    let sandbox = Sandbox::new().with_faults();
    sandbox.ok("tiles two-seas.kwi --zoom 20 -o sea.pmtiles");
    let header = sandbox.read("sea.pmtiles");
    let [tiles, _, distinct] =
        [72, 80, 88].map(|at| u64::from_le_bytes(header[at..at + 8].try_into().unwrap()));
    assert!(tiles > 1_000_000 && distinct < 10, "{distinct} of {tiles}");
}

#[test]
fn lines_that_an_area_hides_change_nothing_however_much_memory_they_take() {
    let sandbox = Sandbox::new().with_faults();
    let [crowded, uncrowded] = ["crowded", "uncrowded"].map(|name| {
        let mut disc = Vec::new();
        lzma_rs::xz_decompress(&mut &sandbox.read(&format!("{name}.kwi.xz"))[..], &mut disc)
            .unwrap();
        sandbox.write("disc.kwi", disc);
        sandbox.render("disc.kwi --bbox 10,40,18,48 --size 200x200 --stretch --style crowded.toml")
    });
    assert!(crowded == uncrowded && crowded.colors().len() > 1);
}
