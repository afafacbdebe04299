//! Parcels, a style and a view to pixels.
//!
//! A frame's records are projected once onto a *sheet*; any number of sheets are then painted
//! into a window. One parcel and a web tile differ only in their projection.

mod error;
mod map;
mod options;
mod parcel;
mod probe;
mod raster;
mod scene;
mod settings;

pub use self::error::RenderError;
pub use self::map::{Atlas, Detail, MapView, Report, TileRenderer, finest_zoom, zooms_of};
pub use self::options::{RenderOptions, Size};
pub use self::parcel::{ParcelView, render};
pub use self::probe::{Hit, hits_in_parcel};
pub use self::raster::{Canvas, Window};
pub use self::settings::Settings;
