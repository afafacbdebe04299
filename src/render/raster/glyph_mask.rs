//! A small shape, such as a letter, rasterized once with its halo and then stamped many times.

use tiny_skia::{FillRule, Mask, Path, Transform};

use super::plane::Window;
use crate::picture::Rgba;

/// Samples across a pixel, on top of tiny-skia's four: small letters need more than it has.
const FINE: usize = 2;
/// Full coverage. As with every other edge, more steps would only add colours to compress.
const FULL: u8 = 16;

/// Coverage from 0 to `FULL`, row by row.
#[derive(Debug)]
pub struct Coverage {
    /// Where it lies, from the whole pixel that the glyph is placed at.
    pub place: Window,
    levels: Vec<u8>,
}

#[derive(Debug)]
pub struct GlyphMask {
    pub ink: Coverage,
    pub halo: Option<Coverage>,
}

impl GlyphMask {
    /// `transform` takes `outline` to pixels. `None` if that leaves it no area.
    pub fn new(outline: &Path, transform: Transform, halo_width: Option<f64>) -> Option<Self> {
        let outline = outline.clone().transform(transform)?;
        let bounds = outline.bounds().round_out()?;
        let (width, height) = (bounds.width() as usize, bounds.height() as usize);
        let mut mask = Mask::new((FINE * width) as u32, (FINE * height) as u32)?;
        let onto_mask = Transform::from_translate(-bounds.x() as f32, -bounds.y() as f32)
            .post_scale(FINE as f32, FINE as f32);
        mask.fill_path(&outline, FillRule::Winding, true, onto_mask);

        let mut levels = Vec::with_capacity(width * height);
        for rows in mask.data().chunks_exact(FINE * FINE * width) {
            let (upper, lower) = rows.split_at(FINE * width);
            let squares = upper.as_chunks::<FINE>().0.iter().zip(lower.as_chunks::<FINE>().0);
            levels.extend(squares.map(|(upper, lower)| {
                let sum: u32 = upper.iter().chain(lower).copied().map(u32::from).sum();
                ((sum * u32::from(FULL) + 510) / 1020) as u8
            }));
        }
        let place =
            Window::at(bounds.x().into(), bounds.y().into(), bounds.width(), bounds.height());
        let ink = Coverage { place, levels };
        Some(Self { halo: halo_width.map(|width| ink.grown(width)), ink })
    }

    pub fn bytes(&self) -> usize {
        self.ink.levels.len() + self.halo.as_ref().map_or(0, |halo| halo.levels.len())
    }
}

impl Coverage {
    /// A pixel's coverage says how far inside it the edge lies, and so how far its halo reaches.
    fn grown(&self, by: f64) -> Self {
        let (margin, full) = (by.ceil() as usize, f64::from(FULL));
        let side = 2 * margin + 1;
        let spare = |index: usize| {
            let (x, y) =
                ((index % side) as f64 - margin as f64, (index / side) as f64 - margin as f64);
            ((by - (x * x + y * y).sqrt()) * full).round().clamp(-full, full) as i8
        };
        let kernel: Vec<i8> = (0..side * side).map(spare).collect();
        let (inner, width) = (self.place.width as usize, self.place.width as usize + 2 * margin);
        let mut levels = vec![0; width * (self.place.height as usize + 2 * margin)];
        for (index, &level) in self.levels.iter().enumerate().filter(|(_, level)| **level > 0) {
            let (x, y) = (index % inner, index / inner);
            let around =
                [index.wrapping_sub(1), index + 1, index.wrapping_sub(inner), index + inner];
            if (1..inner - 1).contains(&x)
                && around.iter().all(|&at| self.levels.get(at) == Some(&FULL))
            {
                levels[(y + margin) * width + x + margin] = FULL;
                continue;
            }
            for (row, spares) in
                levels[y * width + x..].chunks_mut(width).zip(kernel.chunks_exact(side))
            {
                for (halo, spare) in row.iter_mut().zip(spares) {
                    *halo = (*halo).max(level.saturating_add_signed(*spare).min(FULL));
                }
            }
        }
        let Window { left, top, height, .. } = self.place;
        let place = Window::at(
            left - margin as i64,
            top - margin as i64,
            width as u32,
            height + 2 * margin as u32,
        );
        Self { place, levels }
    }
}

/// Coverage with the whole pixel of the plane that it is stamped at.
#[derive(Clone, Copy)]
pub struct PlacedGlyph<'a>(pub &'a Coverage, pub [i64; 2]);

impl PlacedGlyph<'_> {
    pub fn place(self) -> Window {
        let Self(Coverage { place, .. }, [x, y]) = self;
        Window { left: place.left + x, top: place.top + y, ..*place }
    }
}

/// Blends the union of `glyphs` into the `pixels` of `window`, so that overlaps are no darker.
/// `union` is all zeros before and after.
pub fn blend(
    glyphs: &[PlacedGlyph<'_>],
    color: Rgba,
    window: Window,
    pixels: &mut [Rgba],
    union: &mut Vec<u8>,
) {
    union.resize(union.len().max(window.area()), 0);
    for &glyph in glyphs {
        let place = glyph.place();
        let Some(part) = window.cropped(place.rect()) else { continue };
        for (from, to) in place.rows_of(part).zip(window.rows_of(part)) {
            for (most, &level) in union[to].iter_mut().zip(&glyph.0.levels[from]) {
                *most = level.max(*most);
            }
        }
    }
    let over = u32::from_ne_bytes(color);
    let weights: [u32; FULL as usize + 1] =
        std::array::from_fn(|level| (level as u32 * 16 * u32::from(color[3]) + 127) / 255);
    let opaque = over | u32::from_ne_bytes([0, 0, 0, 255]);
    for part in glyphs.iter().filter_map(|glyph| window.cropped(glyph.place().rect())) {
        for row in window.rows_of(part) {
            for (pixel, level) in pixels[row.clone()].iter_mut().zip(&mut union[row]) {
                let weight = weights[usize::from(std::mem::take(level).min(FULL))];
                *pixel = mixed(u32::from_ne_bytes(*pixel), opaque, weight).to_ne_bytes();
            }
        }
    }
}

/// `weight` 256ths of the way from `under` to `over`, two channels at a time.
#[inline(always)]
fn mixed(under: u32, over: u32, weight: u32) -> u32 {
    const PAIR: u32 = 0x00ff_00ff;
    let pair = |shift: u32| {
        ((under >> shift & PAIR) * (256 - weight) + (over >> shift & PAIR) * weight + 0x0080_0080)
            >> 8
            & PAIR
    };
    pair(0) | pair(8) << 8
}
