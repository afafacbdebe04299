//! Positions, sides and rectangles in the units of a whole level.

use std::ops::Range;

use crate::kiwi::disc::CellRange;
use crate::kiwi::{CELL_UNITS, Cells, Sides};

/// x and y.
pub type Position = [f64; 2];

/// They go round counter-clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    West,
    South,
    East,
    North,
}

impl Side {
    pub const ALL: [Self; 4] = [Self::West, Self::South, Self::East, Self::North];

    pub fn opposite(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }

    pub fn to_the_left(self) -> Self {
        Self::ALL[(self as usize + 1) % 4]
    }

    /// The index of the coordinate that is constant on this side.
    pub fn across(self) -> usize {
        self as usize % 2
    }

    /// The index of the coordinate that runs along this side.
    pub fn along(self) -> usize {
        1 - self.across()
    }

    /// 1 if coordinates grow towards this side, and -1 if they fall.
    pub fn sign(self) -> i64 {
        if self < Self::East { -1 } else { 1 }
    }

    pub fn flag(self) -> Sides {
        [Sides::WEST, Sides::SOUTH, Sides::EAST, Sides::NORTH][self as usize]
    }
}

/// Where each side lies, in the order of [`Side::ALL`].
#[derive(Clone, Copy)]
pub struct Rect(pub [f64; 4]);

impl Rect {
    pub fn of_cells(CellRange { columns, rows }: &CellRange) -> Self {
        let edges = [columns.start, rows.start, columns.end, rows.end];
        Self(edges.map(|cells| f64::from(cells) * f64::from(CELL_UNITS)))
    }

    pub fn of_cell([column, row]: [i64; 2]) -> Self {
        Self([column, row, column + 1, row + 1].map(|cells| cells as f64 * f64::from(CELL_UNITS)))
    }

    pub fn around([x, y]: Position, margin: f64) -> Self {
        Self([x - margin, y - margin, x + margin, y + margin])
    }

    pub fn edge(self, side: Side) -> f64 {
        self.0[side as usize]
    }

    /// From where to where one of its sides runs.
    pub fn span(self, side: Side) -> Range<f64> {
        self.0[side.along()]..self.0[side.along() + 2]
    }

    pub fn size(self) -> [f64; 2] {
        [0, 1].map(|axis| self.0[axis + 2] - self.0[axis])
    }

    /// The position at these shares of its width and its height.
    pub fn at(self, shares: [f64; 2]) -> Position {
        [0, 1].map(|axis| self.0[axis] + shares[axis] * self.size()[axis])
    }

    pub fn shares_at(self, position: Position) -> [f64; 2] {
        [0, 1].map(|axis| (position[axis] - self.0[axis]) / self.size()[axis])
    }

    /// A thin strip just outside one side. It overlaps what lies beyond that side, and nothing that
    /// only touches a corner.
    pub fn strip_beyond(self, side: Side) -> Self {
        const HAIR: f64 = 0.25;
        let (mut strip, middle) = (self.0, self.edge(side) + 2.0 * HAIR * side.sign() as f64);
        (strip[side.across()], strip[side.across() + 2]) = (middle - HAIR, middle + HAIR);
        strip[side.along()] += HAIR;
        strip[side.along() + 2] -= HAIR;
        Self(strip)
    }

    /// Which of its parts overlap `other`, if it is divided so.
    pub fn parts_in(self, Self([west, south, east, north]): Self, division: Cells) -> CellRange {
        let (least, greatest) = (self.shares_at([west, south]), self.shares_at([east, north]));
        // The casts saturate at 0.
        let span = |axis: usize, parts: u32| {
            let index = |share: f64| share * f64::from(parts);
            index(least[axis]) as u32..(index(greatest[axis]).ceil() as u32).min(parts)
        };
        CellRange { columns: span(0, division.columns), rows: span(1, division.rows) }
    }
}
