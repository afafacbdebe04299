//! One module for each job. `attributes`, `comparison` and `georeference` hold what several of them report with.

pub mod attributes;
pub mod batch;
pub mod check;
mod close_up;
pub mod comparison;
pub mod diff;
pub mod disc_diff;
pub mod export;
pub mod extract;
pub mod georeference;
pub mod inspect;
pub mod merge;
pub mod parcel_picture;
pub mod region;
pub mod search;
pub mod tiles;
pub mod validate;
pub mod viewer;
