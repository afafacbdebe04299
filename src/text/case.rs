//! Sets a name in upper, lower or title case.

use unicode_normalization::char::is_combining_mark;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    Upper,
    Lower,
    Title,
}

impl Case {
    pub fn of(self, text: &str) -> String {
        match self {
            Self::Upper => text.to_uppercase(),
            Self::Lower => text.to_lowercase(),
            Self::Title => {
                // Discs in capitals have no capital for the sharp s.
                let has_own_case =
                    text.chars().any(|letter| letter.is_lowercase() && letter != 'ß');
                let words = text.split_inclusive(|letter| !is_in_a_word(letter));
                words.map(|word| titled(word, has_own_case)).collect()
            }
        }
    }
}

const APOSTROPHES: [char; 2] = ['\'', '’'];

fn is_in_a_word(letter: char) -> bool {
    letter.is_alphanumeric() || is_combining_mark(letter) || APOSTROPHES.contains(&letter)
}

/// A word, with the space or the punctuation after it. A name that has its own case keeps its capitals.
fn titled(word: &str, has_own_case: bool) -> String {
    let is_code = word.starts_with(char::is_alphabetic) && word.contains(char::is_numeric);
    let word = if has_own_case || is_code { word.to_owned() } else { word.to_lowercase() };
    // "O'Brien" and "'Oasis'" start anew after the apostrophe, and "John's" does not.
    let head = word.split_inclusive(APOSTROPHES).next().unwrap_or_default();
    let (head, tail) = word.split_at(head.len());
    if head.chars().count() <= 2 && tail.chars().filter(|letter| letter.is_alphabetic()).count() > 1
    {
        capitalized(head) + &capitalized(tail)
    } else {
        capitalized(&word)
    }
}

fn capitalized(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
