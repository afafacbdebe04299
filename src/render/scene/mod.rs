//! One frame's content to styled, projected shapes, and the order in which they are painted.
//! Nothing here knows of discs or tiles.

mod labels;
mod paint_background;
mod paint_roads;
mod projection;
mod roads;
mod sheet;
mod trace;

pub use self::labels::{Label, Lettering, Placer, Square, SquareId};
pub use self::projection::{Mercator, Placement};
pub use self::roads::Roads;
pub use self::sheet::{Sheet, Stage};
use super::raster::Canvas;

/// Paints the background of all `sheets`, then their roads. `only` is the stage that they were
/// made for, if they were made for one.
pub fn paint(canvas: &mut Canvas, sheets: &[&Sheet], only: Option<Stage>) {
    paint_background::paint(canvas, sheets);
    paint_roads::paint(canvas, sheets, only);
}
