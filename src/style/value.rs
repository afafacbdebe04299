//! TOML values to the types of a style, with messages that say what was expected.

use std::ops::RangeInclusive;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Color;
use crate::kiwi::TypeRange;

/// A mistake, at a byte of the text.
pub struct Mistake {
    pub at: usize,
    pub message: String,
}

/// The value of a key, or an item of its list.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub key: &'a str,
    pub value: &'a Spanned<DeValue<'a>>,
    /// The whole file, to quote from.
    pub text: &'a str,
}

impl<'a> Value<'a> {
    pub fn mistake(self, message: String) -> Mistake {
        Mistake { at: self.value.span().start, message }
    }

    pub fn expected(self, what: &str) -> Mistake {
        let found =
            self.text.get(self.value.span()).unwrap_or_default().lines().next().unwrap_or_default();
        self.mistake(format!("`{}` expects {what}, found {found:.60}", self.key))
    }

    /// `None` unless it is a table.
    pub fn entries(self) -> Option<Vec<(Self, usize)>> {
        Some(entries(self.value.get_ref().as_table()?, self.text))
    }

    pub fn is_word(self, word: &str) -> bool {
        self.value.get_ref().as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case(word))
    }

    pub fn color(self) -> Result<Color, Mistake> {
        let color = self.value.get_ref().as_str().and_then(Color::parse);
        color.ok_or_else(|| self.expected("a colour such as \"#rrggbb\" or \"#rrggbbaa\""))
    }

    pub fn boolean(self) -> Result<bool, Mistake> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(self, range: RangeInclusive<f64>) -> Result<f64, Mistake> {
        self.as_number().filter(|number| range.contains(number)).ok_or_else(|| {
            self.expected(&format!("a number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn whole_number(self, range: RangeInclusive<u16>) -> Result<u16, Mistake> {
        let (least, most) = range.into_inner();
        let fits = |number: &f64| {
            number.fract() == 0.0 && (f64::from(least)..=f64::from(most)).contains(number)
        };
        let number = self.as_number().filter(fits).map(|number| number as u16);
        number.ok_or_else(|| self.expected(&format!("a whole number from {least} to {most}")))
    }

    pub fn code_range(self) -> Result<TypeRange, Mistake> {
        match self.value.get_ref().as_str() {
            Some(text) => text
                .parse()
                .map_err(|_| self.expected("a code or a rising range such as \"0x120-0x124\"")),
            None => self.whole_number(0..=u16::MAX).map(|code| TypeRange(code..=code)),
        }
    }

    pub fn range_up_to(self, most: u16, noun: &str) -> Result<TypeRange, Mistake> {
        self.code_range().ok().filter(|range| *range.0.end() <= most).ok_or_else(|| {
            self.expected(&format!(
                "a {noun} from 0 to {most}, or a rising range such as \"1-{most}\""
            ))
        })
    }

    pub fn keyword<T: Copy>(self, choices: &[(&str, T)]) -> Result<T, Mistake> {
        if let Some(choice) = choices.iter().find(|choice| self.is_word(choice.0)) {
            return Ok(choice.1);
        }
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let mut mistake = self.expected(&format!("one of \"{}\"", words.join("\", \"")));
        if let Some(word) = self.value.get_ref().as_str().and_then(|text| nearest(text, &words)) {
            mistake.message += &format!("; did you mean \"{word}\"?");
        }
        Err(mistake)
    }

    /// A list that is not empty. One value alone stands for a list of it.
    pub fn list<T>(
        self,
        mut item: impl FnMut(Self) -> Result<T, Mistake>,
    ) -> Result<Vec<T>, Mistake> {
        match self.value.get_ref().as_array() {
            Some(items) if items.is_empty() => Err(self.expected("at least one value")),
            Some(items) => items.iter().map(|value| item(Self { value, ..self })).collect(),
            None => Ok(vec![item(self)?]),
        }
    }

    fn as_number(self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(digits) => {
                i32::from_str_radix(digits.as_str(), digits.radix()).ok().map(f64::from)
            }
            DeValue::Float(digits) => digits.as_str().parse().ok(),
            _ => None,
        }
    }
}

/// Each value with where its key stands, in the order of the file.
pub fn entries<'a>(table: &'a DeTable<'a>, text: &'a str) -> Vec<(Value<'a>, usize)> {
    let mut entries: Vec<_> = table
        .iter()
        .map(|(key, value)| (Value { key: key.get_ref(), value, text }, key.span().start))
        .collect();
    entries.sort_by_key(|entry| entry.1);
    entries
}

/// The word that `text` may be a slip for.
pub fn nearest<'w>(text: &str, words: &[&'w str]) -> Option<&'w str> {
    const MIN_LIKENESS: f64 = 0.4;
    let text: String = text.to_ascii_lowercase().chars().take(40).collect();
    let likeness = |word: &str| {
        strsim::normalized_damerau_levenshtein(&text, word)
            + f64::from(u8::from(text.contains(word)))
    };
    let alike = words.iter().copied().filter(|word| likeness(word) >= MIN_LIKENESS);
    alike.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
