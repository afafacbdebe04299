//! Pairs the parcels of two discs by level and cell, one block at a time.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::geo::Bounds;
use crate::kiwi::Cells;
use crate::kiwi::disc::{CellRange, Disc, DiscParcel, Level};
use crate::runtime::Diagnostics;
use crate::runtime::inputs::{Input, InputParcel};

/// Discs are walked in squares of this many cells a side, which bounds the memory.
const SQUARE_SIDE: u32 = 64;

/// What one input has in the place of a parcel.
pub enum Slot<'a> {
    Parcel(InputParcel<'a>),
    Empty,
    /// The cell belongs to this integrated parcel, which starts at another cell.
    Within(InputParcel<'a>),
    /// Damage in the index hides what is there.
    Unknown,
}

impl<'a> Slot<'a> {
    pub fn parcel(&self) -> Option<&InputParcel<'a>> {
        match self {
            Self::Parcel(parcel) => Some(parcel),
            _ => None,
        }
    }
}

/// The old slot and the new one. At least one has a parcel.
pub type Pair<'a> = [Slot<'a>; 2];

/// One level of one of the two discs.
#[derive(Clone, Copy)]
pub struct DiscLevel<'a> {
    pub input: &'a Input,
    pub disc: &'a Disc,
    pub level: &'a Level,
}

impl<'a> DiscLevel<'a> {
    fn input_parcel(self, parcel: DiscParcel) -> InputParcel<'a> {
        InputParcel { input: self.input, on_disc: Some((self.level, parcel)) }
    }

    /// For a cell at which only the other disc starts a parcel.
    fn slot_at(self, column: u32, row: u32) -> Slot<'a> {
        match self.disc.parcels_in(self.level, CellRange::at(column, row, Cells::ONE)).next() {
            None => Slot::Empty,
            Some(Ok(parcel)) => Slot::Within(self.input_parcel(parcel)),
            Some(Err(_)) => Slot::Unknown,
        }
    }
}

/// The pairs of one level. Where both discs have the level, their grids must be equal. Damage in the
/// indexes is reported to `diagnostics`.
pub fn of_level<'a>(
    sides: [Option<DiscLevel<'a>>; 2],
    bounds: Option<Bounds>,
    diagnostics: &'a Diagnostics,
) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    let ranges = sides.iter().flatten().next().map(|side| side.level.grid.ranges(bounds));
    let pairs = ranges.into_iter().flatten().flat_map(move |selected| {
        let squares = occupied_squares(sides, &selected, diagnostics);
        squares.flat_map(move |square| in_square(sides, &square, &selected, diagnostics))
    });
    // Each square is a walk of its own, so the limit on shared frames is kept here for them all.
    let mut walked = [0; 2];
    pairs.take_while(move |pair| {
        (0..2).all(|side| {
            let on_disc = pair[side].parcel().and_then(|parcel| parcel.on_disc.as_ref());
            let Some((own, (level, parcel))) = sides[side].zip(on_disc) else { return true };
            let counted = own.disc.count_in_walk(level, parcel, &mut walked[side]);
            counted.inspect_err(|located| diagnostics.fault(&own.input.path, located)).is_ok()
        })
    })
}

/// The squares of the selection in which either disc has a block.
fn occupied_squares(
    sides: [Option<DiscLevel<'_>>; 2],
    selected: &CellRange,
    diagnostics: &Diagnostics,
) -> impl Iterator<Item = CellRange> + use<> {
    let mut squares = BTreeSet::new();
    for DiscLevel { input, disc, level } in sides.into_iter().flatten() {
        disc.lost_blocks(level, selected).for_each(|lost| diagnostics.fault(&input.path, lost));
        for block in disc.blocks_in(level, selected) {
            let span = |cells: std::ops::Range<u32>| {
                cells.start / SQUARE_SIDE..cells.end.div_ceil(SQUARE_SIDE)
            };
            let block = block.intersection(selected);
            let numbers = CellRange { columns: span(block.columns), rows: span(block.rows) };
            squares.extend(numbers.iter().map(|(column, row)| (row, column)));
        }
    }
    squares.into_iter().map(|(row, column)| {
        CellRange::at(column * SQUARE_SIDE, row * SQUARE_SIDE, Cells::square(SQUARE_SIDE))
    })
}

fn in_square<'a>(
    sides: [Option<DiscLevel<'a>>; 2],
    square: &CellRange,
    selected: &CellRange,
    diagnostics: &Diagnostics,
) -> Vec<Pair<'a>> {
    let mut found: BTreeMap<(u32, u32), [Option<DiscParcel>; 2]> = BTreeMap::new();
    for (index, side) in sides.into_iter().enumerate() {
        let Some(DiscLevel { input, disc, level }) = side else { continue };
        for parcel in disc.parcels_in(level, square.intersection(selected)) {
            let Ok(parcel) = parcel.inspect_err(|located| diagnostics.fault(&input.path, located))
            else {
                continue;
            };
            // An integrated parcel may meet several squares, and belongs to that of its first selected cell.
            let first = parcel.cells.intersection(selected);
            if square.holds(first.columns.start, first.rows.start) {
                let key = (parcel.cells.rows.start, parcel.cells.columns.start);
                found.entry(key).or_default()[index] = Some(parcel);
            }
        }
    }
    let pair = |((row, column), [old, new]): (_, [Option<DiscParcel>; 2])| {
        [(sides[0], old), (sides[1], new)].map(|slot| match slot {
            (Some(side), Some(parcel)) => Slot::Parcel(side.input_parcel(parcel)),
            (Some(side), None) => side.slot_at(column, row),
            (None, _) => Slot::Empty,
        })
    };
    found.into_iter().map(pair).collect()
}
