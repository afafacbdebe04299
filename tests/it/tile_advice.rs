//! What `bgrender tiles` says of a job that is not what its user may expect.

use crate::support::Sandbox;

#[test]
fn tiles_says_what_the_default_zooms_leave_out_and_when_a_box_misses() {
    let sandbox = Sandbox::new();
    let job = "tiles sample.kwi -o out.pmtiles --overwrite --pixel-ratio 0.25";
    sandbox
        .ok(&format!("{job} --bbox 24.94,60.16,24.95,60.17"))
        .prints("before level 0")
        .prints("--zoom 0-17");
    assert_eq!(
        sandbox
            .ok(&format!("{job} --bbox 24.94,60.16,24.95,60.17 --zoom 0-14"))
            .out
            .lines()
            .count(),
        1
    );
    let swapped = format!("{job} --bbox 60.16,24.94,60.17,24.95");
    sandbox
        .run(&swapped)
        .exits(0)
        .says("misses level 2")
        .says("did you mean --bbox 24.94,60.16,24.95,60.17?");
    sandbox.refuses(&format!("{swapped} --zoom 15"), "did you mean");
    assert!(
        !sandbox
            .run(&format!("{job} --bbox 2,48,3,49"))
            .exits(0)
            .says("misses")
            .err
            .contains("mean")
    );
}

#[test]
fn a_folder_of_over_a_million_tiles_is_announced_before_it_is_begun() {
    let sandbox = Sandbox::new();
    // Tiles of an unknown origin end the run just after the warning.
    sandbox.write("out/0/0/0.png", "");
    let refused =
        |zoom| sandbox.run(&format!("tiles sample.kwi --zoom {zoom} -o out --resume")).exits(2);
    refused(21).says(" files, about ").says(".pmtiles");
    assert!(!refused(19).err.contains("files"));
}
