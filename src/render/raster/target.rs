//! The interface through which shapes are painted. A canvas draws them, and a probe only works out
//! whether they leave the window one colour.

use super::clip::ClippedRings;
use super::plane::{Polylines, Rect, Vec2, Window};
use super::quick::LineEnds;
use crate::style::{Color, Pen};

/// How lines relate to the others that are drawn with the same pen.
pub enum Stroking<'a> {
    Alone,
    /// The lines meet, and are drawn as one shape with a round dot at each of these joints.
    Network(&'a [Vec2]),
    /// The lines are drawn over earlier ones, without a blot where their ends meet. `source` says
    /// where they come from.
    InTurn {
        ends: &'a mut LineEnds,
        source: usize,
    },
}

pub trait PaintTarget {
    fn window(&self) -> Window;
    /// Whether the outcome is settled, so that further painting would be wasted.
    fn is_done(&self) -> bool;
    /// Raises the limit of work for geometry that has so many points.
    fn allow_for(&mut self, stored_points: usize);

    /// Ends the painting: the picture is past the limit of work.
    fn give_up(&mut self);

    /// Replaces the whole pixels of `rect`, without blending.
    fn set_ground(&mut self, rect: Rect, color: Color);
    /// Fills the rings by the nonzero rule.
    fn fill(&mut self, clipped: &mut ClippedRings, color: Color);
    /// Fills only the pixels that the rings cover entirely. The caller must [`fill`](Self::fill)
    /// each of the rings afterwards.
    fn fill_interior(&mut self, clipped: &mut ClippedRings, color: Color);
    /// Fills rings that are known not to overlap.
    fn fill_rings(&mut self, rings: &Polylines, color: Color);

    fn stroke(&mut self, lines: &Polylines, pen: &Pen, how: Stroking);
    /// Whether lines in this pen may be drawn with [`Stroking::InTurn`].
    fn can_stroke_in_turn(&self, pen: &Pen) -> bool;
}
