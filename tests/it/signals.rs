//! How a command ends on a signal.

use std::fs;

use crate::support::{Sandbox, assert_died_of_interrupt, interrupt, signal, wait_until};
use crate::tiles::LONG_JOB;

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
