//! What shapes can be painted on: a canvas, or a probe that only asks for a window's colour.

use super::clip::ClippedRings;
use super::plane::{Polylines, Rect, Vec2, Window};
use super::quick::LineEnds;
use crate::style::{Color, Pen};

pub enum Stroking<'a> {
    Alone,
    /// Many lines that meet, with a round dot at each of these joints, as one shape.
    Network(&'a [Vec2]),
    /// Over earlier lines of the same pen, without a blot where their ends meet.
    InTurn(&'a mut LineEnds),
}

pub trait PaintTarget {
    fn window(&self) -> Window;
    /// Whether the outcome is settled, so that painting on would be wasted.
    fn is_done(&self) -> bool;
    /// Raises the limit of work for geometry that has so many points.
    fn allow_for(&mut self, stored_points: usize);

    /// Ends the painting: the picture is past the limit of work.
    fn give_up(&mut self);

    /// Replaces the whole pixels of `rect`, without blending.
    fn set_ground(&mut self, rect: Rect, color: Color);
    fn fill(&mut self, clipped: &mut ClippedRings, color: Color);
    /// Fills only the pixels that the rings cover entirely. Each must get a `fill` of its own later.
    fn fill_interior(&mut self, clipped: &mut ClippedRings, color: Color);
    /// For rings that do not overlap.
    fn fill_rings(&mut self, rings: &Polylines, color: Color);

    fn stroke(&mut self, lines: &Polylines, pen: &Pen, how: Stroking);
    fn can_stroke_in_turn(&self, pen: &Pen) -> bool;
}
