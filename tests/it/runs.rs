//! Runs that meet other processes: signals, redirections, readers and second writers.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use crate::support::{Ran, Sandbox, assert_died_of_interrupt, interrupt, signal, wait_until};
use crate::tiles::{LONG_JOB, metadata};

#[test]
fn a_second_writer_is_refused_before_anything_is_removed() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi --zoom 3 -o t.mbtiles");
    let mut first = sandbox
        .command(&format!("{LONG_JOB} -o t.mbtiles --overwrite"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| sandbox.has("t.mbtiles.part"));
    signal(&first, "STOP");
    let second = ["--overwrite", "--resume"]
        .map(|flag| sandbox.run(&format!("tiles sample.kwi --zoom 5 -o t.mbtiles {flag}")));
    signal(&first, "CONT");
    assert!(first.wait().unwrap().success());
    second.into_iter().for_each(|ran| drop(ran.exits(2).says("another run is writing")));
    assert_eq!(metadata(&sandbox, "t.mbtiles", "minzoom"), "14");
    assert_eq!(sandbox.names("").iter().filter(|name| name.contains("t.mbtiles")).count(), 1);
}

#[test]
fn a_replaced_file_keeps_its_link_and_its_mode() {
    let sandbox = Sandbox::new();
    for (name, command) in [
        ("a.mbtiles", "tiles lake.kwi --zoom 3 --overwrite"),
        ("a.pmtiles", "tiles lake.kwi --zoom 3 --overwrite"),
        ("a.png", "parcel.bin"),
    ] {
        let real = format!("store/{name}");
        sandbox.write(&real, "old");
        fs::set_permissions(sandbox.path(&real), fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&real, sandbox.path(name)).unwrap();
        sandbox.ok(&format!("{command} -o {name}"));
        assert!(sandbox.path(name).is_symlink() && sandbox.read(&real).len() > 100);
        assert_eq!(sandbox.path(&real).metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }
}

#[test]
fn a_run_waits_for_a_reader_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles lake.kwi --zoom 3 -o t.mbtiles");
    let reader = rusqlite::Connection::open(sandbox.path("t.mbtiles")).unwrap();
    reader.execute_batch("BEGIN; SELECT count(*) FROM tiles").unwrap();
    let mut command = sandbox.command("tiles lake.kwi --zoom 4 -o t.mbtiles --resume");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(line.contains("another program is reading"), "{line}");
    drop(reader);
    assert!(child.wait().unwrap().success());
    assert_eq!(metadata(&sandbox, "t.mbtiles", "maxzoom"), "4");
}

#[test]
fn nohup_protects_a_run() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.shell(&format!("exec nohup \"$0\" {LONG_JOB} -o out >log 2>&1")).spawn().unwrap();
    wait_until(|| sandbox.has("out/14"));
    signal(&child, "HUP");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_signal_ends_an_export_that_nobody_reads() {
    let sandbox = Sandbox::new();
    assert!(sandbox.shell("mkfifo pipe").status().unwrap().success());
    let child = sandbox.command("export sample.kwi --level 12 -o pipe").spawn().unwrap();
    // It opens the pipe after it has set its handler, and cannot finish until the pipe is read.
    let _pipe = fs::File::open(sandbox.path("pipe")).unwrap();
    interrupt(&child);
    assert_died_of_interrupt(child);
}

#[test]
fn an_interrupted_command_leaves_no_temporary_file() {
    let sandbox = Sandbox::new();
    for (command, folder) in [
        ("batch sample.kwi --size 2048 -o batch", "batch"),
        ("check sample.kwi --size 2048 --update --golden golden", "golden"),
        ("check sample.kwi --size 2048 --golden none --report report", "report"),
    ] {
        let child = sandbox.command(command).spawn().unwrap();
        wait_until(|| sandbox.names(folder).iter().any(|name| name.ends_with(".png")));
        interrupt(&child);
        assert_died_of_interrupt(child);
        assert!(sandbox.names(folder).iter().all(|name| !name.ends_with(".part")), "{command}");
    }
}

#[test]
fn output_to_an_open_file_joins_the_log() {
    let sandbox = Sandbox::new();
    for (flags, content) in [
        ("check parcel.bin --golden golden --junit /dev/stdout", "<testsuites"),
        ("export parcel.bin -o /dev/stderr 2>&1", "FeatureCollection"),
        ("parcel.bin -o /dev/fd/1", "PNG"),
    ] {
        Ran::of(
            &mut sandbox.shell(&format!("{{ echo before; \"$0\" {flags}; echo after; }} >log")),
        );
        let log = String::from_utf8_lossy(&sandbox.read("log")).into_owned();
        assert!(log.starts_with("before\n") && log.contains(content) && log.ends_with("after\n"));
    }
}

#[test]
fn a_shard_takes_the_same_part_of_a_plain_sea_whether_it_is_counted_or_drawn() {
    let sandbox = Sandbox::new();
    let job = "tiles sample.kwi --level 12 --elements 31 --bbox 20,55,30,65 --zoom 10-11 --pixel-ratio 0.25";
    for shard in 1..=3 {
        sandbox.run(&format!("{job} --shard {shard}/3 -o {shard}.pmtiles")).exits(0);
        sandbox.run(&format!("{job} --shard {shard}/3 -o {shard}.mbtiles")).exits(0);
        sandbox.ok(&format!("diff {shard}.pmtiles {shard}.mbtiles"));
    }
    sandbox.run(&format!("{job} -o whole.pmtiles")).exits(0);
    sandbox.ok("merge --strict 1.pmtiles 2.pmtiles 3.pmtiles -o merged.pmtiles");
    sandbox.ok("diff whole.pmtiles merged.pmtiles");
}
