//! Points, boxes and polylines in pixels, with y downward.
//!
//! At zoom 24 the plane is billions of pixels wide, so all of this is `f64`; only what has been
//! moved to its window and clipped becomes `f32`.

use std::ops::{Add, Mul, Range, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vec2 {
    pub x: f64,
    pub y: f64,
}

impl Vec2 {
    /// The unit vector at an angle, anticlockwise from horizontal as it looks on the screen.
    pub fn at_degrees(degrees: i16) -> Self {
        let (sin, cos) = libm::sincos(f64::from(degrees).to_radians());
        Self { x: cos, y: -sin }
    }

    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// The vector turned by 90 degrees clockwise, as it looks on the screen.
    pub fn across(self) -> Self {
        Self { x: -self.y, y: self.x }
    }

    /// The vector to this point from the nearest point of a segment.
    pub fn offset_from(self, [from, to]: [Self; 2]) -> Self {
        let (along, away) = (to - from, self - from);
        away - along * (away.dot(along) / along.dot(along).max(1e-12)).clamp(0.0, 1.0)
    }

    /// Positive if this point lies left of the way from `from` to `to`, as it looks on the screen.
    pub fn side_of(self, [from, to]: [Self; 2]) -> f64 {
        (self - from).across().dot(to - from)
    }

    /// The winding number of closed rings around this point, anticlockwise on the screen. It counts the
    /// `edges` that a ray to the right crosses, with a sign for their direction.
    pub fn winding(self, edges: impl Iterator<Item = [Self; 2]>) -> i32 {
        let sign = |[from, to]: [Self; 2]| match self.side_of([from, to]) {
            side if to.y < from.y => i32::from(side > 0.0),
            side => -i32::from(side < 0.0),
        };
        edges.filter(|[from, to]| (from.y <= self.y) != (to.y <= self.y)).map(sign).sum()
    }

    /// The point `share` of the way to `end`.
    pub fn towards(self, end: Self, share: f64) -> Self {
        if share >= 1.0 { end } else { self + (end - self) * share }
    }
}

impl Add for Vec2 {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Vec2 {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Vec2 {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

// Nothing here is NaN, and these compile to one instruction where `f64::min` takes several.
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

fn most(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// The empty rectangle, which meets nothing and adds nothing to a union.
    pub const NOWHERE: Self =
        Self { left: f64::MAX, top: f64::MAX, right: f64::MIN, bottom: f64::MIN };

    pub fn around(points: &[Vec2]) -> Self {
        let dot = |&Vec2 { x, y }| Self { left: x, top: y, right: x, bottom: y };
        points.iter().map(dot).fold(Self::NOWHERE, Self::union)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            left: least(self.left, other.left),
            top: least(self.top, other.top),
            right: most(self.right, other.right),
            bottom: most(self.bottom, other.bottom),
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            left: most(self.left, other.left),
            top: most(self.top, other.top),
            right: least(self.right, other.right),
            bottom: least(self.bottom, other.bottom),
        }
    }

    pub fn grown(self, by: f64) -> Self {
        Self {
            left: self.left - by,
            top: self.top - by,
            right: self.right + by,
            bottom: self.bottom + by,
        }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    pub fn meets(self, other: Self) -> bool {
        (self.left < other.right)
            & (other.left < self.right)
            & (self.top < other.bottom)
            & (other.top < self.bottom)
    }

    pub fn encloses(self, other: Self) -> bool {
        self.left <= other.left
            && self.top <= other.top
            && other.right <= self.right
            && other.bottom <= self.bottom
    }

    /// Whether the point lies inside. Of two boxes that share an edge, only one holds a point on
    /// it.
    pub fn holds(self, point: Vec2) -> bool {
        (self.left..self.right).contains(&point.x) && (self.top..self.bottom).contains(&point.y)
    }

    /// The Cohen-Sutherland outcode of `point`: one bit for each side that it lies beyond.
    pub fn beyond(self, point: Vec2) -> u8 {
        u8::from(point.x < self.left)
            | u8::from(point.y < self.top) << 1
            | u8::from(point.x > self.right) << 2
            | u8::from(point.y > self.bottom) << 3
    }

    /// The box of the pixels whose centres lie inside. Two boxes that share an edge then neither
    /// share a pixel nor leave one out.
    pub fn snapped(self) -> Self {
        let snap = |edge: f64| (edge + 0.5).floor();
        Self {
            left: snap(self.left),
            top: snap(self.top),
            right: snap(self.right),
            bottom: snap(self.bottom),
        }
    }
}

/// The whole pixels of the plane that a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Window {
    pub left: i64,
    pub top: i64,
    pub width: u32,
    pub height: u32,
}

impl Window {
    pub fn at(left: i64, top: i64, width: u32, height: u32) -> Self {
        Self { left, top, width, height }
    }

    pub fn grown(self, by: u32) -> Self {
        let (left, top) = (self.left - i64::from(by), self.top - i64::from(by));
        Self::at(left, top, self.width + 2 * by, self.height + 2 * by)
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    pub fn origin(self) -> Vec2 {
        Vec2 { x: self.left as f64, y: self.top as f64 }
    }

    pub fn rect(self) -> Rect {
        let Vec2 { x, y } = self.origin();
        Rect {
            left: x,
            top: y,
            right: x + f64::from(self.width),
            bottom: y + f64::from(self.height),
        }
    }

    /// For each row of `part`, which lies within the window, the range of its indexes among the
    /// window's pixels.
    pub fn rows_of(self, part: Self) -> impl Iterator<Item = Range<usize>> {
        let stride = self.width as usize;
        let corner = (part.top - self.top) as usize * stride + (part.left - self.left) as usize;
        (0..part.height as usize)
            .map(move |row| corner + row * stride)
            .map(move |start| start..start + part.width as usize)
    }

    /// The part of the window that `rect` touches.
    pub fn cropped(self, rect: Rect) -> Option<Self> {
        let shared = self.rect().intersection(rect);
        let (left, top) = (shared.left.floor(), shared.top.floor());
        let (width, height) = (shared.right.ceil() - left, shared.bottom.ceil() - top);
        (!shared.is_empty()).then(|| Self::at(left as i64, top as i64, width as u32, height as u32))
    }
}

/// Several polylines in one reusable buffer.
#[derive(Debug, Default)]
pub struct Polylines {
    pub points: Vec<Vec2>,
    /// For each line, where it ends in `points` and whether it is a ring. A ring's last point
    /// repeats its first.
    ends: Vec<(usize, bool)>,
}

impl Polylines {
    pub fn clear(&mut self) {
        self.points.clear();
        self.ends.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The points pushed since the last line ended.
    pub fn pending(&self) -> &[Vec2] {
        &self.points[self.pending_start()..]
    }

    /// Makes a line of the pending points, if there are two or more.
    pub fn end_line(&mut self, closed: bool) {
        if self.pending().len() < 2 {
            self.points.truncate(self.pending_start());
        } else {
            self.ends.push((self.points.len(), closed));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Vec2], bool)> {
        self.ends.iter().scan(0, |start, &(end, closed)| {
            Some((&self.points[std::mem::replace(start, end)..end], closed))
        })
    }

    fn pending_start(&self) -> usize {
        self.ends.last().map_or(0, |end| end.0)
    }
}
