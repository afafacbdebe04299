//! Paths and pens to pixels. Nothing here knows of KIWI or of parcels.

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
mod solid;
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
pub use self::quick::LineEnds;
pub use self::surface::as_drawn;
pub use self::target::{PaintTarget, Stroking};
pub use self::untangle::{Untangled, adjoin, untangle};
