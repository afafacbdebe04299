//! What every report states, in each of its forms, and what it costs.

use serde_json::json;

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::{Rec, frame};

fn text_of(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn each_form_states_the_verdict_the_inputs_and_the_flags() {
    let sandbox = Sandbox::new().with_mistakes();
    sandbox.ok("check parcel.bin --golden g --update --size 32");
    for (command, inputs, setting, narrowed) in [
        (
            "check parcel.bin --golden g --style night --scale 1",
            &["parcel.bin", "g"][..],
            ("style", "night"),
            "Only scale 1",
        ),
        (
            "diff g/parcel-s1.png g/parcel-s3.png --tolerance 1",
            &["g/parcel-s1.png", "g/parcel-s3.png"],
            ("tolerance", "1"),
            "",
        ),
        (
            "diff good.kwi sea-lost.kwi --level 2 --encoding utf-8",
            &["good.kwi", "sea-lost.kwi"],
            ("encoding", "UTF-8"),
            "Only level 2",
        ),
        (
            "validate good.kwi --fail-on note --level 10",
            &["good.kwi"],
            ("fail-on", "note"),
            "Only level 10",
        ),
    ] {
        let text = sandbox.run(&format!("{command} --report r --junit j.xml")).exits(1).out;
        for form in [text, text_of(&sandbox, "j.xml"), text_of(&sandbox, "r/index.html")] {
            for stated in inputs.iter().chain(&["Failed: ", setting.0, setting.1, narrowed]) {
                assert!(form.contains(stated), "{command}: {stated}");
            }
        }
        let json = sandbox.run(&format!("{command} --json")).exits(1).json();
        assert_eq!(
            [&json["verdict"], &json["inputs"], &json["settings"][setting.0]],
            [&json!("failed"), &json!(inputs), &json!(setting.1)]
        );
        assert!(json["narrowed"].to_string().contains(narrowed));
    }
}

#[test]
fn junit_times_every_case_and_has_a_few_lines_for_each() {
    let sandbox = Sandbox::new().with_streets();
    sandbox.ok("check streets.bin --golden g --update");
    sandbox.run("check streets.bin --golden g --style night --junit j.xml").exits(1);
    let xml = text_of(&sandbox, "j.xml");
    let timed = xml.lines().filter(|line| line.trim_start().starts_with("<test"));
    assert!(timed.clone().all(|line| line.contains(" time=\"")), "{xml}");
    let cases = timed.count() - 2;
    assert!(cases > 0 && xml.len() < 700 + 800 * cases, "{xml}");
}

#[test]
fn only_the_first_failures_name_all_their_records() {
    let points: Vec<Rec> =
        (0..30).map(|index| Rec::point(0x480, (100 * index + 99, 2000))).collect();
    let level =
        (0..64).fold(Level::new(0, &[5000]), |level, cell| level.with(cell % 8, cell / 8, &points));
    let sandbox = Sandbox::new();
    sandbox.write("in.kwi", Disc::new(level).bytes());
    sandbox.ok("check in.kwi --golden g --size 64 --update");
    let json = sandbox.run("check in.kwi --golden g --style night --json").exits(1).json();
    let pictures = json["pictures"].as_array().unwrap();
    let named = |count: usize| {
        let has_them = |picture: &&serde_json::Value| {
            picture["records"].as_array().unwrap().len() == count
                && picture["unlisted_records"] == 30 - count
        };
        pictures.iter().filter(has_them).count()
    };
    assert_eq!([named(30), named(10)], [200, 64 * 5 - 200]);
}

#[test]
fn marks_have_their_looks_in_attributes() {
    let sandbox = Sandbox::new().with_mistakes();
    sandbox.run("diff good.kwi dropped-street.kwi --report r").exits(1);
    let page = text_of(&sandbox, "r/index.html");
    let paths: Vec<&str> =
        page.split("<path ").skip(1).map(|rest| rest.split('>').next().unwrap()).collect();
    assert!(
        !paths.is_empty()
            && paths.iter().all(|path| path.contains(r##"fill="none" stroke="#d1003f""##))
    );
}

#[test]
fn each_junit_error_has_a_name_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.run("check a.bin b.bin --golden golden --junit j.xml").exits(2);
    let xml = String::from_utf8(sandbox.read("j.xml")).unwrap();
    assert!(
        xml.contains("name=\"error 1: a.bin") && xml.contains("name=\"error 2: b.bin"),
        "{xml}"
    );
}

#[test]
fn a_validation_shows_each_finding_at_its_place() {
    let sandbox = Sandbox::new().with_mistakes().with_faults();
    let outputs = "--report report --junit junit.xml --geojson findings.geojson";
    let json =
        sandbox.run(&format!("validate roads-off-the-border.kwi --json {outputs}")).exits(1).json();
    let read = |name| String::from_utf8(sandbox.read(name)).unwrap();
    let collection: serde_json::Value = serde_json::from_str(&read("findings.geojson")).unwrap();
    let (findings, features) =
        (json["findings"].as_array().unwrap(), collection["features"].as_array().unwrap());
    assert!(features.iter().map(|feature| &feature["properties"]).eq(findings));
    let index = findings.iter().position(|finding| finding["rule"] == "road-unmatched").unwrap();
    let points = features[index]["geometry"]["coordinates"].as_array().unwrap();
    assert_eq!((points.len(), &points[0]), (54, &findings[index]["at"]));
    assert_eq!(read("junit.xml").matches("<failure").count(), 1);
    assert_eq!(sandbox.names("report/parcels").len(), findings.len());
    assert!(read("report/index.html").contains("a9,9 0 1 0"));

    // The picture of a gap has the gap in its middle, and that is drawn as sea.
    sandbox.run(&format!("validate parcel-lost.kwi {outputs}")).exits(1);
    let (picture, sea) = (
        sandbox.picture("report/parcels/1-place.png"),
        sandbox.render("parcel-lost.kwi --bbox 24.7,60.02,24.71,60.03 --level 2"),
    );
    assert_eq!(
        picture.rgba()[4 * (picture.height() / 2 * 640 + 320) as usize..][..4],
        sea.rgba()[..4]
    );
    assert!(read("findings.geojson").contains("Polygon"));

    sandbox.ok(&format!("validate twice-crossed.bin {outputs}"));
    assert!(read("findings.geojson").contains(r#""geometry":null"#));
    assert!(
        sandbox.has("report/parcels/1-place.png") && !sandbox.has("report/parcels/4-place.png")
    );
}

#[test]
fn each_patch_of_a_failing_picture_has_its_own_records() {
    let sandbox = Sandbox::new();
    let points = |[first, second]: [u16; 2]| {
        frame(&[Rec::point(first, (500, 3500)), Rec::point(second, (3500, 500))])
    };
    sandbox.write("in.bin", points([0x480, 0x620]));
    sandbox.ok("check in.bin --golden g --scale 1 --update");
    sandbox.write("in.bin", points([0x620, 0x480]));
    sandbox.run("check in.bin --golden g --report r").exits(1);
    let page = text_of(&sandbox, "r/index.html");
    let lists = page.split("A record that has been removed cannot be named.</h3>").skip(1);
    let lists: Vec<&str> = lists.map(|rest| rest.split("</ul>").next().unwrap()).collect();
    assert_eq!(lists.iter().map(|list| list.matches("<li>").count()).collect::<Vec<_>>(), [1, 1]);
    assert!(lists[0].contains("0x620") && lists[1].contains("0x480"), "{lists:?}");
}
