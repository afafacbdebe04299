//! Options that have been checked, with the sizes of the pictures that they give.

use std::ops::RangeInclusive;

use super::options::MAX_SIDE;
use super::raster::Window;
use super::{RenderError, RenderOptions, Size};
use crate::base::geo::TILE_SIZE;
use crate::picture::MAX_PIXELS;
use crate::render::RenderErrorKind;
use crate::style::Style;

const PIXEL_RATIOS: RangeInclusive<f64> = 0.25..=8.0;

#[derive(Clone, Debug)]
pub struct Settings {
    pub options: RenderOptions,
    /// A hash that is equal for settings which draw the same tiles. It keys the caches, and is
    /// stored with tile sets for resuming.
    pub identity: u128,
}

impl Settings {
    pub fn new(style: &Style, options: &RenderOptions) -> Result<Self, RenderError> {
        let ratio = options.pixel_ratio;
        if !PIXEL_RATIOS.contains(&ratio) {
            let (least, most) = PIXEL_RATIOS.into_inner();
            return Err(RenderErrorKind::Options
                .because(format!("expected a pixel ratio from {least} to {most}, found {ratio}")));
        }
        let style_fingerprint = style.fingerprint(options.layers);
        let identity = options.identity(style_fingerprint);
        Ok(Self { options: options.clone(), identity })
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
            return Err(RenderErrorKind::Limit.because(format!(
                "a picture of {width} x {height} pixels is outside the limit: 1 to {MAX_SIDE} \
                 pixels a side, and {MAX_PIXELS} in all"
            )));
        }
        Ok(Window::at(0, 0, width, height))
    }

    pub fn tile_size(&self) -> u32 {
        (f64::from(TILE_SIZE) * self.options.pixel_ratio).round() as u32
    }
}
