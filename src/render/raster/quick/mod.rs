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

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

pub use self::ends::{LineEnds, Meeting};
pub use self::narrow::narrow_frame;
pub use self::thin::suits_thin;
use super::brush::{Brush, LANES};
use super::plane::{Polylines, Vec2};

/// A line up to this width is thin. For a wider one, filling its outline is cheaper than measuring
/// the distance of each pixel.
pub const THIN_LINE: f64 = 6.0;
/// The same limit for a network of lines. It is higher, because tiny-skia would have to keep the
/// many edges of a network sorted.
pub const THIN_NETWORK: f64 = 64.0;

/// The buffers of the fast rasterizers.
#[derive(Debug, Default)]
pub struct Quick {
    /// Tests set this to leave everything to tiny-skia.
    pub is_off: bool,
    /// Tests set this to use other instructions than the processor's best.
    level: Option<Level>,
    thin: thin::Distances,
    coverage: Vec<Lanes>,
    spans: spans::Spans,
}

/// A number for each of eight pixels, in one line of the processor's cache.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Lanes([f32; LANES]);

impl Quick {
    fn level(&self) -> Level {
        self.level.unwrap_or_else(Level::new)
    }

    pub fn stroke(&mut self, lines: &Polylines, meetings: &[Meeting], width: f64, brush: Brush) {
        dispatch!(self.level(), simd => self.thin.stroke(simd, lines, meetings, width as f32, brush));
    }

    pub fn fill(&mut self, rings: &Polylines, brush: Brush) {
        dispatch!(self.level(), simd => narrow::fill(simd, rings, &mut self.coverage, brush));
    }

    /// Fills `path`, or returns `None` if it has to be left to tiny-skia.
    pub fn try_fill_path(&mut self, path: &tiny_skia::Path, brush: &mut Brush) -> Option<()> {
        dispatch!(self.level(), simd => {
            self.spans.scan(path, brush.window)?;
            self.spans.paint(simd, brush.color, brush.pixels);
            Some(())
        })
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
