//! Positions and extents in parcel units.

use std::fmt;
use std::str::FromStr;

use super::Rule;
use super::fault::Log;

/// The side of one cell of a level's grid, in parcel units.
pub const CELL_UNITS: i32 = 4096;

/// A position in parcel units: 4096 to a cell, from the south-west corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// Grows eastward.
    pub x: i32,
    /// Grows northward.
    pub y: i32,
}

impl Point {
    pub(crate) fn distance(self, other: Self) -> f64 {
        let (dx, dy) = (f64::from(other.x - self.x), f64::from(other.y - self.y));
        (dx * dx + dy * dy).sqrt()
    }

    /// The greater of its distances in x and in y.
    pub(crate) fn units_from(self, other: Self) -> u32 {
        self.x.abs_diff(other.x).max(self.y.abs_diff(other.y))
    }

    /// To the nearest point of a segment.
    pub(crate) fn distance_to(self, [from, to]: [Self; 2]) -> f64 {
        let relative = |other: Self| [other.x - from.x, other.y - from.y].map(f64::from);
        let ([dx, dy], [x, y]) = (relative(to), relative(self));
        let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1.0)).clamp(0.0, 1.0);
        ((x - along * dx).powi(2) + (y - along * dy).powi(2)).sqrt()
    }

    /// Positive if `self` lies left of the line from `a` to `b`, zero if on it.
    pub(crate) fn side_of(self, a: Self, b: Self) -> i64 {
        i64::from(b.x - a.x) * i64::from(self.y - a.y)
            - i64::from(b.y - a.y) * i64::from(self.x - a.x)
    }
}

/// A point of a record, and how the pen got there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vertex {
    /// Where it is.
    pub point: Point,
    /// Whether the edge that ends here is stroked. False for a record's first point.
    pub pen_down: bool,
}

/// How many cells a parcel spans. It parses from `4x2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cells {
    pub(crate) columns: u32,
    pub(crate) rows: u32,
}

impl Cells {
    pub(crate) const ONE: Self = Self::square(1);
    /// Three bits of a coordinate give the cell within an integrated parcel.
    pub(crate) const MAX_INTEGRATED: u32 = 8;

    pub(crate) const fn square(side: u32) -> Self {
        Self { columns: side, rows: side }
    }

    pub(crate) fn count(self) -> u64 {
        u64::from(self.columns) * u64::from(self.rows)
    }

    pub(crate) fn extent(self) -> Extent {
        let units = |cells: u32| f64::from(cells) * f64::from(CELL_UNITS);
        Extent { west: 0.0, south: 0.0, east: units(self.columns), north: units(self.rows) }
    }
}

impl FromStr for Cells {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side =
            |text: &str| text.parse().ok().filter(|n| (1..=Self::MAX_INTEGRATED).contains(n));
        let (columns, rows) = text.split_once(['x', 'X']).unwrap_or((text, text));
        let sides = side(columns).zip(side(rows));
        let (columns, rows) = sides.ok_or("expected COLUMNSxROWS, each from 1 to 8")?;
        Ok(Self { columns, rows })
    }
}

impl fmt::Display for Cells {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} x {}", self.columns, self.rows))
    }
}

/// A rectangle in parcel units. A third of a cell does not end on a whole unit, hence the floats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Extent {
    /// The share of a cell that one part of a divided parcel covers.
    pub fn of_part(column: u32, row: u32, division: Cells) -> Self {
        let edge = |index: u32, of: u32| f64::from(index) * f64::from(CELL_UNITS) / f64::from(of);
        Self {
            west: edge(column, division.columns),
            south: edge(row, division.rows),
            east: edge(column + 1, division.columns),
            north: edge(row + 1, division.rows),
        }
    }

    pub fn shifted(self, Point { x, y }: Point) -> Self {
        let [x, y] = [x, y].map(f64::from);
        Self {
            west: self.west + x,
            south: self.south + y,
            east: self.east + x,
            north: self.north + y,
        }
    }

    pub fn contains(self, point: Point) -> bool {
        let (x, y) = (f64::from(point.x), f64::from(point.y));
        x > self.west - 1.0 && x < self.east + 1.0 && y > self.south - 1.0 && y < self.north + 1.0
    }

    /// Notes the first of `points` that lies outside; `offset` is their record's.
    pub(super) fn check_holds(
        self,
        mut points: impl Iterator<Item = Point>,
        offset: u64,
        log: &mut Log,
    ) {
        if let Some(Point { x, y }) = points.find(|&point| !self.contains(point)) {
            let Self { west, south, east, north } = self;
            let message = format!(
                "({x}, {y}) lies outside the parcel's ({west:.0}, {south:.0}) to ({east:.0}, {north:.0})"
            );
            log.add(Rule::OutsideParcel, offset, message);
        }
    }

    /// The borders that `point` lies on or beyond.
    pub fn sides_at(self, point: Point) -> Sides {
        let (x, y) = (f64::from(point.x), f64::from(point.y));
        Sides(
            u8::from(x < self.west + 1.0)
                | u8::from(y < self.south + 1.0) << 1
                | u8::from(x > self.east - 1.0) << 2
                | u8::from(y > self.north - 1.0) << 3,
        )
    }
}

/// A set of a rectangle's four sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sides(u8);

impl Sides {
    pub const WEST: Self = Self(1);
    pub const SOUTH: Self = Self(2);
    pub const EAST: Self = Self(4);
    pub const NORTH: Self = Self(8);

    pub fn shared_with(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn has(self, side: Self) -> bool {
        self.0 & side.0 != 0
    }
}
