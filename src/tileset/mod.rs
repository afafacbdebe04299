//! Tile sets as they are stored: in a folder, an MBTiles file or a PMTiles file, each with its
//! metadata and the state for resuming it.

mod archive;
mod compat;
mod field;
pub mod folder;
pub mod id;
pub mod job_list;
#[cfg_attr(not(feature = "mbtiles"), path = "without_mbtiles.rs")]
pub mod mbtiles;
pub mod metadata;
pub mod output;
#[cfg(feature = "mbtiles")]
pub mod packing;
mod pmtiles;
mod recent;
pub mod sink;
#[cfg(feature = "mbtiles")]
mod sorting;
mod state;
#[cfg(feature = "mbtiles")]
pub mod store;
#[cfg(feature = "mbtiles")]
mod stored;

pub use self::metadata::TileSetMetadata;
pub use self::output::Output;
pub use self::sink::TileCounts;
pub use self::state::ResumeState;
