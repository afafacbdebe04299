//! Where on a disc something is, and a fault together with that place.

use std::fmt;

use super::grid::CellRange;
use super::index::{Level, LevelNumber};
use super::source::Source;
use crate::geo::LonLat;
use crate::kiwi::Fault;

/// Names a parcel by its south-west cell, or one part of a divided parcel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub level: LevelNumber,
    pub column: u32,
    pub row: u32,
    /// Column and row within the parent.
    pub part: Option<(u8, u8)>,
}

impl Place {
    pub fn of_cells(level: &Level, cells: &CellRange) -> Self {
        Self { level: level.number, column: cells.columns.start, row: cells.rows.start, part: None }
    }
}

/// `level0/1822_2888`, or `level8/30_11_part1_0`: also the name of its files.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "level{}/{}_{}", self.level, self.column, self.row)?;
        match self.part {
            Some((column, row)) => write!(f, "_part{column}_{row}"),
            None => Ok(()),
        }
    }
}

/// A fault on a disc.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The parcel and its middle; `None` for the disc's headers and for a loose parcel.
    pub place: Option<(Place, LonLat)>,
    /// The file that the offset counts in, if it is not the one that was opened.
    pub file: Option<String>,
    pub fault: Fault,
}

impl Finding {
    pub(super) fn in_cells(level: &Level, cells: &CellRange, file: &Source, fault: Fault) -> Self {
        let place = (Place::of_cells(level, cells), level.grid.bounds(cells).centre());
        Self { place: Some(place), file: file.name.clone(), fault }
    }
}

impl From<Fault> for Finding {
    fn from(fault: Fault) -> Self {
        Self { place: None, file: None, fault }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((place, middle)) = self.place {
            write!(f, "parcel {place} at {middle}: ")?;
        }
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        self.fault.fmt(f)
    }
}

impl std::error::Error for Finding {}
