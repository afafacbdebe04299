//! Fills a narrow area by exact coverage, with the signed-area method that font rasterizers use.
//!
//! Each edge adds, to every pixel of the rows that it crosses, the area that lies to its right in
//! that pixel: positive if the edge goes down, and negative if it goes up. The sum is the pixel's
//! coverage, provided that the rings do not overlap.

use fearless_simd::{f32x8, prelude::*};
use fearless_simd_macros::simd;

use super::lanes::{Lanes, lane_numbers, relative, whole};
use crate::render::raster::brush::{Brush, LANES};
use crate::render::raster::plane::{Polylines, Rect, Window};

/// Every edge adds to the whole width of the area, so a wider one is cheaper to fill as spans.
const MAX_WIDTH: u32 = 64;
/// A vertical edge is taken to lean this much, which avoids a division by zero.
const MIN_LEAN: f32 = 1.0 / 64.0;

/// The box to work in, or `None` if the rings are too wide. Its width is a multiple of `LANES`, so in
/// a very narrow window it sticks out on the right.
#[inline]
pub fn narrow_box(rings: &Polylines, window: Window) -> Option<Window> {
    let part = window.cropped(Rect::around(&rings.points))?;
    let width = part.width.next_multiple_of(LANES as u32);
    let left = part.left.min(window.left + i64::from(window.width) - i64::from(width));
    (width <= MAX_WIDTH).then_some(Window { left: left.max(window.left), width, ..part })
}

#[simd]
#[inline(never)]
pub fn fill<S: Simd>(simd: S, rings: &Polylines, coverage: &mut Vec<Lanes>, mut brush: Brush) {
    let window = brush.window;
    let Some(area) = narrow_box(rings, window) else { return };
    let groups = area.width as usize / LANES;
    coverage.clear();
    coverage.resize(groups * area.height as usize, Lanes([0.0; LANES]));
    for (points, _) in rings.iter() {
        for edge in points.windows(2) {
            let ends = [relative(edge[0], area.origin()), relative(edge[1], area.origin())];
            add_edge(simd, ends, coverage, [groups, area.height as usize]);
        }
    }

    let columns_in_window = (window.left + i64::from(window.width) - area.left) as f32;
    for (row, sums) in window.rows_of(area).zip(coverage.chunks_exact(groups)) {
        for (group, Lanes(sums)) in sums.iter().enumerate() {
            // The sum is negative for rings that run the other way, and rounding can take it past
            // 1.
            let coverage = f32x8::from_slice(simd, sums).abs().min(1.0);
            let is_in_window =
                (lane_numbers(simd) + (group * LANES) as f32).simd_lt(columns_in_window);
            let coverage = is_in_window.select(coverage, f32x8::splat(simd, 0.0));
            brush.cover(simd, row.start + group * LANES, coverage);
        }
    }
}

#[inline(always)]
fn add_edge<S: Simd>(
    simd: S,
    [from, to]: [[f32; 2]; 2],
    coverage: &mut [Lanes],
    [groups, height]: [usize; 2],
) {
    let ([ax, ay], [bx, by], sign) =
        if from[1] < to[1] { (from, to, 1.0) } else { (to, from, -1.0) };
    if by - ay < 1e-6 {
        return;
    }
    let slope = (bx - ax) / (by - ay);
    let rows = whole(ay, height)..whole(by + 1.0, height);
    // Where the edge lies in each row is worked out for several rows at once.
    for first in rows.clone().step_by(LANES) {
        let top = lane_numbers(simd) + f32::from(first as u16);
        let (top, bottom) = (top.max(ay).min(by), (top + 1.0).max(ay).min(by));
        let leans = ((bottom - top) * slope).abs().max(MIN_LEAN);
        let lefts = ((top + bottom) * 0.5 - ay) * slope + ax - leans * 0.5;
        let weights = (bottom - top) * sign / leans;
        let starts = f32x8::splat(simd, 1.0) - lefts;
        for (lane, row) in (0..LANES).zip(first..rows.end) {
            let (lean, weight) = (leans[lane], weights[lane]);
            // How far each pixel's right side lies past the edge's left end.
            let mut past = lane_numbers(simd) + starts[lane];
            for Lanes(sums) in &mut coverage[row * groups..][..groups] {
                (f32x8::from_slice(simd, sums)
                    + (ramp_integral(past) - ramp_integral(past - lean)) * weight)
                    .store_slice(sums);
                past += LANES as f32;
            }
        }
    }
}

/// The integral, from minus infinity to `t`, of the ramp that rises from 0 to 1 between 0 and 1.
#[inline(always)]
fn ramp_integral<S: Simd>(t: f32x8<S>) -> f32x8<S> {
    let ramp = t.max(0.0).min(1.0);
    ramp * (t - ramp * 0.5)
}
