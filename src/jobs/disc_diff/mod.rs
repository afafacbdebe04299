//! Compares the content of two discs or two parcels, item by item.
//!
//! `folders` pairs inputs by name, and `pairs` parcels by level and cell. `parcel` compares one pair: `content` says what of an
//! item counts, and `matching` finds each item's counterpart; `frames` compares the rest. `change` and `counts` hold the results,
//! and `words`, `json` and `figures` tell of them, the last in a `close_up` of each parcel.

mod change;
mod close_up;
mod content;
mod counts;
mod figures;
mod folders;
mod frames;
mod headers;
mod job;
mod json;
mod matching;
mod pairs;
mod parcel;
mod words;

pub use self::change::{ItemChange, ParcelChange};
pub use self::counts::DiscComparison;
pub use self::job::DiscDiff;
