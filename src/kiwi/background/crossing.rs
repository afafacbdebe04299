//! Exact topology of an area: its simple rings, where they cross, and which holds which.

use super::Record;
use super::rings::{self, Ring, edges, twice_area};
use crate::kiwi::{Point, Vertex};

/// The rings that remain when the walk is cut wherever it touches itself, less the flat ones.
pub fn simple_rings(record: &Record<'_>) -> Vec<Ring> {
    let mut walk = Vec::new();
    rings::trace_area(record, &mut walk);
    rings::without_bridges(&walk)
        .iter()
        .flat_map(|ring| rings::split(&with_touches(ring), |_| true))
        .filter(|ring| edges(ring).any(|(a, b)| ring[0].point.side_of(a, b) != 0))
        .collect()
}

/// A point near which the sides of `rings` cross.
pub fn find(rings: &[Ring]) -> Option<Point> {
    crossing_edges(rings).or_else(|| {
        // Sides that cross at a shared point leave a ring that winds the wrong way for its place.
        let misplaced = |&(index, ring): &(usize, &Ring)| {
            let others = rings.iter().enumerate().filter(|&(other, _)| other != index);
            let around: i32 = others.map(|(_, other)| winding_around(ring, other)).sum();
            around != i32::from(twice_area(ring) < 0)
        };
        rings.iter().enumerate().find(misplaced).map(|(_, ring)| ring[0].point)
    })
}

fn crossing_edges(rings: &[Ring]) -> Option<Point> {
    let west_first = |(a, b): (Point, Point)| if a.x <= b.x { (a, b) } else { (b, a) };
    let mut all: Vec<_> = rings.iter().flat_map(|ring| edges(ring)).map(west_first).collect();
    all.sort_by_key(|edge| edge.0.x);
    let straddles = |(a, b): (Point, Point), (c, d): (Point, Point)| {
        c.side_of(a, b).signum() * d.side_of(a, b).signum() < 0
    };
    all.iter().enumerate().find_map(|(index, &edge)| {
        let mut near = all[index + 1..].iter().take_while(|other| other.0.x <= edge.1.x);
        near.any(|&other| straddles(edge, other) && straddles(other, edge)).then_some(edge.0)
    })
}

/// The ring with a vertex added wherever another of its vertices lies on an edge.
fn with_touches(ring: &[Vertex]) -> Ring {
    // Only a ring that runs back and forth along one line could need more.
    const MAX_GROWTH: usize = 4;
    let mut points: Vec<Point> = ring.iter().map(|vertex| vertex.point).collect();
    points.sort_by_key(|point| (point.x, point.y));
    points.dedup();
    let rank =
        |point: Point| points.partition_point(|other| (other.x, other.y) < (point.x, point.y));
    let mut noded: Ring = ring.first().copied().into_iter().collect();
    for pair in ring.windows(2) {
        let (a, b) = (pair[0].point, pair[1].point);
        let (from, to) = (rank(a), rank(b));
        let between = points.get(from.min(to) + 1..from.max(to)).unwrap_or_default();
        let start = noded.len();
        if start < MAX_GROWTH * ring.len() {
            let touching = between.iter().filter(|point| point.side_of(a, b) == 0);
            noded.extend(touching.map(|&point| Vertex { point, ..pair[1] }));
        }
        if from > to {
            noded[start..].reverse();
        }
        noded.push(pair[1]);
    }
    noded
}

/// How often `outer` winds around `inner`, judged at the middle of an edge that is not on it.
pub fn winding_around(inner: &[Vertex], outer: &[Vertex]) -> i32 {
    edges(inner)
        .find_map(|(a, b)| winding_at(Point { x: a.x + b.x, y: a.y + b.y }, outer))
        .unwrap_or(0)
}

/// Whether `point` lies on the ring or within it.
pub fn is_inside(point: Point, ring: &[Vertex]) -> bool {
    winding_at(Point { x: 2 * point.x, y: 2 * point.y }, ring) != Some(0)
}

/// `None` on the ring itself. The point is in half units.
fn winding_at(point: Point, ring: &[Vertex]) -> Option<i32> {
    let doubled = |point: Point| Point { x: 2 * point.x, y: 2 * point.y };
    let mut winding = 0;
    for (a, b) in edges(ring).map(|(a, b)| (doubled(a), doubled(b))) {
        if point.y < a.y.min(b.y) || point.y > a.y.max(b.y) {
            continue;
        }
        let side = point.side_of(a, b);
        if side == 0 && (a.x.min(b.x)..=a.x.max(b.x)).contains(&point.x) {
            return None;
        }
        winding += i32::from(point.y < b.y && side > 0) - i32::from(point.y < a.y && side < 0);
    }
    Some(winding)
}
