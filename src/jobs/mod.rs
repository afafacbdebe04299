//! One module for each job. `attributes` and `comparison` hold what several of them report with.

pub mod attributes;
pub mod batch;
#[cfg(feature = "cli")]
pub mod census;
pub mod check;
pub mod comparison;
pub mod diff;
pub mod disc_diff;
pub mod export;
pub mod merge;
pub mod region;
pub mod search;
pub mod tiles;
pub mod validate;
