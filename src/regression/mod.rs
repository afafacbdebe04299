//! Two sets of pictures to a comparison and a report.

mod compare;
pub mod comparison;
mod decode;
#[cfg(feature = "cli")]
pub mod diff;
mod explain;
mod golden;
pub mod judge;
mod picture_file;
mod report;

pub use self::compare::{Difference, PixelChanges, Tolerance, compare};
pub use self::comparison::Comparison;
pub use self::decode::DecodeError;
pub use self::golden::GoldenCheck;
