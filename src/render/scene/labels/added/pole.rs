//! Where an area's name goes: at a point well inside it. The centroid of a bay lies on land.
//!
//! This looks for the pole of inaccessibility, the point farthest from the outline. It quarters the
//! square that could still hold the best point, for as long as much is to be gained.

use std::collections::BinaryHeap;

use crate::render::raster::{Rect, Vec2, stroke};

/// The search ends when no point can be this much farther inside than the best so far.
const GOOD_ENOUGH: f64 = 1.15;
const MAX_QUARTERINGS: usize = 64;

/// The edges of an area's rings, in pixels, and the rectangle that it is cut to.
pub struct Area {
    pub edges: Vec<[Vec2; 2]>,
    pub bounds: Rect,
}

struct Square {
    middle: Vec2,
    half_side: f64,
}

impl Area {
    /// The middle of a box that lies wholly inside, and reaches `half` each way. Adds the edges that
    /// it has measured to `work`.
    pub fn place_for(&self, half: Vec2, work: &mut usize) -> Option<Vec2> {
        let is_clear = |middle: &Vec2| {
            let text = Rect::around(&[*middle - half, *middle + half]);
            self.bounds.encloses(text)
                && self.edges.iter().all(|&[a, b]| stroke::inside(a, b, text).is_none())
        };
        // If the roundest part is too small, a flatter one may do: there, x counts for less.
        [1.0, half.y / half.x]
            .into_iter()
            .filter_map(|x_scale| self.pole(x_scale, half.y, work))
            .find(is_clear)
    }

    /// `None` if it is less than `least` inside.
    fn pole(&self, x_scale: f64, least: f64, work: &mut usize) -> Option<Vec2> {
        let scaled = |point: Vec2| Vec2 { x: point.x * x_scale, y: point.y };
        let edges: Vec<_> = self.edges.iter().map(|edge| edge.map(scaled)).collect();
        let bounds = Rect {
            left: self.bounds.left * x_scale,
            right: self.bounds.right * x_scale,
            ..self.bounds
        };
        let middle =
            Vec2 { x: bounds.left.midpoint(bounds.right), y: bounds.top.midpoint(bounds.bottom) };
        let mut squares =
            vec![Square { middle, half_side: bounds.width().max(bounds.height()) / 2.0 }];
        let mut best = (middle, depth(middle, &edges, bounds));
        // By the most that each square could hold, in 16ths of a pixel.
        let mut queue = BinaryHeap::from([(i64::MAX, 0)]);
        for _ in 0..MAX_QUARTERINGS {
            let Some((promise, index)) = queue.pop() else { break };
            if promise as f64 / 16.0 < least.max(GOOD_ENOUGH * best.1) {
                break;
            }
            let (parent, half_side) = (squares[index].middle, squares[index].half_side / 2.0);
            for (x, y) in [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)] {
                let middle = parent + Vec2 { x, y } * half_side;
                let depth = depth(middle, &edges, bounds);
                if depth > best.1 {
                    best = (middle, depth);
                }
                queue.push((
                    ((depth + half_side * std::f64::consts::SQRT_2) * 16.0) as i64,
                    squares.len(),
                ));
                squares.push(Square { middle, half_side });
            }
        }
        *work += squares.len() * edges.len();
        (best.1 >= least).then(|| Vec2 { x: best.0.x / x_scale, y: best.0.y })
    }
}

/// How far inside the point is; below 0 if it is outside.
fn depth(point: Vec2, edges: &[[Vec2; 2]], bounds: Rect) -> f64 {
    let (mut winding, mut nearest_squared) = (0, f64::INFINITY);
    for &[a, b] in edges {
        let (edge, away) = (b - a, point - a);
        if (a.y <= point.y) != (b.y <= point.y) && away.x < edge.x * away.y / edge.y {
            winding += if edge.y > 0.0 { 1 } else { -1 };
        }
        let off = away - edge * (away.dot(edge) / edge.dot(edge)).clamp(0.0, 1.0);
        nearest_squared = nearest_squared.min(off.dot(off));
    }
    let in_rings = if winding == 0 { -nearest_squared.sqrt() } else { nearest_squared.sqrt() };
    let in_bounds = [
        point.x - bounds.left,
        bounds.right - point.x,
        point.y - bounds.top,
        bounds.bottom - point.y,
    ];
    in_bounds.into_iter().fold(in_rings, f64::min)
}
