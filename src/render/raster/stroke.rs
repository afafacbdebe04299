//! Clips a line to a rectangle, and cuts it into dashes. The dashes are measured from the line's
//! own start, so every window agrees on where they are.

use super::plane::{Polylines, Rect, Vec2};
use crate::style::Pen;

/// Dashing stops at this many points, and the canvas then refuses the picture. It is enough for a
/// picture that is covered in dashes.
pub const MAX_POINTS: usize = 1 << 22;

/// Adds what `pen` draws of `line` inside `rect` to `out`.
pub fn add(line: &[Vec2], bounds: Rect, pen: &Pen, rect: Rect, out: &mut Polylines) {
    if !rect.meets(bounds) {
        return;
    }
    let closed = line.len() > 2 && line.first() == line.last();
    if !pen.dashes().is_empty() {
        add_dashed(line, 0.0, pen.dashes(), rect, out);
    } else if rect.encloses(bounds) {
        out.points.extend_from_slice(line);
        out.end_line(closed);
    } else {
        // A ring is opened outside the rectangle, where the missing join cannot be seen.
        let first_outside = || line.iter().position(|&point| rect.beyond(point) != 0);
        let start = if closed { first_outside().unwrap_or(0) } else { 0 };
        for edge in line[start..].windows(2).chain(line[..=start].windows(2)) {
            if let Some((from, to)) = inside(edge[0], edge[1], rect) {
                draw(out, edge[0].towards(edge[1], from), edge[0].towards(edge[1], to), from > 0.0);
            }
        }
        out.end_line(false);
    }
}

/// Adds the dashes of `line` inside `rect` to `out`. `walked` is how much of the pattern has gone
/// by at the line's first point.
pub fn add_dashed(
    line: &[Vec2],
    mut walked: f64,
    dashes: &[[f64; 2]],
    rect: Rect,
    out: &mut Polylines,
) {
    let period: f64 = dashes.as_flattened().iter().sum();
    for edge in line.windows(2) {
        let (a, b) = (edge[0], edge[1]);
        let (start, length) = (walked, (b - a).length());
        walked += length;
        if length <= 0.0 {
            continue;
        }
        let Some((from, to)) = inside(a, b, rect) else { continue };
        let (from, to) = (start + from * length, start + to * length);
        let at = |distance: f64| {
            if distance >= walked { b } else { a.towards(b, (distance - start) / length) }
        };
        let mut dash_start = (from / period).floor() * period;
        for [on, off] in dashes.iter().cycle() {
            if dash_start >= to || out.points.len() > MAX_POINTS {
                break;
            }
            let (first, last) = (dash_start.max(from), (dash_start + on).min(to));
            // A dash of no length still has its caps, and they need a direction.
            if *on == 0.0 && dash_start >= from {
                draw(out, at(first), at(first) + (b - a) * (0.01 / length), true);
            } else if first < last {
                draw(out, at(first), at(last), first > start || dash_start >= start);
            }
            dash_start += on + off;
        }
    }
    out.end_line(false);
}

/// Adds an edge to the pending line. It starts a new line if `afresh` is set, or if the pending one
/// ends somewhere else.
fn draw(out: &mut Polylines, from: Vec2, to: Vec2, afresh: bool) {
    if afresh || out.pending().last() != Some(&from) {
        out.end_line(false);
        out.points.push(from);
    }
    out.points.push(to);
}

/// Clips the edge from `a` to `b` by the Liang-Barsky method. Returns the shares of its length,
/// from 0 to 1, at which it enters and leaves `rect`.
pub fn inside(a: Vec2, b: Vec2, rect: Rect) -> Option<(f64, f64)> {
    match (rect.beyond(a), rect.beyond(b)) {
        (0, 0) => return Some((0.0, 1.0)),
        (first, second) if first & second != 0 => return None,
        _ => {}
    }
    let (mut from, mut to) = (0.0_f64, 1.0_f64);
    for (start, end, low, high) in
        [(a.x, b.x, rect.left, rect.right), (a.y, b.y, rect.top, rect.bottom)]
    {
        if start != end {
            let (at_low, at_high) = ((low - start) / (end - start), (high - start) / (end - start));
            from = from.max(at_low.min(at_high));
            to = to.min(at_low.max(at_high));
        }
    }
    (from < to).then_some((from, to))
}
