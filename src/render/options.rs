//! The options that a caller chooses for drawing.

use std::fmt;
use std::str::FromStr;

use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Item, Layers, Scale, TypeCode};
use crate::text::Font;

pub const MAX_SIDE: u32 = 16_384;

/// A picture's size before the pixel ratio. It parses from `512` or `800x600`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// The length of the longer side. The other side follows from the shape of what is shown.
    Side(u32),
    /// The width and the height.
    Exact(u32, u32),
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let side =
            |text: &str| text.trim().parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
        let size = match text.split_once(['x', 'X']) {
            Some((width, height)) => side(width).zip(side(height)).map(|(w, h)| Self::Exact(w, h)),
            None => side(text).map(Self::Side),
        };
        size.ok_or("expected N or WxH, with each side from 1 to the limit of 16384 pixels")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Side(side) => write!(f, "{side}"),
            Self::Exact(width, height) => write!(f, "{width}x{height}"),
        }
    }
}

/// Which options the caller has set, of those whose value does not tell. A job may have its own default
/// for the others.
#[derive(Clone, Copy, Debug, Default)]
pub struct Given {
    pub layers: bool,
    pub all_names: bool,
    pub size: bool,
    pub pixel_ratio: bool,
    pub transparent: bool,
    pub antialias: bool,
}

/// How to draw. By default: the background alone, 512 pixels square, anti-aliased, on the ground colour.
#[derive(Clone, Debug)]
#[must_use]
pub struct RenderOptions {
    pub(crate) layers: Layers,
    pub(crate) all_names: bool,
    pub(crate) size: Size,
    pub(crate) scale: Option<Scale>,
    pub(crate) level: Option<LevelNumber>,
    pub(crate) pixel_ratio: f64,
    pub(crate) transparent: bool,
    pub(crate) antialias: bool,
    pub(crate) elements: Option<Vec<u8>>,
    pub(crate) types: Option<Vec<TypeCode>>,
    pub(crate) fonts: Vec<Font>,
    pub(crate) given: Given,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            layers: Layers::BACKGROUND,
            all_names: false,
            size: Size::Side(512),
            scale: None,
            level: None,
            pixel_ratio: 1.0,
            transparent: false,
            antialias: true,
            elements: None,
            types: None,
            fonts: Vec::new(),
            given: Given::default(),
        }
    }
}

impl RenderOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The layers to draw. Without it, pictures and tiles have the background, and an export and new
    /// goldens every layer.
    pub fn layers(self, layers: Layers) -> Self {
        Self { layers, given: Given { layers: true, ..self.given }, ..self }
    }

    /// Where names are drawn, also labels the streets and areas that have a name but no label of
    /// their own on the disc.
    pub fn all_names(self, all_names: bool) -> Self {
        Self { all_names, given: Given { all_names: true, ..self.given }, ..self }
    }

    /// The size of a parcel's picture. Tiles are always 256 pixels square.
    pub fn size(self, width: u32, height: u32) -> Self {
        self.sized(Size::Exact(width, height))
    }

    /// Like [`size`](Self::size), or for a region only its longer side.
    pub fn sized(self, size: Size) -> Self {
        Self { size, given: Given { size: true, ..self.given }, ..self }
    }

    /// The display scale flag. Without it a parcel uses flag 1, and a tile the flag of its zoom.
    pub fn scale(self, scale: Scale) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// The level that tiles are drawn from, instead of the level of their zoom.
    pub fn level(self, level: i8) -> Self {
        Self { level: Some(LevelNumber(level)), ..self }
    }

    /// Multiplies the picture's size and every length of the style; from 0.25 to 8.
    pub fn pixel_ratio(self, pixel_ratio: f64) -> Self {
        Self { pixel_ratio, given: Given { pixel_ratio: true, ..self.given }, ..self }
    }

    /// Leaves the land and sea ground out.
    pub fn transparent(self, transparent: bool) -> Self {
        Self { transparent, given: Given { transparent: true, ..self.given }, ..self }
    }

    /// Whether edges are smoothed.
    pub fn antialias(self, antialias: bool) -> Self {
        Self { antialias, given: Given { antialias: true, ..self.given }, ..self }
    }

    /// Of the background, draws only these elements.
    pub fn elements(self, elements: impl IntoIterator<Item = u8>) -> Self {
        Self { elements: Some(sorted_set(elements)), ..self }
    }

    /// Of the background, draws only these type codes.
    pub fn types(self, types: impl IntoIterator<Item = TypeCode>) -> Self {
        Self { types: Some(sorted_set(types)), ..self }
    }

    /// Adds a font for the characters that the built-in font and those added before it lack. A
    /// character that no font has is drawn as a box.
    pub fn font(mut self, font: Font) -> Self {
        self.fonts.push(font);
        self
    }

    /// Whether streets and areas get labels that the disc does not place itself.
    pub(crate) fn adds_labels(&self) -> bool {
        self.all_names && self.layers.contains(Layers::NAMES)
    }

    pub(crate) fn passes_filters(&self, item: Item<'_>) -> bool {
        let Item::Record(record) = item else { return true };
        self.elements.as_ref().is_none_or(|elements| elements.contains(&record.element()))
            && self
                .types
                .as_ref()
                .is_none_or(|types| types.binary_search(&record.type_code()).is_ok())
    }

    /// A hash of the options that change a tile, together with the fingerprint of the `style`. It
    /// is stored with tile sets, so the text that is hashed must not change for existing options.
    pub(crate) fn identity(&self, style: u128) -> u128 {
        fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
            items.into_iter().map(|item| item.to_string() + ",").collect()
        }
        // An empty filter draws nothing, so it must differ from no filter at all.
        fn filter<T: fmt::Display>(chosen: &Option<Vec<T>>) -> String {
            match chosen {
                Some(chosen) if chosen.is_empty() => "none".into(),
                _ => list(chosen.iter().flatten()),
            }
        }
        let Self {
            layers,
            all_names: _,
            size: _,
            scale,
            level,
            pixel_ratio,
            transparent,
            antialias,
            elements,
            types,
            fonts,
            given: _,
        } = self;
        let lists = [list(scale), list(level), filter(elements), filter(types)];
        let used_fonts = if layers.contains(Layers::NAMES) { &fonts[..] } else { &[] };
        let fonts = list(used_fonts.iter().map(|font| font.hash));
        let all_names = if self.adds_labels() { " all names" } else { "" };
        let layers =
            if *layers == Layers::BACKGROUND { String::new() } else { format!(" {layers}") };
        let text = format!(
            "{style:x} {} {pixel_ratio} {transparent} {antialias}{layers}{fonts}{all_names}",
            lists.join(" ")
        );
        xxhash_rust::xxh3::xxh3_128(text.as_bytes())
    }
}

fn sorted_set<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
