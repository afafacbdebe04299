//! A picture that can be used elsewhere: its shape, and its place on the globe.

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::picture::{Look, RED};

/// One red area, from 0.25 to 0.75 degrees each way, in the cell at 0, 0.
fn square() -> Sandbox {
    let sandbox = Sandbox::new();
    let level = Level::new(0, &[1_000_000]).with(0, 0, &[Rec::rect(1, (1024, 1024), (3072, 3072))]);
    Disc { coverage: [0.0, 0.0, 8.0, 8.0], ..Disc::new(level) }.save(&sandbox, "disc");
    sandbox.write("red.toml", "[[rule]]\nfill = '#f00'");
    sandbox
}

#[test]
fn another_shape_stretches_the_ground_with_a_warning_unless_the_box_may_grow() {
    let sandbox = square();
    let draw = |flags: &str| {
        let ran = sandbox
            .run(&format!("disc --bbox 0,0,1,1 --style red.toml --no-antialias -o a.png {flags}"))
            .exits(0);
        let picture = sandbox.picture("a.png");
        let (width, height) = (picture.width(), picture.height());
        let columns: Vec<u32> = (0..width).filter(|&x| picture.at(x, height / 2) == RED).collect();
        let rows: Vec<u32> = (0..height).filter(|&y| picture.at(width / 2, y) == RED).collect();
        ([columns[0], rows[0], columns.len() as u32, rows.len() as u32], ran.err.contains("--fit"))
    };
    assert_eq!(draw("--size 400x200"), ([100, 50, 200, 100], true));
    assert_eq!(draw("--size 400x200 --fit"), ([150, 50, 100, 100], false));
    assert_eq!(draw("--size 200x400 --fit"), ([50, 150, 100, 100], false));
    assert_eq!(["--size 203x200", "--size 200x205"].map(|size| draw(size).1), [false, true]);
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
    sandbox.ok("disc --at 0.5,0.5 --size 4x2 --world-file -o at.webp");
    assert_eq!(numbers("at.wpw"), [0.25, 0.0, 0.0, -0.5, 0.125, 0.75]);
    // In EPSG:3857, one degree east is 111,319.49 metres, and one north 111,325.14.
    sandbox.ok("disc --bbox 0,0,1,1 --size 100x100 --world-file -o box.png");
    let expected = [1113.1949, 0.0, 0.0, -1113.2514, 556.5975, 110_768.517];
    assert!(
        numbers("box.pgw")
            .iter()
            .zip(expected)
            .all(|(found, expected)| (found - expected).abs() < 0.01)
    );
    assert!(String::from_utf8(sandbox.read("box.png.aux.xml")).unwrap().contains("EPSG:3857"));

    sandbox.refuses("parcel.bin --world-file -o a.png", "is for discs");
    sandbox.refuses("disc --at 0.5,0.5 --world-file -o -", "a file's name");
    sandbox.write("a.pgw", "land = '#fff'");
    sandbox.refuses("disc --at 0.5,0.5 --world-file --style a.pgw -o a.png", "never overwritten");
    assert!(!sandbox.has("a.png"));
}

#[test]
fn a_box_with_latitude_first_gets_the_advice_of_tiles() {
    let ran = Sandbox::new().run("sample.kwi --bbox 60.15,24.9,60.2,25 -o a.png").exits(0);
    ran.says("did you mean --bbox 24.9,60.15,25,60.2?");
}
