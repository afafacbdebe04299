//! The project's own golden pictures, checked by `bgrender check` and `bgrender diff`.
//!
//! After looking at the reports in target/tmp: `UPDATE_GOLDEN=1 cargo test golden`.

use std::fs;
use std::path::Path;

use crate::support::frame::{Rec, frame};
use crate::support::{Ran, Sandbox, data, repository};

fn is_updating() -> bool {
    std::env::var_os("UPDATE_GOLDEN").is_some()
}

fn judge(sandbox: &Sandbox, arguments: &str, folder: &str, more: &[&str]) {
    let mut command = sandbox.command(arguments);
    command.arg(repository("golden").join(folder)).args(more);
    let ran =
        Ran::of(command.arg("--report").arg(Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder)));
    print!("{}", ran.exits(0).out);
}

fn check(sandbox: &Sandbox, arguments: &str, folder: &str) {
    judge(
        sandbox,
        &format!("check {arguments} --golden"),
        folder,
        if is_updating() { &["--update", "--prune"] } else { &[] },
    );
}

#[test]
fn drawing_rules() {
    let sandbox = Sandbox::new();
    let rules = "clockwise deleted hole integrated multiplier nonzero north-is-up open-ring order-area-over-line \
        order-elements order-outlines order-records order-units parcel-border pen-area pen-line \
        pen-up-first-and-last scale-flags touching-areas underground";
    for rule in rules.split_whitespace() {
        sandbox.write(format!("in/{rule}.bin"), data(&format!("../cases/{rule}.bin")));
    }
    check(&sandbox, "in --size 128 --style probe.toml", "rules");
}

#[test]
fn pens_and_symbols() {
    let sandbox = Sandbox::new();
    let symbols = ["circle", "square", "triangle", "diamond", "cross", "star"]
        .map(|symbol| format!("symbol = '{symbol}'\nsize = 26\nfill = '#fc3'"));
    let pens = [
        "width = 9",
        "width = 9\ncap = 'butt'\njoin = 'miter'",
        "width = 9\ncap = 'square'\njoin = 'bevel'",
        "width = 3\ndash = [8, 3, 2, 3]\ncap = 'butt'",
        "width = 4\ndash = [0, 7]",
        "width = 0.5",
    ];
    let looks = symbols.iter().map(String::as_str).chain(pens);
    let rules: String = looks
        .zip(0..)
        .map(|(look, code)| format!("[[rule]]\ntypes = {code}\nstroke = '#235'\n{look}\n"))
        .collect();
    sandbox.write("s.toml", rules);
    let column = |code: u16| 400 + 660 * i32::from(code % 6);
    let points = (0..6).map(|code| Rec::point(code, (column(code), 3500)));
    let lines = (6..12).map(|code| {
        Rec::line(
            code,
            &[
                (column(code) - 200, 400),
                (column(code) + 150, 1500),
                (column(code) - 200, 1900),
                (column(code), 2800),
            ],
        )
    });
    sandbox.write("looks.bin", frame(&points.chain(lines).collect::<Vec<_>>()));
    check(&sandbox, "looks.bin --size 256 --style s.toml", "looks");
}

#[test]
fn built_in_styles() {
    let sandbox = Sandbox::new();
    for style in ["day", "night", "debug"] {
        check(
            &sandbox,
            &format!("parcel.bin --size 384 --style {style}"),
            &format!("styles/{style}"),
        );
    }
}

#[test]
fn tiles_across_parcel_borders() {
    let sandbox = Sandbox::new();
    crate::seams::across_a_border().save(&sandbox, "disc");
    sandbox.ok("tiles disc -o probe --zoom 8 --bbox 10.9,40.4,11.1,40.6 --style probe.toml");
    // Four parcels meet in the first, and the parts of a divided parcel in the second.
    sandbox.ok("tiles sample.kwi -o tiles --zoom 16 --bbox 24.9374,60.1666,24.9376,60.1667");
    sandbox.ok("tiles sample.kwi -o tiles --zoom 3 --bbox 20,50,21,51");
    for (name, png) in sandbox.tiles("probe") {
        sandbox.write(format!("tiles/{name}"), png);
    }
    if is_updating() {
        fs::remove_dir_all(repository("golden/tiles")).ok();
        for (name, png) in sandbox.tiles("tiles") {
            sandbox.write(repository("golden/tiles").join(name), png);
        }
    }
    judge(&sandbox, "diff", "tiles", &["tiles"]);
}
