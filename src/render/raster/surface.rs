//! A window's pixels, which are not touched for as long as they are known to be one colour.

use super::plane::Window;
use crate::picture::{Drawn, Picture, Rgba};
use crate::style::Color;

/// The most rectangles that wait to see whether they add up to the whole window.
const MAX_WAITING: usize = 32;

#[derive(Debug)]
pub struct Surface {
    window: Window,
    /// Premultiplied until it is finished.
    picture: Picture,
    /// The colour under `waiting`, while `picture` has not been drawn on.
    plain: Option<Color>,
    /// Rectangles that do not overlap, each of one colour: the pixel rectangles of the parcels in a tile, say.
    waiting: Vec<(Window, Color)>,
    is_opaque: bool,
    /// Set while only asking whether the window stays one colour: whether it has not.
    pub is_spoiled: Option<bool>,
}

impl Default for Surface {
    fn default() -> Self {
        let picture = Picture::filled(1, 1, Color::CLEAR.0);
        Self {
            window: Window::at(0, 0, 1, 1),
            picture,
            plain: None,
            waiting: Vec::new(),
            is_opaque: false,
            is_spoiled: None,
        }
    }
}

impl Surface {
    pub fn begin(&mut self, window: Window, color: Color) {
        (self.window, self.plain, self.is_opaque) = (window, Some(color), color.is_opaque());
        self.waiting.clear();
    }

    pub fn is_all(&self, color: Color) -> bool {
        self.plain == Some(color) && self.waiting.is_empty()
    }

    /// Replaces the pixels of `part`, without blending.
    pub fn set(&mut self, part: Window, color: Color) {
        if self.is_all(color) {
            return;
        }
        self.is_opaque &= color.is_opaque();
        if part == self.window {
            self.begin(part, color);
        } else if self.plain.is_some() && self.waiting.len() < MAX_WAITING {
            self.add_waiting(part, color);
        } else if !self.refuses_pixels() {
            self.paint(part, color);
        }
    }

    /// Sea is stored as areas over land, so a rectangle often hides an earlier one again.
    fn add_waiting(&mut self, part: Window, color: Color) {
        for index in (0..self.waiting.len()).rev() {
            let (rect, its_color) = self.waiting[index];
            if let Some(hidden) = rect.cropped(part.rect()) {
                self.waiting.swap_remove(index);
                self.waiting.extend(around(hidden, rect).map(|rest| (rest, its_color)));
            }
        }
        if self.plain != Some(color) {
            self.waiting.push((part, color));
        }
        let alike = self.waiting.iter().filter(|rect| rect.1 == color);
        if alike.map(|rect| rect.0.area()).sum::<usize>() == self.window.area() {
            self.begin(self.window, color);
        }
    }

    /// To be asked before [`pixels`](Self::pixels).
    pub fn refuses_pixels(&mut self) -> bool {
        self.is_spoiled.as_mut().map(|is_spoiled| *is_spoiled = true).is_some()
    }

    /// The window's colour, if it has only one and no pixel was wanted.
    pub fn only_color(&self) -> Option<Rgba> {
        self.plain
            .filter(|_| self.waiting.is_empty() && self.is_spoiled != Some(true))
            .map(as_drawn)
    }

    pub fn pixels(&mut self) -> &mut [Rgba] {
        if let Some(color) = self.plain.take() {
            (self.picture.width, self.picture.height) = (self.window.width, self.window.height);
            self.picture.pixels.resize(self.window.area(), Color::CLEAR.0);
            self.paint(self.window, color);
            while let Some((part, color)) = self.waiting.pop() {
                self.paint(part, color);
            }
        }
        &mut self.picture.pixels
    }

    pub fn rows_of(&mut self, part: Window) -> impl Iterator<Item = &mut [Rgba]> {
        let window = self.window;
        let (left, top) = ((part.left - window.left) as usize, (part.top - window.top) as usize);
        let rows = self.pixels().chunks_exact_mut(window.width as usize);
        rows.skip(top)
            .take(part.height as usize)
            .map(move |row| &mut row[left..][..part.width as usize])
    }

    pub fn finish(&mut self) -> Drawn<'_> {
        if let Some(color) = self.only_color() {
            let Window { width, height, .. } = self.window;
            return Drawn::Plain { width, height, color };
        }
        self.pixels();
        if !self.is_opaque {
            for pixel in self.picture.pixels.iter_mut().filter(|pixel| pixel[3] != 255) {
                *pixel = demultiplied(*pixel);
            }
        }
        Drawn::Pixels(&self.picture)
    }

    /// Copies the first row, since the system's copy is wider than a portable build's stores.
    fn paint(&mut self, part: Window, color: Color) {
        let mut rows = self.rows_of(part);
        if let Some(first) = rows.next() {
            first.fill(premultiplied(color));
            rows.for_each(|row| row.copy_from_slice(first));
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

/// What a picture that is filled with `color` holds. A translucent one loses some precision.
pub fn as_drawn(color: Color) -> Rgba {
    demultiplied(premultiplied(color))
}

fn premultiplied(Color([red, green, blue, alpha]): Color) -> Rgba {
    let color = tiny_skia::ColorU8::from_rgba(red, green, blue, alpha).premultiply();
    [color.red(), color.green(), color.blue(), alpha]
}

fn demultiplied([red, green, blue, alpha]: Rgba) -> Rgba {
    if alpha == 0 {
        return Color::CLEAR.0;
    }
    let channel = |value: u8| {
        ((u32::from(value) * 255 + u32::from(alpha) / 2) / u32::from(alpha)).min(255) as u8
    };
    [channel(red), channel(green), channel(blue), alpha]
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest::proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn waiting_rects_give_the_painted_pixels_and_know_when_those_are_plain(
            rects in vec((0..3_u32, 0..3_u32, 1..4_u32, 1..4_u32, 0..2_u8), 0..12),
        ) {
            let (window, shade) = (Window::at(0, 0, 3, 3), |red| Color([red, 0, 0, 255]));
            let (mut surface, mut expected) = (Surface::default(), [shade(0).0; 9]);
            surface.begin(window, shade(0));
            for (x, y, width, height, red) in rects {
                let part = Window::at(x.into(), y.into(), width.min(3 - x), height.min(3 - y));
                surface.set(part, shade(red));
                window.rows_of(part).for_each(|row| expected[row].fill(shade(red).0));
            }
            let is_plain = expected.iter().all(|&pixel| pixel == expected[0]);
            assert_eq!(surface.only_color(), is_plain.then_some(expected[0]));
            assert_eq!(surface.pixels(), expected);
        }
    }
}
