//! Helpers for working on eight pixels at once, one in each lane of a SIMD vector.

use fearless_simd::{f32x8, prelude::*};

use crate::render::raster::brush::LANES;
use crate::render::raster::plane::Vec2;

/// A number for each of eight pixels, aligned for loading as one vector.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Lanes(pub [f32; LANES]);

/// The vector 0, 1, ... 7.
#[inline(always)]
pub fn lane_numbers<S: Simd>(simd: S) -> f32x8<S> {
    f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
}

#[inline(always)]
pub fn relative(point: Vec2, origin: Vec2) -> [f32; 2] {
    [(point.x - origin.x) as f32, (point.y - origin.y) as f32]
}

/// Like `f32::clamp`, but without its handling of NaN, so that it compiles to two instructions.
#[inline(always)]
pub fn clamp(value: f32, low: f32, high: f32) -> f32 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// The integer part of `value`, clamped to between 0 and `most`.
#[inline(always)]
pub fn whole(value: f32, most: usize) -> usize {
    usize::from(clamp(value, 0.0, most as f32) as u16)
}
