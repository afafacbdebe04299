//! The names that come nearest to a query that matches none.

use std::collections::BTreeSet;

use super::fold::Folded;
use super::short_forms::is_street_word;

const MAX_NAMES: usize = 5;
/// A word may have one wrong letter in so many, up to `MAX_TYPOS`.
const LETTERS_FOR_A_TYPO: usize = 3;
const MAX_TYPOS: usize = 3;

/// The query's words that tell one name from another.
#[derive(Clone, Debug)]
pub struct KeyWords {
    whole: String,
    words: Vec<KeyWord>,
}

#[derive(Clone, Debug)]
struct KeyWord {
    text: String,
    len: usize,
    letters: u64,
}

/// One bit for each letter, though some share one.
fn letters_of(word: &str) -> u64 {
    word.chars().fold(0, |letters, letter| letters | 1 << (u32::from(letter) % 64))
}

impl KeyWord {
    /// `None` if there are too many.
    fn typos_in(&self, word: &str) -> Option<usize> {
        let most = (self.len / LETTERS_FOR_A_TYPO).min(MAX_TYPOS);
        // Counting them is slow, and most words differ too much in their length or their letters.
        let is_hopeless = word.chars().count().abs_diff(self.len) > most
            || (self.letters & !letters_of(word)).count_ones() as usize > most;
        if is_hopeless {
            return None;
        }
        Some(strsim::osa_distance(&self.text, word)).filter(|&typos| typos <= most)
    }
}

impl KeyWords {
    pub fn of(query: &Folded) -> Self {
        let words = query.plain().split_ascii_whitespace().filter(|word| !is_street_word(word));
        let word = |text: &str| KeyWord {
            text: text.into(),
            len: text.chars().count(),
            letters: letters_of(text),
        };
        Self { whole: query.plain().into(), words: words.map(word).collect() }
    }
}

/// Each name comes after the letters of the key words that it gets wrong, and of the whole query.
#[derive(Debug, Default)]
pub struct Nearest(BTreeSet<([usize; 2], String)>);

impl Nearest {
    pub fn consider(&mut self, name: &str, folded: &Folded, keys: &KeyWords) {
        let (mut wrong, mut is_near) = (0, false);
        for key in &keys.words {
            let typos = folded.plain().split(' ').filter_map(|word| key.typos_in(word)).min();
            is_near |= typos.is_some();
            wrong += typos.unwrap_or(key.len);
        }
        if is_near {
            self.add(([wrong, strsim::osa_distance(&keys.whole, folded.plain())], name.into()));
        }
    }

    pub fn join(&mut self, other: Self) {
        other.0.into_iter().for_each(|name| self.add(name));
    }

    pub fn into_names(self) -> Vec<String> {
        self.0.into_iter().map(|(_, name)| name).collect()
    }

    fn add(&mut self, name: ([usize; 2], String)) {
        self.0.insert(name);
        if self.0.len() > MAX_NAMES {
            self.0.pop_last();
        }
    }
}
