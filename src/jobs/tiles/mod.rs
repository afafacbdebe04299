//! A disc as web tiles: plan them, render them on rayon, and hand them to a sink.

mod advice;
pub mod describe;
mod disc_watch;
mod job;
mod maker;
mod metatile;
#[cfg(all(test, feature = "cli"))]
mod model_test;
pub mod plan;
mod run;
mod tasks;

#[cfg(feature = "cli")]
pub use self::advice::too_many_files;
pub use self::job::TileJob;
pub use self::maker::TileMaker;
pub use self::plan::{Plan, Shard};
