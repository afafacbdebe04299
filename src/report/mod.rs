//! How `check`, `diff` and `validate` end: in one [`Report`], with one writer each for `text`, `json`,
//! `junit` and the `page`.

pub mod folder;
mod json;
mod junit;
mod model;
mod page;
mod row;
mod text;

pub use self::json::JsonWriter;
pub use self::model::{Report, Subject, Verdict};
pub use self::row::{Figure, Figures, Line, Mark, Row};
