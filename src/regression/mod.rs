//! Two sets of pictures to a comparison and a report. Nothing here knows of KIWI.

mod compare;
#[cfg(feature = "cli")]
pub mod comparison;
#[cfg(feature = "cli")]
pub mod diff;
#[cfg(feature = "cli")]
pub mod judge;
#[cfg(feature = "cli")]
pub mod junit;
#[cfg(feature = "cli")]
pub mod pairs;
#[cfg(feature = "cli")]
pub mod picture_file;
#[cfg(feature = "cli")]
pub mod report;

pub use self::compare::{DecodeError, Difference, PixelChanges, Tolerance, compare};
