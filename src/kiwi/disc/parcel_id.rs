//! Where on a disc something is, and a fault together with that place.

use std::fmt;
use std::str::FromStr;

use super::grid::CellRange;
use super::index::{Level, LevelNumber};
use crate::base::geo::LonLat;
use crate::kiwi::Fault;
use crate::kiwi::media::file::DiscFile;

/// Names a parcel by its south-west cell, or one part of a divided parcel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ParcelId {
    pub level: LevelNumber,
    pub column: u32,
    pub row: u32,
    /// Column and row within the parent.
    pub part: Option<(u8, u8)>,
}

impl ParcelId {
    pub fn of_cells(level: &Level, cells: &CellRange) -> Self {
        Self { level: level.number, column: cells.columns.start, row: cells.rows.start, part: None }
    }
}

/// `level0/1822_2888`, or `level8/30_11_part1_0`: also the name of its files.
impl fmt::Display for ParcelId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "level{}/{}_{}", self.level, self.column, self.row)?;
        match self.part {
            Some((column, row)) => write!(f, "_part{column}_{row}"),
            None => Ok(()),
        }
    }
}

impl FromStr for ParcelId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        fn pair<T: FromStr>(text: &str) -> Option<(T, T)> {
            let (column, row) = text.split_once('_')?;
            column.parse().ok().zip(row.parse().ok())
        }
        let parse = || {
            let (level, cell) = text.strip_prefix("level")?.split_once('/')?;
            let ((column, row), part) = match cell.split_once("_part") {
                Some((cell, part)) => (pair(cell)?, Some(pair(part)?)),
                None => (pair(cell)?, None),
            };
            Some(Self { level: level.parse().ok()?, column, row, part })
        };
        parse().ok_or("expected a parcel's name, such as level0/1822_2888")
    }
}

/// A fault on a disc.
#[derive(Clone, Debug)]
pub struct LocatedFault {
    /// The parcel, and the place of the faulty item or else the frame's middle. It is `None`
    /// for the disc's headers and for a loose parcel.
    pub parcel_id: Option<(ParcelId, LonLat)>,
    /// The file that the offset counts in, if it is not the one that was opened.
    pub file: Option<String>,
    pub fault: Fault,
}

impl LocatedFault {
    pub(super) fn in_cells(
        level: &Level,
        cells: &CellRange,
        file: &DiscFile,
        fault: Fault,
    ) -> Self {
        let parcel_id = (ParcelId::of_cells(level, cells), level.grid.bounds(cells).centre());
        Self { parcel_id: Some(parcel_id), file: file.name.clone(), fault }
    }
}

impl From<Fault> for LocatedFault {
    fn from(fault: Fault) -> Self {
        Self { parcel_id: None, file: None, fault }
    }
}

impl fmt::Display for LocatedFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((parcel_id, middle)) = self.parcel_id {
            write!(f, "parcel {parcel_id} at {middle}: ")?;
        }
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        self.fault.fmt(f)
    }
}

impl std::error::Error for LocatedFault {}
