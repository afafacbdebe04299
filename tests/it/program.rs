//! What every command of the program has in common: names, pipes, help and patterns.

use std::fs::File;
use std::process::Stdio;

use crate::support::{Ran, Sandbox, data};

#[test]
fn a_file_of_another_kind_is_named_for_what_it_is() {
    let sandbox = Sandbox::new();
    let udf =
        [vec![0; 32_768], [&b"\0BEA01\x01"[..], &[0; 2041], b"\0NSR02\x01", &[0; 2041]].concat()]
            .concat();
    let files = [
        ("LOADING.KWI", data("parcel.bin"), "give the ALLDATA.KWI beside it"),
        ("a.zip", b"PK\x03\x04....".to_vec(), "a zip archive; unpack it"),
        ("a.kwi.xz", b"\xfd7zXZ\0..".to_vec(), "an xz archive"),
        (
            "raw.img",
            [&[0][..], &[255; 10], &[0; 2341]].concat().repeat(20),
            "a raw disc image with no ISO 9660 directory",
        ),
        ("udf.iso", udf, "UDF disc image with no ISO 9660 directory; mount or extract it"),
        ("a.bin", data("reference/4-9-4.png"), "a PNG picture"),
    ];
    for (name, bytes, explanation) in files {
        sandbox.write(name, bytes);
        for command in [
            "-o out.png",
            "inspect",
            "tiles -o out",
            "batch -o out",
            "validate",
            "export -o out",
            "serve",
        ] {
            sandbox.refuses(&format!("{command} {name}"), explanation);
        }
    }
    assert!(!sandbox.has("out") && !sandbox.has("out.png"));
    sandbox.refuses("tiles parcel.bin -o out", "this is one parcel");
    sandbox.refuses("inspect .", "holds ALLDATA.KWI");
}

#[test]
fn standard_input_takes_a_parcel_or_a_disc() {
    let sandbox = Sandbox::new();
    for (input, flags) in [("parcel.bin", ""), ("sample.kwi", "--at 24.94,60.17")] {
        let piped = Ran::of(
            sandbox
                .command(&format!("- -o - {flags}"))
                .stdin(File::open(sandbox.path(input)).unwrap()),
        );
        assert!(piped.exits(0).bytes == sandbox.ok(&format!("{input} -o - {flags}")).bytes);
    }
}

#[test]
fn unusual_names_work_and_stay_text() {
    let sandbox = Sandbox::new();
    let mut names: Vec<std::ffi::OsString> = vec!["two words".into(), "地図 ä".into()];
    #[cfg(target_os = "linux")]
    names.extend(
        [&b"caf\xe9"[..], b"bell\x07\x1b[2J\nline"]
            .map(|name| std::os::unix::ffi::OsStringExt::from_vec(name.to_vec())),
    );
    for name in names {
        let folder = std::path::Path::new(&name);
        sandbox.write(folder.join(&name), data("parcel.bin"));
        let run = |arguments: &str, rest: &[&std::path::Path]| {
            Ran::of(sandbox.command(arguments).args(rest))
        };
        run("batch -o", &[&folder.join("golden"), folder]).exits(0);
        run("check --golden", &[&folder.join("golden"), folder]).exits(0);
        run("tiles lake.kwi --zoom 0 -o", &[&folder.join(&name).with_extension("mbtiles")])
            .exits(0);
        let failure =
            run("check --size 9 --golden", &[&folder.join("golden"), &folder.join(&name)]).exits(1);
        assert_eq!((failure.out.lines().count(), failure.out.contains('\x1b')), (7, false));
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_keeps_the_verdict() {
    let sandbox = Sandbox::new();
    let commands = [
        ("parcel.bin -o -", 0),
        ("inspect parcel.bin --json", 0),
        ("export sample.kwi -o -", 0),
        ("style", 0),
        ("--help", 0),
        ("man", 0),
        ("completions zsh", 0),
        ("validate sample.kwi --fail-on note", 1),
        ("check parcel.bin --golden none", 1),
    ];
    for (arguments, status) in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            Ran::of(sandbox.command(arguments).stdout(Stdio::from(writer))).exits(status).err,
            "",
            "{arguments}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_explained_and_loses_nothing() {
    let sandbox = Sandbox::new();
    Ran::of(sandbox.command("inspect parcel.bin").stdout(File::create("/dev/full").unwrap()))
        .exits(2)
        .says("No space left");
    sandbox.refuses("parcel.bin -o flat.toml/out.png", "cannot write flat.toml/out.png");

    std::fs::create_dir(sandbox.path("out")).unwrap();
    let region = "sample.kwi --zoom 15-16 --bbox 24.93,60.16,24.96,60.18 --overwrite";
    let commands = [
        "parcel.bin -o out/a.png",
        "batch parcel.bin -o out",
        "export parcel.bin -o out/a.json",
        &format!("tiles {region} -o out/a.pmtiles"),
        &format!("tiles {region} -o out/a.mbtiles"),
    ];
    for arguments in commands {
        sandbox.ok(arguments);
        let before = sandbox.files("out");
        // A limit on the size of files fails a write halfway, as a full disk does.
        let script = format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {arguments}");
        let mut shell = std::process::Command::new("sh");
        Ran::of(
            shell
                .args(["-c", &script, env!("CARGO_BIN_EXE_bgrender")])
                .current_dir(sandbox.path(".")),
        )
        .exits(2)
        .says("cannot write");
        assert!(sandbox.files("out") == before, "{arguments}: {:?}", sandbox.names("out"));
    }
}

#[test]
fn every_subcommand_has_help_with_examples_a_man_page_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.ok("--help").prints("Examples:");
    sandbox.ok("man -o man");
    let completions = sandbox.ok("completions bash").out;
    for name in "batch tiles check diff inspect extract validate export serve style completions man"
        .split(' ')
    {
        sandbox.ok(&format!("{name} --help")).prints(&format!("Examples:\n  bgrender {name}"));
        assert!(
            sandbox.has(&format!("man/bgrender-{name}.1")) && completions.contains(name),
            "{name}"
        );
    }
}

#[test]
fn a_flag_before_the_subcommand_is_never_dropped() {
    let sandbox = Sandbox::new();
    sandbox.ok("--jobs 1 batch parcel.bin -o out");
    sandbox.refuses("--scale 3 batch parcel.bin -o out", "has to come after 'batch'");
    sandbox.refuses("--transparent batch parcel.bin -o out", "has to come after 'batch'");
}

#[test]
fn patterns_that_the_shell_left_alone_are_expanded() {
    let sandbox = Sandbox::new();
    for name in ["[new]/a1.bin", "[new]/a2.bin", "[new]/.a3.bin", "[new]/b12.bin"] {
        sandbox.write(name, data("parcel.bin"));
    }
    sandbox.ok("batch [new]/*a?.bin --scale 1 --size 16 -o out");
    assert_eq!(sandbox.names("out"), ["a1-s1.png", "a2-s1.png"]);
    sandbox.run("batch none*.bin -o out").exits(2).says("none*.bin");
}

#[test]
fn an_input_without_an_output_gets_the_likely_commands() {
    let sandbox = Sandbox::new();
    sandbox.write("my disc.kwi", data("sample.kwi"));
    let ran = Ran::of(sandbox.command("").arg("my disc.kwi")).exits(2).says("is a KIWI disc");
    ran.says("bgrender serve \"my disc.kwi\"").says("bgrender tiles \"my disc.kwi\"");
    sandbox.run("parcel.bin").exits(2).says("bgrender parcel.bin --layers all");
    sandbox.write("a.zip", b"PK\x03\x04 and so on, for some bytes");
    sandbox.run("a.zip").exits(2).says("a.zip");
}
