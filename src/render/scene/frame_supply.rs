//! How the painters get a frame's geometry: on demand, and only the part that they need.

use std::sync::Arc;

use super::projected::ProjectedFrame;

/// What one step of painting needs of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FramePart {
    Element(u8),
    RoadList(u8),
}

/// Returns a frame by its number. The result holds at least the part that is asked for.
/// It is `None` once the painting has been stopped.
pub type FrameSupply<'a> = dyn Fn(usize, FramePart) -> Option<Arc<ProjectedFrame>> + 'a;
