//! Inputs that are damaged, or not what they seem. A success on any of them would be false.

use crate::support::disc::{Content, Disc, Level, iso_image};
use crate::support::frame::{ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::name::{name_frame, place};
use crate::support::road::{Way, road_frame};
use crate::support::{Sandbox, data};

/// Every command that reads a disc, with `DISC` in the place of one.
const DISC_COMMANDS: [&str; 10] = [
    "DISC --at 115.85,-31.95 -o out.png",
    "DISC --bbox 115.8,-32,115.9,-31.9 -o out.png",
    "batch DISC -o pictures",
    "check DISC --golden golden --update",
    "tiles DISC -o out.pmtiles --overwrite",
    "inspect DISC",
    "inspect DISC --census",
    "extract DISC -o parcels",
    "export DISC -o out.geojson",
    "validate DISC",
];

#[test]
fn a_disc_with_its_own_format_text_opens_with_one_warning() {
    let sandbox = Sandbox::new().with_faults();
    for command in DISC_COMMANDS {
        // Goldens of its blank pictures would be refused.
        let command = command.replace("--update", "--update --scale all");
        let ran = sandbox.run(&command.replace("DISC", "homemade.kwi"));
        assert_eq!(
            ran.status,
            i32::from(command.starts_with("validate")),
            "{command}: {}",
            ran.err
        );
        assert_eq!(
            (ran.out + &ran.err).matches("the format text is \"KIWI-W SYNTHETIC 001\"").count(),
            1,
            "{command}"
        );
    }
    let draw = |disc| sandbox.run(&format!("{disc} --at 115.85,-31.95 --scale all -o -")).bytes;
    assert_eq!(draw("homemade.kwi"), draw("no-flags.kwi"));
    assert_eq!(bgrender::Disc::open(sandbox.path("homemade.kwi")).unwrap().title(), "HOMEMADE");
}

#[test]
fn noise_is_no_disc_even_with_a_discs_sector_sizes() {
    let sandbox = Sandbox::new();
    let noise = (0..50_000_u32).map(|at| xxhash_rust::xxh3::xxh3_64(&at.to_le_bytes()) as u8);
    let mut noise: Vec<u8> = noise.collect();
    for name in ["noise.kwi", "ALLDATA.KWI"] {
        sandbox.write(name, &noise);
        sandbox.refuses(&format!("inspect {name}"), "[not-kiwi]");
    }
    noise[472..476].copy_from_slice(&[0, 32, 8, 0]);
    sandbox.write("noise.kwi", &noise);
    sandbox.refuses("inspect noise.kwi", "byte 2048");
}

#[test]
fn a_sector_of_zeros_is_damage() {
    let (sandbox, mut disc) = (Sandbox::new(), data("sample.kwi"));
    disc[18_283 * 32..][..2048].fill(0);
    sandbox.write("rescued.kwi", disc);
    for command in DISC_COMMANDS {
        let command = command.replace("115.85,-31.95", "24.945,60.17");
        let command = command.replace("115.8,-32,115.9,-31.9", "24.94,60.165,24.95,60.175");
        let command =
            command.replace("tiles DISC", "tiles DISC --zoom 16 --bbox 24.94,60.17,24.95,60.171");
        let command = command.replace("DISC", "rescued.kwi");
        if command != "inspect rescued.kwi" {
            let ran = sandbox.run(&command);
            assert_ne!(ran.status, 0, "{command}");
            assert!((ran.out + &ran.err).contains("[zero-fill]"), "{command}");
        }
    }
}

#[test]
fn zeros_are_found_wherever_in_a_frame_they_begin() {
    let sandbox = Sandbox::new();
    let roads = road_frame(&[Way::new(3, &[(9, 9), (99, 99)])]);
    let background = frame(&[Rec::rect(0x141, (9, 9), (999, 999))]);
    let names = name_frame(&[place("A TOWN WITH A LONG NAME", (9, 9))]);
    let whole = whole_frame([&roads, &background, &names], ORDINARY, (0.0, 0.0), [0, 0]);
    let (background_at, names_at) = (54 + roads.len(), whole.len() - names.len());
    for zeroed in [
        0..54,
        32..96,
        54..background_at,
        background_at..names_at,
        background_at + 2..names_at,
        background_at + 130..names_at,
        names_at..whole.len(),
    ] {
        let mut bytes = whole.clone();
        bytes[zeroed].fill(0);
        sandbox.write("in.bin", bytes);
        sandbox.refuses("in.bin --input-format map-frame --layers all -o out.png", "[zero-fill]");
    }
}

#[test]
fn records_lost_to_a_wrapped_count_are_a_warning_in_every_command() {
    let sandbox = Sandbox::new().with_faults();
    // Section 7.3.2.1 gives the count bits 11 to 0, and reserves bit 12.
    for (count, word) in [(4100, 4), (4100, 0x1004), (4096, 0)] {
        let background = patched(frame(&vec![Rec::point(0x480, (9, 9)); count]), 134, word);
        let level = Level::new(0, &[5000]).holding(0, 0, Content::Ordinary(background));
        let disc = Disc { coverage: [115.8, -32.0, 116.6, -31.2], ..Disc::new(level) };
        sandbox.write("wrapped.kwi", disc.bytes());
        for command in DISC_COMMANDS.into_iter().filter(|&command| command != "inspect DISC") {
            let ran = sandbox.run(&command.replace("DISC", "wrapped.kwi"));
            assert_eq!((ran.out + &ran.err).matches("[wrapped-count]").count(), 1, "{command}");
        }
    }
    sandbox.run("inspect wrapped-count.bin").exits(0).says("warning: wrapped-count.bin: byte");

    sandbox.write("full.bin", frame(&vec![Rec::point(0x480, (9, 9)); 4095]));
    sandbox.ok("validate full.bin --ignore duplicate-item");
}

#[test]
fn roads_lost_to_a_wrapped_count_are_a_warning() {
    let sandbox = Sandbox::new();
    // Each is a header and two nodes, without the further data that real roads have.
    let multilink = words([15, 0x8009, 2, 6, 0, 0, 0, 3 << 12, 0, 0, 9, 9, 0, 99, 99]);
    let roads = [words([6, 0xffff, 0x0100, 0, 6, 1, 0xf800]), multilink.repeat(4097)].concat();
    sandbox.write("in.bin", whole_frame([&roads, &[], &[]], ORDINARY, (0.0, 0.0), [0, 0]));
    sandbox.run("inspect in.bin --layers roads").exits(0).says("[wrapped-count]").prints("1 road");
}

#[test]
fn a_truncated_copy_is_called_that_with_both_sizes() {
    let (sandbox, alldata) = (Sandbox::new(), data("sample.kwi"));
    let image = iso_image("ALLDATA.KWI;1", &alldata, alldata.len().next_multiple_of(2048));
    for (name, whole, data_at) in [("cut.kwi", &alldata, 0), ("cut.iso", &image, 19 * 2048)] {
        let end = data_at + alldata.len();
        for len in [data_at + 1000, data_at + 4200, data_at + 9000, 2 * end / 3, end - 100] {
            sandbox.write(name, &whole[..len]);
            for command in ["inspect", "tiles --zoom 3 --overwrite -o out.pmtiles", "validate"] {
                let ran = sandbox.run(&format!("{command} {name}"));
                let ran = ran.says(&format!("truncated: it has {len} bytes, and at least "));
                let expected = ran.err.split("at least ").nth(1).unwrap().split(' ').next();
                let expected: usize = expected.unwrap().parse().unwrap();
                assert!((len + 1..end + 32).contains(&expected), "{}", ran.err);
                assert!(name == "cut.kwi" || expected == end, "{}", ran.err);
                assert!(!(ran.out + &ran.err).contains("[disc-index]"), "{command} at {len}");
            }
            assert_ne!(sandbox.run(&format!("validate {name} --layers all")).status, 0);
        }
    }

    sandbox.write("split.I00", &image[..image.len() / 2]);
    sandbox.write("split.mds", "MEDIA DESCRIPTOR");
    for name in ["split.I00", "split.mds"] {
        sandbox.refuses(&format!("inspect {name}"), "the first part of a split image");
    }
}

#[test]
fn one_wrong_address_is_not_taken_for_truncation() {
    let sandbox = Sandbox::new();
    let mut disc = Disc::new(Level::new(0, &[5000]).with(0, 0, &[])).bytes();
    // The list ends the file: 4 bytes, then 16 slots of 6.
    let first_slot = disc.len() - 16 * 6;
    disc[first_slot] = 0x10;
    sandbox.write("in.kwi", disc);
    let ran = sandbox.refuses("batch in.kwi -o out", "[frame-bounds]");
    assert!(!ran.err.contains("truncated"), "{}", ran.err);
}

#[test]
fn a_git_lfs_pointer_is_named_wherever_it_stands() {
    let sandbox = Sandbox::new().with_faults();
    let pointer = sandbox.read("lfs-pointer.txt");
    sandbox.ok("tiles lake.kwi --zoom 0 -o tiles");
    sandbox.ok("parcel.bin -o real.png");
    let level = Level::new(0, &[5000]).with(0, 0, &[]);
    Disc { list_type: 100, frame_file: "PARCEL.001", ..Disc::new(level) }.save(&sandbox, "parts");
    for name in [
        "a.bin",
        "a.iso",
        "a.cue",
        "a.png",
        "a.toml",
        "a.ttf",
        "a.mbtiles",
        "a.pmtiles",
        "disc/ALLDATA.KWI",
        "parts/PARCEL.001",
        "found/any.name",
        "tiles/0/0/0.png",
    ] {
        sandbox.write(name, &pointer);
    }
    for command in [
        "a.bin -o out.png",
        "a.bin --input-format background -o out.png",
        "inspect a.iso",
        "inspect a.cue",
        "tiles disc -o out",
        "batch parts -o out",
        "batch found -o out",
        "validate found",
        "parcel.bin --style a.toml -o out.png",
        "parcel.bin --font a.ttf -o out.png",
        "diff a.png real.png",
        "diff tiles tiles",
        "diff a.mbtiles a.pmtiles",
        "merge a.mbtiles -o out",
        "merge tiles -o out.pmtiles",
        "tiles lake.kwi --zoom 0 --resume -o a.mbtiles",
    ] {
        let ran = sandbox.run(command).exits(2);
        assert!((ran.out + &ran.err).contains("Git LFS pointer"), "{command}: {}", ran.err);
    }
}

#[test]
fn a_truncated_picture_is_an_error_and_not_a_change() {
    let sandbox = Sandbox::new();
    sandbox.write("whole.jpg", data("red.jpg"));
    sandbox.ok("parcel.bin -o whole.png");
    sandbox.ok("parcel.bin -o whole.webp");
    for whole in ["whole.jpg", "whole.png", "whole.webp"] {
        let bytes = sandbox.read(whole);
        let missing = if whole.ends_with("jpg") { 3 } else { bytes.len() / 3 };
        sandbox.write("cut", &bytes[..bytes.len() - missing]);
        for command in [format!("diff {whole} cut"), format!("diff cut {whole}")] {
            sandbox.run(&command).exits(2).prints("unreadable");
        }
    }
    sandbox.write("padded.jpg", [data("red.jpg"), vec![0; 9]].concat());
    sandbox.ok("diff whole.jpg padded.jpg");
}
