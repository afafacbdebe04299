//! What a golden folder guards, what it remembers, and what an update may change in it.

use std::fs;

use bgrender::{GoldenCheck, JobErrorKind, Layers, RenderOptions, Style};

use crate::support::frame::{Rec, frame};
use crate::support::{Ran, Sandbox, data};

fn park(west: i32, scales: u8) -> Vec<u8> {
    frame(&[Rec { scales, ..Rec::rect(0x141, (west, 900), (west + 900, 3000)) }])
}

/// Three parcels of one scale in `p`, and their goldens in `g`.
fn with_goldens() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["level0/1_1", "level0/1_2", "other"] {
        sandbox.write(format!("p/{name}.bin"), park(100, 0b10000));
    }
    sandbox.ok("check p --golden g --size 32 --update").prints("3 updated");
    sandbox
}

#[test]
fn a_new_folder_guards_every_layer_at_every_scale_in_use() {
    let sandbox = Sandbox::new().with_mistakes();
    sandbox.write("in/disc.kwi", sandbox.read("good.kwi"));
    sandbox.write("in/park.bin", park(100, 0b01010));
    sandbox.write("in/bare.bin", frame(&[]));
    let check = "check in --golden g --level 0 --bbox 24.945,60.168,24.95,60.17";
    sandbox.ok(&format!("{check} --update"));
    let loose: Vec<_> = sandbox.names("g").into_iter().filter(|name| !name.contains('/')).collect();
    assert_eq!(loose, ["bare-s1.png", "bgrender.toml", "park-s2.png", "park-s4.png"]);
    for (disc, status) in [("good", 0), ("dropped-street", 1), ("scale-flags-lost", 1)] {
        sandbox.write("in/disc.kwi", sandbox.read(&format!("{disc}.kwi")));
        let ran = sandbox.run(check).exits(status);
        assert_eq!(ran.out.contains("changed    disc/level0/1822_2888"), status == 1, "{disc}");
    }
}

#[test]
fn a_folder_remembers_its_flags_wherever_it_is_moved() {
    let sandbox = Sandbox::new().with_streets().with_faults();
    for name in ["streets.bin", "flat-streets.toml", "variable.ttf"] {
        sandbox.write(format!("repo/data/{name}"), sandbox.read(name));
    }
    let flags = "--layers all --all-names --scale 2,3 --size 90x60 --pixel-ratio 1.5 --transparent \
        --no-antialias --elements 0-30 --types 0x120-0x141 --encoding windows-1251 --cells 2x1 \
        --style repo/data/flat-streets.toml --font repo/data/variable.ttf";
    sandbox.ok(&format!("check repo/data/streets.bin --golden repo/g --update {flags}"));
    sandbox.ok(&format!("batch repo/data/streets.bin -o expected {flags}"));
    sandbox.ok("diff expected repo/g").prints("2 same");

    fs::rename(sandbox.path("repo"), sandbox.path("moved")).unwrap();
    let recorded = sandbox.files("moved/g");
    let mut elsewhere = sandbox.command("check streets.bin --golden ../g --update");
    Ran::of(elsewhere.current_dir(sandbox.path("moved/data"))).exits(0).prints("2 same");
    assert!(sandbox.files("moved/g") == recorded);
    let text = String::from_utf8(sandbox.read("moved/g/bgrender.toml")).unwrap();
    assert!(text.contains("\"../data/variable.ttf\""), "{text}");
}

#[test]
fn a_flag_that_is_given_wins_and_only_an_update_records_it() {
    let sandbox = with_goldens();
    sandbox.run("check p --golden g --style night").exits(1).prints("3 changed");
    sandbox.ok("check p --golden g");
    sandbox.ok("check p --golden g --style night --update").prints("3 updated");
    sandbox.ok("check p --golden g").prints("3 same");
    assert_eq!(sandbox.picture("g/other-s1.png").width(), 32);

    sandbox.write("p/other.bin", park(100, 0b11000));
    sandbox.ok("check p --golden g --update").prints("other-s2.png: new");
    sandbox
        .ok("check p --golden g --scale 1")
        .prints("With size 32, style night\nOnly scale 1\nPassed");
}

#[test]
fn goldens_without_a_record_are_of_the_background_at_scale_1() {
    let sandbox = Sandbox::new().with_streets();
    sandbox.ok("batch streets.bin --size 64 -o g");
    for flags in ["--size 64", "--size 64 --update", ""] {
        let ran = sandbox.ok(&format!("check streets.bin --golden g {flags}"));
        ran.prints("Not read: roads and names").prints("1 compared: 1 same");
    }
}

#[test]
fn a_record_as_an_editor_saves_it_is_read_and_a_mistake_names_its_line() {
    let sandbox = with_goldens();
    let text = String::from_utf8(sandbox.read("g/bgrender.toml")).unwrap();
    sandbox.write("g/bgrender.toml", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    sandbox.ok("check p --golden g");
    for (ruined, cause) in [
        (text.replace("layers", "<<<<<<< HEAD\nlayers"), "bgrender.toml: line 2"),
        (text.replace("\"32\"", "\"huge\""), "bgrender.toml: \"huge\""),
        (text.replace("\"day\"", "\"../lost.toml\""), "no such style file"),
    ] {
        sandbox.write("g/bgrender.toml", &ruined);
        sandbox.refuses("check p --golden g --update", cause);
        assert_eq!(sandbox.read("g/bgrender.toml"), ruined.as_bytes());
    }
}

#[test]
fn only_approves_some_changes_and_not_others() {
    for pattern in ["level0/1_1", "level0/1_1-s1.png", "*1_1*", "level?/?_1-s*"] {
        let sandbox = with_goldens();
        sandbox.write("p/level0/1_1.bin", park(2000, 0b10000));
        sandbox.write("p/level0/1_2.bin", park(2000, 0b10000));
        fs::remove_file(sandbox.path("p/other.bin")).unwrap();
        let approve = format!("check p --golden g --update --prune --only {pattern}");
        sandbox.ok(&approve).prints("1 compared: 0 same, 1 updated");
        sandbox.run("check p --golden g").exits(1).prints("1 same, 1 changed, 1 orphan");
        sandbox.ok(&format!("{approve} --only other")).prints("1 same, 1 removed");
        sandbox.refuses("check p --golden g --only level1", "nothing to compare");
        sandbox.run("check p --golden g --only level0/").exits(1).prints("1 same, 1 changed");
    }
}

#[test]
fn prune_removes_a_golden_only_if_its_input_is_gone_or_no_longer_produces_it() {
    for has_record in [true, false] {
        let sandbox = with_goldens();
        if !has_record {
            fs::remove_file(sandbox.path("g/bgrender.toml")).unwrap();
        }
        let (before, prune) = (sandbox.files("g"), "--golden g --size 32 --update --prune");
        for picked in ["p/level0/1_1.bin", "p/level0"] {
            sandbox.refuses(&format!("check {picked} {prune}"), "--only level0/1_1");
        }
        assert!(sandbox.files("g") == before);
        for (input, count) in [("parcel.bin --scale 1", "3 orphan"), ("p/other.bin", "3 orphan")] {
            sandbox.run(&format!("check {input} {prune}")).exits(1).prints(count);
        }
        fs::remove_file(sandbox.path("parcel.bin")).unwrap();
        fs::remove_file(sandbox.path("p/level0/1_2.bin")).unwrap();
        sandbox.run(&format!("check p/other.bin {prune}")).exits(1).prints("1 orphan, 2 removed");
        assert_eq!(sandbox.names("g"), ["bgrender.toml", "level0/1_1-s1.png", "other-s1.png"]);
    }
    let sandbox = with_goldens();
    sandbox.write("p/other.bin", park(100, 0b01000));
    sandbox.ok("check p --golden g --update --prune").prints("removed    other-s1.png");
}

#[test]
fn a_run_of_blank_pictures_or_with_a_ruined_disc_is_no_pass() {
    let sandbox = with_goldens().with_faults();
    for inputs in ["no-flags.kwi", "p --types 0x999", "p --scale 2"] {
        sandbox.refuses(&format!("check {inputs} --golden new --update"), "every picture is blank");
        assert!(!sandbox.has("new"));
    }
    sandbox.run("batch no-flags.kwi --size 16 -o blank").exits(0);
    sandbox.refuses("check no-flags.kwi --size 16 --golden blank", "no record has a display scale");
    sandbox.run("check p --golden g --types 0x999").exits(1).prints("3 changed");
    for ruined in [&b""[..], b"garbage"] {
        sandbox.write("p/disc.KWI", ruined);
        sandbox.refuses("check p --golden g", "disc.KWI");
    }
}

#[test]
fn names_pair_up_whether_their_accents_are_composed_or_not() {
    let (composed, decomposed) = ("t\u{f6}\u{f6}l\u{f6}", "to\u{308}o\u{308}lo\u{308}");
    for [golden, input] in [[composed, decomposed], [decomposed, composed]] {
        let sandbox = Sandbox::new();
        sandbox.write(format!("a/{golden}/{golden}.bin"), park(100, 0b10000));
        sandbox.write(format!("b/{input}/{input}.bin"), park(100, 0b10000));
        sandbox.ok("check a --golden g --size 32 --update");
        let names = sandbox.names("g");
        sandbox.ok("check b --golden g").prints("1 compared: 1 same");
        sandbox.write(format!("b/{input}/{input}.bin"), park(2000, 0b10000));
        sandbox.ok(&format!("check b --golden g --update --prune --only {input}"));
        assert_eq!(sandbox.names("g"), names);
    }
}

#[test]
fn the_library_keeps_the_same_folder_as_the_program() {
    let sandbox = Sandbox::new().with_streets();
    let check =
        |golden: &str| GoldenCheck::new([sandbox.path("streets.bin")], sandbox.path(golden));
    let small = RenderOptions::new().size(64, 64);
    let file = sandbox.path("flat-streets.toml");
    let in_file =
        check("g").options(&small).style(&bgrender::Style::load(&file).unwrap()).style_from(file);
    assert!(in_file.update(true).run(&()).unwrap().passed());
    sandbox.ok("check streets.bin --golden g --layers all").prints("3 same");
    assert!(check("g").run(&()).unwrap().passed());
    let background = check("g").options(&RenderOptions::new().layers(Layers::BACKGROUND));
    assert_eq!(background.only("*-s2.png").run(&()).unwrap().failures(), 1);

    let in_memory =
        check("m").options(&small).style(&Style::from_bytes(&data("flat.toml")).unwrap());
    assert!(in_memory.update(true).run(&()).unwrap().passed());
    assert_eq!(check("m").update(true).run(&()).unwrap_err().kind(), JobErrorKind::Options);
}
