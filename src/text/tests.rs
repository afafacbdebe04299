use super::{Case, Font, Typesetter};

fn glyphs(text: &str) -> Vec<u32> {
    Typesetter::new(&[])
        .line(text, None, None, 100.0)
        .glyphs
        .iter()
        .map(|glyph| glyph.id.number)
        .collect()
}

#[test]
fn the_built_in_font_has_latin_greek_and_cyrillic_but_no_kanji() {
    let missing = |text| Typesetter::new(&[]).line(text, None, None, 100.0).missing;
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
fn a_fallback_sets_the_words_of_which_the_built_in_font_lacks_a_letter() {
    let serif = Font::from_bytes(dejavu::serif::regular().to_vec()).unwrap();
    // A mathematical italic capital.
    let (id, typesetter) = (serif.id(), Typesetter::new(&[serif]));
    let line = typesetter.line("A \u{1d434} B\u{1d434}C", None, None, 100.0);
    let is_serif = Vec::from_iter(line.glyphs.iter().map(|glyph| glyph.id.font == id));
    assert_eq!(is_serif, [false, true, true, true, true]);
}

#[test]
fn a_first_font_sets_what_it_has_and_leaves_the_rest_to_the_built_in_one() {
    let serif = Font::from_bytes(dejavu::serif::regular().to_vec()).unwrap();
    let typesetter = Typesetter::new(&[]);
    let is_serif = |first| {
        // The serif font has no Hebrew.
        let line = typesetter.line("A א", None, first, 100.0);
        Vec::from_iter(line.glyphs.iter().map(|glyph| glyph.id.font == serif.id()))
    };
    assert_eq!([is_serif(Some(&serif)), is_serif(None)], [[true, false], [false, false]]);
}

#[test]
fn long_text_is_cut_to_fit() {
    let line = Typesetter::new(&[]).line(&"W".repeat(5000), None, None, 10.0);
    assert!((4.0..=5.0).contains(&line.half_width));
    assert_eq!(line.glyphs.last().unwrap().id.number, glyphs("…")[0]);
}

#[test]
fn what_is_no_font_is_refused() {
    for bytes in [&b""[..], b"land = '#fff'", b"wOF2", &dejavu::serif::regular()[..2000]] {
        assert!(Font::from_bytes(bytes.to_vec()).is_err());
    }
}

#[test]
fn a_font_whose_glyphs_are_all_empty_is_refused() {
    let mut bytes = dejavu::serif::regular().to_vec();
    let entry = bytes.windows(4).position(|tag| tag == b"loca").unwrap();
    let [start, len] =
        [8, 12].map(|at| u32::from_be_bytes(bytes[entry + at..][..4].try_into().unwrap()) as usize);
    bytes[start..start + len].fill(0);
    assert!(Font::from_bytes(bytes).unwrap_err().to_string().contains("no outlines"));
}

#[test]
fn a_variable_font_is_set_at_normal_weight() {
    let font = Font::from_bytes(std::fs::read("tests/faults/variable.ttf").unwrap()).unwrap();
    // The character is one level stroke. At this font's default weight, 100, it is 0.03 ems thick.
    let line = Typesetter::new(&[font]).line("ー", None, None, 100.0);
    assert!((0.07..0.13).contains(&line.glyphs[0].outline.bounds().height()));
}

#[test]
fn the_language_chooses_a_letters_shape() {
    // Serbian has a be of its own.
    let typesetter = Typesetter::new(&[]);
    let [usual, serbian] =
        [None, Some("sr")].map(|language| typesetter.line("б", language, None, 100.0).glyphs[0].id);
    assert_ne!(usual, serbian);
}

#[test]
fn title_case_keeps_codes_and_knows_apostrophes() {
    for (stored, titled) in [
        ("ETELÄINEN HESPERIANKATU", "Eteläinen Hesperiankatu"),
        ("ETU-TÖÖLÖ (WEST)/A.B.", "Etu-Töölö (West)/A.B."),
        ("ST JOHN'S 5TH AVE, O'BRIEN", "St John's 5th Ave, O'Brien"),
        ("E12; A1M", "E12; A1M"),
        ("HAUPTSTRAßE", "Hauptstraße"),
        ("ΟΔΟΣ ΕΡΜΟΥ", "Οδος Ερμου"),
        ("E\u{301}COLE", "E\u{301}cole"),
        ("WTC McDonald road", "WTC McDonald Road"),
        ("東京 ", "東京 "),
    ] {
        assert_eq!(Case::Title.of(stored), titled);
    }
}
