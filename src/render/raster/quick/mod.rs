//! Fast rasterizers for what a map has most of, in opaque colours: `thin` for thin round lines,
//! `narrow` for small areas, and `spans` for wide polygons. All else is left to tiny-skia. Tests
//! compare each of them with a supersampled reference.
//!
//! The SIMD instructions are chosen at run time. Only exactly rounded operations are used, so every
//! processor gives the same bytes. Each kernel is `#[simd]` and never inlined, so that a profile shows it
//! under its own name.

mod ends;
mod lanes;
mod narrow;
mod spans;
#[cfg(test)]
mod tests;
mod thin;

use fearless_simd::{Level, dispatch};

pub use self::ends::{LineEnds, Meeting, YieldsTo};
use self::lanes::Lanes;
pub use self::narrow::narrow_box;
pub use self::thin::suits_thin;
use super::brush::Brush;
use super::plane::Polylines;
use crate::base::threads::Threads;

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

impl Quick {
    pub fn set_threads(&mut self, threads: Threads) {
        self.thin.threads = threads;
    }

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
        dispatch!(self.level(), simd => self.spans.fill(simd, path, brush))
    }
}
