//! Makes a style from the text of a file, or from one of the built-in texts.

use std::str::FromStr;

use toml::de::DeTable;

use super::cascade::{self, MAX_RULES};
use super::fonts::{FontFiles, OpenFont};
use super::rule::{Layer, TOP_KEYS, WrittenRule, unknown};
use super::value::{Mistake, Value, entries};
use super::{Color, HiddenRule, Style};

const BUILT_IN: [(&str, &str); 4] = [
    ("day", include_str!("../../styles/day.toml")),
    ("night", include_str!("../../styles/night.toml")),
    ("debug", include_str!("../../styles/debug.toml")),
    ("atlas", include_str!("../../styles/atlas.toml")),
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
    /// One of the styles inside the library: `day`, `night`, `debug` or `atlas`.
    pub fn built_in(name: &str) -> Option<Self> {
        Self::built_in_text(name)?.parse().ok()
    }

    /// Reads a style file in UTF-8, or in UTF-16 with a byte-order mark. Its comments may be in any
    /// code page.
    ///
    /// # Errors
    /// On the first mistake, with its line. A `font` is one, since bytes have no folder to find it
    /// in; [`load`](Self::load) reads such a style.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, StyleError> {
        Self::with_fonts(bytes, &|_| {
            Err("a `font` lies beside the style's file, so load the style from that file".into())
        })
    }

    pub(crate) fn with_fonts(bytes: &[u8], open_font: &OpenFont<'_>) -> Result<Self, StyleError> {
        if bytes.len() > MAX_FILE_LEN {
            let message = format!("the style is larger than the limit of {MAX_FILE_LEN} bytes");
            return Err(StyleError { line: 1, message });
        }
        let text = encoding_rs::UTF_8.decode(bytes).0;
        document(&text, open_font).map_err(|Mistake { at, message }| StyleError {
            line: Lines::of(&text).at(at),
            message,
        })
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
            fonts: Vec::new(),
            hidden_rules: Vec::new(),
            ratio: 1.0,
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

/// Where the lines of a text end.
struct Lines(Vec<usize>);

impl Lines {
    fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(at, _)| at).collect())
    }

    /// The line of a byte, counted from 1.
    fn at(&self, byte: usize) -> usize {
        1 + self.0.partition_point(|&end| end < byte)
    }
}

fn document(text: &str, open_font: &OpenFont<'_>) -> Result<Style, Mistake> {
    let lines = Lines::of(text);
    let table = DeTable::parse(text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        let line = text.split('\n').nth(lines.at(at) - 1);
        let line = line.unwrap_or_default().trim();
        let code = line.split(" #").next().filter(|code| !code.starts_with('#'));
        let odd = code.and_then(|code| code.chars().find(|letter| !letter.is_ascii())).map_or(
            String::new(),
            |letter| {
                format!(
                    "; it has the character {letter} (U+{:04X}), and keys and quotes are ASCII",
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
    let extends = entries.iter().find(|(value, _)| value.key == "extends").map(|entry| entry.0);
    let mut style = match extends {
        Some(value) => document(value.keyword(&BUILT_IN)?, open_font)?,
        None => Style::without_rules(),
    };
    let mut fonts = FontFiles::new(open_font);
    for (value, at) in entries {
        match (value.key, Layer::ALL.into_iter().find(|layer| layer.table() == value.key)) {
            ("extends", _) => {}
            ("land", _) => style.land = value.color()?,
            ("sea", _) => style.sea = value.color()?,
            (_, Some(layer)) => {
                let parse = |table: Value<'_>| {
                    WrittenRule::parse(table, layer, extends.is_some(), &mut fonts)
                };
                style.put_first(layer, value.list(parse)?, &lines)?;
            }
            (key, None) => {
                let home = Layer::ALL.into_iter().find(|layer| layer.keys().contains(&key));
                let home = home.map(|layer| format!("under a [[{}]]", layer.table()));
                return Err(unknown(key, at, TOP_KEYS, home.as_deref()));
            }
        }
    }
    style.fonts = fonts.into_fonts();
    style.hidden_rules.sort();
    Ok(style)
}

impl Style {
    /// Puts a file's own rules before those of the style that it extends.
    fn put_first(
        &mut self,
        layer: Layer,
        own: Vec<WrittenRule>,
        lines: &Lines,
    ) -> Result<(), Mistake> {
        if let Some(&WrittenRule { at, .. }) = own.get(MAX_RULES) {
            let message = format!("the style has more than the limit of {MAX_RULES} rules");
            return Err(Mistake { at, message });
        }
        self.hidden_rules.extend(cascade::hidden(&own).map(|(rule, earlier)| HiddenRule {
            line: lines.at(rule.at),
            hidden_by: lines.at(earlier.at),
        }));
        let rules = match layer {
            Layer::Background => &mut self.background,
            Layer::Roads => &mut self.roads,
            Layer::Names => &mut self.names,
        };
        *rules = cascade::settled(own, std::mem::take(rules))?;
        Ok(())
    }
}
