//! Finds the levels, parcels and ground that a window on a disc shows, and draws them.

mod bucket_cache;
mod detail;
mod draw;
mod interactive;
mod labelled;
mod labels;
mod level;
mod map_renderer;
mod mosaic;
mod notice;
mod prepared;
mod supply;
#[cfg(test)]
mod tests;
mod tile_renderer;
mod view;

pub use self::detail::LevelOfDetail;
pub use self::detail::{finest_zoom, zooms_of};
pub use self::map_renderer::MapRenderer;
pub use self::notice::Notice;
pub use self::tile_renderer::TileRenderer;
pub use self::view::{MapView, Shaping, ShiftedFrame};
