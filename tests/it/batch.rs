//! `bgrender batch`.

use crate::discs::varied;
use crate::support::{Sandbox, data};

#[test]
fn files_folders_and_discs_keep_their_structure() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a/b/deep.v2.bin", data("frame.bin"));
    varied().save(&sandbox, "in/car");
    sandbox
        .ok("batch parcel.bin in -o out --scale 3,1 --size 64 --bbox 12,45,15.5,47")
        .prints("8 pictures of 4 parcels");
    let names = ["a/b/deep.v2", "car/level0/1_5", "car/level0/5_6", "parcel"];
    assert_eq!(
        sandbox.names("out"),
        names.map(|name| [1, 3].map(|scale| format!("{name}-s{scale}.png"))).concat()
    );
    assert_eq!(
        sandbox.read("out/parcel-s3.png"),
        sandbox.ok("parcel.bin --scale 3 --size 64 -o -").bytes
    );
    assert_eq!(
        sandbox.read("out/car/level0/5_6-s1.png"),
        sandbox.ok("in/car --at 15.5,46.5 --size 64 -o -").bytes
    );
}

#[test]
fn two_inputs_with_one_output_name_stop_it_before_it_starts() {
    let sandbox = Sandbox::new();
    for name in ["other/parcel.bin", "upper/PARCEL.dat", "loose/sample/level0/1_1.bin"] {
        sandbox.write(name, data("parcel.bin"));
    }
    for inputs in [
        "parcel.bin other/parcel.bin",
        "parcel.bin upper",
        "parcel.bin parcel.bin",
        "sample.kwi loose",
    ] {
        sandbox.refuses(&format!("batch {inputs} -o out"), "would both be written as");
        assert!(!sandbox.has("out"));
    }
}

#[test]
fn one_bad_file_is_reported_and_the_work_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.write("in/cut.bin", &data("parcel.bin")[..40_000]);
    sandbox.write("in/empty.bin", "");
    sandbox.write("in/good.bin", data("parcel.bin"));
    sandbox
        .refuses("batch in absent.bin -o out", "cut.bin: byte")
        .says("empty.bin")
        .says("absent.bin");
    assert_eq!(sandbox.names("out"), ["good-s1.png"]);
}

#[test]
fn stray_files_are_passed_over() {
    let sandbox = Sandbox::new();
    sandbox.write("in/good.bin", data("parcel.bin"));
    sandbox.write("in/.DS_Store", b"\0\0\0\x01Bud1");
    sandbox.write("in/._good.bin", b"\0\x05\x16\x07");
    sandbox.write("in/README", "Parcels from the car.\n");
    sandbox.write("in/LOADING.KWI", [7; 500]);
    // A compound file's header reads almost like a map frame's.
    sandbox.write(
        "in/Thumbs.db",
        [&b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"[..], &[0; 36], &[1], &[0; 2000]].concat(),
    );
    for _ in 0..2 {
        sandbox.run("batch in -o in/out").exits(0).says("passed over 3 files");
    }
    assert_eq!(sandbox.names("in/out"), ["good-s1.png"]);
    sandbox.refuses("batch in/out -o none", "no parcel");
}
