//! Finds a point well inside an area for its name. The centroid will not do, since that of a bay
//! lies on land.
//!
//! This looks for the pole of inaccessibility, the point farthest from the outline, by branch and
//! bound: it keeps quartering the square that could hold the best point, for as long as much is to
//! be gained.

use std::collections::BinaryHeap;

use crate::render::raster::{Rect, Vec2, stroke};

/// The search ends when no point can lie this many times as deep inside as the best so far.
const GOOD_ENOUGH: f64 = 1.15;
const MAX_QUARTERINGS: usize = 64;

/// The edges of an area's rings, in pixels.
pub type Edges = Vec<[Vec2; 2]>;

pub struct Area {
    pub edges: Edges,
    /// Other areas that lie over it, and do not count as inside.
    pub covers: Vec<Edges>,
    /// The rectangle that it is cut to.
    pub bounds: Rect,
}

struct Square {
    middle: Vec2,
    half_side: f64,
}

impl Area {
    /// Finds the middle of a box that lies wholly inside the area, and reaches `half` each way.
    /// Adds the number of edges that it has measured to `work`.
    pub fn place_for(&self, half: Vec2, work: &mut usize) -> Option<Vec2> {
        // If the text does not fit in the roundest part, it may fit in a flatter one. The second
        // search shrinks x to favour those.
        [1.0, half.y / half.x]
            .into_iter()
            .filter_map(|x_scale| self.pole(x_scale, half.y, work))
            .find(|&middle| self.has_room_at(middle, half))
    }

    /// Whether a box around a point inside the area's own rings meets no outline and no cover.
    pub fn has_room_at(&self, middle: Vec2, half: Vec2) -> bool {
        let text = Rect::around(&[middle - half, middle + half]);
        let mut edges = self.edges.iter().chain(self.covers.iter().flatten());
        self.bounds.encloses(text)
            && edges.all(|&[a, b]| stroke::inside(a, b, text).is_none())
            && !self.is_covered_at(middle)
    }

    pub fn is_covered_at(&self, point: Vec2) -> bool {
        self.covers.iter().any(|cover| point.winding(cover.iter().copied()) != 0)
    }

    /// The pole of the area when x is multiplied by `x_scale`. Returns `None` if it lies less than
    /// `least` inside.
    fn pole(&self, x_scale: f64, least: f64, work: &mut usize) -> Option<Vec2> {
        let area = self.stretched(x_scale);
        let bounds = area.bounds;
        let middle =
            Vec2 { x: bounds.left.midpoint(bounds.right), y: bounds.top.midpoint(bounds.bottom) };
        let mut squares =
            vec![Square { middle, half_side: bounds.width().max(bounds.height()) / 2.0 }];
        let mut best = (middle, area.depth(middle));
        // The queue is ordered by the greatest depth that each square could hold, in 16ths of a
        // pixel.
        let mut queue = BinaryHeap::from([(i64::MAX, 0)]);
        for _ in 0..MAX_QUARTERINGS {
            let Some((promise, index)) = queue.pop() else { break };
            if promise as f64 / 16.0 < least.max(GOOD_ENOUGH * best.1) {
                break;
            }
            let (parent, half_side) = (squares[index].middle, squares[index].half_side / 2.0);
            for (x, y) in [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)] {
                let middle = parent + Vec2 { x, y } * half_side;
                let depth = area.depth(middle);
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
        *work +=
            squares.len() * (area.edges.len() + area.covers.iter().map(Vec::len).sum::<usize>());
        (best.1 >= least).then(|| Vec2 { x: best.0.x / x_scale, y: best.0.y })
    }

    fn stretched(&self, x_scale: f64) -> Self {
        let scaled = |edges: &Edges| -> Edges {
            edges
                .iter()
                .map(|edge| edge.map(|point| Vec2 { x: point.x * x_scale, ..point }))
                .collect()
        };
        let Rect { left, right, .. } = self.bounds;
        Self {
            edges: scaled(&self.edges),
            covers: self.covers.iter().map(scaled).collect(),
            bounds: Rect { left: left * x_scale, right: right * x_scale, ..self.bounds },
        }
    }

    /// How far inside the area a point lies. It is negative outside, and on a cover.
    fn depth(&self, point: Vec2) -> f64 {
        let Rect { left, top, right, bottom } = self.bounds;
        let in_bounds = [point.x - left, right - point.x, point.y - top, bottom - point.y];
        let off_covers = self.covers.iter().map(|cover| -depth_in(cover, point));
        in_bounds.into_iter().chain(off_covers).fold(depth_in(&self.edges, point), f64::min)
    }
}

/// The signed distance from the point to the rings, which is negative outside them.
fn depth_in(edges: &Edges, point: Vec2) -> f64 {
    let offsets = edges.iter().map(|&edge| point.offset_from(edge));
    let distance = offsets.map(|offset| offset.dot(offset)).fold(f64::INFINITY, f64::min).sqrt();
    if point.winding(edges.iter().copied()) == 0 { -distance } else { distance }
}
