//! What `check` and `diff` share: judging pairs of pictures, the results, and the HTML report.

pub mod judge;
pub mod notes;
mod page;
mod patches;
pub mod picture_file;
mod report;
pub mod report_folder;
pub mod results;

pub use self::results::Comparison;
