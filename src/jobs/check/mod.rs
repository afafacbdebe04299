//! Compares the pictures of parcels with a folder of expected ones, the goldens.

mod explain;
mod golden;
mod orphans;

pub use self::golden::GoldenCheck;
