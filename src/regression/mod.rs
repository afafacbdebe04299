//! Two sets of pictures to a verdict and a report. Nothing here knows of KIWI.

mod compare;
#[cfg(feature = "cli")]
pub mod diff;
#[cfg(feature = "cli")]
pub mod judge;
#[cfg(feature = "cli")]
pub mod junit;
#[cfg(feature = "cli")]
pub mod pairs;
#[cfg(feature = "cli")]
pub mod report;
#[cfg(feature = "cli")]
pub mod side;
#[cfg(feature = "cli")]
pub mod verdict;

pub use self::compare::{DecodeError, Difference, PixelChanges, Tolerance, compare};
