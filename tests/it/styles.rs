//! Style files: matching, mistakes, encodings, and the built-in styles.

use bgrender::{Parcel, RenderOptions, Scale, Style, TypeCode, render};

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{Rec, frame, layered};
use crate::support::picture::{BLUE, GREEN, Look, RED, WHITE};

#[test]
fn a_word_that_is_like_none_gets_the_choices_and_no_guess() {
    for (text, choice) in [
        ("[[rule]]\nshape = ''", "\"line\""),
        ("[[rule]]\nshape = 'ｌｉｎｅ'", "\"line\""),
        ("[[rule]]\nopacity = 1", "`fill`"),
    ] {
        let error = text.parse::<Style>().unwrap_err().to_string();
        assert!(error.contains(choice) && !error.contains("did you mean"), "{error}");
    }
}

#[test]
fn a_mistake_is_refused_with_its_line_and_a_way_out() {
    let mistakes = [
        ("[[rule]]\nfill = '#fff'\nstorke = '#000'", 3, "did you mean `stroke`?"),
        ("lnad = '#fff'", 1, "did you mean `land`?"),
        ("[[rules]]\nfill = '#fff'", 1, "did you mean `rule`?"),
        ("[[rule]]\nFILL = '#fff'", 2, "did you mean `fill`?"),
        ("[[rule]]\nstroke-width = 2", 2, "did you mean `stroke`?"),
        ("[[rule]]\n\nsea = '#fff'", 3, "above the first [[rule]]"),
        ("[[rule]]\nshape = 'aera'", 2, "did you mean \"area\"?"),
        ("land = 'red'", 1, "#rrggbb"),
        ("land = '#12345'", 1, "#rrggbb"),
        ("\nland = #ffffff", 2, "not valid TOML"),
        ("[[rule]]\nwidth = -1", 2, "from 0 to 256"),
        ("[[rule]]\nwidth = nan", 2, "from 0 to 256"),
        ("[[rule]]\nwidth = '2'", 2, "a number"),
        ("[[rule]]\nsize = 1e9", 2, "from 0 to 256"),
        ("[[rule]]\ndash = [0.001, 0.001]", 2, "1 pixel or more"),
        ("[[rule]]\ndash = [1, 2, 3, 4, 5]", 2, "four pairs"),
        ("[[rule]]\ntypes = [1,\n'0x124-0x120']", 3, "rising range"),
        ("[[rule]]\ntypes = [65536]", 2, "0 to 65535"),
        ("[[rule]]\ntypes = []", 2, "at least one"),
        ("[[rule]]\nscales = [6]", 2, "from 1 to 5"),
        ("# nothing", 1, "empty"),
    ];
    for (text, line, advice) in mistakes {
        let error = text.parse::<Style>().unwrap_err();
        assert!(
            error.line() == line && error.to_string().contains(advice),
            "{text:?} gave {error}"
        );
    }
    let sandbox = Sandbox::new();
    sandbox.write("bad.toml", mistakes[0].0);
    sandbox.refuses("parcel.bin --style bad.toml -o out.png", "bad.toml: line 3");
    sandbox.refuses("parcel.bin --style dya -o out.png", "day, night, debug");
}

#[test]
fn a_style_means_the_same_however_it_was_saved() {
    let text = "# Café\nland = \"#aabbcc\"\n[[rule]]\nshape = \"line\"\ntypes = [0x1a]\nstroke = \"#000000\"\nwidth = 2.0\n";
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace("#aabbcc", "#ABC")
            .replace("line", "LINE")
            .replace("2.0", "2")
            .replace("[0x1a]", "'0X1A'")
            .into_bytes(),
    ];
    for bytes in variants {
        assert_eq!(Style::from_bytes(&bytes), text.parse(), "{bytes:?}");
    }
    assert_eq!(Style::from_bytes(b"\nland = \x93#fff\x94").unwrap_err().line(), 2);
    assert_eq!(Style::from_bytes(&utf16(text, u16::to_le_bytes)).unwrap_err().line(), 1);
    let pasted = text.replace("width =", "width\u{a0}=").parse::<Style>().unwrap_err();
    assert!(pasted.line() == 7 && pasted.to_string().contains("U+00A0"), "{pasted}");
}

#[test]
fn scales_match_the_scale_being_drawn() {
    let style: Style =
        "[[rule]]\nscales = [2, 3]\nfill = '#f00'\n[[rule]]\nfill = '#00f'".parse().unwrap();
    let bytes = frame(&[Rec::rect(1, (0, 0), (4096, 4096))]);
    let color = |scale| {
        render(&Parcel::parse(&bytes).unwrap(), &style, &RenderOptions::new().scale(scale))
            .unwrap()
            .at(9, 9)
    };
    assert_eq!(
        [Scale::One, Scale::Two, Scale::Three, Scale::Four, Scale::All].map(color),
        [BLUE, RED, RED, BLUE, RED]
    );
}

#[test]
fn classes_come_from_the_discs_level_record() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", "land = '#fff'\n[[rule]]\nclasses = [30]\nfill = '#0f0'");
    let background = layered(&[
        vec![Rec::rect(1, (0, 0), (2048, 4096))],
        vec![Rec::rect(1, (2048, 0), (4096, 4096))],
    ]);
    Disc::new(Level::new(0, &[500_000]).holding(0, 0, Content::Ordinary(background)))
        .save(&sandbox, "disc");
    let picture = sandbox.render("disc --at 10.5,40.5 --style s.toml");
    assert_eq!([picture.at(100, 9), picture.at(400, 9)], [WHITE, GREEN]);
}

#[test]
fn built_in_styles_show_every_code_and_set_the_underground_apart() {
    let known = (0..=u16::MAX).filter(|&code| TypeCode(code).name().is_some());
    for name in ["day", "night", "debug", "atlas"] {
        let style = Style::built_in(name).unwrap();
        let draw = |records: &[Rec]| {
            render(
                &Parcel::parse(&frame(records)).unwrap(),
                &style,
                &RenderOptions::new().size(32, 32),
            )
            .unwrap()
        };
        for code in known.clone().chain([0x7777]) {
            // An island shows only on water.
            let sea = Rec::rect(if code == 0x128 { 0x121 } else { 0 }, (0, 0), (4096, 4096));
            let under: Vec<Rec> = (code == 0x128).then_some(sea).into_iter().collect();
            for record in [
                Rec::point(code, (2000, 2000)),
                Rec::line(code, &[(0, 900), (4000, 3000)]),
                Rec::rect(code, (900, 900), (3000, 3000)),
            ] {
                let with = |record: Rec| draw(&[under.clone(), vec![record]].concat());
                let (above, below) =
                    (with(record.clone()), with(Rec { underground: true, ..record }));
                assert!(
                    above != draw(&under) && below != draw(&under) && above != below,
                    "{name}, {code:#x}"
                );
            }
        }
    }
}

#[test]
fn debug_has_a_colour_for_each_code_and_shows_pen_up() {
    let style = Style::built_in("debug").unwrap();
    let draw = |record: Rec| {
        render(
            &Parcel::parse(&frame(&[record])).unwrap(),
            &style,
            &RenderOptions::new().size(64, 64),
        )
        .unwrap()
    };
    let codes: Vec<u16> =
        (0..=u16::MAX).filter(|&code| TypeCode(code).name().is_some()).chain([1, 2]).collect();
    let colors: std::collections::HashSet<_> =
        codes.iter().map(|&code| draw(Rec::rect(code, (0, 0), (4096, 4096))).at(9, 9)).collect();
    assert_eq!(colors.len(), codes.len());
    assert!(draw(Rec::line(1, &[(0, 2080)]).jump((4096, 2080))).colors().contains(&RED));
}

#[test]
fn a_printed_style_draws_what_the_built_in_one_draws() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.toml", sandbox.ok("style night").bytes);
    assert_eq!(
        sandbox.render("parcel.bin --style mine.toml"),
        sandbox.render("parcel.bin --style night")
    );
    assert_eq!(sandbox.render("parcel.bin"), sandbox.render("parcel.bin --style day"));
    assert_ne!(sandbox.render("parcel.bin"), sandbox.render("parcel.bin --style night"));
}

#[test]
fn a_style_pasted_from_a_web_page_has_its_odd_character_named() {
    assert!("land = “#fff”".parse::<Style>().unwrap_err().to_string().contains("“ (U+201C)"));
}
