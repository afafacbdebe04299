//! A disc as web tiles: plan them, render them on rayon, and hand them to a sink.

mod advice;
mod archive;
pub mod describe;
mod ending;
pub mod folder;
mod former;
pub mod id;
mod job;
mod job_list;
mod maker;
#[cfg_attr(not(feature = "mbtiles"), path = "without_mbtiles.rs")]
mod mbtiles;
#[cfg(feature = "cli")]
pub mod merge;
pub mod metadata;
mod metatile;
#[cfg(all(test, feature = "cli"))]
mod model_test;
pub mod output;
pub mod plan;
mod pmtiles;
mod recent;
mod run;
mod sink;
mod state;
#[cfg(feature = "cli")]
pub mod store;
mod tasks;

pub use self::job::TileJob;
pub use self::maker::TileMaker;
pub use self::metadata::TileSetMetadata;
pub use self::output::Output;
pub use self::plan::{Plan, Shard};
pub use self::sink::TileCounts;
pub use self::state::ResumeState;
