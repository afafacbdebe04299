//! An output that is a link, or one of the process's open files.

use crate::support::{Ran, Sandbox};
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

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
