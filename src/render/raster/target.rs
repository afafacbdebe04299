//! What shapes can be painted on: a canvas, or a probe that only asks for a window's colour.

use super::clip::ClippedRings;
use super::plane::{Polylines, Rect, Vec2, Window};
use super::quick::LineEnds;
use crate::style::{Color, Pen};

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

    fn stroke(&mut self, lines: &Polylines, pen: &Pen);
    /// Strokes many lines that meet, with a round dot at each of `joints`, as one shape.
    fn stroke_network(&mut self, lines: &Polylines, joints: &[Vec2], pen: &Pen);
    fn can_stroke_in_turn(&self, pen: &Pen) -> bool;
    /// Strokes lines over earlier ones of the same pen, without a blot where their `ends` meet.
    fn stroke_in_turn(&mut self, lines: &Polylines, pen: &Pen, ends: &mut LineEnds);
}
