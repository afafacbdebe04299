//! Pairs the parcels of two discs by the ground that they cover, one square of cells at a time.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::base::geo::Bounds;
use crate::jobs::close_up::Spot;
use crate::kiwi::disc::{CellRange, Disc, DiscParcel, Level};
use crate::kiwi::{CELL_UNITS, Cells, Point, Rule};
use crate::runtime::Diagnostics;
use crate::runtime::inputs::{Input, InputParcel};

/// Discs are walked in squares of this many cells a side, which bounds the memory.
const SQUARE_SIDE: u32 = 64;
/// Parcels that are integrated in other ways overlap, and are decoded together. They may reach over so
/// many cells a side, and have so many bytes besides the largest.
const MAX_SITE_SIDE: u32 = 256;
const MAX_SITE_BYTES: usize = 8 << 20;

/// The parcels that the two inputs have for one stretch of ground. Mostly that is one each, but several
/// where the discs integrate their parcels in other ways. It has at least one.
#[derive(Default)]
pub struct Site<'a> {
    /// The old ones and the new ones, each from the south-west.
    pub parcels: [Vec<InputParcel<'a>>; 2],
    pub inputs: [Option<&'a Input>; 2],
    /// Whether damage in an index, or a limit, hides what is there. That has been reported.
    pub is_unknown: bool,
}

impl<'a> Site<'a> {
    pub fn of_loose(inputs: [Option<&'a Input>; 2]) -> Self {
        let parcels = inputs
            .map(|input| Vec::from_iter(input.map(|input| InputParcel { input, on_disc: None })));
        Self { parcels, inputs, is_unknown: false }
    }

    /// The parcel that names it, and from whose corner its units count.
    pub fn first(&self) -> Option<&InputParcel<'a>> {
        self.parcels[1].first().or(self.parcels[0].first())
    }

    /// Where the corner of one of its parcels lies.
    pub fn corner_of(&self, parcel: &InputParcel<'_>) -> Point {
        let cell = |parcel: Option<&InputParcel<'_>>| {
            parcel
                .and_then(InputParcel::parcel_id)
                .map_or([0; 2], |id| [id.column, id.row].map(u32::cast_signed))
        };
        let (own, origin) = (cell(Some(parcel)), cell(self.first()));
        Point { x: (own[0] - origin[0]) * CELL_UNITS, y: (own[1] - origin[1]) * CELL_UNITS }
    }

    /// On a disc, the longitude runs on past 180.
    pub fn spot(&self, point: Point) -> Spot {
        let [x, y] = [point.x, point.y].map(f64::from);
        self.first().and_then(|parcel| parcel.on_disc.as_ref()).map_or([x, y], |(level, parcel)| {
            let cells = |start: u32, units| f64::from(start) + units / f64::from(CELL_UNITS);
            [
                level.grid.lon(cells(parcel.cells.columns.start, x)),
                level.grid.lat(cells(parcel.cells.rows.start, y)),
            ]
        })
    }

    /// Loose parcels have none.
    pub fn bounds(&self) -> Option<Bounds> {
        let on_disc = self.parcels.iter().flatten().filter_map(|parcel| parcel.on_disc.as_ref());
        on_disc.map(|(level, parcel)| level.grid.bounds(&parcel.cells)).reduce(Bounds::union)
    }

    pub fn corners(&self) -> Option<[Spot; 2]> {
        self.bounds().map(|Bounds { west, south, east, north }| [[west, south], [east, north]])
    }

    /// Whether its two sides have other borders.
    pub fn is_relaid(&self) -> bool {
        let layout = |parcel: &InputParcel<'_>| {
            let cells = parcel.on_disc.as_ref().map(|(_, parcel)| parcel.cells.clone());
            (cells, parcel.frame_refs().next().and_then(|frame| frame.division()))
        };
        !self.parcels[0].iter().map(layout).eq(self.parcels[1].iter().map(layout))
    }

    /// The bytes of each of its frames.
    pub fn frame_lens(&self) -> impl Iterator<Item = usize> {
        self.parcels.iter().flatten().flat_map(InputParcel::frame_refs).map(|frame| frame.len())
    }
}

/// One level of one of the two discs.
#[derive(Clone, Copy)]
pub struct DiscLevel<'a> {
    pub input: &'a Input,
    pub disc: &'a Disc,
    pub level: &'a Level,
}

/// The sites of one level. Where both discs have the level, their grids must be equal. Damage in the
/// indexes is reported to `diagnostics`.
pub fn of_level<'a>(
    sides: [Option<DiscLevel<'a>>; 2],
    bounds: Option<Bounds>,
    diagnostics: &'a Diagnostics,
) -> impl Iterator<Item = Site<'a>> + use<'a> {
    let ranges = sides.iter().flatten().next().map(|side| side.level.grid.ranges(bounds));
    let sites = ranges.into_iter().flatten().flat_map(move |selected| {
        let squares = occupied_squares(sides, &selected, diagnostics);
        let mut walk = Walk { sides, selected, taken: FxHashSet::default(), diagnostics };
        squares.flat_map(move |square| walk.sites_in(&square))
    });
    // Each square is a walk of its own, so the limit on shared frames is kept here for them all.
    let mut walked = [0; 2];
    sites.take_while(move |site| {
        (0..2).all(|side| {
            let mut on_disc = site.parcels[side]
                .iter()
                .filter_map(|parcel| sides[side].zip(parcel.on_disc.as_ref()));
            on_disc.all(|(own, (level, parcel))| {
                let counted = own.disc.count_in_walk(level, parcel, &mut walked[side]);
                counted.inspect_err(|located| diagnostics.fault(&own.input.path, located)).is_ok()
            })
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

/// The row and the column of a parcel's first cell.
type Start = (u32, u32);

fn start_of(parcel: &DiscParcel) -> Start {
    (parcel.cells.rows.start, parcel.cells.columns.start)
}

struct Walk<'a> {
    sides: [Option<DiscLevel<'a>>; 2],
    selected: CellRange,
    /// The parcels of each side that an earlier site has taken, and that the walk has not come to yet.
    taken: FxHashSet<(usize, Start)>,
    diagnostics: &'a Diagnostics,
}

impl<'a> Walk<'a> {
    fn sites_in(&mut self, square: &CellRange) -> Vec<Site<'a>> {
        let mut found: BTreeMap<Start, [Option<DiscParcel>; 2]> = BTreeMap::new();
        for side in 0..2 {
            for parcel in self.parcels_in(side, square.intersection(&self.selected)).flatten() {
                // An integrated parcel may meet several squares, and belongs to that of its first selected cell.
                let (first, start) = (parcel.cells.intersection(&self.selected), start_of(&parcel));
                if square.holds(first.columns.start, first.rows.start) {
                    found.entry(start).or_default()[side] = Some(parcel);
                }
            }
        }
        let site = |(start, pair): (Start, [Option<DiscParcel>; 2])| match pair {
            [Some(old), Some(new)] if old.cells == new.cells => {
                Some(self.site([vec![old], vec![new]]))
            }
            pair => {
                let is_new =
                    [0, 1].map(|side| pair[side].is_some() && !self.taken.remove(&(side, start)));
                let mut present = pair.into_iter().enumerate().filter(|(side, _)| is_new[*side]);
                present.find_map(|(side, parcel)| Some(self.gather_from(side, parcel?)))
            }
        };
        found.into_iter().filter_map(site).collect()
    }

    /// `None` stands for damage, which is reported.
    fn parcels_in(
        &self,
        side: usize,
        cells: CellRange,
    ) -> impl Iterator<Item = Option<DiscParcel>> + use<'a> {
        let diagnostics = self.diagnostics;
        self.sides[side].into_iter().flat_map(move |DiscLevel { input, disc, level }| {
            let parcels = disc.parcels_in(level, cells.clone());
            parcels.map(move |parcel| {
                parcel.inspect_err(|located| diagnostics.fault(&input.path, located)).ok()
            })
        })
    }

    /// Takes a parcel, those of the other side that it overlaps, those that they overlap, and so on.
    fn gather_from(&mut self, side: usize, first: DiscParcel) -> Site<'a> {
        let (start, mut is_unknown) = (start_of(&first), false);
        let (mut pending, mut gathered) = (vec![(side, first)], [BTreeMap::new(), BTreeMap::new()]);
        while let Some((side, parcel)) = pending.pop() {
            let (cells, own_start) = (parcel.cells.clone(), start_of(&parcel));
            if gathered[side].insert(own_start, parcel).is_none() {
                self.taken.extend((own_start != start).then_some((side, own_start)));
                for other in self.parcels_in(1 - side, cells) {
                    is_unknown |= other.is_none();
                    pending.extend(other.map(|other| (1 - side, other)));
                }
            }
        }
        let is_far = |other: &Start| {
            other.0.abs_diff(start.0).max(other.1.abs_diff(start.1)) > MAX_SITE_SIDE
        };
        let is_too_wide = gathered.iter().flat_map(BTreeMap::keys).any(is_far);
        let site = self.site(gathered.map(|own| own.into_values().collect()));
        let bytes = site.frame_lens().sum::<usize>() - site.frame_lens().max().unwrap_or(0);
        if let Some(own) = self.sides[side].filter(|_| is_too_wide || bytes > MAX_SITE_BYTES) {
            let message = format!(
                "the two discs integrate parcels that overlap in a chain, past the limit of {MAX_SITE_SIDE} \
                 cells or {MAX_SITE_BYTES} bytes"
            );
            let cell = CellRange::at(start.1, start.0, Cells::ONE);
            self.diagnostics.fault(
                &own.input.path,
                &own.disc.fault_in_cells(own.level, &cell, Rule::Limit, &message),
            );
            is_unknown = true;
        }
        Site { is_unknown, ..site }
    }

    fn site(&self, parcels: [Vec<DiscParcel>; 2]) -> Site<'a> {
        let mut site = Site { inputs: self.sides.map(|side| Some(side?.input)), ..Site::default() };
        for (side, parcels) in parcels.into_iter().enumerate() {
            let Some(DiscLevel { input, level, .. }) = self.sides[side] else { continue };
            site.parcels[side].extend(
                parcels
                    .into_iter()
                    .map(|parcel| InputParcel { input, on_disc: Some((level, parcel)) }),
            );
        }
        site
    }
}
