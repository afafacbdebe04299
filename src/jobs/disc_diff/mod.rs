//! Compares the content of two discs or two parcels, item by item.
//!
//! `folders` pairs inputs by name, and `pairs` parcels by level and cell. `parcel` compares one pair: `content` says what of an
//! item counts, and `matching` finds each item's counterpart; `frames` compares the rest. `change` and `counts` hold the results,
//! and `report` shows them, each parcel in a `close_up`.

mod change;
mod close_up;
mod content;
mod counts;
mod folders;
mod frames;
mod headers;
mod job;
mod matching;
mod pairs;
mod parcel;
mod report;

pub use self::change::{ItemChange, ParcelChange};
pub use self::counts::DiscComparison;
#[cfg(feature = "cli")]
pub use self::counts::{LevelComparison, LevelCounts};
pub use self::job::DiscDiff;
