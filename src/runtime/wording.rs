//! Text that is meant for people.

use std::fmt::Display;

/// Control characters and those that reorder text, as escapes.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for character in text.to_string().chars() {
        match character {
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => safe.extend(character.escape_default()),
            _ => safe.push(character),
        }
    }
    safe
}

/// `1 tile`, `2 tiles`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
