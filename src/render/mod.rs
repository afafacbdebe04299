//! Parcels, a style and a view to pixels.
//!
//! A frame's records are projected once onto pixels; any number of projected frames are
//! then painted into a window. One parcel and a web tile differ only in their projection.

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

pub use self::error::RenderError;
pub use self::map::TileRenderer;
pub use self::map::{Damage, LevelOfDetail, MapRenderer, MapView, Shaping, finest_zoom};
pub use self::options::{RenderOptions, Size};
pub use self::parcel::ParcelView;
pub use self::parcel::render;
pub use self::pick::{PickedItem, pick_in_parcel};
pub use self::raster::Canvas;
pub use self::raster::Window;
pub use self::scene::SceneBuilder;
pub use self::settings::Settings;
