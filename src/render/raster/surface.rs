//! A window's pixels, which are not touched for as long as they are known to be one colour.

use super::plane::Window;
use super::solid::SolidRects;
use crate::picture::{Drawn, Picture, Rgba};
use crate::style::Color;

#[derive(Debug)]
pub struct Surface {
    /// What the window shows, until a pixel is drawn.
    solid: SolidRects,
    has_pixels: bool,
    /// Premultiplied until it is finished.
    pub picture: Picture,
    is_opaque: bool,
}

impl Default for Surface {
    fn default() -> Self {
        Self {
            solid: SolidRects::new(Window::at(0, 0, 1, 1), Color::CLEAR),
            has_pixels: false,
            picture: Picture::filled(1, 1, Color::CLEAR.0),
            is_opaque: false,
        }
    }
}

impl Surface {
    pub fn begin(&mut self, window: Window, color: Color) {
        self.solid.reset(window, color);
        (self.has_pixels, self.is_opaque) = (false, color.is_opaque());
    }

    /// The window's colour, if it is known to have only one.
    pub fn only_color(&self) -> Option<Color> {
        if self.has_pixels { None } else { self.solid.only_color() }
    }

    /// Replaces the pixels of `part`, without blending.
    pub fn set(&mut self, part: Window, color: Color) {
        self.is_opaque &= color.is_opaque();
        if part == self.solid.window {
            self.begin(part, color);
        } else if self.has_pixels || self.solid.is_full() {
            self.paint(part, color);
        } else {
            self.solid.set(part, color);
        }
    }

    pub fn pixels(&mut self) -> &mut [Rgba] {
        if !self.has_pixels {
            self.has_pixels = true;
            let window = self.solid.window;
            (self.picture.width, self.picture.height) = (window.width, window.height);
            self.picture.pixels.resize(window.area(), Color::CLEAR.0);
            self.paint(window, self.solid.base);
            while let Some((part, color)) = self.solid.rects.pop() {
                self.paint(part, color);
            }
        }
        &mut self.picture.pixels
    }

    pub fn rows_of(&mut self, part: Window) -> impl Iterator<Item = &mut [Rgba]> {
        let window = self.solid.window;
        let (left, top) = ((part.left - window.left) as usize, (part.top - window.top) as usize);
        let rows = self.pixels().chunks_exact_mut(window.width as usize);
        rows.skip(top)
            .take(part.height as usize)
            .map(move |row| &mut row[left..][..part.width as usize])
    }

    pub fn finish(&mut self) -> Drawn<'_> {
        if let Some(color) = self.only_color() {
            let Window { width, height, .. } = self.solid.window;
            return Drawn::Plain { width, height, color: as_drawn(color) };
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
        fn rectangles_give_the_painted_pixels_and_know_when_those_are_plain(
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
            assert_eq!(surface.only_color(), is_plain.then_some(Color(expected[0])));
            assert_eq!(surface.pixels(), expected);
        }
    }
}
