//! A rule of any layer: what it matches, and the look that it gives.

use super::criteria::Criteria;
use super::fonts::FontFiles;
use super::keys::LookKeys;
use super::value::{Mistake, Value, nearest};

pub const TOP_KEYS: &[&str] = &["extends", "land", "sea", "rule", "road", "name"];
const SHARED_KEYS: &[&str] = &["types", "scales", "flags", "zooms", "inherit"];
const PEN_KEYS: &[&str] = &["stroke", "width", "dash", "cap", "join", "casing", "casing_width"];
const BACKGROUND_KEYS: &[&str] =
    &["shape", "underground", "classes", "fill", "symbol", "size", "pen_up"];
const ROAD_KEYS: &[&str] = &["tunnel", "bridge", "toll", "arrows"];
const TEXT_KEYS: &[&str] = &["color", "size", "font", "case", "halo", "halo_width"];
const NAME_KEYS: &[&str] = &["kinds", "shield", "symbol", "fill", "repeat"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Background,
    Roads,
    Names,
}

impl Layer {
    pub const ALL: [Self; 3] = [Self::Background, Self::Roads, Self::Names];

    /// What the file calls the tables of its rules.
    pub fn table(self) -> &'static str {
        match self {
            Self::Background => "rule",
            Self::Roads => "road",
            Self::Names => "name",
        }
    }

    pub fn keys(self) -> Vec<&'static str> {
        match self {
            Self::Background => [SHARED_KEYS, BACKGROUND_KEYS, PEN_KEYS].concat(),
            Self::Roads => [SHARED_KEYS, ROAD_KEYS, PEN_KEYS].concat(),
            Self::Names => [SHARED_KEYS, NAME_KEYS, TEXT_KEYS].concat(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rule {
    pub criteria: Criteria,
    pub look: LookKeys,
}

/// A rule as its file has it, before it has inherited.
pub struct WrittenRule {
    pub rule: Rule,
    pub inherits: bool,
    /// The byte at which its table starts.
    pub at: usize,
}

impl WrittenRule {
    /// `extends` is whether the file builds on another style.
    pub fn parse(
        table: Value<'_>,
        layer: Layer,
        extends: bool,
        fonts: &mut FontFiles<'_>,
    ) -> Result<Self, Mistake> {
        let entries =
            table.entries().ok_or_else(|| table.expected(&format!("[[{}]] tables", table.key)))?;
        let (mut rule, mut inherits, keys) = (Rule::default(), None, layer.keys());
        for (value, at) in entries {
            if !keys.contains(&value.key) {
                let home = TOP_KEYS.contains(&value.key).then_some("above the first [[rule]]");
                return Err(unknown(value.key, at, &keys, home));
            }
            if value.key == "inherit" {
                inherits = Some(value.boolean()?);
            } else if !rule.criteria.read(value, layer)? {
                rule.look.read(value, layer, fonts)?;
            }
        }
        let inherits = inherits.unwrap_or(extends && rule.look.only_adjust(layer));
        Ok(Self { rule, inherits, at: table.value.span().start })
    }
}

/// `home` is where the key would be valid.
pub fn unknown(key: &str, at: usize, valid: &[&str], home: Option<&str>) -> Mistake {
    let message = match (home, nearest(key, valid)) {
        (Some(home), _) => format!("`{key}` belongs {home}"),
        (None, Some(word)) => format!("unknown key `{key:.60}`; did you mean `{word}`?"),
        (None, None) => {
            format!("unknown key `{key:.60}`; the keys here are `{}`", valid.join("`, `"))
        }
    };
    Mistake { at, message }
}
