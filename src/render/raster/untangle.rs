//! Detects and removes self-intersections in the rings of an area.
//!
//! Rings that wind around every place once or not at all can be filled in one path with others, and
//! by the signed-area method. To test for that, chains of edges are halved recursively, and two
//! halves are compared only if their bounding boxes touch. Rings that fail the test are redrawn
//! with `i_overlay`.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;
use rustc_hash::FxHashMap;

use super::plane::{Polylines, Rect, Vec2};

/// Rings are too tangled if their edges meet more often than this for each point, plus
/// `FREE_CONTACTS`.
const CONTACTS_A_POINT: usize = 4;
const FREE_CONTACTS: usize = 64;
/// A chain of up to this many edges is compared edge by edge. A longer one is halved first.
const LEAF_EDGES: usize = 6;
/// The rings are redrawn on a grid of this many steps a side.
const GRID: f64 = (1 << 28) as f64;

pub enum Untangled {
    /// The rings are sound as they are.
    Already,
    /// These rings cover the same places, each exactly once.
    Redrawn(Polylines),
    /// They cross so often that redrawing them would take too long.
    TooTangled,
}

/// The rings must be closed, and run anticlockwise on the screen around what they fill.
pub fn untangle(rings: &[&[Vec2]]) -> Untangled {
    let points: usize = rings.iter().map(|ring| ring.len()).sum();
    let left = FREE_CONTACTS + CONTACTS_A_POINT * points;
    let mut contacts = Contacts { left, touches: false, crosses: false };
    // A lone ring is compared with no other, so it needs no box.
    let boxes: Vec<Rect> = match rings {
        [_] => Vec::new(),
        _ => rings.iter().map(|ring| Rect::around(ring)).collect(),
    };
    for (index, ring) in rings.iter().enumerate() {
        contacts.within(ring, true);
        for other in (0..index).filter(|&other| touch(boxes[other], boxes[index])) {
            contacts.between((rings[other], boxes[other]), (ring, boxes[index]), [false; 2]);
        }
    }
    if contacts.left == 0 {
        return Untangled::TooTangled;
    }
    if !contacts.touches && !contacts.crosses && nest_properly(rings, &boxes) {
        return Untangled::Already;
    }
    let redrawn = redraw(rings);
    // Rings that only touch are the common case. They keep their own edges, which the equal areas
    // show to be sound.
    let (before, after): (f64, f64) = (
        rings.iter().map(|ring| area(ring)).sum(),
        redrawn.iter().map(|(ring, _)| area(ring)).sum(),
    );
    if !contacts.crosses && (before - after).abs() <= 1e-6 * after {
        Untangled::Already
    } else {
        Untangled::Redrawn(redrawn)
    }
}

/// Whether two areas touch or overlap.
pub fn adjoin(first: &[&[Vec2]], second: &[&[Vec2]]) -> bool {
    let mut contacts = Contacts { left: 1, touches: false, crosses: false };
    let others: Vec<_> = second.iter().map(|&ring| (ring, Rect::around(ring))).collect();
    for own in first.iter().map(|&ring| (ring, Rect::around(ring))) {
        others.iter().for_each(|&other| contacts.between(own, other, [false; 2]));
    }
    let lies_in = |inner: &[&[Vec2]], outer: &[&[Vec2]]| {
        let start = inner.first().and_then(|ring| ring.first());
        start.is_some_and(|&point| {
            outer.iter().map(|ring| point.winding(edges(ring))).sum::<i32>() != 0
        })
    };
    contacts.touches || lies_in(first, second) || lies_in(second, first)
}

/// Counts the places at which edges meet.
struct Contacts {
    /// How many more contacts are tolerated before the search gives up.
    left: usize,
    touches: bool,
    crosses: bool,
}

impl Contacts {
    /// Looks for contacts among the edges of one chain. If it `is_ring`, its two ends meet by
    /// design.
    fn within(&mut self, chain: &[Vec2], is_ring: bool) {
        let edges = chain.len().saturating_sub(1);
        if edges <= LEAF_EDGES {
            for second in 2..edges {
                let first = usize::from(is_ring && second == edges - 1);
                (first..second - 1).for_each(|first| self.pair(&chain[first..], &chain[second..]));
            }
        } else if self.left > 0 && !runs_one_way(chain) {
            let [first, second] = halves(chain);
            self.within(first.0, false);
            self.within(second.0, false);
            self.between(first, second, [true, is_ring]);
        }
    }

    /// Looks for contacts between two chains, each with its bounding box. `joins` says whether the
    /// first chain ends where the second starts, and the other way round; such a corner is no
    /// contact.
    fn between(&mut self, first: (&[Vec2], Rect), second: (&[Vec2], Rect), joins: [bool; 2]) {
        if self.left == 0 || !touch(first.1, second.1) {
            return;
        }
        if first.0.len() < second.0.len() {
            return self.between(second, first, [joins[1], joins[0]]);
        }
        if first.0.len() > LEAF_EDGES + 1 {
            let [start, end] = halves(first.0);
            self.between(start, second, [false, joins[1]]);
            return self.between(end, second, [joins[0], false]);
        }
        let (own, other) = (first.0.len().saturating_sub(1), second.0.len().saturating_sub(1));
        let near = (0..own).filter(|&at| touch(Rect::around(&first.0[at..at + 2]), second.1));
        for (at, there) in near.flat_map(|at| (0..other).map(move |there| (at, there))) {
            let is_corner = (joins[0] && (at + 1, there) == (own, 0))
                || (joins[1] && (at, there + 1) == (0, other));
            if !is_corner {
                self.pair(&first.0[at..], &second.0[there..]);
            }
        }
    }

    /// Tests the first edge of one chain against the first edge of the other.
    #[inline]
    fn pair(&mut self, first: &[Vec2], second: &[Vec2]) {
        let (&[a, b, ..], &[c, d, ..]) = (first, second) else { return };
        let sides = c.side_of([a, b]) * d.side_of([a, b]);
        if sides > 0.0 {
            return;
        }
        let other_sides = a.side_of([c, d]) * b.side_of([c, d]);
        if other_sides <= 0.0 && touch(Rect::around(&[a, b]), Rect::around(&[c, d])) {
            self.left = self.left.saturating_sub(1);
            self.touches = true;
            self.crosses |= sides < 0.0 && other_sides < 0.0;
        }
    }
}

fn halves(chain: &[Vec2]) -> [(&[Vec2], Rect); 2] {
    let (first, second) = (&chain[..=chain.len() / 2], &chain[chain.len() / 2..]);
    [first, second].map(|half| (half, Rect::around(half)))
}

/// Whether the chain is monotone: every edge advances towards its end, so none can meet another.
fn runs_one_way(chain: &[Vec2]) -> bool {
    let way = chain[chain.len() - 1] - chain[0];
    chain.windows(2).all(|edge| (edge[1] - edge[0]).dot(way) > 0.0)
}

fn touch(a: Rect, b: Rect) -> bool {
    (a.left <= b.right) & (b.left <= a.right) & (a.top <= b.bottom) & (b.top <= a.bottom)
}

fn edges(ring: &[Vec2]) -> impl Iterator<Item = [Vec2; 2]> {
    ring.array_windows().copied()
}

/// The signed area, by the shoelace formula.
fn area(ring: &[Vec2]) -> f64 {
    ring.windows(2).map(|edge| edge[1].side_of([ring[0], edge[0]])).sum::<f64>() / 2.0
}

/// For rings that do not meet each other: whether each outer ring lies in empty space, and each
/// hole in a filled area.
fn nest_properly(rings: &[&[Vec2]], boxes: &[Rect]) -> bool {
    rings.iter().enumerate().all(|(index, ring)| {
        let others =
            (0..boxes.len()).filter(|&other| other != index && boxes[other].encloses(boxes[index]));
        let around: i32 =
            others.filter_map(|other| Some(ring.first()?.winding(edges(rings[other])))).sum();
        around == i32::from(area(ring) < 0.0)
    })
}

/// The outline of what the rings fill by the nonzero rule. Their own points stay exactly as they are.
fn redraw(rings: &[&[Vec2]]) -> Polylines {
    let bounds = rings.iter().map(|ring| Rect::around(ring)).fold(Rect::NOWHERE, Rect::union);
    let step = bounds.width().max(bounds.height()).max(1.0) / GRID;
    // The grid's y runs upward, where anticlockwise is positive.
    let on_grid = |point: Vec2| {
        [point.x - bounds.left, bounds.bottom - point.y]
            .map(|pixels| (pixels / step).round() as i32)
    };
    let originals: FxHashMap<[i32; 2], Vec2> =
        rings.iter().copied().flatten().map(|&point| (on_grid(point), point)).collect();
    let mut overlay = Overlay::new_custom(
        originals.len(),
        IntOverlayOptions::keep_all_points(),
        Default::default(),
    );
    for ring in rings {
        let points = ring.iter().skip(1).map(|&point| on_grid(point));
        overlay.add_path_iter(points.map(|[x, y]| IntPoint::new(x, y)), ShapeType::Subject);
    }
    let mut redrawn = Polylines::default();
    for ring in overlay.overlay(OverlayRule::Subject, FillRule::NonZero).iter().flatten() {
        redrawn.points.extend(ring.iter().chain(ring.first()).map(|&IntPoint { x, y }| {
            let crossing = || Vec2 {
                x: bounds.left + f64::from(x) * step,
                y: bounds.bottom - f64::from(y) * step,
            };
            originals.get(&[x, y]).copied().unwrap_or_else(crossing)
        }));
        redrawn.end_line(true);
    }
    redrawn
}
