//! The text to look for, and what counts as the same letters.

use std::str::FromStr;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

#[derive(Clone, Debug)]
pub struct Query(String);

/// How well a name matches, from the best down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Whole,
    Start,
    Part,
}

impl Query {
    /// `folded` is overwritten with the name as it is compared.
    pub fn fit(&self, name: &str, folded: &mut String) -> Option<Fit> {
        fold(name, folded);
        folded.contains(&self.0).then(|| match folded.strip_prefix(&self.0) {
            Some("") => Fit::Whole,
            Some(_) => Fit::Start,
            None => Fit::Part,
        })
    }
}

impl FromStr for Query {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut folded = String::new();
        fold(text, &mut folded);
        if folded.is_empty() { Err("expected a name, or a part of one") } else { Ok(Self(folded)) }
    }
}

/// In small letters without accents, with one space for each run of spaces and hyphens.
fn fold(text: &str, out: &mut String) {
    out.clear();
    for word in text
        .split(|letter: char| letter.is_whitespace() || letter == '-')
        .filter(|word| !word.is_empty())
    {
        out.extend((!out.is_empty()).then_some(' '));
        if word.is_ascii() {
            out.push_str(word);
            continue;
        }
        for letter in
            word.nfkd().flat_map(char::to_lowercase).filter(|&letter| !is_combining_mark(letter))
        {
            // Unicode does not take these apart.
            match letter {
                'ß' => out.push_str("ss"),
                'æ' => out.push_str("ae"),
                'œ' => out.push_str("oe"),
                'þ' => out.push_str("th"),
                'ø' => out.push('o'),
                'ł' => out.push('l'),
                'đ' | 'ð' => out.push('d'),
                'ħ' => out.push('h'),
                'ı' => out.push('i'),
                'ς' => out.push('σ'),
                '’' => out.push('\''),
                _ => out.push(letter),
            }
        }
    }
    out.make_ascii_lowercase();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_accents_and_widths_do_not_count() {
        let fit = |query: &str, name| query.parse::<Query>().unwrap().fit(name, &mut String::new());
        for (query, name) in [
            ("toolo", "TÖÖLÖ"),
            ("TÖÖLÖ", "toolo"),
            ("strasse", "STRAßE"),
            ("lodz", "Łódź"),
            ("орел", "ОРЁЛ"),
            ("οδος", "ΟΔΌΣ"),
            ("ギンザ", "ｷﾞﾝｻﾞ"),
            (" asema  aukio", "ASEMA-AUKIO"),
        ] {
            assert_eq!(fit(query, name), Some(Fit::Whole), "{name}");
        }
        assert_eq!(
            [fit("ma", "MAIN"), fit("ai", "MAIN"), fit("am", "MAIN")],
            [Some(Fit::Start), Some(Fit::Part), None]
        );
    }
}
