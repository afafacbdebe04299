//! A window on a disc to the levels, parcels and ground that it shows.

mod atlas;
mod detail;
mod labels;
mod prepared;
mod renderer;
mod view;

pub use self::atlas::{Atlas, Report};
pub use self::detail::Detail;
#[cfg(feature = "cli")]
pub use self::detail::{finest_zoom, zooms_of};
pub use self::renderer::TileRenderer;
pub use self::view::MapView;
