//! Paths and pens to pixels. Nothing here knows of KIWI or of parcels.

mod budget;
mod canvas;
mod clip;
mod plane;
mod quick;
mod stencil;
pub mod stroke;
mod surface;
pub mod symbol;

pub use self::canvas::Canvas;
pub use self::clip::Region;
pub use self::plane::{Polylines, Rect, Vec2, Window};
pub use self::stencil::{Stamp, Stencil};
pub use self::surface::as_drawn;
