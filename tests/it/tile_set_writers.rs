//! A run that meets another writer, or a reader, of its tile set.

use crate::support::{Sandbox, signal, wait_until};
use crate::tiles::{LONG_JOB, metadata};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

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
