//! An area is stored as one walk, with bridges out to its holes. This takes it apart into rings.

use rustc_hash::FxHashMap;

use super::Record;
use crate::kiwi::{Extent, Point, Shape, Vertex};

/// A closed walk: the last point repeats the first.
pub type Ring = Vec<Vertex>;

pub fn edges(ring: &[Vertex]) -> impl Iterator<Item = (Point, Point)> {
    ring.windows(2).map(|pair| (pair[0].point, pair[1].point))
}

/// Positive for a counter-clockwise ring.
pub fn twice_area(ring: &[Vertex]) -> i64 {
    let Some(first) = ring.first() else { return 0 };
    edges(ring).map(|(a, b)| first.point.side_of(a, b)).sum()
}

/// Fills `walk` with the record's vertices, less repeats and the stops on level or upright runs.
pub fn trace(record: &Record<'_>, walk: &mut Vec<Vertex>) {
    walk.clear();
    for vertex in record.vertices() {
        match walk.as_mut_slice() {
            [.., last] if last.point == vertex.point => {}
            [.., before, last]
                if last.pen_down == vertex.pen_down
                    && runs_straight(before.point, last.point, vertex.point) =>
            {
                *last = vertex;
            }
            _ => walk.push(vertex),
        }
    }
}

/// Slanted runs keep their points, because a projection bends them.
fn runs_straight(a: Point, b: Point, c: Point) -> bool {
    (a.x == b.x && b.x == c.x && (a.y < b.y) == (b.y < c.y))
        || (a.y == b.y && b.y == c.y && (a.x < b.x) == (b.x < c.x))
}

/// Like [`trace`] for an area: closes the walk, and turns it counter-clockwise.
pub fn trace_area(record: &Record<'_>, walk: &mut Ring) {
    trace(record, walk);
    if let [first, .., last] = walk[..]
        && first.point != last.point
    {
        walk.push(Vertex { point: first.point, ..last });
    }
    if twice_area(walk) < 0 {
        // A pen state belongs to the edge that ends at its vertex, so it moves along by one.
        for index in 1..walk.len() {
            walk[index - 1].pen_down = walk[index].pen_down;
        }
        walk.reverse();
    }
}

/// Whether the record is an area with the four corners of `extent`, and no others.
pub fn fills(record: &Record<'_>, extent: Extent) -> bool {
    if record.shape() != Shape::Area || record.pen_up_flag {
        return false;
    }
    let mut walk = Vec::new();
    trace_area(record, &mut walk);
    let area = (extent.east - extent.west) * (extent.north - extent.south);
    walk.len() == 5
        && walk.iter().all(|vertex| extent.contains(vertex.point))
        && twice_area(&walk) as f64 == 2.0 * area
}

/// The rings of `walk` without its pen-up bridges. Together they fill what `walk` fills.
pub fn without_bridges(walk: &[Vertex]) -> Vec<Ring> {
    let lifted = |index: usize| index > 0 && walk.get(index).is_some_and(|vertex| !vertex.pen_down);
    let mut rings = split(walk, |index| index == 0 || lifted(index) || lifted(index + 1));
    if !rings.iter().all(|ring| is_bridge(ring)) {
        rings.retain(|ring| !is_bridge(ring));
    }
    rings
}

/// The ways there and back may be rounded differently, so a bridge can be up to a unit wide.
fn is_bridge(ring: &[Vertex]) -> bool {
    let length = |(a, b): (Point, Point)| i64::from((b.x - a.x).abs().max((b.y - a.y).abs()));
    ring.iter().skip(1).all(|vertex| !vertex.pen_down)
        && twice_area(ring).abs() <= edges(ring).map(length).sum()
}

/// Cuts a ring off wherever the walk returns to a vertex that `may_split` accepts.
pub(super) fn split(walk: &[Vertex], may_split: impl Fn(usize) -> bool) -> Vec<Ring> {
    let mut rings = Vec::new();
    let mut open: Ring = Vec::with_capacity(walk.len());
    let mut visited: FxHashMap<Point, usize> = FxHashMap::default();
    for (index, &vertex) in walk.iter().enumerate() {
        open.push(vertex);
        if !may_split(index) && index + 1 < walk.len() {
            continue;
        }
        let here = open.len() - 1;
        let earlier = visited.entry(vertex.point).or_insert(here);
        // An entry goes stale when its vertex leaves with another ring.
        if *earlier < here && open[*earlier].point == vertex.point {
            rings.push(open[*earlier..].to_vec());
            open.truncate(*earlier + 1);
        } else {
            *earlier = here;
        }
    }
    rings
}

/// Whether the ring turns as much left as right, as a figure of eight does.
pub fn is_twisted(ring: &[Vertex]) -> bool {
    let Some(mut before) = edges(ring).last() else { return false };
    let rises = |(a, b): (Point, Point)| (b.y, b.x) > (a.y, a.x);
    let mut half_turns = 0;
    for edge in edges(ring) {
        if rises(edge) != rises(before) {
            half_turns += edge.1.side_of(before.0, before.1).signum();
        }
        before = edge;
    }
    half_turns == 0
}
