//! Finds out from geometry alone whether a window would be one colour.
//!
//! The probe has no pixels, so the window may be of any size. It follows the painting as a list of
//! coloured rectangles, and gives up at the first shape that is not one.

use super::clip::ClippedRings;
use super::plane::{Polylines, Rect, Window};
use super::surface::as_drawn;
use super::target::{PaintTarget, Stroking};
use crate::picture::Rgba;
use crate::style::{Color, Pen};

/// A canvas has the budget for more fills than this, so no window is called plain that it would refuse.
const MAX_FILLS: usize = 1000;
const MAX_RECTS: usize = 32;

#[derive(Debug)]
pub struct ColorProbe {
    window: Window,
    /// The colour of the window outside `rects`.
    base: Color,
    /// The parts that have another colour than `base`. They do not overlap.
    rects: Vec<(Window, Color)>,
    fills: usize,
    has_given_up: bool,
}

impl ColorProbe {
    pub fn new(window: Window, ground: Color) -> Self {
        Self { window, base: ground, rects: Vec::new(), fills: 0, has_given_up: false }
    }

    /// What every pixel of the drawn window would be. With `None` it may still be one colour.
    pub fn only_color(&self) -> Option<Rgba> {
        (!self.is_done() && self.rects.is_empty()).then(|| as_drawn(self.base))
    }

    /// Replaces the colour of `part`, which lies within the window.
    fn replace(&mut self, part: Window, color: Color) {
        // Sea is stored as areas over land, so a rectangle often hides an earlier one again.
        for index in (0..self.rects.len()).rev() {
            let (rect, its_color) = self.rects[index];
            if let Some(hidden) = rect.cropped(part.rect()) {
                self.rects.swap_remove(index);
                self.rects.extend(around(hidden, rect).map(|rest| (rest, its_color)));
            }
        }
        if color != self.base {
            self.rects.push((part, color));
        }
        let alike = self.rects.iter().filter(|(_, its_color)| *its_color == color);
        if alike.map(|(rect, _)| rect.area()).sum::<usize>() == self.window.area() {
            self.base = color;
            self.rects.clear();
        }
    }
}

impl PaintTarget for ColorProbe {
    fn window(&self) -> Window {
        self.window
    }

    fn is_done(&self) -> bool {
        self.has_given_up || self.fills > MAX_FILLS
    }

    fn allow_for(&mut self, _: usize) {}

    fn give_up(&mut self) {
        self.has_given_up = true;
    }

    fn set_ground(&mut self, rect: Rect, color: Color) {
        let Some(part) = self.window.cropped(rect) else { return };
        if self.rects.len() >= MAX_RECTS && part != self.window {
            self.has_given_up = true;
        } else {
            self.replace(part, color);
        }
    }

    fn fill(&mut self, clipped: &mut ClippedRings, color: Color) {
        let changes_nothing = color.is_opaque() && color == self.base && self.rects.is_empty();
        if clipped.is_empty() || changes_nothing {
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

    /// This changes nothing here, because later fills of the same rings cover all that it would.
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

/// What is left of `outer` without `inner`, which lies in it.
fn around(inner: Window, outer: Window) -> impl Iterator<Item = Window> {
    let (before, above) = ((inner.left - outer.left) as u32, (inner.top - outer.top) as u32);
    let (right, bottom) =
        (inner.left + i64::from(inner.width), inner.top + i64::from(inner.height));
    let parts = [
        Window { height: above, ..outer },
        Window { top: bottom, height: outer.height - above - inner.height, ..outer },
        Window { left: outer.left, width: before, ..inner },
        Window { left: right, width: outer.width - before - inner.width, ..inner },
    ];
    parts.into_iter().filter(|part| part.area() > 0)
}
