//! Compares two discs or two parcels by their meaning, item by item.
//!
//! `folders` pairs inputs by name, and `sites` parcels by the ground that they cover. The `comparer` takes one
//! site. `content` and `course` say what of an item counts, `matching` and `recut` find its counterpart, and
//! `difference` and `order` say what has changed; `frames` and `headers` compare the rest. `change`, `causes` and
//! `counts` hold the results, and `words`, `json`, `listing` and `figures` tell of them.

mod causes;
mod change;
mod comparer;
mod content;
mod counts;
mod course;
mod difference;
mod figures;
mod folders;
mod frames;
mod headers;
mod job;
mod json;
mod listing;
mod matching;
mod order;
mod recut;
mod sites;
mod words;

pub use self::change::{ItemChange, ParcelChange};
pub use self::counts::DiscComparison;
pub use self::job::DiscDiff;
