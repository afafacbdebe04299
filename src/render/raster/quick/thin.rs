//! Strokes a thin round line from each pixel's distance to it.

use fearless_simd::{f32x8, prelude::*};

use super::{LANES, Meeting, Target, clamp, lane_numbers, relative, whole};
use crate::render::raster::plane::{Polylines, Rect, Vec2, Window};
use crate::style::{Cap, Join, Pen};

/// Larger windows go to tiny-skia, which needs no second buffer of their size.
const MAX_PIXELS: usize = 1 << 24;
const FAR: f32 = f32::MAX;

pub fn suits(pen: &Pen, window: Window) -> bool {
    (pen.cap, pen.join) == (Cap::Round, Join::Round)
        && window.width as usize >= LANES
        && window.area() <= MAX_PIXELS
}

#[derive(Debug, Default)]
pub struct Scratch {
    /// The squared distance from each pixel to the line; `FAR` between strokes.
    distances: Vec<f32>,
    /// The first pixel of each group that was measured.
    measured: Vec<u32>,
}

#[inline(always)]
pub fn stroke<S: Simd>(
    simd: S,
    lines: &Polylines,
    meetings: &[Meeting],
    width: f32,
    scratch: &mut Scratch,
    target: &mut Target<'_>,
) {
    if scratch.distances.len() < target.pixels.len() {
        scratch.distances.resize(target.pixels.len(), FAR);
    }
    let reach = width / 2.0 + 0.5;
    // Pixel centres then lie on whole numbers.
    let origin = target.window.origin() + Vec2 { x: 0.5, y: 0.5 };
    for (points, _) in lines.iter() {
        for edge in points.windows(2) {
            measure(
                simd,
                [relative(edge[0], origin), relative(edge[1], origin)],
                reach,
                target.window,
                scratch,
            );
        }
    }
    if !meetings.is_empty() {
        yield_to_earlier(meetings, width, target.window, &mut scratch.distances);
    }
    // A pixel of two groups is far again the second time, so it is blended once.
    for &start in &scratch.measured {
        let distances = &mut scratch.distances[start as usize..start as usize + LANES];
        let coverage = f32x8::splat(simd, reach) - f32x8::from_slice(simd, distances).sqrt();
        distances.fill(FAR);
        target.blend(simd, start as usize, coverage.max(0.0).min(width.min(1.0)));
    }
    scratch.measured.clear();
}

/// Around each meeting, sets the distances so that blending brings a pixel to the greater of the
/// two coverages, and no further.
fn yield_to_earlier(meetings: &[Meeting], width: f32, window: Window, distances: &mut [f32]) {
    let reach = width / 2.0 + 0.5;
    let coverage = |distance: f32| clamp(reach - distance, 0.0, width.min(1.0));
    let mut changes = Vec::new();
    for meeting in meetings {
        let Some(part) = window.cropped(Rect::around(&[meeting.point]).grown(reach.into())) else {
            continue;
        };
        for (row, y) in window.rows_of(part).zip(part.top..) {
            for (index, x) in row.zip(part.left..) {
                let centre = Vec2 { x: x as f64 + 0.5, y: y as f64 + 0.5 };
                let (own, earlier) =
                    (coverage(distances[index].sqrt()), coverage(meeting.distance(centre) as f32));
                if own > 0.0 && earlier > 0.0 {
                    let rest = if own > earlier { (own - earlier) / (1.0 - earlier) } else { 0.0 };
                    changes.push((index, (reach - rest) * (reach - rest)));
                }
            }
        }
    }
    changes
        .into_iter()
        .for_each(|(index, distance)| distances[index] = distance.max(distances[index]));
}

#[inline(always)]
fn measure<S: Simd>(
    simd: S,
    [[ax, ay], [bx, by]]: [[f32; 2]; 2],
    reach: f32,
    window: Window,
    scratch: &mut Scratch,
) {
    let (width, height) = (window.width as usize, window.height as usize);
    let (dx, dy) = (bx - ax, by - ay);
    let per_square = 1.0 / (dx * dx + dy * dy).max(1e-12);
    let (left, right) = (ax.min(bx) - reach, ax.max(bx) + reach);
    let (top, bottom) = (ay.min(by), ay.max(by));
    let rise = if dx.abs() < 1.0 { None } else { Some(dy / dx) };

    // Groups start at multiples of their width, so that edges which meet share them.
    let (first, end) = (whole(left + 1.0, width) / LANES * LANES, whole(right + 1.0, width));
    for group in (first..end).step_by(LANES) {
        let column = group.min(width - LANES);
        let across = lane_numbers(simd) + column as f32 - ax;
        // The heights between which the edge passes within reach of these columns.
        let (high, low) = match rise {
            None => (top, bottom),
            Some(rise) => {
                let a = clamp(ay + (column as f32 - reach - ax) * rise, top, bottom);
                let b = clamp(ay + ((column + LANES - 1) as f32 + reach - ax) * rise, top, bottom);
                if a < b { (a, b) } else { (b, a) }
            }
        };
        // The last group of a row may overlap the one before it.
        let own_lane = if column == group { 0 } else { LANES - 1 };
        for row in whole(high - reach + 1.0, height)..whole(low + reach + 1.0, height) {
            let down = row as f32 - ay;
            let share = ((across * dx + down * dy) * per_square).max(0.0).min(1.0);
            let (x, y) = (across - share * dx, share * dy - down);
            let start = row * width + column;
            let distances = &mut scratch.distances[start..start + LANES];
            // Taking it back needs no branch.
            let listed = scratch.measured.len() + usize::from(distances[own_lane] == FAR);
            scratch.measured.push(start as u32);
            scratch.measured.truncate(listed);
            (x * x + y * y).min(f32x8::from_slice(simd, distances)).store_slice(distances);
        }
    }
}
