//! What may be replaced, and what may outlive a run: for every command and each of its outputs.

use std::fs;

use bgrender::{Export, Input, Monitor};

use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::{Sandbox, data, repository};

/// Each command with `OUT` for its output, the name to put there, and the file that it then writes.
const OUTPUTS: [(&str, &str, &str); 20] = [
    ("parcel.bin --size 16 -o OUT", "out/a.png", "out/a.png"),
    ("lake.kwi --at 10.5,40.5 --world-file -o OUT", "out/a.png", "out/a.pgw"),
    ("lake.kwi --at 10.5,40.5 --world-file -o OUT", "out/a.png", "out/a.png.aux.xml"),
    ("batch parcel.bin --size 16 -o OUT", "out", "out/parcel-s1.png"),
    ("check parcel.bin --size 16 --golden OUT --update", "out", "out/parcel-s1.png"),
    ("check parcel.bin --size 16 --golden g --update --junit OUT", "out/a.xml", "out/a.xml"),
    ("check parcel.bin --size 16 --golden g --update --report OUT", "out", "out/index.html"),
    ("diff lake.kwi lake.kwi --junit OUT", "out/a.xml", "out/a.xml"),
    ("diff lake.kwi lake.kwi --geojson OUT", "out/a.geojson", "out/a.geojson"),
    ("diff lake.kwi lake.kwi --report OUT", "out", "out/index.html"),
    ("diff set.pmtiles set.pmtiles --report OUT", "out", "out/index.html"),
    ("validate lake.kwi --junit OUT", "out/a.xml", "out/a.xml"),
    ("validate lake.kwi --geojson OUT", "out/a.geojson", "out/a.geojson"),
    ("validate lake.kwi --report OUT", "out", "out/index.html"),
    ("export lake.kwi -o OUT", "out/a.geojson", "out/a.geojson"),
    ("tiles lake.kwi --zoom 0 --overwrite -o OUT", "out", "out/tiles.json"),
    ("tiles lake.kwi --zoom 0 --overwrite -o OUT", "out/a.mbtiles", "out/a.mbtiles"),
    ("merge set.pmtiles --overwrite -o OUT", "out/a.pmtiles", "out/a.pmtiles"),
    ("merge set.pmtiles --overwrite -o OUT", "out", "out/tiles.json"),
    ("man -o OUT", "out", "out/bgrender.1"),
];

fn with_a_tile_set() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles lake.kwi --zoom 0 -o set.pmtiles");
    sandbox
}

#[test]
fn a_command_replaces_only_what_it_could_have_written() {
    let sandbox = with_a_tile_set();
    let users_files = [
        data("parcel.bin"),
        sandbox.read("lake.kwi"),
        b"<!doctype html><title>My site</title>".to_vec(),
        br#"{"tilejson": "3.0.0", "tiles": ["https://example.org/{z}/{x}/{y}.png"]}"#.to_vec(),
    ];
    for (command, name, written) in OUTPUTS {
        let command = command.replace("OUT", name);
        for bytes in &users_files {
            fs::remove_dir_all(sandbox.path("out")).ok();
            sandbox.write(written, bytes);
            sandbox.refuses(&command, "never replaced").says(written.trim_start_matches("out/"));
            assert!(sandbox.files("out").into_values().eq([bytes.clone()]), "{command}");
        }
        // The first run makes the folder, and the second replaces the first one's file.
        fs::remove_dir_all(sandbox.path("out")).unwrap();
        sandbox.ok(&command);
        sandbox.ok(&command);
        assert!(sandbox.has(written), "{command}");
    }
}

#[test]
fn an_input_that_slips_into_an_outputs_place_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("p/a.bin", data("parcel.bin"));
    sandbox.write("p/b.bin", data("parcel.bin"));
    sandbox.write("disc", sandbox.read("lake.kwi"));
    sandbox.write("style", data("flat.toml"));
    let before = sandbox.files("");
    for (command, named) in [
        ("check --junit p/a.bin p/b.bin --golden g --update", "p/a.bin"),
        ("parcel.bin -o disc", "disc"),
        ("parcel.bin --style style -o style", "style"),
        ("export parcel.bin -o p/../parcel.bin", "parcel.bin"),
        ("diff lake.kwi lake.kwi --geojson disc", "disc"),
        ("tiles lake.kwi -o map.gpkg", "not as gpkg"),
    ] {
        sandbox.refuses(command, named);
    }
    assert!(sandbox.files("") == before && !sandbox.has("map.gpkg"));
}

#[cfg(unix)]
#[test]
fn a_link_stays_and_its_target_is_judged_and_written() {
    let sandbox = with_a_tile_set();
    for (command, name, written) in OUTPUTS {
        let command = command.replace("OUT", name);
        fs::remove_dir_all(sandbox.path("out")).ok();
        fs::create_dir(sandbox.path("out")).unwrap();
        std::os::unix::fs::symlink("../target", sandbox.path(written)).unwrap();
        sandbox.write("target", data("parcel.bin"));
        sandbox.refuses(&command, "never replaced");
        assert!(sandbox.read("target") == data("parcel.bin"), "{command}");
        sandbox.write("target", "");
        sandbox.ok(&command);
        assert!(
            sandbox.path(written).is_symlink() && !sandbox.read("target").is_empty(),
            "{command}"
        );
    }
}

#[test]
fn two_outputs_never_share_a_path_but_may_share_a_new_folder() {
    let (sandbox, diff) = (Sandbox::new(), "diff lake.kwi lake.kwi");
    for flags in [
        "--junit a --geojson ./a",
        "--junit r/../a --geojson a",
        "--report r --junit r",
        "--json --junit -",
        "--junit - --geojson -",
    ] {
        sandbox.refuses(&format!("{diff} {flags}"), "two outputs would go to");
    }
    sandbox.refuses(&format!("{diff} --report r --junit r/index.html"), "index.html");
    assert!(!sandbox.has("a") && !sandbox.has("r"));
    sandbox.ok(&format!("{diff} --report r --geojson r/c.geojson --junit r/junit.xml"));
    assert_eq!(sandbox.names("r"), ["c.geojson", "index.html", "junit.xml"]);
}

#[test]
fn no_report_of_a_pass_outlives_a_run_that_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.kwi", &sandbox.read("lake.kwi")[..3000]);
    sandbox.write("bad.toml", "land = 7");
    let (check, diff) =
        ("check lake.kwi --golden g --update", "diff --geojson r/c.geojson lake.kwi");
    for (passes, fails) in [
        (check.to_owned(), format!("{check} --style bad.toml")),
        (check.to_owned(), format!("{check} --level 7")),
        (format!("{diff} lake.kwi"), format!("{diff} cut.kwi")),
        (format!("{diff} lake.kwi"), format!("{diff} absent.kwi")),
        ("diff g g".to_owned(), "diff g absent".to_owned()),
    ] {
        sandbox.ok(&format!("{passes} --report r --junit r/junit.xml"));
        sandbox.run(&format!("{fails} --report r --junit r/junit.xml")).exits(2);
        assert!(sandbox.names("r").iter().all(|name| name.starts_with("pictures/")), "{fails}");
    }
}

#[cfg(unix)]
#[test]
fn no_report_of_a_pass_outlives_an_interrupted_run() {
    let sandbox = Sandbox::new();
    sandbox.ok("diff lake.kwi lake.kwi --report r --junit junit.xml");
    let slow = "check sample.kwi --size 2048 --golden none --report r --junit junit.xml";
    let child = sandbox.command(slow).spawn().unwrap();
    crate::support::wait_until(|| sandbox.has("r/pictures"));
    crate::support::interrupt(&child);
    crate::support::assert_died_of_interrupt(child);
    assert!(!sandbox.has("r/index.html") && !sandbox.has("junit.xml"));
}

#[test]
fn the_outputs_of_the_last_release_are_replaced() {
    let sandbox = Sandbox::new();
    for (name, bytes) in sandbox.files(repository("tests/released/bc7aa72").to_str().unwrap()) {
        sandbox.write(name, bytes);
    }
    for report in ["report", "disc-report"] {
        let outputs = format!("--report {report} --junit junit.xml --geojson changes.geojson");
        sandbox.ok(&format!("diff lake.kwi lake.kwi {outputs}"));
        assert_eq!(sandbox.names(report), ["index.html"]);
    }
    sandbox.ok("parcel.bin -o placed.png");
    assert!(!sandbox.has("placed.pgw") && !sandbox.has("placed.png.aux.xml"));
}

#[test]
fn world_files_go_with_the_picture_that_they_placed() {
    let sandbox = Sandbox::new();
    sandbox.ok("lake.kwi --at 10.5,40.5 --world-file -o out/a.png");
    sandbox.refuses("lake.kwi --at 0,0 -o out/a.png", "no parcel");
    assert_eq!(sandbox.names("out"), ["a.pgw", "a.png", "a.png.aux.xml"]);
    sandbox.ok("parcel.bin -o out/a.png");
    assert_eq!(sandbox.names("out"), ["a.png"]);
    sandbox.write("out/a.pgw", "my notes");
    sandbox.ok("parcel.bin -o out/a.png");
    assert_eq!(sandbox.read("out/a.pgw"), b"my notes");
}

#[test]
fn a_run_that_fails_keeps_the_old_picture_or_export() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.kwi", &data("sample.kwi")[..400_000]);
    for (command, output) in
        [("export DISC -o", "a.geojson"), ("DISC --center 24.945,60.17 --zoom 16 -o", "a.png")]
    {
        let on = |disc| format!("{} {output}", command.replace("DISC", disc));
        sandbox.ok(&on("sample.kwi"));
        let old = sandbox.read(output);
        sandbox.refuses(&on("cut.kwi"), "is kept as it was");
        assert!(sandbox.read(output) == old);
        sandbox.run(&on("cut.kwi --lenient")).exits(0);
        assert!(sandbox.read(output) != old);
    }
}

#[test]
fn an_extracted_parcel_is_of_the_last_run_or_is_gone() {
    let sandbox = Sandbox::new().with_mistakes();
    sandbox.ok("extract good.kwi -o p --level 0");
    sandbox.ok("extract good.kwi -o p --level 2");
    sandbox.write("p/level2/notes.txt", "mine");
    let both_levels = sandbox.files("p");
    assert!(both_levels.contains_key("level0/1821_2888.bin"));
    sandbox.refuses("extract parcel-lost.kwi -o p --level 4", "455_722.bin is not from this disc");
    assert!(sandbox.files("p") == both_levels);

    sandbox.ok("extract parcel-lost.kwi -o p");
    sandbox.ok("extract parcel-lost.kwi -o fresh");
    sandbox.write("fresh/level2/notes.txt", "mine");
    assert!(sandbox.files("p") == sandbox.files("fresh") && !sandbox.has("p/level2/455_722.bin"));
}

#[test]
fn a_disc_that_is_rewritten_while_it_is_read_fails_the_job() {
    struct Rewriter<'a>(&'a Sandbox);
    impl Monitor for Rewriter<'_> {
        fn advance(&self, _: u64) {
            let level = Level::new(0, &[5000]).with(0, 0, &vec![Rec::point(1, (9, 9)); 99]);
            self.0.write("lake.kwi", Disc::new(level).bytes());
        }
    }
    type Job = fn(&Sandbox, &Input, &Rewriter<'_>) -> Option<bgrender::JobError>;
    let jobs: [Job; 4] = [
        |_, disc, monitor| Export::new().run(disc, Vec::new(), monitor).err(),
        |_, disc, monitor| bgrender::DiscDiff::new().run(disc, disc, monitor, drop).err(),
        |sandbox, _, monitor| {
            bgrender::Validation::new([sandbox.path("lake.kwi")]).run(monitor, drop).err()
        },
        |sandbox, _, monitor| {
            bgrender::Batch::new([sandbox.path("lake.kwi")], sandbox.path("out")).run(monitor).err()
        },
    ];
    for job in jobs {
        let sandbox = Sandbox::new();
        let disc = Input::open(sandbox.path("lake.kwi")).unwrap();
        let error = job(&sandbox, &disc, &Rewriter(&sandbox)).unwrap();
        assert!(error.to_string().ends_with("lake.kwi changed while it was being read"), "{error}");
    }
}
