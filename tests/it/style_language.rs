//! What the rules of every layer share: zooms, casings, inheritance, and the fonts of names.

use bgrender::{Layers, Parcel, Picture, RenderOptions, Style, render};
use proptest::prelude::*;

use crate::support::frame::{Rec, frame};
use crate::support::picture::{BLUE, Look, RED, WHITE};
use crate::support::{Sandbox, data, seeded};

const STREETS: &str = "streets.kwi --center 24.945,60.17 --layers all --size 300";

fn drawn(sandbox: &Sandbox, style: &str, zoom: f64) -> Picture {
    sandbox.write("style.toml", style);
    sandbox.run(&format!("{STREETS} --zoom {zoom} --style style.toml -o out.png")).exits(0);
    sandbox.picture("out.png")
}

/// What a tile set of the style is resumed by.
fn identity(sandbox: &Sandbox, style: &str) -> serde_json::Value {
    sandbox.write("style.toml", style);
    sandbox.ok("tiles streets.kwi --zoom 0 --layers all --style style.toml -o set --overwrite");
    crate::tiles::tilejson(sandbox, "set")["bgrender"].clone()
}

#[test]
fn a_dashed_stroke_over_its_casing_has_two_tones() {
    let bytes = frame(&[Rec::line(0x242, &[(0, 2048), (2048, 2048), (4096, 2048)])]);
    let style = "land = '#fff'\n[[rule]]\nstroke = '#00f'\nwidth = 4\ndash = [16, 16]\ncap = 'butt'
        casing = '#f00'\ncasing_width = 2";
    let picture =
        render(&Parcel::parse(&bytes).unwrap(), &style.parse().unwrap(), &RenderOptions::new());
    let picture = picture.unwrap();
    let column = |x| Vec::from_iter((251..261).map(|y| picture.at(x, y)));
    assert_eq!(column(8), [WHITE, RED, RED, BLUE, BLUE, BLUE, BLUE, RED, RED, WHITE]);
    assert_eq!(column(24), [WHITE, RED, RED, RED, RED, RED, RED, RED, RED, WHITE]);
}

#[test]
fn a_casing_lies_under_the_strokes_of_all_lines_and_around_an_area() {
    let bytes = frame(&[
        Rec::rect(0x400, (256, 256), (1024, 1024)),
        Rec::line(0x242, &[(1024, 2048), (3072, 2048)]),
        Rec::line(0x242, &[(2048, 1024), (2048, 3072)]),
    ]);
    let style =
        "land = '#fff'\n[[rule]]\nstroke = '#00f'\nwidth = 4\ncasing = '#f00'\ncasing_width = 2";
    let picture =
        render(&Parcel::parse(&bytes).unwrap(), &style.parse().unwrap(), &RenderOptions::new());
    let picture = picture.unwrap();
    assert!((240..272).all(|along| [picture.at(along, 256), picture.at(256, along)] == [BLUE; 2]));
    assert_eq!([27, 29, 31, 34, 37].map(|x| picture.at(x, 430)), [WHITE, RED, BLUE, RED, WHITE]);
}

#[test]
fn the_background_follows_the_zoom() {
    let sandbox = Sandbox::new().with_streets();
    let style = |keys: &str| format!("[[rule]]\nstroke = '#000'\nfill = '#f00'\n{keys}");
    let growing = style("width = { 14 = 1, 16 = 4 }\nsize = { 14 = 2, 16 = 8 }");
    let fixed = style("width = 2\nsize = 4");
    assert_eq!(drawn(&sandbox, &growing, 15.0), drawn(&sandbox, &fixed, 15.0));
    assert_ne!(drawn(&sandbox, &growing, 16.0), drawn(&sandbox, &fixed, 16.0));

    let bare = drawn(&sandbox, "[[rule]]", 16.0);
    assert_eq!(drawn(&sandbox, &style("zooms = '0-15'"), 16.0), bare);
    assert_ne!(drawn(&sandbox, &style("zooms = '16-18'"), 16.0), bare);
}

#[test]
fn flags_match_an_items_own_at_any_scale() {
    let square = |west, scales| Rec { scales, ..Rec::rect(1, (west, 0), (west + 2048, 4096)) };
    let bytes = frame(&[square(0, 0b10000), square(2048, 0b11000)]);
    let style = "[[rule]]\nflags = 2\nfill = '#f00'\n[[rule]]\nfill = '#00f'".parse().unwrap();
    let picture = render(&Parcel::parse(&bytes).unwrap(), &style, &RenderOptions::new()).unwrap();
    assert_eq!([picture.at(128, 256), picture.at(384, 256)], [BLUE, RED]);
}

#[test]
fn a_rule_that_only_widens_or_enlarges_keeps_the_colours_of_the_style_that_it_extends() {
    let sandbox = Sandbox::new().with_streets();
    let night = Style::built_in_text("night").unwrap();
    let larger = "extends = 'night'\n[[name]]\nkinds = [5]\nsize = 14";
    let edited = night.replace("size = { 15 = 9, 18 = 12 }", "size = 14");
    assert_eq!(drawn(&sandbox, larger, 17.0), drawn(&sandbox, &edited, 17.0));
    assert_ne!(drawn(&sandbox, larger, 17.0), drawn(&sandbox, night, 17.0));

    let of_type_3 = |keys: &str| {
        let picture =
            drawn(&sandbox, &format!("extends = 'day'\n[[road]]\ntypes = '3-4'\n{keys}"), 16.0);
        picture.rgba().chunks(4).filter(|pixel| *pixel == [0xfd, 0xf0, 0xb5, 255]).count()
    };
    assert!(of_type_3("width = 14") > of_type_3("inherit = true") * 3 / 2);
    for hiding in ["", "width = 0", "width = 14\ninherit = false"] {
        assert_eq!(of_type_3(hiding), 0, "{hiding}");
    }
}

#[test]
fn a_rule_inherits_through_several_and_only_when_it_asks() {
    let sandbox = Sandbox::new().with_streets();
    let chain = "[[road]]\nwidth = 6\ninherit = true
        [[road]]\nzooms = 16\nstroke = '#f00'\ninherit = true
        [[road]]\nstroke = '#00f'\nwidth = 1\ncasing = '#000'";
    let flat = |stroke| format!("[[road]]\nwidth = 6\nstroke = '{stroke}'\ncasing = '#000'");
    assert_eq!(drawn(&sandbox, chain, 16.0), drawn(&sandbox, &flat("#f00"), 16.0));
    assert_eq!(drawn(&sandbox, chain, 17.0), drawn(&sandbox, &flat("#00f"), 17.0));
    let unasked = chain.replacen("inherit = true", "", 1);
    assert_eq!(drawn(&sandbox, &unasked, 16.0), drawn(&sandbox, "[[road]]", 16.0));
}

#[test]
fn rules_that_inherit_cannot_multiply_without_bound() {
    let halves = (0..16).map(|bit| {
        let codes = Vec::from_iter((0..16_u16).filter(|code| *code != bit));
        format!("[[rule]]\ntypes = {codes:?}\nwidth = {bit}\ninherit = true\n")
    });
    let ranges = (0..4000).map(|class| format!("[[rule]]\nclasses = {class}\n"));
    let error = String::from_iter(halves.chain(ranges)).parse::<Style>().unwrap_err();
    assert!(error.to_string().contains("limit of 4096 further looks"), "{error}");
}

#[test]
fn a_rule_that_an_earlier_one_hides_is_named_with_both_lines() {
    let hidden = |text: &str| {
        let style: Style = text.parse().unwrap();
        Vec::from_iter(style.hidden_rules().iter().map(|rule| (rule.line, rule.hidden_by)))
    };
    for name in Style::built_in_names() {
        assert_eq!(hidden(Style::built_in_text(name).unwrap()), [], "{name}");
    }
    assert_eq!(
        hidden("[[name]]\ntypes = ['1-3', '4-6']\n[[name]]\ntypes = '2-5'\nkinds = 1"),
        [(3, 1)]
    );
    for shown in [
        "[[rule]]\ntypes = '1-3'\n[[rule]]\ntypes = '2-4'",
        "[[road]]\ntunnel = true\n[[road]]",
        "[[road]]\ninherit = true\n[[road]]",
        "[[name]]\nscales = [1]\n[[name]]\nscales = [1, 2]",
        "extends = 'day'\n[[rule]]",
    ] {
        assert_eq!(hidden(shown), [], "{shown}");
    }

    let (sandbox, day) = (Sandbox::new(), Style::built_in_text("day").unwrap());
    sandbox
        .write("mine.toml", format!("{day}[[rule]]\nshape = 'area'\ntypes = 0x141\nfill = '#f00'"));
    let parks = 1 + day.lines().position(|line| line == "[[rule]] # park").unwrap();
    sandbox
        .run("parcel.bin --style mine.toml -o out.png")
        .exits(0)
        .says(&format!("warning: mine.toml: line {}: ", day.lines().count() + 1))
        .says(&format!("the one on line {parks} "));
}

#[test]
fn a_font_lies_beside_its_style_and_counts_in_its_identity() {
    let sandbox = Sandbox::new().with_streets();
    let style = "extends = 'day'\n[[name]]\nfont = 'fonts/mine.ttf'";
    let with_font = |font: &[u8]| {
        sandbox.write("fonts/mine.ttf", font);
        (drawn(&sandbox, style, 17.0), identity(&sandbox, style))
    };
    let (serif, built_in) =
        (with_font(dejavu::serif::regular()), with_font(dejavu::sans_condensed::regular()));
    assert_eq!(built_in.0, drawn(&sandbox, "extends = 'day'", 17.0));
    assert!(serif.0 != built_in.0 && serif.1 != built_in.1);

    sandbox.write("far/style.toml", style);
    let command = format!("{STREETS} --zoom 17 --style far/style.toml");
    sandbox.refuses(&format!("{command} -o out.png"), "style.toml: line 3: far");
    sandbox.write("far/fonts/mine.ttf", dejavu::serif::regular());
    assert_eq!(sandbox.render(&command), serif.0);
    assert!(
        style.parse::<Style>().unwrap_err().to_string().contains("load the style from that file")
    );
}

#[test]
fn each_new_key_changes_the_picture_and_the_identity() {
    let sandbox = Sandbox::new().with_streets();
    let mut seen = Vec::new();
    for rule in [
        "",
        "[[name]]\ncase = 'lower'",
        "[[name]]\ncase = 'title'",
        "[[name]]\nsymbol = 'none'\ninherit = true",
        "[[rule]]\ncasing = '#f00'\ninherit = true",
        "[[rule]]\ncasing = '#f00'\ncasing_width = 3\ninherit = true",
        "[[rule]]\nwidth = { 10 = 1, 20 = 9 }",
        "[[rule]]\nwidth = { 10 = 3, 20 = 9 }",
        "[[rule]]\nwidth = 9",
        "[[rule]]\nzooms = 16",
        "[[name]]\nflags = 3",
        "[[name]]\nflags = 2",
    ] {
        let style = format!("extends = 'day'\n{rule}");
        let (picture, identity) = (drawn(&sandbox, &style, 16.0), identity(&sandbox, &style));
        assert!(seen.iter().all(|seen: &(_, _)| seen.0 != picture && seen.1 != identity), "{rule}");
        seen.push((picture, identity));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_rule_that_inherits_everything_changes_no_label(
        types in prop::sample::select(&["0x210", "'0x100-0x5380'", "[0x141, 0x480]"][..]),
        scales in prop::sample::subsequence(&[1, 2, 3][..], 1..3),
        kinds in prop::sample::subsequence(&[1, 4, 5, 6][..], 1..4),
    ) {
        let bytes = data("streets.bin");
        let (parcel, options) = (Parcel::parse(&bytes).unwrap(), RenderOptions::new().layers(Layers::NAMES));
        let style = format!(
            "extends = 'day'\n[[name]]\ntypes = {types}\ninherit = true
            [[name]]\nscales = {scales:?}\nkinds = {kinds:?}\ninherit = true"
        );
        let picture = |style: &Style| render(&parcel, style, &options).unwrap();
        prop_assert_eq!(picture(&style.parse().unwrap()), picture(&Style::default()));
    }
}
