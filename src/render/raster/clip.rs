//! Clips rings to a rectangle with the Sutherland-Hodgman algorithm, so that the rasterizer never
//! sees a coordinate far outside the window.

use super::plane::{Polylines, Rect, Vec2};

/// Rings that have been clipped to one rectangle, and will be filled together by the nonzero rule.
#[derive(Debug, Default)]
pub struct ClippedRings {
    rect: Rect,
    pub rings: Polylines,
    /// Whether the rings may wind around some place more than once, or the wrong way.
    pub may_overlap: bool,
    /// The winding number added by rings that enclose the whole rectangle; they are not kept.
    winding: i32,
    scratch: [Vec<Vec2>; 2],
}

impl ClippedRings {
    pub fn reset(&mut self, rect: Rect) {
        self.may_overlap = false;
        self.rect = rect;
        self.rings.clear();
        self.winding = 0;
    }

    /// Adds a ring whose last point repeats its first.
    pub fn add(&mut self, ring: &[Vec2], bounds: Rect) {
        let rect = self.rect;
        if !rect.meets(bounds) {
            return;
        }
        let [cut, spare] = &mut self.scratch;
        let ring = if rect.encloses(bounds) {
            ring
        } else {
            shorten_detours(ring, rect, cut);
            let Rect { left, top, right, bottom } = rect;
            cut_at(cut, spare, |point| point.x - left, |point| Vec2 { x: left, ..point });
            cut_at(spare, cut, |point| right - point.x, |point| Vec2 { x: right, ..point });
            cut_at(cut, spare, |point| point.y - top, |point| Vec2 { y: top, ..point });
            cut_at(spare, cut, |point| bottom - point.y, |point| Vec2 { y: bottom, ..point });
            cut
        };
        match winding_if_on_rim(ring, rect) {
            Some(winding) => self.winding += winding,
            None => {
                self.rings.points.extend_from_slice(ring);
                self.rings.end_line(true);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rings.is_empty() && self.winding == 0
    }

    /// Shrinks the rings to the rows in which an edge passes through the rectangle's inside.
    /// Returns the bands above and below those rows if the rings filled them, since filling a
    /// rectangle is cheaper than rasterizing it.
    pub fn take_full_bands(&mut self) -> [Option<Rect>; 2] {
        let rect = self.rect;
        let edges = || self.rings.iter().flat_map(|(ring, _)| ring.windows(2));
        let is_full_at = |y: f64| winding_along(edges(), y, rect) != 0;
        if !edges().any(|edge| is_on_rim(edge, rect)) {
            return [None; 2];
        }
        let inner = edges()
            .filter(|edge| !is_on_rim(edge, rect))
            .map(Rect::around)
            .fold(Rect::NOWHERE, Rect::union);
        let top = inner.top.floor().min(rect.bottom);
        let bottom = inner.bottom.ceil().max(top);
        let above =
            (top > rect.top && is_full_at(rect.top)).then_some(Rect { bottom: top, ..rect });
        let below = (bottom < rect.bottom && is_full_at(rect.bottom))
            .then_some(Rect { top: bottom, ..rect });
        if top == bottom {
            self.rings.clear();
        }
        self.rings.points.iter_mut().for_each(|point| point.y = point.y.clamp(top, bottom));
        [above, below]
    }

    /// Turns the winding number of the enclosing rings back into rings along the rectangle's
    /// border, so that they can be filled with the others.
    pub fn restore_enclosing_rings(&mut self) {
        let Rect { left, top, right, bottom } = self.rect;
        let mut rim = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
            .map(|(x, y)| Vec2 { x, y });
        if self.winding < 0 {
            rim.reverse();
        }
        for _ in 0..std::mem::take(&mut self.winding).abs() {
            self.rings.points.extend(rim);
            self.rings.end_line(true);
        }
    }
}

/// Replaces each run of points that stays beyond one side of `rect` with a single edge. Most of a
/// large ring is such a detour, and clipping it point by point would be slow.
fn shorten_detours(ring: &[Vec2], rect: Rect, out: &mut Vec<Vec2>) {
    out.clear();
    out.reserve(ring.len().min(64));
    let mut rest = ring;
    while let [first, later @ ..] = rest {
        let mut sides = rect.beyond(*first);
        let same_side = |point: &&Vec2| {
            sides &= rect.beyond(**point);
            sides != 0
        };
        let (detour, after) = later.split_at(later.iter().take_while(same_side).count());
        out.push(*first);
        out.extend(detour.last());
        rest = after;
    }
}

/// One step of Sutherland-Hodgman: keeps the side where `depth` is not negative.
fn cut_at(
    ring: &[Vec2],
    out: &mut Vec<Vec2>,
    depth: impl Fn(Vec2) -> f64,
    onto_edge: impl Fn(Vec2) -> Vec2,
) {
    out.clear();
    out.reserve(ring.len() + 4);
    // Always from the inner end, so that two areas cut their shared edge at the very same point.
    let crossing = |inner: Vec2, outer: Vec2| {
        onto_edge(inner.towards(outer, depth(inner) / (depth(inner) - depth(outer))))
    };
    for edge in ring.windows(2) {
        let (from, to) = (edge[0], edge[1]);
        match (depth(from) >= 0.0, depth(to) >= 0.0) {
            (true, true) => out.push(to),
            (true, false) => out.push(crossing(from, to)),
            (false, true) => out.extend([crossing(to, from), to]),
            (false, false) => {}
        }
    }
    out.extend(out.first().copied());
}

/// The winding number of a ring that only runs along the rectangle's border, clockwise on the
/// screen. Returns `None` for any other ring.
fn winding_if_on_rim(ring: &[Vec2], rect: Rect) -> Option<i32> {
    ring.windows(2)
        .all(|edge| is_on_rim(edge, rect))
        .then(|| winding_along(ring.windows(2), rect.top, rect))
}

fn is_on_rim(edge: &[Vec2], rect: Rect) -> bool {
    let (a, b) = (edge[0], edge[1]);
    a.y == b.y && (a.y == rect.top || a.y == rect.bottom)
        || a.x == b.x && (a.x == rect.left || a.x == rect.right)
}

/// How many times the horizontal edges at `y` span the rectangle from left to right. An edge from
/// right to left counts negative.
fn winding_along<'a>(edges: impl Iterator<Item = &'a [Vec2]>, y: f64, rect: Rect) -> i32 {
    let along: f64 = edges
        .filter(|edge| edge[0].y == y && edge[1].y == y)
        .map(|edge| edge[1].x - edge[0].x)
        .sum();
    (along / rect.width()).round() as i32
}
