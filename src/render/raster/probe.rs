//! Finds out from geometry alone whether a window would be one colour. It has no pixels, so the
//! window may be of any size. It gives up at the first shape that is not a whole rectangle.

use super::clip::ClippedRings;
use super::plane::{Polylines, Rect, Window};
use super::solid::SolidRects;
use super::surface::as_drawn;
use super::target::{PaintTarget, Stroking};
use crate::picture::Rgba;
use crate::style::{Color, Pen};

/// A canvas has the budget for more fills than this, so no window is called plain that it would refuse.
const MAX_FILLS: usize = 1000;

#[derive(Debug)]
pub struct ColorProbe {
    solid: SolidRects,
    fills: usize,
    has_given_up: bool,
}

impl ColorProbe {
    pub fn new(window: Window, ground: Color) -> Self {
        Self { solid: SolidRects::new(window, ground), fills: 0, has_given_up: false }
    }

    /// What every pixel of the drawn window would be. With `None` it may still be one colour.
    pub fn only_color(&self) -> Option<Rgba> {
        if self.is_done() { None } else { self.solid.only_color().map(as_drawn) }
    }
}

impl PaintTarget for ColorProbe {
    fn window(&self) -> Window {
        self.solid.window
    }

    fn is_done(&self) -> bool {
        self.has_given_up || self.fills > MAX_FILLS
    }

    fn allow_for(&mut self, _: usize) {}

    fn give_up(&mut self) {
        self.has_given_up = true;
    }

    fn set_ground(&mut self, rect: Rect, color: Color) {
        let Some(part) = self.solid.window.cropped(rect) else { return };
        if self.solid.is_full() && part != self.solid.window {
            self.has_given_up = true;
        } else {
            self.solid.set(part, color);
        }
    }

    fn fill(&mut self, clipped: &mut ClippedRings, color: Color) {
        if clipped.is_empty() || (color.is_opaque() && self.solid.only_color() == Some(color)) {
            return;
        }
        self.fills += 1;
        clipped.restore_enclosing_rings();
        if color.is_opaque() {
            for band in clipped.take_full_bands().into_iter().flatten() {
                self.set_ground(band, color);
            }
        }
        self.fill_rings(&clipped.rings, color);
    }

    /// The later fills of the same rings cover all that this would.
    fn fill_interior(&mut self, _: &mut ClippedRings, _: Color) {
        self.fills += 1;
    }

    fn fill_rings(&mut self, rings: &Polylines, _: Color) {
        self.has_given_up |= !rings.is_empty();
    }

    fn stroke(&mut self, lines: &Polylines, _: &Pen, _: Stroking) {
        self.has_given_up |= !lines.is_empty();
    }

    fn can_stroke_in_turn(&self, _: &Pen) -> bool {
        true
    }
}
