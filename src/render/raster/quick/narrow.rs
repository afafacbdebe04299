//! Fills a narrow area whose rings do not overlap, from the signed area that each edge leaves to its right in each pixel.

use fearless_simd::{f32x8, prelude::*};

use super::{Brush, LANES, Lanes, lane_numbers, relative, whole};
use crate::render::raster::plane::{Polylines, Rect, Window};

/// Every edge adds to the whole width of the area, so a wider one is cheaper to fill as spans.
const MAX_WIDTH: u32 = 64;
/// A vertical edge is taken to lean this much, which avoids a division by zero.
const MIN_LEAN: f32 = 1.0 / 64.0;

/// The part of `window` to work in, a whole number of groups wide; `None` if it is not narrow.
#[inline]
pub fn narrow_frame(rings: &Polylines, window: Window) -> Option<Window> {
    let part = window.cropped(Rect::around(&rings.points))?;
    let width = part.width.next_multiple_of(LANES as u32);
    let left = part.left.min(window.left + i64::from(window.width) - i64::from(width));
    (width <= MAX_WIDTH && left >= window.left).then_some(Window { left, width, ..part })
}

#[inline(always)]
pub fn fill<S: Simd>(simd: S, rings: &Polylines, coverage: &mut Vec<Lanes>, mut brush: Brush) {
    let window = brush.window;
    let Some(frame) = narrow_frame(rings, window) else { return };
    let groups = frame.width as usize / LANES;
    coverage.clear();
    coverage.resize(groups * frame.height as usize, Lanes([0.0; LANES]));
    for (points, _) in rings.iter() {
        for edge in points.windows(2) {
            let ends = [relative(edge[0], frame.origin()), relative(edge[1], frame.origin())];
            add_edge(simd, ends, coverage, [groups, frame.height as usize]);
        }
    }

    for (row, sums) in window.rows_of(frame).zip(coverage.chunks_exact(groups)) {
        for (group, Lanes(sums)) in sums.iter().enumerate() {
            // The rings wind once, in either direction; the cap is for rounding errors.
            let coverage = f32x8::from_slice(simd, sums).abs().min(1.0);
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
