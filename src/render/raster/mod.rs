//! Rasterizes shapes: fills rings and strokes lines on a window of pixels. Nothing here knows of
//! KIWI.
//!
//! `canvas` is the entry point. It takes geometry that `clip` and `stroke` have cut to the window,
//! and hands it to one of the fast rasterizers in `quick` or else to tiny-skia. `surface` holds the
//! pixels, and `budget` limits the work. `probe` takes the same calls as a canvas, but only works
//! out whether the result would be one colour.

mod brush;
mod budget;
mod canvas;
mod clip;
pub mod cut_line;
mod glyph_mask;
mod outline;
mod plane;
mod probe;
mod quick;
mod spine;
pub mod stroke;
mod surface;
pub mod symbol;
mod target;
mod untangle;

pub use self::budget::Budget;
pub use self::canvas::Canvas;
pub use self::clip::ClippedRings;
pub use self::glyph_mask::{GlyphMask, PlacedGlyph};
pub use self::plane::{Polylines, Rect, Vec2, Window};
pub use self::probe::ColorProbe;
pub use self::quick::{LineEnds, YieldsTo};
pub use self::surface::as_drawn;
pub use self::target::{PaintTarget, Stroking};
pub use self::untangle::{Untangled, adjoin, untangle};
