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
    for command in ["parcel.bin -o out.png", "batch p -o out", "tiles lake.kwi -o out"] {
        sandbox.refuses(&format!("{command} --all-names"), "adds nothing without names");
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

#[test]
fn a_narrowed_run_says_so_in_each_of_its_outputs() {
    let sandbox = Sandbox::new();
    sandbox.ok("check lake.kwi --golden g --size 16 --update");
    let (check, diff) = ("check lake.kwi --golden g", "diff lake.kwi lake.kwi");
    let outputs = [
        (check, "", None),
        (check, "--json", None),
        (check, "--junit -", None),
        (check, "--report r", Some("r/index.html")),
        (diff, "", None),
        (diff, "--json", None),
        (diff, "--junit -", None),
        (diff, "--geojson -", None),
        (diff, "--report r", Some("r/index.html")),
        ("validate lake.kwi", "", None),
        ("validate lake.kwi", "--json", None),
        ("export lake.kwi", "-o -", None),
    ];
    for (command, output, file) in outputs {
        let text = |flags: &str| {
            let printed = sandbox.ok(&format!("{command} {output} {flags}")).bytes;
            String::from_utf8(file.map_or(printed, |file| sandbox.read(file))).unwrap()
        };
        let (whole, narrowed) =
            (text(""), text("--layers background --level 0 --bbox 10,40,11,41"));
        for words in ["Not read: roads and names", "Only level 0", "Only the box 10,40,11,41"] {
            assert!(
                narrowed.contains(words) && !whole.contains(words),
                "{command} {output}: {words}"
            );
        }
    }
}

#[test]
fn an_export_has_every_layer() {
    let sandbox = Sandbox::new().with_streets();
    let plain = sandbox.ok("export streets.bin -o -").bytes;
    assert!(plain == sandbox.ok("export streets.bin --layers all -o -").bytes);
    let mut from_library = Vec::new();
    let input = Input::open(sandbox.path("streets.bin")).unwrap();
    Export::new().run(&input, &mut from_library, &()).unwrap();
    assert!(from_library == plain);
}
