use super::{Font, Typesetter};

fn glyphs(text: &str) -> Vec<u32> {
    Typesetter::new(&[]).line(text, 100.0).glyphs.iter().map(|glyph| glyph.id.number).collect()
}

#[test]
fn the_built_in_font_has_latin_greek_and_cyrillic_but_no_kanji() {
    let missing = |text| Typesetter::new(&[]).line(text, 100.0).missing;
    assert_eq!(missing("Töölö Łódź Þing Αθήνα Москва Їжак"), None);
    assert_eq!(missing("To 東京"), Some('東'));
}

#[test]
fn hebrew_runs_from_the_right_and_its_numbers_from_the_left() {
    assert_eq!(glyphs("אב 12"), ["1", "2", "ב", "א"].map(|letter| glyphs(letter)[0]));
}

#[test]
fn arabic_letters_join() {
    // Beh three times is its final, medial and initial form, from the left.
    assert_eq!(glyphs("ببب"), ["\u{fe90}", "\u{fe92}", "\u{fe91}"].map(|form| glyphs(form)[0]));
}

#[test]
fn a_fallback_supplies_only_what_the_built_in_font_lacks() {
    let serif = Font::from_bytes(dejavu::serif::regular().to_vec()).unwrap();
    // A mathematical italic capital.
    let line = Typesetter::new(&[serif]).line("A\u{1d434}", 100.0);
    assert_eq!(line.glyphs.iter().map(|glyph| glyph.id.font).collect::<Vec<_>>(), [0, 1]);
}

#[test]
fn long_text_is_cut_to_fit() {
    let line = Typesetter::new(&[]).line(&"W".repeat(5000), 10.0);
    assert!((4.0..=5.0).contains(&line.half_width));
    assert_eq!(line.glyphs.last().unwrap().id.number, glyphs("…")[0]);
}

#[test]
fn what_is_no_font_is_refused() {
    for bytes in [&b""[..], b"land = '#fff'", b"wOF2", &dejavu::serif::regular()[..2000]] {
        assert!(Font::from_bytes(bytes.to_vec()).is_err());
    }
}
