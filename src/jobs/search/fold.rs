//! What counts as the same letters. Text is folded only to match it, never to merge results.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const APOSTROPHES: [char; 7] = ['\'', '’', '‘', '`', '´', 'ʼ', 'ʻ'];
const DIAERESIS: char = '\u{308}';
const RING: char = '\u{30a}';

/// Words in small letters without accents or punctuation, with one space between them.
#[derive(Clone, Debug, Default)]
pub struct Folded {
    /// Such as `koln`.
    plain: String,
    /// As keyboards without the letter spell it, such as `koeln`. Empty if that is the same.
    spelled_out: String,
}

impl Folded {
    pub fn of(text: &str) -> Self {
        let mut folded = Self::default();
        folded.set(text);
        folded
    }

    /// Keeps its buffers, since every name of a disc passes through here.
    pub fn set(&mut self, text: &str) {
        self.plain.clear();
        self.spelled_out.clear();
        if text.is_ascii() {
            let letters = text.bytes().filter(|letter| !b"'`".contains(letter));
            letters.for_each(|letter| push(&mut self.plain, letter.to_ascii_lowercase().into()));
        } else {
            // An acute accent that stands for an apostrophe would decompose to a space.
            let letters = text.chars().filter(|letter| !APOSTROPHES.contains(letter)).nfkd();
            letters.flat_map(char::to_lowercase).for_each(|letter| self.add(as_katakana(letter)));
        }
        for text in [&mut self.plain, &mut self.spelled_out] {
            text.truncate(text.trim_end().len());
        }
    }

    fn add(&mut self, letter: char) {
        let mut buffer = [0; 4];
        let same = |text| [text, text];
        let [plain, spelled_out] = match letter {
            DIAERESIS if self.plain.ends_with(['a', 'o', 'u']) => ["", "e"],
            RING if self.plain.ends_with('a') => ["", "a"],
            _ if is_combining_mark(letter) || letter == '\'' => return,
            // Unicode does not take these apart.
            'ø' => ["o", "oe"],
            'ß' => same("ss"),
            'æ' => same("ae"),
            'œ' => same("oe"),
            'þ' => same("th"),
            'ł' => same("l"),
            'đ' | 'ð' => same("d"),
            'ħ' => same("h"),
            'ı' => same("i"),
            'ς' => same("σ"),
            _ => same(&*letter.encode_utf8(&mut buffer)),
        };
        plain.chars().for_each(|letter| push(&mut self.plain, letter));
        spelled_out.chars().for_each(|letter| push(&mut self.spelled_out, letter));
    }

    pub fn plain(&self) -> &str {
        &self.plain
    }

    /// Plain, and spelled out. Each is compared with its like, and both have the same number of words.
    pub fn forms(&self) -> [&str; 2] {
        [&self.plain, if self.spelled_out.is_empty() { &self.plain } else { &self.spelled_out }]
    }

    pub fn words(&self) -> impl Iterator<Item = [&str; 2]> {
        let [plain, spelled_out] = self.forms().map(str::split_ascii_whitespace);
        plain.zip(spelled_out).map(<[_; 2]>::from)
    }
}

/// Anything but a letter or a digit ends a word.
fn push(text: &mut String, letter: char) {
    if letter.is_alphanumeric() {
        text.push(letter);
    } else if !text.is_empty() && !text.ends_with(' ') {
        text.push(' ');
    }
}

fn as_katakana(letter: char) -> char {
    match letter {
        'ぁ'..='ゖ' => {
            char::from_u32(u32::from(letter) - u32::from('ぁ') + u32::from('ァ')).unwrap_or(letter)
        }
        _ => letter,
    }
}

/// With its accents and punctuation. Only case, width, kind of kana and spacing are evened out.
pub fn exact(text: &str) -> String {
    let letters =
        text.chars().map(|letter| if APOSTROPHES.contains(&letter) { '\'' } else { letter });
    let text: String = letters.nfkc().flat_map(char::to_uppercase).map(as_katakana).collect();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
