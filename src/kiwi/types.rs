//! The format's small numbers, each with a type of its own.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

/// How many elements a background frame can hold.
pub const MAX_ELEMENTS: usize = 32;

/// What kind of geometry a record has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A symbol at one position.
    Point,
    /// A polyline.
    Line,
    /// A polygon.
    Area,
}

impl Shape {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Line => "line",
            Self::Area => "area",
        }
    }
}

/// The display class that a disc's level assigns to an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClassCode(pub u16);

/// What a record depicts. The codes are set country by country.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeCode(pub u16);

impl TypeCode {
    pub(crate) const OPEN_WATER: Self = Self(0x120);
    pub(crate) const SEA_OR_LAKE: Self = Self(0x121);
    pub(crate) const ISLAND: Self = Self(0x128);

    /// Open water, a sea or a lake, which only an area can show.
    pub(crate) fn is_still_water(self) -> bool {
        (0x120..=0x122).contains(&self.0)
    }

    /// Those, or a river or a canal.
    pub(crate) fn is_water(self) -> bool {
        (0x120..=0x124).contains(&self.0)
    }

    pub(crate) fn is_road(self) -> bool {
        (0x210..=0x21f).contains(&self.0)
    }

    /// The meaning of the code, where it is known.
    pub fn name(self) -> Option<&'static str> {
        Some(match self.0 {
            0x120 => "open water",
            0x121 => "sea or inland water",
            0x122 => "lake, pond or marsh",
            0x123 => "river",
            0x124 => "canal",
            0x128 => "island",
            0x131 => "country",
            0x132 => "state",
            0x134 => "municipality",
            0x140 => "built-up area",
            0x141 => "park",
            0x142 => "factory",
            0x210..=0x21f => "road",
            0x242 => "railway",
            0x280 => "airport",
            0x400 => "building or facility",
            0x408 => "cemetery",
            0x43c => "military site",
            0x464 => "university",
            0x480 => "hospital",
            0x520 => "sports ground",
            0x566 => "historic site",
            0x620 => "shopping",
            0x6180 => "golf course",
            _ => return None,
        })
    }
}

impl fmt::Display for TypeCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:#x}", self.0))
    }
}

/// One code or a range of them, written `289`, `0x121` or `0x120-0x124`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeRange(pub RangeInclusive<u16>);

impl FromStr for TypeRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let code = |text: &str| {
            let text = text.trim().to_ascii_lowercase();
            match text.strip_prefix("0x") {
                Some(digits) => u16::from_str_radix(digits, 16).ok(),
                None => text.parse().ok(),
            }
        };
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match (code(first), code(last)) {
            (Some(first), Some(last)) if first <= last => Ok(Self(first..=last)),
            _ => Err(format!(
                "expected a code up to 0xffff or a rising range such as 0x120-0x124, found `{text}`"
            )),
        }
    }
}

/// The display scale flag to draw by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Scale {
    /// Flag 1: the largest scale, with the most detail.
    #[default]
    One,
    /// Flag 2.
    Two,
    /// Flag 3.
    Three,
    /// Flag 4.
    Four,
    /// Flag 5: the smallest scale.
    Five,
    /// Ignores the flags.
    All,
}

impl Scale {
    pub(crate) const FLAGS: [Self; 5] = [Self::One, Self::Two, Self::Three, Self::Four, Self::Five];

    pub(crate) fn number(self) -> Option<u8> {
        (self != Self::All).then_some(self as u8 + 1)
    }
}

impl FromStr for Scale {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        (Self::FLAGS.into_iter().chain([Self::All]))
            .find(|scale| text.trim().eq_ignore_ascii_case(&scale.to_string()))
            .ok_or_else(|| "expected a display scale flag from 1 to 5, or `all`".into())
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number() {
            Some(number) => write!(f, "{number}"),
            None => f.write_str("all"),
        }
    }
}

/// The five display scale flags, flag 1 in the highest of five bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ScaleFlags(pub u8);

impl ScaleFlags {
    pub const ALL: Self = Self(0b11111);

    /// From the top five bits of a word.
    pub fn from_word(word: u16) -> Self {
        Self((word >> 11) as u8)
    }

    pub fn only(scale: Scale) -> Self {
        Self(0b10000 >> scale as u8)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn shared_with(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn permits(self, scale: Scale) -> bool {
        scale == Scale::All || self.meets(Self::only(scale))
    }

    pub fn numbers(self) -> Vec<u8> {
        let set = Scale::FLAGS.into_iter().filter(|&scale| self.permits(scale));
        set.filter_map(Scale::number).collect()
    }
}

impl fmt::Display for ScaleFlags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<String> = self.numbers().iter().map(u8::to_string).collect();
        f.pad(&if numbers.is_empty() { "none".into() } else { numbers.join(", ") })
    }
}
