//! A disc as web tiles: plan them, render them on rayon, and hand them to a sink.

mod advice;
mod archive;
mod ending;
mod folder;
mod former;
pub mod id;
mod job;
mod job_list;
mod maker;
mod mbtiles;
mod merge;
mod metadata;
mod metatile;
#[cfg(test)]
mod model_test;
mod output;
mod packing;
mod plan;
mod pmtiles;
mod recent;
mod run;
mod sink;
mod state;
mod store;
mod stored;

pub use self::folder::{FolderReader, tile_named};
pub use self::job::TileJob;
pub use self::maker::TileMaker;
pub use self::merge::{Gaps, merge};
pub use self::metadata::{TILE_PATH, TileSetMetadata};
pub use self::output::{Output, OutputKind};
pub use self::packing::unpack_tile;
pub use self::plan::{Plan, Shard, default_zooms};
pub use self::sink::TileCounts;
pub use self::state::ResumeState;
pub use self::store::{AlignedRun, Store, side_by_side};
