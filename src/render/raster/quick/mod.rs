//! Special paths beside tiny-skia, for what a map has most of, in opaque colours: thin round
//! lines, narrow areas and wide polygons. Tests hold every path to a supersampled reference.
//!
//! The vector instructions are chosen at run time. Only exactly rounded operations are used, so
//! every processor gives the same bytes.

mod ends;
mod narrow;
mod spans;
#[cfg(test)]
mod tests;
mod thin;

use fearless_simd::{Level, dispatch, f32x8, i32x8, prelude::*, u8x32, u16x16, u32x8};

pub use self::ends::{LineEnds, Meeting};
use super::plane::{Polylines, Vec2, Window};
use crate::picture::Rgba;
use crate::style::{Color, Pen};

/// Beyond this width, filling the spans of one line is cheaper than measuring its pixels.
pub const THIN_LINE: f64 = 6.0;
/// The same for a network of lines, whose many edges tiny-skia would have to keep sorted.
pub const THIN_NETWORK: f64 = 64.0;
const LANES: usize = 8;
/// As many steps of coverage as tiny-skia has; more would only add colours to compress.
const LEVELS: u16 = 16;

#[derive(Debug)]
pub struct Quick {
    pub level: Level,
    thin: thin::Scratch,
    coverage: Vec<[f32; LANES]>,
    spans: spans::Spans,
}

impl Default for Quick {
    fn default() -> Self {
        Self {
            level: Level::new(),
            thin: thin::Scratch::default(),
            coverage: Vec::new(),
            spans: spans::Spans::default(),
        }
    }
}

/// The premultiplied pixels of a window, and the colour to put on them.
struct Target<'a> {
    pixels: &'a mut [Rgba],
    window: Window,
    color: Color,
}

impl Quick {
    pub fn can_stroke(pen: &Pen, window: Window) -> bool {
        pen.color.is_opaque() && thin::suits(pen, window)
    }

    pub fn can_fill(rings: &Polylines, color: Color, window: Window) -> bool {
        color.is_opaque() && narrow::frame(rings, window).is_some()
    }

    pub fn stroke(
        &mut self,
        lines: &Polylines,
        meetings: &[Meeting],
        pen: &Pen,
        window: Window,
        pixels: &mut [Rgba],
    ) {
        let mut target = Target { pixels, window, color: pen.color };
        let width = pen.width as f32;
        dispatch!(self.level, simd => thin::stroke(simd, lines, meetings, width, &mut self.thin, &mut target));
    }

    pub fn fill(&mut self, rings: &Polylines, color: Color, window: Window, pixels: &mut [Rgba]) {
        let mut target = Target { pixels, window, color };
        dispatch!(self.level, simd => narrow::fill(simd, rings, &mut self.coverage, &mut target));
    }

    /// Returns false if it leaves the path to tiny-skia.
    pub fn try_fill_path(
        &mut self,
        path: &tiny_skia::Path,
        color: Color,
        window: Window,
        pixels: &mut [Rgba],
    ) -> bool {
        if !color.is_opaque() || self.spans.scan(path, window).is_none() {
            return false;
        }
        dispatch!(self.level, _simd => self.spans.paint(color.0, pixels));
        true
    }
}

impl Target<'_> {
    /// Blends the colour into eight pixels from `start`, two channels at a time.
    #[inline(always)]
    fn blend<S: Simd>(&mut self, simd: S, start: usize, coverage: f32x8<S>) {
        let pixels = self.pixels[start..start + LANES].as_flattened_mut();
        let under: u16x16<S> = u8x32::from_slice(simd, pixels).bitcast();
        let over: u16x16<S> = u32x8::splat(simd, u32::from_ne_bytes(self.color.0)).bitcast();
        let level: u32x8<S> = (coverage * f32::from(LEVELS) + 0.5).to_int::<i32x8<S>>().bitcast();
        let level: u16x16<S> = (level | level << 16).bitcast();
        let rest = u16x16::splat(simd, LEVELS) - level;
        let even = ((under & 0xff) * rest + (over & 0xff) * level + LEVELS / 2) >> 4;
        let odd = ((under >> 8) * rest + (over >> 8) * level + LEVELS / 2) >> 4;
        (even | odd << 8).bitcast::<u8x32<S>>().store_slice(pixels);
    }
}

/// 0, 1 .. 7.
#[inline(always)]
fn lane_numbers<S: Simd>(simd: S) -> f32x8<S> {
    f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
}

#[inline(always)]
fn relative(point: Vec2, origin: Vec2) -> [f32; 2] {
    [(point.x - origin.x) as f32, (point.y - origin.y) as f32]
}

/// Without the care for NaN that keeps `f32::clamp` from being two instructions.
#[inline(always)]
fn clamp(value: f32, low: f32, high: f32) -> f32 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// The whole part of `value`, kept from 0 to `most`.
#[inline(always)]
fn whole(value: f32, most: usize) -> usize {
    usize::from(clamp(value, 0.0, most as f32) as u16)
}
