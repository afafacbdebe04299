//! A window as a few rectangles of one colour each. Most tiles of most maps are no more than that,
//! and end as one colour without a pixel being touched.

use super::plane::Window;
use crate::style::Color;

const MAX_RECTS: usize = 32;

#[derive(Debug, Default)]
pub struct SolidRects {
    pub window: Window,
    /// What lies under `rects`.
    pub base: Color,
    /// They do not overlap.
    pub rects: Vec<(Window, Color)>,
}

impl SolidRects {
    pub fn new(window: Window, base: Color) -> Self {
        Self { window, base, rects: Vec::new() }
    }

    pub fn reset(&mut self, window: Window, base: Color) {
        (self.window, self.base) = (window, base);
        self.rects.clear();
    }

    pub fn only_color(&self) -> Option<Color> {
        self.rects.is_empty().then_some(self.base)
    }

    pub fn is_full(&self) -> bool {
        self.rects.len() >= MAX_RECTS
    }

    /// Replaces the colour of `part`, which lies within the window.
    pub fn set(&mut self, part: Window, color: Color) {
        if part == self.window {
            return self.reset(part, color);
        }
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
            self.reset(self.window, color);
        }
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
