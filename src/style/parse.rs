//! Makes a style from the text of a file, or from one of the built-in texts.

use std::str::FromStr;

use toml::de::DeTable;

use super::keys::{self, TOP_KEYS};
use super::value::{Mistake, Value, entries};
use super::{Color, Style, background, name, road};

/// Of each kind.
const MAX_RULES: usize = 4096;

const BUILT_IN: [(&str, &str); 3] = [
    ("day", include_str!("../../styles/day.toml")),
    ("night", include_str!("../../styles/night.toml")),
    ("debug", include_str!("../../styles/debug.toml")),
];
pub const MAX_FILE_LEN: usize = 1 << 20;

/// A mistake in a style file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct StyleError {
    line: usize,
    message: String,
}

impl StyleError {
    /// The line of the mistake, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl Style {
    /// One of the styles inside the library: `day`, `night` or `debug`.
    pub fn built_in(name: &str) -> Option<Self> {
        Self::built_in_text(name)?.parse().ok()
    }

    /// Reads a style file in UTF-8, or in UTF-16 with a byte-order mark. Its comments may be in any
    /// code page.
    ///
    /// # Errors
    /// On the first mistake, with its line.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, StyleError> {
        if bytes.len() > MAX_FILE_LEN {
            let message = format!("the style is larger than the limit of {MAX_FILE_LEN} bytes");
            return Err(StyleError { line: 1, message });
        }
        parse(&encoding_rs::UTF_8.decode(bytes).0)
    }

    /// The names of the styles inside the library.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.into_iter().map(|(name, _)| name)
    }

    /// The file of a built-in style, to start another from.
    pub fn built_in_text(name: &str) -> Option<&'static str> {
        BUILT_IN.iter().find(|style| style.0.eq_ignore_ascii_case(name)).map(|style| style.1)
    }

    fn without_rules() -> Self {
        Self {
            land: Color([0xf2, 0xef, 0xe9, 0xff]),
            sea: Color([0xaa, 0xd3, 0xdf, 0xff]),
            background: Vec::new(),
            roads: Vec::new(),
            names: Vec::new(),
        }
    }
}

impl Default for Style {
    fn default() -> Self {
        Self::built_in("day").unwrap_or_else(Self::without_rules)
    }
}

impl FromStr for Style {
    type Err = StyleError;

    fn from_str(text: &str) -> Result<Self, StyleError> {
        Self::from_bytes(text.as_bytes())
    }
}

fn parse(text: &str) -> Result<Style, StyleError> {
    document(text).map_err(|Mistake { at, message }| {
        let line = 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        StyleError { line, message }
    })
}

fn document(text: &str) -> Result<Style, Mistake> {
    let table = DeTable::parse(text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        let line =
            text.split('\n').nth(text.bytes().take(at).filter(|&byte| byte == b'\n').count());
        let line = line.unwrap_or_default().trim();
        let code = line.split(" #").next().filter(|code| !code.starts_with('#'));
        let odd = code.and_then(|code| code.chars().find(|letter| !letter.is_ascii())).map_or(
            String::new(),
            |letter| {
                format!(
                    "; it has the character {letter} (U+{:04X}), and keys and values are ASCII",
                    u32::from(letter)
                )
            },
        );
        let message = format!("not valid TOML: {}, in `{line:.60}`{odd}", error.message());
        Mistake { at, message }
    })?;
    if table.get_ref().is_empty() {
        return Err(Mistake {
            at: 0,
            message: "the style is empty; expected `extends`, `land`, `sea` or a [[rule]]".into(),
        });
    }
    let entries = entries(table.get_ref(), text);
    let mut style = match entries.iter().find(|(value, _)| value.key == "extends") {
        Some((value, _)) => document(value.keyword(&BUILT_IN)?)?,
        None => Style::without_rules(),
    };
    for (value, at) in entries {
        match value.key {
            "extends" => {}
            "land" => style.land = value.color()?,
            "sea" => style.sea = value.color()?,
            "rule" => put_first(value, at, background::Rule::parse, &mut style.background)?,
            "road" => put_first(value, at, road::Rule::parse, &mut style.roads)?,
            "name" => put_first(value, at, name::Rule::parse, &mut style.names)?,
            key => {
                let homes = [
                    (background::KEYS, "under a [[rule]]"),
                    (road::KEYS, "under a [[road]]"),
                    (name::KEYS, "under a [[name]]"),
                ];
                let home = homes.into_iter().find(|(keys, _)| keys.contains(&key));
                return Err(keys::unknown(key, at, TOP_KEYS, home.map(|home| home.1)));
            }
        }
    }
    Ok(style)
}

/// Puts the file's own rules before those that it inherits.
fn put_first<Rule>(
    tables: Value<'_>,
    at: usize,
    parse: fn(Value<'_>) -> Result<Rule, Mistake>,
    rules: &mut Vec<Rule>,
) -> Result<(), Mistake> {
    let own = tables.list(parse)?;
    if own.len() > MAX_RULES {
        let message = format!("the style has more than the limit of {MAX_RULES} rules");
        return Err(Mistake { at, message });
    }
    rules.splice(..0, own);
    Ok(())
}
