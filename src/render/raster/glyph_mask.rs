//! Rasterizes a glyph once, with its halo, into a coverage mask that is then stamped many times.

use fearless_simd::{prelude::*, u8x16, u32x8};
use fearless_simd_macros::simd;
use tiny_skia::{FillRule, Mask, Path, Transform};

use super::brush::{Brush, FULL, LANES};
use super::plane::Window;

/// Glyphs are rasterized at this multiple of their size and averaged, because small letters need
/// more than tiny-skia's 4 x 4 samples a pixel.
const FINE: usize = 2;
/// Masks are combined this many pixels at a time. Each buffer has as many spare bytes at its end.
const STEP: usize = 16;

/// Coverage from 0 to `FULL`, row by row.
#[derive(Debug)]
pub struct Coverage {
    /// Where the mask lies, relative to the whole pixel at which the glyph is placed.
    pub place: Window,
    levels: Vec<u8>,
}

#[derive(Debug)]
pub struct GlyphMask {
    pub ink: Coverage,
    pub halo: Option<Coverage>,
}

impl GlyphMask {
    /// Rasterizes `outline`, which `transform` takes to pixels. Returns `None` if it then has no
    /// area.
    pub fn new(outline: &Path, transform: Transform, halo_width: Option<f64>) -> Option<Self> {
        let outline = outline.clone().transform(transform)?;
        let bounds = outline.bounds().round_out()?;
        let (width, height) = (bounds.width() as usize, bounds.height() as usize);
        let mut mask = Mask::new((FINE * width) as u32, (FINE * height) as u32)?;
        let onto_mask = Transform::from_translate(-bounds.x() as f32, -bounds.y() as f32)
            .post_scale(FINE as f32, FINE as f32);
        mask.fill_path(&outline, FillRule::Winding, true, onto_mask);

        let mut levels = Vec::with_capacity(width * height + STEP);
        for rows in mask.data().chunks_exact(FINE * FINE * width) {
            let (upper, lower) = rows.split_at(FINE * width);
            let squares = upper.as_chunks::<FINE>().0.iter().zip(lower.as_chunks::<FINE>().0);
            levels.extend(squares.map(|(upper, lower)| {
                let sum: u32 = upper.iter().chain(lower).copied().map(u32::from).sum();
                ((sum * u32::from(FULL) + 510) / 1020) as u8
            }));
        }
        levels.extend([0; STEP]);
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
    /// Dilates the mask by `by` pixels, which gives the halo. A pixel's coverage says how far
    /// inside it the glyph's edge lies, and so how far the halo reaches from it.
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
        let mut levels = vec![0; width * (self.place.height as usize + 2 * margin) + STEP];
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

/// A mask, with the whole pixel of the plane at which it is stamped.
#[derive(Clone, Copy)]
pub struct PlacedGlyph<'a>(pub &'a Coverage, pub [i64; 2]);

impl PlacedGlyph<'_> {
    pub fn place(self) -> Window {
        let Self(Coverage { place, .. }, [x, y]) = self;
        Window { left: place.left + x, top: place.top + y, ..*place }
    }
}

/// Blends the union of `glyphs`, so that overlaps are no darker than the rest. `union` is a scratch
/// buffer, which is all zeros before and after.
#[simd]
#[inline(never)]
pub fn blend<S: Simd>(simd: S, glyphs: &[PlacedGlyph], mut brush: Brush, union: &mut Vec<u8>) {
    let (window, alpha) = (brush.window, std::mem::replace(&mut brush.color[3], u8::MAX));
    union.resize(union.len().max(window.area() + STEP), 0);
    let lane_numbers = u8x16::from_fn(simd, |lane| lane as u8);
    for &glyph in glyphs {
        let place = glyph.place();
        let Some(part) = window.cropped(place.rect()) else { continue };
        for column in (0..part.width as usize).step_by(STEP) {
            let is_in_part = lane_numbers.simd_lt((part.width as usize - column).min(STEP) as u8);
            for (from, to) in place.rows_of(part).zip(window.rows_of(part)) {
                let levels =
                    u8x16::from_slice(simd, &glyph.0.levels[from.start + column..][..STEP]);
                let most = &mut union[to.start + column..][..STEP];
                let before = u8x16::from_slice(simd, most);
                is_in_part.select(levels.max(before), before).store_slice(most);
            }
        }
    }
    // The buffer is cleared as it is read, so a pixel that two glyphs share is blended only once.
    for part in glyphs.iter().filter_map(|glyph| window.cropped(glyph.place().rect())) {
        for column in (0..part.width as usize).step_by(LANES) {
            for start in window.rows_of(part).map(|row| row.start + column) {
                let levels = &mut union[start..start + LANES];
                let level = u32x8::from_fn(simd, |lane| levels[lane].into());
                levels.fill(0);
                // The weight is `scaled / 255`, which the shifts compute without a division.
                let scaled = level * (256 / u32::from(FULL) * u32::from(alpha)) + 127;
                brush.blend(simd, start, (scaled + (scaled >> 8) + 1) >> 8);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn overlapping_and_cut_glyphs_are_blended_once_by_their_greater_coverage() {
        let (window, level_at) = (Window::at(0, 0, 30, 4), |index: i64| (index * 5 % 17) as u8);
        let levels = (0..19 * 3).map(level_at).chain([0; STEP]).collect();
        let glyph = Coverage { place: Window::at(0, 0, 19, 3), levels };
        let corners = [[-2, -1], [14, 2], [5, 0]];
        for alpha in 0..=255 {
            let mut pixels = vec![[200; 4]; window.area() + LANES];
            let glyphs = corners.map(|corner| PlacedGlyph(&glyph, corner));
            let brush = Brush { window, pixels: &mut pixels, color: [9, 9, 9, alpha] };
            dispatch!(Level::new(), simd => blend(simd, &glyphs, brush, &mut Vec::new()));
            for (pixel, index) in pixels[..window.area()].iter().zip(0..) {
                let within =
                    corners.iter().map(|[left, top]| (index % 30 - left, index / 30 - top));
                let within = within.filter(|(x, y)| (0..19).contains(x) && (0..3).contains(y));
                let level = within.map(|(x, y)| level_at(19 * y + x)).max().unwrap_or(0);
                let weight = (f64::from(level) * 16.0 * f64::from(alpha) / 255.0).round() / 256.0;
                assert_eq!(f64::from(pixel[0]), (200.0 - 191.0 * weight).round());
            }
        }
    }
}
