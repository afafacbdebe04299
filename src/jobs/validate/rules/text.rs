//! Names that were spoilt on their way into the disc's character code.

use crate::jobs::validate::breach::{Cause, FrameCheck, Threshold};
use crate::kiwi::{Item, Rule};

static UTF_8: Cause = Cause {
    rule: Rule::NameUtf8,
    symptom: "names beyond ASCII are UTF-8, which is not the disc's character code",
    diagnosis: "a car garbles them",
    threshold: Some(Threshold { percent: 50, least: 2 }),
};
static LOST_LETTERS: Cause = Cause {
    rule: Rule::NameLostLetters,
    symptom: "names have a question mark",
    diagnosis: "the encoder probably replaces the letters beyond ASCII",
    threshold: Some(Threshold { percent: 1, least: 3 }),
};

pub fn check(check: &mut FrameCheck<'_>) {
    for name in check.frame.names.all.iter().filter(|name| !name.is_deleted()) {
        let Some((bytes, text)) = name.text_bytes().zip(name.stored_text()) else { continue };
        if !bytes.is_ascii() {
            let meant = str::from_utf8(bytes).ok().filter(|meant| *meant != text);
            let complaint = meant.map(|meant| format!("\"{meant:.60}\" shows as \"{text:.60}\""));
            check.judge(&UTF_8, Item::Name(name), complaint);
        }
        let complaint = text.contains('?').then(|| format!("\"{text:.60}\" may have lost letters"));
        check.judge(&LOST_LETTERS, Item::Name(name), complaint);
    }
}
