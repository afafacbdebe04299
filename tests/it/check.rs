//! `bgrender check` and `bgrender diff`.

use std::fs;

use png::{BitDepth, ColorType};

use bgrender::{Difference, Picture, Tolerance, compare};
use serde_json::json;

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::{FIRST_RECORD, Rec, layered};
use crate::support::picture::{Look, WHITE, painted};

const CHECK: &str = "check in --golden golden --style probe.toml";

fn scene(line_y: i32) -> Vec<u8> {
    layered(&[
        vec![Rec::rect(1, (100, 100), (900, 900))],
        vec![Rec::line(0x242, &[(1000, line_y), (3000, line_y)])],
    ])
}

fn with_goldens() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.bin", scene(2048));
    sandbox.write("in/sub/b.bin", scene(3000));
    sandbox.ok(&format!("{CHECK} --scale 1 --update")).prints("2 updated");
    sandbox.ok(CHECK).prints("2 compared: 2 same");
    sandbox
}

fn retouch(sandbox: &Sandbox, name: &str, color: [u8; 4]) {
    let old = sandbox.picture(name);
    sandbox.write(
        name,
        painted(512, 512, |x, y| if (x, y) == (7, 9) { color } else { old.at(x, y) }).to_png(),
    );
}

#[test]
fn one_changed_pixel_fails_unless_allowed() {
    let sandbox = with_goldens();
    for color in [[255, 254, 255, 255], [255, 255, 255, 254]] {
        retouch(&sandbox, "golden/a-s1.png", color);
        sandbox
            .run(CHECK)
            .exits(1)
            .prints("a-s1.png: 1 pixel changed, largest difference 1, at (7, 9)");
    }
    sandbox.ok(&format!("{CHECK} --tolerance 1"));
    sandbox.ok(&format!("{CHECK} --max-pixels 1"));
    retouch(&sandbox, "golden/a-s1.png", [253, 255, 255, 255]);
    sandbox.run(&format!("{CHECK} --tolerance 1")).exits(1);
}

#[test]
fn a_line_shifted_by_one_pixel_is_caught_and_named() {
    let sandbox = with_goldens();
    sandbox.write("in/a.bin", scene(2056));
    let offset = FIRST_RECORD + Rec::rect(1, (100, 100), (900, 900)).bytes().len() + 6;
    let ran = sandbox
        .run(CHECK)
        .exits(1)
        .prints(&format!("element 1, line of type 0x242 (railway), at byte {offset}\n"));
    assert!(!ran.out.contains("element 0"));
    let json = sandbox.run(&format!("{CHECK} --json")).exits(1).json();
    let (entry, record) = (&json["pictures"][0], &json["pictures"][0]["records"][0]);
    assert_eq!(
        [&entry["status"], &entry["largest_difference"], &json["passed"]],
        [&json!("changed"), &json!(255), &json!(false)]
    );
    assert_eq!(
        [&record["element"], &record["type_code"], &record["offset"]],
        [&json!(1), &json!(0x242), &json!(offset)]
    );
}

#[test]
fn a_record_that_is_no_longer_drawn_is_named_too() {
    let sandbox = with_goldens();
    sandbox
        .run(&format!("{CHECK} --elements 1"))
        .exits(1)
        .prints(&format!("at byte {FIRST_RECORD}, not drawn"));
}

#[test]
fn the_likeliest_cause_comes_first_and_a_cut_list_says_so() {
    let sandbox = Sandbox::new().with_streets();
    let check = "check streets.bin --layers all --scale 3 --golden golden";
    sandbox.ok(&format!("{check} --update"));
    let day = sandbox.ok("style day").out;
    let first_record = |from: &str| {
        assert!(day.contains(from));
        sandbox.write("mine.toml", day.replace(from, "#ff00ff"));
        let mut picture =
            sandbox.run(&format!("{check} --style mine.toml --json")).json()["pictures"][0].take();
        (picture["records"][0].take(), picture["unlisted_records"].take())
    };
    let (park, unlisted) = first_record("#c6e0b4");
    assert_eq!(park["type_name"], "park");
    let rest = format!("and {} more, which are less likely", unlisted.as_u64().unwrap());
    assert!(unlisted != 0);
    sandbox.run(&format!("{check} --style mine.toml --report report")).exits(1);
    assert!(String::from_utf8(sandbox.read("report/index.html")).unwrap().contains(&rest));
    assert_eq!(first_record("#fbd28b").0["layer"], "roads");
    assert!((0x120..=0x124).contains(&first_record("#a9d1e6").0["type_code"].as_u64().unwrap()));
}

#[test]
fn a_report_passes_only_if_everything_was_compared() {
    let sandbox = with_goldens();
    let heading = |flags: &str| {
        sandbox.run(&format!("{CHECK} --report report {flags}"));
        let page = String::from_utf8(sandbox.read("report/index.html")).unwrap();
        page.split_once("<title>").unwrap().1.split_once(':').unwrap().0.to_owned()
    };
    assert_eq!(heading(""), "Passed");
    sandbox.write("in/damaged.bin", crate::support::frame::patched(scene(2048), FIRST_RECORD, 2));
    assert_eq!(heading(""), "Failed");
    assert_eq!(heading("--lenient --update"), "Incomplete");
}

#[test]
fn every_other_kind_of_failure_fails() {
    let sandbox = with_goldens();
    sandbox
        .run(&format!("{CHECK} --size 511"))
        .exits(1)
        .prints("size is 511 x 511, expected 512 x 512");
    fs::rename(sandbox.path("golden/a-s1.png"), sandbox.path("a.png")).unwrap();
    sandbox.run(CHECK).exits(1).prints("missing    a-s1.png");
    sandbox.write("golden/a-s1.png", &sandbox.read("a.png")[..200]);
    sandbox.run(CHECK).exits(2).prints("unreadable a-s1.png");
    sandbox.write("golden/a-s1.png", sandbox.read("a.png"));
    fs::remove_file(sandbox.path("in/sub/b.bin")).unwrap();
    sandbox.run(CHECK).exits(1).prints("orphan     sub/b-s1.png");
    fs::remove_file(sandbox.path("in/a.bin")).unwrap();
    sandbox.refuses(&format!("{CHECK} --update --prune"), "nothing to compare");
    assert_eq!(sandbox.names("golden").len(), 3);
    sandbox.refuses("diff in in", "nothing to compare");
}

fn png_of([width, height]: [u32; 2], color: ColorType, depth: BitDepth, bytes: &[u8]) -> Vec<u8> {
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, width, height);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(bytes).unwrap();
    png
}

#[test]
fn each_colour_type_and_depth_is_scaled_to_eight_bits() {
    // A sample stands for its share of the depth's largest, so 0x01ff is nearest to 2 of 255.
    let cases: [(_, _, &[u8], _); 7] = [
        (ColorType::Grayscale, BitDepth::Two, &[0b1000_0000], [170, 170, 170, 255]),
        (ColorType::Grayscale, BitDepth::Eight, &[7], [7, 7, 7, 255]),
        (ColorType::Grayscale, BitDepth::Sixteen, &[0x01, 0xff], [2, 2, 2, 255]),
        (ColorType::GrayscaleAlpha, BitDepth::Eight, &[7, 9], [7, 7, 7, 9]),
        (ColorType::GrayscaleAlpha, BitDepth::Sixteen, &[7, 7, 0xfe, 0], [7, 7, 7, 253]),
        (ColorType::Rgb, BitDepth::Eight, &[1, 2, 3], [1, 2, 3, 255]),
        (ColorType::Rgb, BitDepth::Sixteen, &[1, 1, 2, 2, 3, 3], [1, 2, 3, 255]),
    ];
    for (color, depth, bytes, expected) in cases {
        let picture = bgrender::Picture::from_png(&png_of([1, 1], color, depth, bytes)).unwrap();
        assert_eq!(picture.rgba(), expected, "{color:?}, {depth:?}");
    }
}

#[test]
fn any_encoding_of_the_same_pixels_passes() {
    let sandbox = with_goldens();
    let picture = sandbox.picture("golden/a-s1.png");
    let wide: Vec<u8> = picture.rgba().iter().flat_map(|&byte| [byte, byte]).collect();
    for (bytes, depth) in [(picture.rgba(), BitDepth::Eight), (&wide, BitDepth::Sixteen)] {
        let png = png_of([512, 512], ColorType::Rgba, depth, bytes);
        sandbox.write("golden/a-s1.png", &png);
        sandbox.ok(&format!("{CHECK} --update")).prints("2 same");
        assert_eq!(sandbox.read("golden/a-s1.png"), png);
    }
}

#[test]
fn update_rewrites_what_differs_and_prune_removes_only_goldens() {
    let sandbox = with_goldens();
    sandbox.write("in/a.bin", scene(1000));
    let png = sandbox.read("golden/a-s1.png");
    for (name, bytes) in [
        ("gone-s1.png", &png[..]),
        ("logo.png", &png),
        ("notes.txt", b"keep"),
        ("text-s1.png", b"keep"),
    ] {
        sandbox.write(format!("golden/{name}"), bytes);
    }
    sandbox
        .run(&format!("{CHECK} --update"))
        .exits(1)
        .prints("updated    a-s1.png")
        .prints("1 same")
        .says("--prune");
    assert!(sandbox.has("golden/gone-s1.png"));

    // While an input is broken, its golden would look like an orphan.
    sandbox.write("in/sub/b.bin", &scene(0)[..150]);
    sandbox.refuses(&format!("{CHECK} --update --prune"), "b.bin");
    sandbox.write("in/sub/b.bin", scene(3000));
    sandbox.run(&format!("{CHECK} --update --prune")).exits(1).prints("removed    gone-s1.png");
    assert_eq!(
        sandbox.names("golden"),
        ["a-s1.png", "bgrender.toml", "logo.png", "notes.txt", "sub/b-s1.png", "text-s1.png"]
    );
    sandbox.refuses(&format!("{CHECK} --prune"), "--update");
}

#[test]
fn the_report_shows_each_failure_and_names_stay_text() {
    let sandbox = with_goldens();
    retouch(&sandbox, "golden/a-s1.png", [0; 4]);
    let hostile = if cfg!(windows) { "&amp;'x" } else { "<!--<script>&\"x" };
    sandbox.write(format!("in/{hostile}.bin"), scene(500));
    sandbox.write("report/pictures/mine.png", "keep");
    sandbox.run(&format!("{CHECK} --report report --junit out/junit.xml")).exits(1);
    let pictures = sandbox.names("report/pictures");
    assert_eq!(pictures.len(), 3 + 1 + 1);
    let difference = sandbox.picture(&format!(
        "report/pictures/{}",
        pictures.iter().find(|name| name.contains("difference")).unwrap()
    ));
    assert_eq!([difference.at(7, 9), difference.at(8, 9)], [[255, 0, 0x50, 255], WHITE]);
    assert!(!String::from_utf8(sandbox.read("report/index.html")).unwrap().contains("<!--"));
    let junit = String::from_utf8(sandbox.read("out/junit.xml")).unwrap();
    assert!(
        junit.contains("tests=\"3\" skipped=\"0\" failures=\"2\" errors=\"0\"")
            && !junit.contains(hostile),
        "{junit}"
    );

    sandbox.ok(&format!("{CHECK} --update"));
    sandbox.ok(&format!("{CHECK} --report report"));
    assert_eq!(sandbox.names("report/pictures"), ["mine.png"]);
    sandbox.refuses(&format!("{CHECK} --report golden/report"), "among the pictures");
}

#[test]
fn diff_compares_pictures_folders_and_archives() {
    let sandbox = with_goldens();
    sandbox.ok("diff golden/a-s1.png golden/a-s1.png").prints("1 same");
    sandbox.run("diff golden/a-s1.png golden/sub/b-s1.png").exits(1).prints("pixels changed");
    sandbox.refuses("diff golden/a-s1.png golden", "cannot be compared");
    sandbox.refuses("diff absent.png golden/a-s1.png", "absent.png");
    sandbox.refuses("diff golden/a-s1.png sample.kwi", "a-s1.png");
    sandbox.refuses("diff golden golden --level 0", "are for discs and parcels");
    sandbox.write("cut.png", &sandbox.read("golden/a-s1.png")[..100]);
    sandbox.run("diff cut.png cut.png").exits(2);

    sandbox.ok("tiles sample.kwi --zoom 0-1 -o old.mbtiles");
    sandbox.ok("tiles sample.kwi --zoom 1-2 -o new.pmtiles --types 0x121");
    sandbox
        .run("diff old.mbtiles new.pmtiles")
        .exits(1)
        .prints("orphan     0/0/0.png")
        .prints("changed    1/1/0.png")
        .prints("missing    2/2/1.png");
    sandbox.refuses("diff old.mbtiles new.pmtiles --junit old.mbtiles", "not mbtiles");
}

#[test]
fn the_library_compares_too() {
    let (plain, marked) = (
        painted(9, 9, |_, _| WHITE),
        painted(
            9,
            9,
            |x, y| if x == y && (2..5).contains(&x) { [250, 255, 255, 255] } else { WHITE },
        ),
    );
    let Some(Difference::Pixels(changes)) =
        compare(&plain, &marked, Tolerance::exact().pixels(2).channel(4))
    else {
        panic!()
    };
    assert_eq!(
        (changes.count, changes.largest, changes.top_left, changes.bottom_right),
        (3, 5, (2, 2), (4, 4))
    );
    assert_eq!(compare(&plain, &marked, Tolerance::exact().channel(5)), None);
    assert!(Picture::from_png(b"no picture").is_err());
}

#[test]
fn errors_are_listed_alike_whatever_the_threads_and_the_rest_are_counted() {
    let sandbox = Sandbox::new();
    let parcel = sandbox.read("parcel.bin");
    for number in 0..150 {
        sandbox.write(format!("cut/{number:03}.bin"), &parcel[..200 + 300 * (number % 7)]);
    }
    let check = |jobs| sandbox.run(&format!("check cut --golden g --json --jobs {jobs}")).exits(2);
    let first = check(1).says("error: 50 more");
    for jobs in [2, 4, 4, 9] {
        let other = check(jobs);
        assert_eq!((&other.out, &other.err), (&first.out, &first.err));
    }
    let json = first.json();
    assert_eq!(json["errors"].as_array().unwrap().len(), 100);
    assert!(json["errors"][99].as_str().unwrap().contains("099.bin"));
    assert_eq!(json["unlisted_errors"], 50);
    sandbox.run("check cut --golden g --junit -").exits(2).prints("50 more");

    let absent: String = (0..103).map(|number| format!(" absent{number}.bin")).collect();
    assert_eq!(sandbox.run(&format!("validate --json{absent}")).json()["unlisted_errors"], 3);
}

const DISC_CHECK: &str = "check in --golden golden --size 16";

/// Two levels, with parcels at 10.5,40.5 and 13.5,43.5.
fn with_disc_goldens() -> Sandbox {
    let sandbox = with_goldens();
    let level = |number| Level::new(number, &[5000]).with(0, 0, &[]).with(3, 3, &[]);
    let disc = Disc { levels: vec![level(2), level(0)], ..Disc::new(level(0)) };
    sandbox.write("in/disc.kwi", disc.bytes());
    sandbox.ok(&format!("{DISC_CHECK} --update")).prints("6 updated");
    sandbox
}

#[test]
fn a_partial_run_leaves_the_other_parcels_goldens_alone() {
    let sandbox = with_disc_goldens();
    let all = sandbox.names("golden");
    for (selection, count) in
        [("--level 0", 4), ("--bbox 10,40,11,41", 4), ("--level 2 --bbox 10,40,11,41", 3)]
    {
        let same = format!("{count} compared: {count} same");
        sandbox.ok(&format!("{DISC_CHECK} {selection}")).prints(&same);
        sandbox.ok(&format!("{DISC_CHECK} {selection} --update --prune"));
        assert_eq!(sandbox.names("golden"), all);
    }
    sandbox.write("golden/disc/level0/1_1-s1.png", sandbox.read("golden/a-s1.png"));
    sandbox.ok(&format!("{DISC_CHECK} --bbox 10,40,11,41"));
    for selection in ["", "--level 0", "--bbox 10,40,12,42"] {
        sandbox
            .run(&format!("{DISC_CHECK} {selection}"))
            .exits(1)
            .prints("orphan     disc/level0/1_1");
    }
}

#[test]
fn prune_spares_the_goldens_of_an_input_that_was_not_read() {
    let sandbox = with_disc_goldens().with_faults();
    let (all, disc) = (sandbox.files("golden"), sandbox.read("in/disc.kwi"));
    let prune = format!("{DISC_CHECK} --update --prune");
    for (ruined, flags, status) in [
        (sandbox.read("lfs-pointer.txt"), "", 2),
        (vec![0; disc.len()], "", 2),
        (Vec::new(), "", 2),
        (disc[..disc.len() - 90].to_vec(), "", 2),
        (disc[..disc.len() - 90].to_vec(), "--lenient", 1),
    ] {
        sandbox.write("in/disc.kwi", ruined);
        sandbox.run(&format!("{prune} {flags}")).exits(status);
        assert!(sandbox.files("golden") == all);
    }

    sandbox.write("in/disc.kwi", disc);
    sandbox.write("golden/a-s1.png", sandbox.read("lfs-pointer.txt"));
    sandbox.run(&prune).exits(2).prints("a-s1.png: expected picture: this is a Git LFS pointer");
    assert_eq!(sandbox.read("golden/a-s1.png"), sandbox.read("lfs-pointer.txt"));
}

/// A link to a folder makes two spellings one file, as a file system that ignores case does.
#[cfg(unix)]
#[test]
fn prune_spares_a_golden_that_is_stored_under_another_letter_case() {
    let sandbox = with_goldens();
    fs::rename(sandbox.path("in/sub"), sandbox.path("in/SUB")).unwrap();
    sandbox.run(CHECK).exits(1).prints("orphan     sub/b-s1.png");
    std::os::unix::fs::symlink("sub", sandbox.path("golden/SUB")).unwrap();
    sandbox.write("in/SUB/b.bin", scene(1000));
    sandbox.ok(&format!("{CHECK} --update --prune")).prints("2 compared: 1 same, 1 updated");
    assert!(sandbox.has("golden/sub/b-s1.png"));
}

#[test]
fn goldens_from_another_spelling_of_the_input_are_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("build/ALLDATA.KWI", sandbox.read("lake.kwi"));
    sandbox.ok("check build --golden golden --update");
    for selection in ["", "--bbox 10,40,11,41"] {
        sandbox
            .run(&format!("check build/ALLDATA.KWI --golden golden {selection}"))
            .exits(1)
            .says("names like build/level0/0_0-s1.png, and the run like ALLDATA/level0/0_0-s1.png");
    }
}

#[test]
fn a_palette_of_no_whole_colours_is_unreadable_and_is_replaced() {
    let (sandbox, mut png) = (with_goldens(), Vec::new());
    let mut encoder = png::Encoder::new(&mut png, 1, 1);
    encoder.set_color(ColorType::Indexed);
    encoder.set_palette(vec![1, 2, 3, 4]);
    encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
    sandbox.write("golden/a-s1.png", png);
    sandbox.run("diff golden/a-s1.png golden/sub/b-s1.png").exits(2).prints("unreadable");
    sandbox.ok(&format!("{CHECK} --update")).prints("updated    a-s1.png");
}
