//! Which of a parcel's frames to use.

use std::fmt;
use std::ops::BitOr;
use std::str::FromStr;

/// A set of the map's layers. Join them with `|`, or parse a list such as `background,roads`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layers(u8);

impl Layers {
    /// Water, parks, buildings, railways, borders and symbols. The default.
    pub const BACKGROUND: Self = Self(1);
    /// Streets, paths and ferries.
    pub const ROADS: Self = Self(2);
    /// The names of places, roads and facilities, and route numbers.
    pub const NAMES: Self = Self(4);
    /// The whole map.
    pub const ALL: Self = Self(7);

    /// No layer.
    pub const NONE: Self = Self(0);
    const NAMED: [(&str, Self); 3] =
        [("background", Self::BACKGROUND), ("roads", Self::ROADS), ("names", Self::NAMES)];

    /// Whether all of `other` is in the set.
    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) fn names(self) -> Vec<&'static str> {
        Self::NAMED.iter().filter(|(_, layer)| self.contains(*layer)).map(|named| named.0).collect()
    }
}

impl Default for Layers {
    fn default() -> Self {
        Self::BACKGROUND
    }
}

impl BitOr for Layers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl FromStr for Layers {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split(',').try_fold(Self::NONE, |layers, word| {
            let mut known = Self::NAMED.into_iter().chain([("all", Self::ALL)]);
            let (_, layer) = known
                .find(|(name, _)| word.trim().eq_ignore_ascii_case(name))
                .ok_or("expected `all`, or a list of background, roads and names")?;
            Ok(layers | layer)
        })
    }
}

impl fmt::Display for Layers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.names().join(","))
    }
}
