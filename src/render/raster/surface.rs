//! The pixels of a window, stored lazily.
//!
//! Most tiles have ink in only a few rows, or in none. So the surface holds only the *band* of rows
//! that have been drawn on: the rows above it equal its first row, and those below equal its last.

use std::ops::Range;

use super::brush::{Brush, LANES};
use super::plane::{Rect, Window};
use crate::base::threads::Threads;
use crate::picture::{Band, Drawn, Picture, Rgba};
use crate::style::Color;

/// Rows that start on a line of the processor's cache are quicker to fill and to compare.
const CACHE_LINE: usize = 64;

#[derive(Debug, Default)]
pub struct Surface {
    window: Window,
    /// The colour of the whole window, for as long as the band is empty.
    base: Color,
    /// The rows that hold pixels.
    band: Range<usize>,
    /// The pixels, with premultiplied alpha until the picture is finished.
    buffer: Vec<Rgba>,
    /// Where the window's pixels start in `buffer`.
    start: usize,
    is_opaque: bool,
    pub threads: Threads,
}

impl Surface {
    pub fn begin(&mut self, window: Window, color: Color) {
        (self.window, self.base) = (window, color);
        (self.band, self.is_opaque) = (0..0, color.is_opaque());
    }

    /// Whether the window has been cleared to `color`, and nothing has been drawn on it since.
    pub fn is_blank(&self, color: Color) -> bool {
        self.band.is_empty() && self.base == color
    }

    /// Replaces the pixels of `part`, without blending.
    pub fn set(&mut self, part: Window, color: Color) {
        self.is_opaque &= color.is_opaque();
        if part == self.window {
            self.begin(part, color);
        } else if !self.is_blank(color) {
            self.paint(part, color);
        }
    }

    /// A brush in `color`. The caller may change only the pixels within one pixel of `bounds`.
    pub fn brush(&mut self, Color(color): Color, bounds: impl FnOnce() -> Rect) -> Brush<'_> {
        let window = self.window;
        if self.band.len() < window.height as usize {
            // The band gets one more row on each side. Those stay unchanged, for the rows beyond to
            // repeat.
            let Rect { top, bottom, .. } = bounds().grown(2.0);
            let row_at =
                |y: f64| ((y - window.top as f64) as usize).min(window.height as usize - 1);
            self.include(row_at(top)..row_at(bottom.max(top)) + 1);
        }
        Brush { window, pixels: &mut self.buffer[self.start..], color }
    }

    pub fn finish(&mut self) -> Drawn<'_> {
        let Window { width, height, .. } = self.window;
        if self.band.is_empty() {
            return Drawn::Plain { width, height, color: as_drawn(self.base) };
        }
        let row_len = width as usize;
        let rows =
            &mut self.buffer[self.start..][self.band.start * row_len..self.band.end * row_len];
        if !self.is_opaque {
            for pixel in rows.iter_mut().filter(|pixel| pixel[3] != 255) {
                *pixel = demultiplied(*pixel);
            }
        }
        Drawn::Pixels(Band { width, height, top: self.band.start, pixels: rows })
    }

    /// Returns the pixels that [`finish`](Self::finish) gave, without a second buffer.
    pub fn into_picture(mut self) -> Picture {
        let window = self.window;
        self.include(0..window.height as usize);
        self.buffer.truncate(self.start + window.area());
        self.buffer.drain(..self.start);
        Picture { width: window.width, height: window.height, pixels: self.buffer }
    }

    /// Gives the band a row, if it has none.
    fn begin_band(&mut self) {
        if self.band.is_empty() {
            self.include(0..1);
        }
    }

    /// Widens the band to hold `rows`.
    fn include(&mut self, rows: Range<usize>) {
        let (window, row_len) = (self.window, self.window.width as usize);
        if self.band.is_empty() {
            let len = CACHE_LINE + window.area() + LANES;
            self.threads.grow(&mut self.buffer, len, Color::CLEAR.0);
            self.buffer.truncate(len);
            self.start =
                self.buffer.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<Rgba>();
            self.band = rows.start..rows.start + 1;
            self.paint(window, self.base);
        }
        let (pixels, Range { start, end }) = (&mut self.buffer[self.start..], self.band.clone());
        for (source, copies) in [(start, rows.start..start), (end - 1, end..rows.end)] {
            for row in copies {
                pixels.copy_within(source * row_len..(source + 1) * row_len, row * row_len);
            }
        }
        self.band = start.min(rows.start)..end.max(rows.end);
    }

    /// Sets the pixels of `part` to `color`. It fills the first row and copies that, because the
    /// system's `memcpy` uses wider instructions than a portable build does.
    fn paint(&mut self, part: Window, color: Color) {
        let window = self.window;
        let top = (part.top - window.top) as usize;
        let bottom = top + part.height as usize;
        // A row differs from its neighbour only at the part's top and bottom, so only those must be
        // in the band.
        for edge in
            [top, bottom].into_iter().filter(|edge| (1..window.height as usize).contains(edge))
        {
            self.include(edge - 1..edge + 1);
        }
        self.begin_band();
        let rows = top.max(self.band.start)..bottom.min(self.band.end);
        let mut rows = window.rows_of(part).skip(rows.start - top).take(rows.len());
        let pixels = &mut self.buffer[self.start..];
        if let Some(first) = rows.next() {
            pixels[first.clone()].fill(premultiplied(color));
            rows.for_each(|row| pixels.copy_within(first.clone(), row.start));
        }
    }
}

/// The pixel that filling with `color` gives. A translucent colour loses some precision to
/// premultiplying.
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
        fn rectangles_give_the_painted_pixels(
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
            assert_eq!(surface.finish().to_picture().pixels, expected);
        }

        #[test]
        fn a_band_stands_for_the_whole_picture(
            steps in vec((0..3_u32, 0..40_u32, 1..50_u32, proptest::bool::ANY), 1..5),
        ) {
            let (window, shade) = (Window::at(7, -9, 3, 40), |red| Color([red, 0, 0, 255]));
            let (mut surface, mut expected) = (Surface::default(), [shade(0).0; 120]);
            surface.begin(window, shade(0));
            for ((x, y, height, is_drawn), color) in steps.into_iter().zip((1..).map(shade)) {
                let part = Window::at(7 + i64::from(x), i64::from(y) - 9, 1, height.min(40 - y));
                window.rows_of(part).for_each(|row| expected[row].fill(color.0));
                if is_drawn {
                    let pixels = surface.brush(color, || part.rect()).pixels;
                    window.rows_of(part).for_each(|row| pixels[row].fill(color.0));
                } else {
                    surface.set(part, color);
                }
            }
            assert_eq!(surface.finish().to_picture().pixels, expected);
            assert_eq!(surface.into_picture().pixels, expected);
        }
    }
}
