//! The character code of a disc's text.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

/// A character code. Parse one from its WHATWG label, such as `shift_jis`. The default is
/// ISO 8859-1, which, as in browsers, is read as its superset Windows-1252.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// From what METADATA.KWI says, such as `ISO 8859-1`, `SJIS` or `ANSI`.
    pub(crate) fn stated_as(text: &str) -> Option<Self> {
        let words: Vec<&str> =
            text.split([' ', '_', '-', '\t']).filter(|word| !word.is_empty()).collect();
        if ["ISO", "ANSI"].iter().any(|name| text.eq_ignore_ascii_case(name)) {
            return Some(Self::default());
        }
        [text.to_owned(), words.join("-"), words.concat()]
            .iter()
            .find_map(|label| label.parse().ok())
    }

    /// As a BCP 47 tag, if the code serves one language.
    pub(crate) fn language(self) -> Option<&'static str> {
        Some(match self.0.name() {
            "Shift_JIS" | "EUC-JP" | "ISO-2022-JP" => "ja",
            "GBK" | "gb18030" => "zh-Hans",
            "Big5" => "zh-Hant",
            "EUC-KR" => "ko",
            "windows-874" => "th",
            "windows-1253" | "ISO-8859-7" => "el",
            "windows-1254" => "tr",
            "windows-1255" | "ISO-8859-8" | "ISO-8859-8-I" => "he",
            "windows-1258" => "vi",
            "KOI8-R" => "ru",
            "KOI8-U" => "uk",
            _ => return None,
        })
    }

    pub(crate) fn can_decode(self, bytes: &[u8]) -> bool {
        self.0.decode_without_bom_handling_and_without_replacement(until_nul(bytes)).is_some()
    }

    /// Up to the first NUL. Bad bytes become U+FFFD.
    pub(crate) fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        self.0.decode_without_bom_handling(until_nul(bytes)).0
    }
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

impl Default for Encoding {
    fn default() -> Self {
        Self(encoding_rs::WINDOWS_1252)
    }
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
            Some(found) if found.output_encoding() == found => Ok(Self(found)),
            Some(_) => Err("names end at a NUL byte, so they cannot be UTF-16".into()),
            None => {
                Err("expected a WHATWG label such as iso-8859-1, shift_jis, windows-1251 or gbk"
                    .into())
            }
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}
