//! Options that have been checked, and what they draw.

use std::ops::RangeInclusive;

use super::options::MAX_SIDE;
use super::raster::Window;
use super::{RenderError, RenderOptions, Size};
use crate::geo::TILE_SIZE;
use crate::kiwi::disc::Ground;
use crate::kiwi::{Parcel, Record, Scale};
use crate::style::{Color, Look, Style};

const MAX_PIXELS: u64 = 1 << 26;
const PIXEL_RATIOS: RangeInclusive<f64> = 0.25..=8.0;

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
