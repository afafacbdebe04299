//! What a caller may choose, and its checked form.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::plane::Window;
use crate::geo::TILE_SIZE;
use crate::kiwi::disc::{Finding, Ground, LevelNumber};
use crate::kiwi::{Parcel, Record, Scale, TypeCode};
use crate::style::{Color, Look, Style};

const MAX_SIDE: u32 = 16_384;
const MAX_PIXELS: u64 = 1 << 26;
const PIXEL_RATIOS: RangeInclusive<f64> = 0.25..=8.0;

/// Why a picture could not be drawn.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct RenderError(pub(crate) String);

impl From<Finding> for RenderError {
    fn from(finding: Finding) -> Self {
        Self(finding.to_string())
    }
}

/// A picture's size before the pixel ratio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// The longer side; the other follows from what is shown.
    Side(u32),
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

/// How to draw. By default: 512 pixels square, anti-aliased, on the ground colour.
#[derive(Clone, Debug)]
#[must_use]
pub struct RenderOptions {
    pub(crate) size: Size,
    pub(crate) scale: Option<Scale>,
    pub(crate) level: Option<LevelNumber>,
    pub(crate) pixel_ratio: f64,
    pub(crate) transparent: bool,
    pub(crate) antialias: bool,
    pub(crate) elements: Option<Vec<u8>>,
    pub(crate) types: Option<Vec<TypeCode>>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            size: Size::Side(512),
            scale: None,
            level: None,
            pixel_ratio: 1.0,
            transparent: false,
            antialias: true,
            elements: None,
            types: None,
        }
    }
}

impl RenderOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The size of a parcel's picture. Tiles are always 256 pixels square.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Size::Exact(width, height), ..self }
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
        Self { pixel_ratio, ..self }
    }

    /// Leaves the land and sea ground out.
    pub fn transparent(self, transparent: bool) -> Self {
        Self { transparent, ..self }
    }

    /// Whether edges are smoothed.
    pub fn antialias(self, antialias: bool) -> Self {
        Self { antialias, ..self }
    }

    /// Draws only these elements.
    pub fn elements(self, elements: impl IntoIterator<Item = u8>) -> Self {
        Self { elements: Some(sorted_set(elements)), ..self }
    }

    /// Draws only these type codes.
    pub fn types(self, types: impl IntoIterator<Item = TypeCode>) -> Self {
        Self { types: Some(sorted_set(types)), ..self }
    }

    pub(crate) fn passes_filters(&self, record: &Record<'_>) -> bool {
        self.elements.as_ref().is_none_or(|elements| elements.contains(&record.element()))
            && self
                .types
                .as_ref()
                .is_none_or(|types| types.binary_search(&record.type_code()).is_ok())
    }

    fn identity(&self) -> String {
        fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
            items.into_iter().map(|item| item.to_string() + ",").collect()
        }
        let Self { size: _, scale, level, pixel_ratio, transparent, antialias, elements, types } =
            self;
        let lists = [
            list(scale),
            list(level),
            list(elements.iter().flatten()),
            list(types.iter().flatten()),
        ];
        format!("{} {pixel_ratio} {transparent} {antialias}", lists.join(" "))
    }
}

fn sorted_set<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    std::collections::BTreeSet::from_iter(items).into_iter().collect()
}

/// Options that have been checked, with the style in device pixels.
#[derive(Clone, Debug)]
pub struct Settings {
    pub options: RenderOptions,
    style: Style,
    /// How far any ink can lie from its geometry.
    pub(super) reach: f64,
    /// Equal for settings that draw the same tiles. It is stored with tiles for resuming, so what
    /// is hashed for existing options must never change.
    pub identity: u128,
}

impl Settings {
    pub fn new(style: &Style, options: &RenderOptions) -> Result<Self, RenderError> {
        let ratio = options.pixel_ratio;
        if !PIXEL_RATIOS.contains(&ratio) {
            let (least, most) = PIXEL_RATIOS.into_inner();
            return Err(RenderError(format!(
                "expected a pixel ratio from {least} to {most}, found {ratio}"
            )));
        }
        let identity = xxhash_rust::xxh3::xxh3_128(
            format!("{:x} {}", style.fingerprint(), options.identity()).as_bytes(),
        );
        let style = style.scaled(ratio);
        Ok(Self { options: options.clone(), reach: style.reach(), style, identity })
    }

    /// The window of a parcel's picture.
    pub fn window(&self) -> Result<Window, RenderError> {
        self.window_shaped(1.0)
    }

    /// The window for something `aspect` times as wide as it is high.
    pub(super) fn window_shaped(&self, aspect: f64) -> Result<Window, RenderError> {
        let (width, height) = match self.options.size {
            Size::Exact(width, height) => (f64::from(width), f64::from(height)),
            Size::Side(side) => {
                (f64::from(side) * aspect.min(1.0), f64::from(side) / aspect.max(1.0))
            }
        };
        let pixels = |side: f64| {
            if side > 0.0 { (side * self.options.pixel_ratio).round().max(1.0) as u32 } else { 0 }
        };
        let (width, height) = (pixels(width), pixels(height));
        if width.max(height) > MAX_SIDE
            || !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height)))
        {
            return Err(RenderError(format!(
                "a picture of {width} x {height} pixels is outside the limit: 1 to {MAX_SIDE} \
                 pixels a side, and {MAX_PIXELS} in all"
            )));
        }
        Ok(Window::at(0, 0, width, height))
    }

    pub fn tile_size(&self) -> u32 {
        (f64::from(TILE_SIZE) * self.options.pixel_ratio).round() as u32
    }

    pub(super) fn ground(&self, ground: Ground) -> Color {
        match ground {
            _ if self.options.transparent => Color::CLEAR,
            Ground::Land => self.style.land,
            Ground::Sea => self.style.sea,
        }
    }

    /// The records that are drawn and `is_wanted`, each with the number of its rule and its look.
    pub(super) fn styled<'p>(
        &self,
        parcel: &'p Parcel<'p>,
        scale: Scale,
        is_wanted: impl Fn(&Record<'_>) -> bool,
    ) -> impl Iterator<Item = (&'p Record<'p>, usize, Look)> {
        let wanted = parcel.records().iter().filter(move |record| is_wanted(record));
        wanted.filter_map(move |record| {
            self.look(parcel, record, scale).map(|(rule, look)| (record, rule, look))
        })
    }

    /// The number of the style's rule and its look, if the record is drawn at all.
    pub fn look(
        &self,
        parcel: &Parcel<'_>,
        record: &Record<'_>,
        scale: Scale,
    ) -> Option<(usize, Look)> {
        let shown =
            !record.is_deleted() && record.permits(scale) && self.options.passes_filters(record);
        shown.then(|| self.style.look(record, parcel.class_of(record), scale))?
    }
}
