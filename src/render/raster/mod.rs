//! Paths and pens to pixels. Nothing here knows of KIWI or of parcels.

mod budget;
mod canvas;
mod clip;
mod plane;
mod quick;
mod spine;
mod stencil;
pub mod stroke;
mod stroking;
mod surface;
pub mod symbol;
mod untangle;

pub use self::canvas::Canvas;
pub use self::clip::Region;
pub use self::plane::{Polylines, Rect, Vec2, Window};
pub use self::quick::Ends;
pub use self::stencil::{Stamp, Stencil};
#[cfg(feature = "cli")]
pub use self::surface::as_drawn;
pub use self::untangle::{Untangled, adjoin, untangle};
