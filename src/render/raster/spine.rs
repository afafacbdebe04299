//! Mends lines that are drawn without anti-aliasing. There, tiny-skia's rounding can drop pixels
//! from a line that is about one pixel wide, and from the corners of a wider one.

use super::plane::{Polylines, Vec2, Window};
use crate::style::{Join, Pen};

/// Returns the pixels of `window` that close the gaps in a line, and sets them in `mask`. `mask`
/// holds the line as it was rasterized over `window`, row by row.
pub fn close_gaps(lines: &Polylines, pen: &Pen, window: Window, mask: &mut [u8]) -> Vec<[i64; 2]> {
    let (width, height) = (i64::from(window.width), i64::from(window.height));
    let index = |[x, y]: [i64; 2]| {
        ((0..width).contains(&x) && (0..height).contains(&y)).then(|| (y * width + x) as usize)
    };
    let mut gaps = Vec::new();
    for &[from, to] in lines.iter().flat_map(|(line, _)| line.array_windows()) {
        let (from, to) = (from - window.origin(), to - window.origin());
        let is_steep = (to.y - from.y).abs() > (to.x - from.x).abs();
        let turned = |point: Vec2| if is_steep { (point.y, point.x) } else { (point.x, point.y) };
        let ((start, start_side), (end, end_side)) = (turned(from), turned(to));
        // Each row or column whose middle the edge passes must have a pixel near the edge.
        for along in (start.min(end) - 0.5).ceil() as i64..(start.max(end) - 0.5).ceil() as i64 {
            let side =
                start_side + (end_side - start_side) * (along as f64 + 0.5 - start) / (end - start);
            let pixel = |side: f64| {
                if is_steep { [side.floor() as i64, along] } else { [along, side.floor() as i64] }
            };
            let is_gap = [side - 0.5, side + 0.5]
                .into_iter()
                .all(|side| index(pixel(side)).is_some_and(|index| mask[index] == 0));
            if let Some(index) = index(pixel(side))
                && is_gap
            {
                mask[index] = u8::MAX;
                gaps.push(pixel(side));
            }
        }
    }
    // Only a round join wider than a pixel's diagonal is sure to cover the centre of the pixel that
    // it lies in.
    if pen.join != Join::Round || pen.width <= std::f64::consts::SQRT_2 {
        return gaps;
    }
    let corners = lines.iter().flat_map(|(line, _)| &line[1..line.len() - 1]);
    for corner in corners.map(|&corner| corner - window.origin()) {
        let pixel = [corner.x.floor() as i64, corner.y.floor() as i64];
        if let Some(index) = index(pixel) {
            if mask[index] == 0 {
                gaps.push(pixel);
            }
            mask[index] = u8::MAX;
        }
    }
    gaps
}
