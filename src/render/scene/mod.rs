//! One frame's content to styled, projected shapes, and the order in which they are painted.
//! Nothing here knows of discs or tiles.

mod labels;
mod paint_background;
mod paint_roads;
mod projected;
mod projection;
mod roads;
mod trace;

pub use self::labels::{BucketId, Label, LabelBucket, Labeller, Placer};
pub use self::projected::{ProjectedFrame, Stage};
pub use self::projection::{Mercator, Projection};
pub use self::roads::Roads;
use super::raster::PaintTarget;

/// Paints the background of all `frames`, then their roads. `only` is the stage that they were
/// made for, if they were made for one.
pub fn paint(target: &mut dyn PaintTarget, frames: &[&ProjectedFrame], only: Option<Stage>) {
    paint_background::paint(target, frames);
    paint_roads::paint(target, frames, only);
}
