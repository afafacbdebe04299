//! Turns parcels, a style and a view into pixels, in three layers:
//!
//! `map` finds the levels and parcels that a window on a disc shows. `scene` styles and projects a
//! frame's items once, and paints any number of such frames into a window. `raster` fills and
//! strokes the resulting shapes.
//!
//! A picture of one parcel and a web tile differ only in their projection.

mod error;
mod map;
mod options;
mod parcel;
mod pick;
mod raster;
mod scene;
mod settings;
#[cfg(test)]
mod tests;

pub use self::error::{RenderError, RenderErrorKind};
pub use self::map::TileRenderer;
pub use self::map::{LevelOfDetail, MapRenderer, MapView, Notice, Shaping, finest_zoom, zooms_of};
pub use self::options::{RenderOptions, Size};
pub use self::parcel::ParcelView;
pub use self::parcel::render;
pub use self::pick::{PickedItem, pick_in_parcel};
pub use self::raster::Canvas;
pub use self::raster::Window;
pub use self::scene::{HiddenBy, SceneBuilder, Visibility};
pub use self::settings::Settings;
