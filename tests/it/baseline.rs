//! `bgrender validate --baseline`: findings that are accepted one by one.

use bgrender::Validation;

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::{FIRST_RECORD, Rec, frame, patched};

const VALIDATE: &str = "validate disc.kwi --baseline accepted.txt";

/// A park that runs clockwise.
fn faulty(x: i32) -> Rec {
    Rec::area(0x141, &[(x, 100), (x, 120), (x + 20, 120), (x + 20, 100)])
}

fn build(sandbox: &Sandbox, places: impl IntoIterator<Item = i32>) {
    let records: Vec<Rec> = places.into_iter().map(faulty).collect();
    sandbox.write("disc.kwi", Disc::new(Level::new(0, &[5000]).with(2, 3, &records)).bytes());
}

fn accepting(places: impl IntoIterator<Item = i32>) -> Sandbox {
    let sandbox = Sandbox::new();
    build(&sandbox, places);
    sandbox.ok(&format!("{VALIDATE} --update"));
    sandbox
}

fn text(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("accepted.txt")).unwrap()
}

fn entries(sandbox: &Sandbox) -> Vec<String> {
    let fields = |line: &str| line.split('#').next().unwrap().trim().to_owned();
    text(sandbox).lines().map(fields).filter(|fields| !fields.is_empty()).collect()
}

#[test]
fn listed_findings_pass_and_a_new_one_fails() {
    let sandbox = accepting([2038, 1014]);
    let lines =
        ["12.25000", "12.50000"].map(|lon| format!("clockwise-ring level0/2_3 {lon},43.02686"));
    assert_eq!(entries(&sandbox), lines);
    sandbox.ok(VALIDATE).prints("2 accepted and 0 gone").prints("With baseline accepted.txt");

    build(&sandbox, [1014, 3062]);
    let json = sandbox.run(&format!("{VALIDATE} --json")).exits(1).json();
    assert_eq!((json["findings"].as_array().unwrap().len(), &json["accepted"]), (1, &1.into()));
    assert_eq!(json["findings"][0]["at"][0], 12.75);
    assert!(json["gone"][0].as_str().unwrap().starts_with(&lines[1]), "{json}");

    build(&sandbox, [1014]);
    sandbox.ok(VALIDATE).prints(&format!("No longer found: {}", lines[1]));
    sandbox.ok(&format!("{VALIDATE} --update"));
    assert_eq!(entries(&sandbox), lines[..1]);
}

#[test]
fn it_outlives_a_rebuild_that_moves_bytes_and_rounds_otherwise() {
    let sandbox = accepting([1000, 2000]);
    let before = text(&sandbox);
    build(&sandbox, [2001, 999]);
    sandbox.write("elsewhere.kwi", sandbox.read("disc.kwi"));
    sandbox.ok("validate elsewhere.kwi --baseline accepted.txt");
    sandbox.ok(&format!("{VALIDATE} --update"));
    assert_eq!(text(&sandbox), before);
    build(&sandbox, [1000, 2010]);
    sandbox.run(VALIDATE).exits(1);
}

#[test]
fn a_new_breach_cannot_hide_in_an_accepted_sum() {
    let many = || (1..=30).map(|index| 100 * index);
    let sandbox = accepting(many());
    assert_eq!(entries(&sandbox).len(), 30);
    build(&sandbox, many().skip(1).chain([3500]));
    sandbox
        .run(VALIDATE)
        .exits(1)
        .prints("1 finding in 1 parcel; of the baseline, 29 accepted and 1 gone");
    // A line accepts one breach, and not two in its place.
    build(&sandbox, many().chain([101]));
    sandbox.run(VALIDATE).exits(1);
}

#[test]
fn an_update_keeps_comments_and_what_a_narrowed_run_has_not_seen() {
    let sandbox = accepting([1000, 2000]);
    let edited =
        text(&sandbox).replacen("clockwise-ring", "# A pond, as surveyed.\nclockwise-ring", 1)
            + "# The end.\n";
    sandbox.write("accepted.txt", edited.replace('\n', "\r"));
    sandbox.ok(VALIDATE);
    sandbox.write("accepted.txt", format!("\u{feff}{}", edited.replace('\n', "\r\n")));
    sandbox.ok(VALIDATE);
    for flags in ["", "--layers roads", "--bbox 10.1,40.1,10.2,40.2 --fail-on error"] {
        assert!(!sandbox.run(&format!("{VALIDATE} --update {flags}")).out.contains("No longer"));
        assert_eq!(text(&sandbox), edited);
    }
}

#[test]
fn an_error_is_never_accepted_and_a_loose_parcel_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a #1.bin", frame(&[faulty(100)]));
    sandbox.write("in/b.bin", patched(frame(&[faulty(100)]), FIRST_RECORD, 2));
    for flags in ["--update", ""] {
        sandbox
            .run(&format!("validate in --baseline accepted.txt {flags}"))
            .exits(1)
            .prints("1 failing finding");
    }
    assert_eq!(entries(&sandbox), ["clockwise-ring a %231 110,110"]);
}

#[test]
fn what_is_no_baseline_is_refused_and_kept() {
    let sandbox = Sandbox::new();
    build(&sandbox, [100]);
    sandbox.refuses(VALIDATE, "--update writes one");
    sandbox.refuses("validate disc.kwi --update", "--baseline");
    sandbox.refuses("validate disc.kwi --baseline new --update --junit new", "two outputs");
    for file in ["disc.kwi", "flat.toml"] {
        let before = sandbox.read(file);
        sandbox.refuses(&format!("validate disc.kwi --baseline {file} --update"), file);
        assert_eq!(sandbox.read(file), before);
    }
    sandbox.write("accepted.txt", "\nclockwise level0/2_3 -\n");
    sandbox.refuses(VALIDATE, "line 2: clockwise: there is no such rule");
}

#[test]
fn the_library_has_it_too() {
    let sandbox = Sandbox::new().with_mistakes();
    let validation =
        |disc| Validation::new([sandbox.path(disc)]).baseline(sandbox.path("accepted.txt"));
    let summary = validation("sea-lost.kwi").update(true).run(&(), drop).unwrap();
    assert!(summary.passed() && summary.accepted == 2);
    let summary = validation("coast-inverted.kwi").run(&(), drop).unwrap();
    assert!(!summary.passed() && summary.gone.len() == 2);
}
