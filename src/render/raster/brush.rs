//! Blends one colour into premultiplied pixels, eight at a time.

use fearless_simd::{f32x8, i32x8, prelude::*, u8x32, u16x16, u32x8};

use super::plane::Window;
use crate::picture::Rgba;

/// The number of pixels in one SIMD vector.
pub const LANES: usize = 8;
/// The level of full coverage. tiny-skia has as many levels, and more would only add colours for
/// the PNG encoder to compress.
pub const FULL: u8 = 16;

pub struct Brush<'a> {
    pub window: Window,
    /// The pixels of the window, followed by `LANES` spare ones so that a vector may reach past the
    /// last row.
    pub pixels: &'a mut [Rgba],
    /// The colour, whose alpha must be 255 for blending.
    pub color: Rgba,
}

impl Brush<'_> {
    /// Blends the colour into the eight pixels from `start`, each by its `coverage` from 0 to 1.
    #[inline(always)]
    pub fn cover<S: Simd>(&mut self, simd: S, start: usize, coverage: f32x8<S>) {
        let level: u32x8<S> = (coverage * f32::from(FULL) + 0.5).to_int::<i32x8<S>>().bitcast();
        self.blend(simd, start, level * (256 / u32::from(FULL)));
    }

    /// Moves each of the eight pixels from `start` towards the colour by `weight` 256ths. The even
    /// and the odd channels are computed apart, so that each has 16 bits of room.
    #[inline(always)]
    pub fn blend<S: Simd>(&mut self, simd: S, start: usize, weight: u32x8<S>) {
        let pixels = self.pixels[start..start + LANES].as_flattened_mut();
        let under: u16x16<S> = u8x32::from_slice(simd, pixels).bitcast();
        let over: u16x16<S> = u32x8::splat(simd, u32::from_ne_bytes(self.color)).bitcast();
        let weight: u16x16<S> = (weight | weight << 16).bitcast();
        let rest = u16x16::splat(simd, 256) - weight;
        let even = (under & 0xff) * rest + (over & 0xff) * weight + 128;
        let odd = (under >> 8) * rest + (over >> 8) * weight + 128;
        (even >> 8 | odd & 0xff00).bitcast::<u8x32<S>>().store_slice(pixels);
    }
}
