//! One frame's content to styled, projected shapes, and the order in which they are painted.
//! Nothing here knows of discs or tiles.

pub mod paint;
mod projection;
mod sheet;
mod trace;

pub use self::projection::{Mercator, Placement};
pub use self::sheet::Sheet;
