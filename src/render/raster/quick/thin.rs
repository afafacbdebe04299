//! Strokes a thin line with round caps and joins, by means of a distance field.
//!
//! Each edge lowers the stored distance of the pixels near it. A pixel's coverage then follows from
//! its distance to the nearest edge, so joins need no geometry, and overlaps are blended only once.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};
use fearless_simd_macros::simd;

use super::ends::Meeting;
use super::lanes::{Lanes, clamp, lane_numbers, relative, whole};
use crate::base::threads::Threads;
use crate::render::raster::brush::{Brush, LANES};
use crate::render::raster::plane::{Polylines, Rect, Vec2, Window};
use crate::style::{Cap, Join, Pen};

/// The distance of a pixel that no edge is near.
const FAR: Lanes = Lanes([f32::MAX; LANES]);
/// One word of marks stands for this many rows of a strip.
const WORD: usize = u64::BITS as usize;

/// The distance to a line describes its ink only if its caps and joins are round.
pub fn suits_thin(pen: &Pen) -> bool {
    (pen.cap, pen.join) == (Cap::Round, Join::Round)
}

/// The distance field. It is stored in vertical strips that are `LANES` pixels wide, so that the
/// rows of a small shape lie next to each other in memory.
#[derive(Debug, Default)]
pub struct Distances {
    /// The squared distance from each pixel to the line. All are `FAR` between strokes.
    squares: Vec<Lanes>,
    /// One bit for each row of each strip, set if it has been measured.
    marks: Vec<u64>,
    /// For each word of `marks` that is not zero, its index and that of its first pixel.
    marked: Vec<(usize, usize)>,
    pub threads: Threads,
}

impl Distances {
    #[simd]
    #[inline(never)]
    pub fn stroke<S: Simd>(
        &mut self,
        simd: S,
        lines: &Polylines,
        meetings: &[Meeting],
        width: f32,
        mut brush: Brush,
    ) {
        let window = brush.window;
        let len = (window.width as usize).div_ceil(LANES) * strip_len(window);
        if self.squares.len() < len {
            self.threads.grow(&mut self.squares, len, FAR);
            self.marks.resize(len / WORD, 0);
        }
        let reach = width / 2.0 + 0.5;
        // Relative to this origin, the centres of pixels lie on integers.
        let origin = window.origin() + Vec2 { x: 0.5, y: 0.5 };
        for (points, _) in lines.iter() {
            for edge in points.windows(2) {
                let ends = [relative(edge[0], origin), relative(edge[1], origin)];
                self.measure(simd, ends, reach, window);
            }
        }
        if !meetings.is_empty() {
            self.yield_to_earlier(meetings, width, window);
        }
        for (word, first_pixel) in self.marked.drain(..) {
            let squares = &mut self.squares[word * WORD..][..WORD];
            let mut marks = std::mem::take(&mut self.marks[word]);
            while marks != 0 {
                let row = marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let Lanes(squares) = std::mem::replace(&mut squares[row], FAR);
                let coverage = f32x8::splat(simd, reach) - f32x8::from_slice(simd, &squares).sqrt();
                let start = first_pixel + row * window.width as usize;
                brush.cover(simd, start, coverage.max(0.0).min(width.min(1.0)));
            }
        }
    }

    /// Raises the distances around each meeting with an earlier line, so that blending brings a
    /// pixel to the greater of the two coverages and no further.
    fn yield_to_earlier(&mut self, meetings: &[Meeting], width: f32, window: Window) {
        let reach = width / 2.0 + 0.5;
        let coverage = |distance: f32| clamp(reach - distance, 0.0, width.min(1.0));
        let mut changes = Vec::new();
        for meeting in meetings {
            let near = Rect::around(&[meeting.point]).grown(reach.into());
            let Some(part) = window.cropped(near) else { continue };
            for pixel in window.rows_of(part).flatten() {
                let (x, y) = (pixel % window.width as usize, pixel / window.width as usize);
                let (index, lane) = (x / LANES * strip_len(window) + y, x % LANES);
                let centre = window.origin() + Vec2 { x: x as f64 + 0.5, y: y as f64 + 0.5 };
                let own = coverage(self.squares[index].0[lane].sqrt());
                let earlier = coverage(meeting.distance(centre) as f32);
                if own > 0.0 && earlier > 0.0 {
                    let rest = if own > earlier { (own - earlier) / (1.0 - earlier) } else { 0.0 };
                    changes.push((index, lane, (reach - rest) * (reach - rest)));
                }
            }
        }
        for (index, lane, square) in changes {
            self.squares[index].0[lane] = square.max(self.squares[index].0[lane]);
        }
    }

    /// Lowers the distances of the pixels within `reach` of one edge.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, ends: [[f32; 2]; 2], reach: f32, window: Window) {
        let (width, height) = (window.width as usize, window.height as usize);
        let [[ax, ay], [bx, by]] = ends;
        let (dx, dy) = (bx - ax, by - ay);
        let per_square = 1.0 / (dx * dx + dy * dy).max(1e-12);
        let ((left, right), (top, bottom)) = (ordered(ax, bx), ordered(ay, by));
        let (left, right) = (left - reach, right + reach);
        let rise = if dx.abs() < 1.0 { None } else { Some(dy / dx) };

        for strip in whole(left + 1.0, width) / LANES..whole(right + 1.0, width).div_ceil(LANES) {
            let column = (strip * LANES) as u16 as f32;
            let columns = lane_numbers(simd) + column;
            // The last strip may stick out of the window, and must not draw there.
            let nowhere = f32x8::splat(simd, 1e9);
            let across = columns.simd_lt(width as f32).select(columns - ax, nowhere);
            // The heights between which the edge passes within reach of these columns.
            let (high, low) = match rise {
                None => (top, bottom),
                Some(rise) => {
                    let a = clamp(ay + (column - reach - ax) * rise, top, bottom);
                    let b =
                        clamp(ay + (column + (LANES - 1) as f32 + reach - ax) * rise, top, bottom);
                    ordered(a, b)
                }
            };
            let rows = whole(high - reach + 1.0, height)..whole(low + reach + 1.0, height);
            let mut row = f32x8::splat(simd, rows.start as u16 as f32);
            for Lanes(squares) in self.mark(strip, rows, window) {
                let down = row - ay;
                let share = ((across * dx + down * dy) * per_square).max(0.0).min(1.0);
                let (x, y) = (across - share * dx, share * dy - down);
                (x * x + y * y).min(f32x8::from_slice(simd, squares)).store_slice(squares);
                row += 1.0;
            }
        }
    }

    /// Marks `rows` of a strip as measured, and returns their distances.
    #[inline(always)]
    fn mark(&mut self, strip: usize, rows: Range<usize>, window: Window) -> &mut [Lanes] {
        let (start, mut row) = (strip * strip_len(window), rows.start);
        while row < rows.end {
            let (word, count) = ((start + row) / WORD, (rows.end - row).min(WORD - row % WORD));
            // Pushing the word, and truncating again if it was already listed, is quicker than a
            // branch.
            let listed = self.marked.len() + usize::from(self.marks[word] == 0);
            self.marked.push((word, row / WORD * WORD * window.width as usize + strip * LANES));
            self.marked.truncate(listed);
            self.marks[word] |= u64::MAX >> (WORD - count) << (row % WORD);
            row += count;
        }
        &mut self.squares[start + rows.start..start + row]
    }
}

/// The rows of a strip are rounded up to whole words, so that no word of marks belongs to two
/// strips.
fn strip_len(window: Window) -> usize {
    (window.height as usize).next_multiple_of(WORD)
}

/// The lesser and the greater of two numbers, without the handling of NaN that slows `f32::min`.
#[inline(always)]
fn ordered(a: f32, b: f32) -> (f32, f32) {
    (if a < b { a } else { b }, if a > b { a } else { b })
}
