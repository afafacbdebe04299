//! A level's grid of cells, which divides the disc's coverage evenly in degrees.

use std::ops::Range;

use crate::base::geo::{Bounds, LON_SHIFTS, LonLat};
use crate::kiwi::Cells;

/// A box that reaches less than this into a cell only touches it.
const TOUCH: f64 = 1e-9;

/// A rectangle of cells, counted from the south-west.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellRange {
    pub columns: Range<u32>,
    pub rows: Range<u32>,
}

impl CellRange {
    pub fn at(column: u32, row: u32, cells: Cells) -> Self {
        Self {
            columns: column..column.saturating_add(cells.columns),
            rows: row..row.saturating_add(cells.rows),
        }
    }

    pub fn size(&self) -> Cells {
        Cells { columns: self.columns.len() as u32, rows: self.rows.len() as u32 }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() || self.rows.is_empty()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let shared = |a: &Range<u32>, b: &Range<u32>| a.start.max(b.start)..a.end.min(b.end);
        Self {
            columns: shared(&self.columns, &other.columns),
            rows: shared(&self.rows, &other.rows),
        }
    }

    /// With one more cell on every side. It may reach past the grid's north and east edges.
    pub fn grown(&self) -> Self {
        let grown = |span: &Range<u32>| span.start.saturating_sub(1)..span.end.saturating_add(1);
        Self { columns: grown(&self.columns), rows: grown(&self.rows) }
    }

    pub fn holds(&self, column: u32, row: u32) -> bool {
        self.columns.contains(&column) && self.rows.contains(&row)
    }

    /// Column and row of every cell, row by row.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        let columns = self.columns.clone();
        self.rows.clone().flat_map(move |row| columns.clone().map(move |column| (column, row)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub coverage: Bounds,
    pub cells: Cells,
}

impl Grid {
    pub fn all(&self) -> CellRange {
        CellRange::at(0, 0, self.cells)
    }

    /// A cell's width over its height, in degrees.
    pub fn cell_shape(&self) -> f64 {
        (self.lon(1.0) - self.lon(0.0)) / (self.lat(1.0) - self.lat(0.0))
    }

    /// The longitude at a column, which may have a fraction. It runs on past 180.
    pub fn lon(&self, column: f64) -> f64 {
        let Bounds { west, east, .. } = self.coverage;
        west + (east - west) * column / f64::from(self.cells.columns)
    }

    pub fn lat(&self, row: f64) -> f64 {
        let Bounds { south, north, .. } = self.coverage;
        south + (north - south) * row / f64::from(self.cells.rows)
    }

    fn column(&self, lon: f64) -> f64 {
        let Bounds { west, east, .. } = self.coverage;
        (lon - west) / (east - west) * f64::from(self.cells.columns)
    }

    fn row(&self, lat: f64) -> f64 {
        let Bounds { south, north, .. } = self.coverage;
        (lat - south) / (north - south) * f64::from(self.cells.rows)
    }

    pub fn bounds(&self, range: &CellRange) -> Bounds {
        Bounds {
            west: self.lon(range.columns.start.into()),
            south: self.lat(range.rows.start.into()),
            east: self.lon(range.columns.end.into()),
            north: self.lat(range.rows.end.into()),
        }
    }

    /// The cells that `bounds` overlaps, each range with the degrees that were added to meet it.
    pub fn overlapping(&self, bounds: Bounds) -> impl Iterator<Item = (CellRange, f64)> + use<> {
        let grid = *self;
        // The casts saturate at 0.
        let span = |from: f64, to: f64, count: u32| {
            (from + TOUCH).floor() as u32..((to - TOUCH).ceil() as u32).min(count)
        };
        let rows = span(grid.row(bounds.south), grid.row(bounds.north), grid.cells.rows);
        LON_SHIFTS.into_iter().filter_map(move |lon_shift| {
            let Bounds { west, east, .. } = bounds.shifted(lon_shift);
            let columns = span(grid.column(west), grid.column(east), grid.cells.columns);
            let range = CellRange { columns, rows: rows.clone() };
            (!range.is_empty()).then_some((range, lon_shift))
        })
    }

    /// The cells that `bounds` overlaps, or all cells without it.
    pub fn ranges(&self, bounds: Option<Bounds>) -> Vec<CellRange> {
        match bounds {
            Some(bounds) => self.overlapping(bounds).map(|(range, _)| range).collect(),
            None => vec![self.all()],
        }
    }

    /// Like [`overlapping`](Self::overlapping), if the grid covers all of `bounds`.
    pub fn enclosing(&self, bounds: Bounds) -> Option<(CellRange, f64)> {
        self.overlapping(bounds)
            .find(|(_, lon_shift)| self.coverage.encloses(bounds.shifted(*lon_shift)))
    }

    /// The cell that holds `place`. A cell owns its south and west edges.
    pub fn cell_at(&self, place: LonLat) -> Option<CellRange> {
        let index = |at: f64, count: u32| {
            let at = (at + TOUCH).floor();
            (0.0..f64::from(count)).contains(&at).then_some(at as u32)
        };
        let column = LON_SHIFTS
            .iter()
            .find_map(|lon_shift| index(self.column(place.lon + lon_shift), self.cells.columns))?;
        Some(CellRange::at(column, index(self.row(place.lat), self.cells.rows)?, Cells::ONE))
    }
}
