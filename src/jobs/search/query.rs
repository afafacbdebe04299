//! The text to look for, and how well a name matches it.

use std::str::FromStr;

use super::fold::{self, Folded};
use super::short_forms;

/// One for each bit of a [`WordSet`].
const MAX_WORDS: usize = 32;
const MAX_LEN: usize = 200;
/// Among several words, a shorter one matches only at the start of a word: `rd` is not in `gardens`.
const MIN_INNER_LEN: usize = 3;

/// How well a name matches, from the best down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// With its accents and punctuation.
    Exact,
    /// The same letters in the same order.
    Whole,
    /// The same words, in any order or form.
    SameWords,
    /// Each of its words was given, and the other words are in its district.
    WithDistrict,
    Start,
    Part,
    /// Each word is somewhere in it or in its district.
    Words,
}

/// Some of the query's words, by their places in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WordSet(u32);

impl WordSet {
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

#[derive(Clone, Debug)]
pub struct Query {
    exact: String,
    pub folded: Folded,
    /// The two forms without their spaces, since people differ on where a word ends.
    joined: [String; 2],
    words: Vec<Word>,
}

#[derive(Clone, Debug)]
struct Word {
    forms: [String; 2],
    /// For each form, the whole words that mean the same.
    spellings: [Vec<String>; 2],
    may_lie_inside: bool,
}

impl Word {
    fn equals(&self, word: [&str; 2]) -> bool {
        self.spellings
            .iter()
            .zip(word)
            .any(|(spellings, word)| spellings.iter().any(|own| own == word))
    }

    fn is_in(&self, word: [&str; 2]) -> bool {
        let holds = |(own, word): (&String, &str)| {
            if self.may_lie_inside {
                word.contains(own.as_str())
            } else {
                word.starts_with(own.as_str())
            }
        };
        self.forms.iter().zip(word).any(holds) || self.equals(word)
    }
}

impl Query {
    /// `None` unless the name has some of the words. With the fit come those that its district must have.
    pub fn fit(&self, name: &str, folded: &Folded) -> Option<(Fit, WordSet)> {
        let none_left = WordSet::default();
        if self.words.is_empty() {
            return fold::exact(name).contains(&self.exact).then_some((Fit::Part, none_left));
        }
        let forms = || folded.forms().into_iter().zip(self.folded.forms());
        let has_same_letters = folded
            .forms()
            .into_iter()
            .zip(&self.joined)
            .any(|(name, own)| name.bytes().filter(|&byte| byte != b' ').eq(own.bytes()));
        if has_same_letters {
            return Some((
                if fold::exact(name) == self.exact { Fit::Exact } else { Fit::Whole },
                none_left,
            ));
        }
        let all = WordSet(u32::MAX >> (MAX_WORDS - self.words.len()));
        let left = self.missing_from(folded, all);
        let is_part = || forms().any(|(name, own)| name.contains(own));
        if left == all && (self.words.len() == 1 || !is_part()) {
            return None;
        }
        let is_given_whole =
            folded.words().all(|word| self.words.iter().any(|own| own.equals(word)));
        Some(match (is_given_whole, left.is_empty()) {
            (true, true) => (Fit::SameWords, left),
            _ if forms().any(|(name, own)| name.starts_with(own)) => (Fit::Start, none_left),
            _ if is_part() => (Fit::Part, none_left),
            (true, false) => (Fit::WithDistrict, left),
            (false, _) => (Fit::Words, left),
        })
    }

    /// Of several names that are joined as a road's are printed, the longest: a street's and not its number.
    pub fn longest_of_several(&self) -> Option<Self> {
        let names = self.exact.contains(';').then(|| self.exact.split(';'))?;
        names.map(str::trim).max_by_key(|name| name.len())?.parse().ok()
    }

    /// The same without words such as `12`, `12a` or `12 B`, if it has one of those and others too.
    pub fn without_house_number(&self) -> Option<Self> {
        let (mut kept, mut follows_number) = (Vec::new(), false);
        for word in self.words.iter().map(|word| word.forms[0].as_str()) {
            let suffix = word.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let has_digits = suffix.len() < word.len();
            if !((has_digits || follows_number) && suffix.len() <= 1) {
                kept.push(word);
            }
            follows_number = suffix.is_empty();
        }
        (kept.len() < self.words.len()).then(|| kept.join(" ").parse().ok())?
    }

    /// Those of `wanted` that `text` lacks.
    pub fn missing_from(&self, text: &Folded, wanted: WordSet) -> WordSet {
        let mut missing = wanted;
        for word in text.words() {
            for (index, own) in self.words.iter().enumerate() {
                if missing.0 >> index & 1 == 1 && own.is_in(word) {
                    missing.0 ^= 1 << index;
                }
            }
        }
        missing
    }
}

impl FromStr for Query {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.chars().all(|letter| letter.is_whitespace() || letter == '-') {
            return Err("expected a name, or a part of one");
        }
        if text.chars().count() > MAX_LEN {
            return Err("expected a name of at most 200 characters");
        }
        let folded = Folded::of(text);
        let is_one_word = folded.words().count() == 1;
        let word = |forms: [&str; 2]| Word {
            forms: forms.map(Into::into),
            spellings: forms.map(short_forms::spellings),
            may_lie_inside: is_one_word || forms[0].len() >= MIN_INNER_LEN,
        };
        let words: Vec<Word> = folded.words().map(word).collect();
        if words.len() > MAX_WORDS {
            return Err("expected a name of at most 32 words");
        }
        let joined = folded.forms().map(|form| form.replace(' ', ""));
        Ok(Self { exact: fold::exact(text), folded, joined, words })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With no district.
    fn fit(query: &str, name: &str) -> Option<Fit> {
        let (fit, left) = query.parse::<Query>().unwrap().fit(name, &Folded::of(name))?;
        left.is_empty().then_some(fit)
    }

    #[test]
    fn each_way_of_typing_a_name_has_its_fit() {
        let exact = [
            ("strasse", "STRAßE"),
            ("ギンザ", "ｷﾞﾝｻﾞ"),
            ("ぎんざ", "ギンザ"),
            ("l'aquila", "L´AQUILA"),
            ("1-2", "１－２"),
        ];
        let whole = [
            ("toolo", "TÖÖLÖ"),
            ("TÖÖLÖ", "toolo"),
            ("lodz", "Łódź"),
            ("орел", "ОРЁЛ"),
            ("οδος", "ΟΔΌΣ"),
            (" asema  aukio", "ASEMA-AUKIO"),
            ("koeln", "KÖLN"),
            ("Lübeck", "LUEBECK"),
            ("aalborg", "ÅLBORG"),
            ("Healy's Road", "HEALYS ROAD"),
            ("lindenstrasse", "LINDEN STRASSE"),
        ];
        let same_words = [
            ("Jones Rd", "JONES ROAD"),
            ("Main Street", "MAIN ST"),
            ("street main", "MAIN STREET"),
            ("Lindenstraße", "LINDENSTR."),
            ("St Kilda", "SAINT KILDA"),
        ];
        let classes: [(_, &[_]); 7] = [
            (Some(Fit::Exact), &exact),
            (Some(Fit::Whole), &whole),
            (Some(Fit::SameWords), &same_words),
            (Some(Fit::Start), &[("ma", "MAIN"), ("oconnell", "O'CONNELL STREET")]),
            (Some(Fit::Part), &[("ai", "MAIN"), ("n st", "MAIN STREET"), ("&", "B & Q")]),
            (Some(Fit::Words), &[("mill rd", "OLD MILL ROAD")]),
            (None, &[("am", "MAIN"), ("jones rd", "JONES GARDENS"), ("main road", "MAIN STREET")]),
        ];
        for (expected, pairs) in classes {
            for (query, name) in pairs {
                assert_eq!(fit(query, name), expected, "{query} in {name}");
            }
        }
    }
}
