//! Renders a disc as web tiles.
//!
//! `job` is the entry point. `plan` finds the tiles that the job has, as metatiles, and `tasks`
//! cuts those into work for the threads. `pipeline` then draws, encodes and stores each tile.

mod advice;
pub mod describe;
mod disc_watch;
mod forecast;
mod job;
mod maker;
mod metatile;
#[cfg(all(test, feature = "mbtiles"))]
mod model_test;
mod pipeline;
pub mod plan;
mod tasks;

pub use self::advice::too_many_files;
pub use self::forecast::{FinerLevel, ZoomCount};
pub use self::job::TileJob;
pub use self::maker::TileMaker;
pub use self::plan::{Plan, Shard};
