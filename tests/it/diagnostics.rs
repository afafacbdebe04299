//! Warnings and errors: each cause is told once, whatever the threads.

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{ORDINARY, Rec, frame, patched, whole_frame};
use crate::support::name::{name_frame, place};

const RUNS: [&str; 3] = [
    "batch DISC --size 16 -o pictures",
    "tiles DISC --zoom 8-13 --pixel-ratio 0.25 -o out.pmtiles --overwrite",
    "DISC --bbox 115.8,-32,115.9,-31.9 -o out.png",
];

#[test]
fn a_run_of_empty_pictures_says_why_once() {
    let sandbox = Sandbox::new().with_faults();
    sandbox.write("rails.toml", "[[rule]]\ntypes = [0x242]\nstroke = '#000'");
    let park = Rec { scales: 0b10000, ..Rec::rect(0x141, (9, 9), (999, 999)) };
    let level = Level::new(0, &[5000]).with(0, 0, std::slice::from_ref(&park)).with(1, 0, &[park]);
    sandbox.write(
        "park.kwi",
        Disc { coverage: [115.8, -32.0, 115.9, -31.9], ..Disc::new(level) }.bytes(),
    );
    for (disc, message) in [
        (
            "no-flags.kwi",
            "15 more parcels: nothing is visible: no record has a display scale flag set; --scale all",
        ),
        (
            "park.kwi --scale 2",
            "1 more parcel: nothing is visible at scale 2; the scales in use are 1",
        ),
        ("park.kwi --layers roads", "in other layers; --layers all"),
        ("park.kwi --types 0x242", "no record is of the chosen elements and types"),
        ("park.kwi --style rails.toml", "no rule of the style draws"),
    ] {
        for run in RUNS {
            let ran = sandbox.run(&run.replace("DISC", disc)).exits(0).says(message);
            assert_eq!(ran.err.lines().count(), 1, "{run}: {}", ran.err);
        }
        sandbox.refuses(&format!("check {disc} --golden golden --update"), message);
    }
}

#[test]
fn open_sea_and_a_disc_that_is_drawn_as_intended_get_no_warning() {
    let sandbox = Sandbox::new().with_faults().with_streets();
    let sea = Level::new(0, &[5000]).with(0, 0, &[Rec::rect(0x120, (0, 0), (4096, 4096))]).with(
        1,
        0,
        &[],
    );
    sandbox.write(
        "sea.kwi",
        Disc { coverage: [115.8, -32.0, 115.9, -31.9], ..Disc::new(sea) }.bytes(),
    );
    for disc in ["sea.kwi", "sea.kwi --layers roads", "no-flags.kwi --scale all"] {
        for run in RUNS {
            sandbox.ok(&run.replace("DISC", disc));
        }
    }
    for layers in ["background", "roads", "names", "all"] {
        sandbox.ok(&format!("batch streets.kwi --layers {layers} --size 16 -o pictures"));
        sandbox.ok(&format!(
            "tiles streets.kwi --layers {layers} --zoom 0-16 --bbox 24.94,60.17,24.95,60.171 -o {layers}"
        ));
    }
}

#[test]
fn the_missing_glyph_that_is_named_does_not_depend_on_the_threads() {
    let sandbox = Sandbox::new();
    for (number, letter) in ('\u{4e00}'..'\u{4e28}').rev().enumerate() {
        let names = name_frame(&[place(letter.to_string(), (2000, 2000))]);
        sandbox.write(
            format!("in/{number:02}.bin"),
            whole_frame([&[], &[], &names], ORDINARY, (0.0, 0.0), [0, 0]),
        );
    }
    for jobs in [1, 4] {
        let batch =
            format!("batch in --layers names --encoding utf-8 --size 64 --jobs {jobs} -o out");
        sandbox.run(&batch).exits(0).says("(U+4E00)");
    }
}

#[test]
fn one_cause_gives_one_message_with_a_count() {
    let sandbox = Sandbox::new().with_faults();
    let ran = sandbox
        .run("validate homemade.kwi")
        .exits(1)
        .prints("and 67 more findings; `bgrender validate --all`");
    assert_eq!(ran.out.matches("[no-scale-flag]").count(), 3);
    assert_eq!(
        sandbox.run("validate homemade.kwi --all").out.matches("[no-scale-flag]").count(),
        16
    );

    let damaged = Content::Ordinary(patched(frame(&[Rec::point(1, (9, 9))]), 136, 2));
    let level =
        (0..8).fold(Level::new(0, &[5000]), |level, x| level.holding(x, 0, damaged.clone()));
    sandbox.write(
        "damaged.kwi",
        Disc { coverage: [115.8, -32.0, 115.9, -31.9], ..Disc::new(level) }.bytes(),
    );
    for run in RUNS {
        for (flag, status) in [("", 2), ("--lenient", 0)] {
            let ran =
                sandbox.run(&run.replace("DISC", &format!("damaged.kwi {flag}"))).exits(status);
            let ran =
                ran.says("level0/0_0 at 115.80625,-31.99375").says("(and 7 more of this kind)");
            assert_eq!(ran.err.lines().count(), 1, "{run}: {}", ran.err);
        }
    }
}
