//! An option takes effect or is refused, and a run that it narrows says so.

use bgrender::{Disc, Export, Input, JobErrorKind};

use crate::support::{Sandbox, data};

#[test]
fn a_flag_that_applies_to_no_input_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("p/a.bin", data("parcel.bin"));
    let before = sandbox.names("");
    for command in [
        "parcel.bin -o out.png",
        "batch p -o out",
        "check p --golden out --update",
        "diff parcel.bin p/a.bin",
        "export parcel.bin -o out.geojson",
        "find parcel.bin a",
        "validate p",
    ] {
        for flag in ["--level 2", "--bbox 24,60,25,61", "--datum wgs84"] {
            sandbox.refuses(&format!("{command} {flag}"), "for discs");
        }
    }
    sandbox.refuses("validate p --borders", "for discs");
    for command in ["validate lake.kwi", "tiles lake.kwi -o out", "diff lake.kwi lake.kwi"] {
        sandbox.refuses(&format!("{command} --cells 2x2"), "is for loose parcels");
    }
    for flag in ["--fit", "--stretch"] {
        sandbox.refuses(&format!("lake.kwi --at 10.5,40.5 {flag} -o out.png"), flag);
    }
    assert_eq!(sandbox.names(""), before);
    sandbox.ok("validate p lake.kwi --level 0 --cells 1x1");
}

#[test]
fn positions_in_another_datum_never_pass_for_wgs_84() {
    let sandbox = Sandbox::new();
    sandbox.write("tokyo/ALLDATA.KWI", sandbox.read("lake.kwi"));
    sandbox.write("tokyo/METADATA.KWI", "COOR ::= Tokyo ;");
    for (command, output) in [
        ("tiles tokyo --zoom 3 -o", "tiles"),
        ("export tokyo -o", "out.geojson"),
        ("diff tokyo tokyo --geojson", "changes.geojson"),
        ("tokyo --at 10.5,40.5 --world-file -o", "out.png"),
    ] {
        sandbox.refuses(&format!("{command} {output}"), "--datum wgs84").says("Tokyo");
        assert!(!sandbox.has(output));
        sandbox.ok(&format!("{command} {output} --datum wgs84"));
    }
    let disc = || Disc::open(sandbox.path("tokyo")).unwrap();
    let export = |disc| Export::new().run(&Input::from(disc), Vec::new(), &());
    assert_eq!(export(disc()).unwrap_err().kind(), JobErrorKind::Input);
    assert_eq!(export(disc().with_wgs84_datum()), Ok(1));
}
