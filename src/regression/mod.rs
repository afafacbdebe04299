//! Two sets of pictures to a comparison and a report.

pub mod comparison;
#[cfg(feature = "cli")]
pub mod diff;
mod explain;
mod golden;
pub mod judge;
mod picture_file;
mod report;

pub use self::comparison::Comparison;
pub use self::golden::GoldenCheck;
