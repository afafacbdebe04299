//! A window's pixels, which are not touched for as long as they are known to be one colour.

use super::plane::Window;
use crate::picture::{Drawn, Picture, Rgba};
use crate::style::Color;

/// The most blocks that wait to see whether they add up to the whole window.
const MAX_WAITING: usize = 32;

#[derive(Debug)]
pub struct Surface {
    window: Window,
    /// Premultiplied until it is finished.
    picture: Picture,
    /// The colour under `waiting`, while `picture` has not been drawn on.
    plain: Option<Color>,
    /// Blocks of one colour that do not overlap: the patches of the parcels in a tile, say.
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
        let fits = |&(other, its_color): &(Window, Color)| {
            its_color == color && !other.rect().meets(part.rect())
        };
        if part == self.window {
            self.begin(part, color);
        } else if self.plain.is_some()
            && self.waiting.len() < MAX_WAITING
            && self.waiting.iter().all(fits)
        {
            self.waiting.push((part, color));
            if self.waiting.iter().map(|block| block.0.area()).sum::<usize>() == self.window.area()
            {
                self.begin(self.window, color);
            }
        } else if !self.refuses_pixels() {
            self.paint(part, color);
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
