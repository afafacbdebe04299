//! Tile sets as they are stored: in a folder, an MBTiles file or a PMTiles file, each with its
//! metadata and its state. A run writes one through a `sink`, and reads one as a `store`.

mod archive;
mod field;
pub mod folder;
pub mod id;
mod identity;
pub mod job_list;
#[cfg_attr(not(feature = "mbtiles"), path = "without_mbtiles.rs")]
pub mod mbtiles;
pub mod metadata;
mod migration;
pub mod output;
mod pmtiles;
mod reader;
mod recent;
mod run;
pub mod sink;
mod state;
pub mod store;

pub use self::identity::MapIdentity;
pub use self::metadata::TileSetMetadata;
pub use self::output::Output;
pub use self::reader::unpack_tile;
pub use self::run::SetRun;
pub use self::sink::TileCounts;
pub use self::state::SetState;
