//! A picture as PNG's scanlines: palette indexes if its colours fit, else RGB, else RGBA.
//!
//! Lines are not filtered. A map is flat colour, which compresses better as it is.

use fearless_simd::{Level, dispatch, prelude::*, u8x16, u8x64, u32x16};
use fearless_simd_macros::simd;
use png::ColorType;

use super::palette::Palette;
use crate::base::threads::Threads;
use crate::picture::{Band, Rgba};

const NO_FILTER: u8 = 0;
/// Threads share a picture in strips of this many bytes. A tile at pixel ratio 2 is still one strip.
const STRIP_LEN: usize = 2 << 20;
/// Pixels are compared with those above this many at a time.
const GROUP: usize = 64;

pub struct Scanlines {
    pub width: u32,
    pub height: u32,
    pub color_type: ColorType,
    /// Bits for each channel or index.
    pub depth: u8,
    /// Each line starts with its filter type.
    pub bytes: Vec<u8>,
    palette: Palette,
}

impl Default for Scanlines {
    fn default() -> Self {
        Self {
            width: 0,
            height: 0,
            color_type: ColorType::Indexed,
            depth: 8,
            bytes: Vec::new(),
            palette: Palette::default(),
        }
    }
}

impl Scanlines {
    /// Empty unless the lines are indexed.
    pub fn palette(&self) -> &[Rgba] {
        &self.palette.colors
    }

    pub fn line_len(&self) -> usize {
        1 + (self.width as usize * self.color_type.samples() * usize::from(self.depth)).div_ceil(8)
    }

    pub fn plain(&mut self, width: u32, height: u32, color: Rgba) {
        self.bytes.clear();
        self.start(width, height, ColorType::Indexed, 1);
        self.palette.index_of(color);
    }

    pub fn read(&mut self, band: Band<'_>, threads: Threads) {
        if dispatch!(Level::new(), simd => self.index(simd, band)).is_none() {
            self.copy_colors(band, threads);
        }
        let line_len = self.line_len();
        self.bytes.truncate(line_len * band.height as usize);
        for (line, source) in band.sources().map(|row| band.top + row).enumerate() {
            if line != source {
                self.bytes.copy_within(source * line_len..(source + 1) * line_len, line * line_len);
            }
        }
    }

    /// Packs 8-bit indexes into as few bits as the palette needs.
    pub fn pack(&mut self) {
        let colors = self.palette().len();
        let Some(depth) = [1, 2, 4]
            .into_iter()
            .find(|depth| (1..=1 << depth).contains(&colors) && self.depth == 8)
        else {
            return;
        };
        let per_byte = usize::from(8 / depth);
        let pack = |indexes: &[u8]| {
            indexes
                .iter()
                .zip(1..)
                .fold(0, |byte, (index, place)| byte | index << (8 - place * depth))
        };
        let lines = self.bytes.chunks_exact(self.line_len());
        self.bytes = lines
            .flat_map(|line| [NO_FILTER].into_iter().chain(line[1..].chunks(per_byte).map(pack)))
            .collect();
        self.depth = depth;
    }

    fn start(&mut self, width: u32, height: u32, color_type: ColorType, depth: u8) {
        (self.width, self.height, self.color_type, self.depth) = (width, height, color_type, depth);
        self.palette.clear();
        // It is cut to its length at the end, so that trying a palette first clears no bytes.
        let len = self.line_len() * height as usize;
        if self.bytes.capacity() < len {
            // The system gives such memory only once it is written to.
            self.bytes = vec![0; len];
        }
        self.bytes.resize(self.bytes.len().max(len), 0);
    }

    /// Each line starts as a copy of the one above, and only the pixels that differ are looked up.
    #[simd]
    #[inline(never)]
    fn index<S: Simd>(&mut self, simd: S, band: Band<'_>) -> Option<()> {
        self.start(band.width, band.height, ColorType::Indexed, 8);
        let line_len = self.line_len();
        let mut rows = band.rows();
        let mut above = rows.next()?;
        let first = band.top * line_len;
        self.bytes[first] = NO_FILTER;
        look_up(&mut self.palette, above, &mut self.bytes[first + 1..first + line_len])?;
        for (row, start) in rows.zip((first + line_len..).step_by(line_len)) {
            self.bytes.copy_within(start - line_len..start, start);
            let (line, line_rest) =
                self.bytes[start + 1..start + line_len].as_chunks_mut::<GROUP>();
            let (groups, rest) = row.as_chunks::<GROUP>();
            for ((indexes, group), above) in line.iter_mut().zip(groups).zip(above.as_chunks().0) {
                let mut changed = differing(simd, group, above);
                while changed != 0 {
                    let column = changed.trailing_zeros() as usize;
                    indexes[column] = self.palette.index_of(group[column])?;
                    changed &= changed - 1;
                }
            }
            look_up(&mut self.palette, rest, line_rest)?;
            above = row;
        }
        Some(())
    }

    fn copy_colors(&mut self, band: Band<'_>, threads: Threads) {
        let strip_rows = STRIP_LEN.div_ceil(size_of::<Rgba>() * band.width as usize);
        let strips = || band.pixels.chunks(strip_rows * band.width as usize);
        let is_opaque = |strip| dispatch!(Level::new(), simd => is_opaque(simd, strip));
        let is_rgb = !threads.map(strips().collect(), is_opaque).contains(&false);
        self.start(
            band.width,
            band.height,
            if is_rgb { ColorType::Rgb } else { ColorType::Rgba },
            8,
        );
        let line_len = self.line_len();
        let lines = self.bytes[band.top * line_len..].chunks_mut(strip_rows * line_len);
        threads.map(lines.zip(strips()).collect(), |(lines, strip)| {
            dispatch!(Level::new(), simd => copy_rows(simd, strip, band.width as usize, lines, line_len));
        });
    }

    /// Whole lines, of about [`STRIP_LEN`] bytes together.
    pub fn strips(&self) -> std::slice::Chunks<'_, u8> {
        self.bytes.chunks(STRIP_LEN.next_multiple_of(self.line_len()))
    }
}

/// Lines that have no room for the alpha get RGB.
#[simd]
#[inline(never)]
fn copy_rows<S: Simd>(simd: S, pixels: &[Rgba], width: usize, lines: &mut [u8], line_len: usize) {
    for (line, row) in lines.chunks_exact_mut(line_len).zip(pixels.chunks_exact(width)) {
        line[0] = NO_FILTER;
        if line_len > size_of_val(row) {
            line[1..].copy_from_slice(row.as_flattened());
        } else {
            drop_alpha(simd, row, &mut line[1..]);
        }
    }
}

#[simd]
#[inline(never)]
fn is_opaque<S: Simd>(_: S, pixels: &[Rgba]) -> bool {
    pixels.iter().fold(u32::MAX, |all, &one| all & u32::from_le_bytes(one)) >> 24 == 255
}

/// One bit for each pixel that differs.
#[inline(always)]
fn differing<S: Simd>(simd: S, a: &[Rgba; GROUP], b: &[Rgba; GROUP]) -> u64 {
    let (mut changes, mut any) = ([u32x16::splat(simd, 0); GROUP / 16], u32x16::splat(simd, 0));
    for (change, start) in changes.iter_mut().zip((0..GROUP).step_by(16)) {
        let a = u8x64::from_slice(simd, a[start..start + 16].as_flattened());
        let b = u8x64::from_slice(simd, b[start..start + 16].as_flattened());
        *change = (a ^ b).bitcast();
        any |= *change;
    }
    // Most groups repeat those above, and one test settles them.
    if any.simd_eq(0).all_true() {
        return 0;
    }
    let mut same = 0;
    for (change, start) in changes.iter().zip((0..GROUP).step_by(16)) {
        same |= change.simd_eq(0).to_bitmask() << start;
    }
    !same
}

fn look_up(palette: &mut Palette, pixels: &[Rgba], indexes: &mut [u8]) -> Option<()> {
    for (index, &pixel) in indexes.iter_mut().zip(pixels) {
        *index = palette.index_of(pixel)?;
    }
    Some(())
}

#[inline(always)]
fn drop_alpha<S: Simd>(simd: S, pixels: &[Rgba], rgb: &mut [u8]) {
    let colors_first = u8x16::from_fn(simd, |place| (place / 3 * 4 + place % 3) as u8 % 16);
    let (fours, rest) = pixels.as_chunks::<4>();
    let (out, out_rest) = rgb.as_chunks_mut::<12>();
    for (out, four) in out.iter_mut().zip(fours) {
        let sorted = u8x16::from_slice(simd, four.as_flattened()).swizzle_dyn(colors_first);
        out.copy_from_slice(&sorted.as_slice()[..12]);
    }
    for (out, pixel) in out_rest.chunks_exact_mut(3).zip(rest) {
        out.copy_from_slice(&pixel[..3]);
    }
}
