//! Checks that neighbouring parcels fit together: their roads meet, their coasts meet, and no parcel
//! is missing between others.
//!
//! A level is checked block by block. Each block is read with the ring of cells around it, so the
//! memory is that of one block, however large the disc.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::rim::{Position, Rim, RoadEnd, Side};
use crate::base::geo::LonLat;
use crate::kiwi::disc::{CellRange, Disc, Level, LocatedFault, ParcelId};
use crate::kiwi::{CELL_UNITS, Cells, Checks, Fault, Layers, Rule};

/// Two positions count as one if they are less than this many units apart. The border of a third of
/// a cell lies between two units, and each side may round it its own way.
const MARGIN: f64 = 1.5;
/// A difference in water along this many units or fewer is taken for the rounding of a coast.
const MAX_IGNORED_STRETCH: f64 = 32.0;

/// One block of a level, with the cells that the validation has selected.
pub struct Neighbourhood<'d> {
    pub disc: &'d Disc,
    pub level: &'d Level,
    pub layers: Layers,
    pub block: CellRange,
    pub selected: CellRange,
}

/// The rims of a block and of the cells around it.
struct Rims<'d> {
    all: Vec<Rim<'d>>,
    /// For each cell that has a parcel, the indexes of its frames' rims. A damaged frame has no rim:
    /// it has been reported, and nothing can be known of its border.
    by_cell: FxHashMap<(u32, u32), Range<usize>>,
}

impl<'d> Neighbourhood<'d> {
    pub fn faults(&self) -> Vec<LocatedFault> {
        let (rims, mut faults) = (self.read_rims(), Vec::new());
        let own = self.block.intersection(&self.selected);
        for (index, rim) in rims.all.iter().enumerate() {
            if !rim.frame_ref.get().cells.intersection(&own).is_empty() {
                let neighbours = rims.around(index);
                faults.extend(self.unmatched_roads(rim, &neighbours));
                faults.extend(self.unmatched_coasts(rim, &neighbours));
            }
        }
        faults.extend(self.holes(&rims));
        faults
    }

    fn read_rims(&self) -> Rims<'d> {
        let mut rims = Rims { all: Vec::new(), by_cell: FxHashMap::default() };
        // A selected parcel may be integrated, and reach some cells past the selection.
        let reach =
            (0..Cells::MAX_INTEGRATED).fold(self.selected.clone(), |cells, _| cells.grown());
        let cells = self.block.grown().intersection(&reach).intersection(&self.level.grid.all());
        for parcel in self.disc.parcels_in(self.level, cells).flatten() {
            let first = rims.all.len();
            for frame_ref in parcel.frame_refs(self.level) {
                let bytes = frame_ref.read();
                let frame = frame_ref.parse(&bytes, self.layers, Checks::ForDrawing);
                if frame.first_error().is_none() {
                    rims.all.push(Rim::of(&frame, self.level, frame_ref));
                }
            }
            rims.by_cell.extend(parcel.cells.iter().map(|cell| (cell, first..rims.all.len())));
        }
        rims
    }

    /// The roads that end on the border where a neighbour lies, and do not go on there.
    fn unmatched_roads(&self, rim: &Rim<'_>, neighbours: &[&Rim<'_>]) -> Vec<LocatedFault> {
        let mut unmatched = Vec::new();
        for end in &rim.road_ends {
            // At a corner, the road may go on in any of three neighbours.
            let there = || neighbours.iter().filter(|other| other.reaches(end.position, MARGIN));
            if !there().any(|other| other.has_node_at(end.position, MARGIN)) {
                unmatched.extend(
                    there().next().map(|neighbour| (end, neighbour.frame_ref.get().parcel_id())),
                );
            }
        }
        if unmatched.is_empty() {
            return Vec::new();
        }
        // Only now are the names worth decoding.
        let frame_ref = rim.frame_ref.get();
        let bytes = frame_ref.read();
        let frame = frame_ref.parse(&bytes, Layers::ROADS, Checks::ForDrawing);
        let names: FxHashMap<u64, &str> = frame
            .roads
            .iter()
            .filter_map(|road| Some((road.offset(), frame.road_name(road)?)))
            .collect();
        let fault = |(end, neighbour): (&RoadEnd, ParcelId)| {
            let road = names
                .get(&end.offset)
                .map_or("a road".into(), |name| format!("the road \"{name}\""));
            let message =
                format!("{road} ends on the border, but no road of {neighbour} has a node there");
            self.locate(rim, end.position, Fault::new(Rule::RoadUnmatched, end.offset, message))
        };
        unmatched.into_iter().map(fault).collect()
    }

    /// The stretches of the border where this frame has water and its neighbour has none. The opposite
    /// case is found from the neighbour's side.
    fn unmatched_coasts(&self, rim: &Rim<'_>, neighbours: &[&Rim<'_>]) -> Vec<LocatedFault> {
        let mut faults = Vec::new();
        for side in Side::ALL {
            let faces =
                |other: &&&Rim<'_>| (other.edge(side.opposite()) - rim.edge(side)).abs() < MARGIN;
            for neighbour in neighbours.iter().filter(faces) {
                let dry = gaps(neighbour.span(side), &wet_spans(neighbour, side.opposite()));
                let stretches = overlaps(&wet_spans(rim, side), &dry).into_iter();
                for Range { start, end } in
                    stretches.filter(|span| span.end - span.start > MAX_IGNORED_STRETCH)
                {
                    let mut position = [rim.edge(side); 2];
                    position[side.along()] = start.midpoint(end);
                    let shore = rim.shores_on(side).find(|shore| shore.span.end > start);
                    let message = format!(
                        "water reaches the border along {:.0} units, but {} has none there",
                        end - start,
                        neighbour.frame_ref.get().parcel_id()
                    );
                    let fault = Fault::new(
                        Rule::CoastUnmatched,
                        shore.map_or(0, |shore| shore.offset),
                        message,
                    );
                    faults.push(self.locate(rim, position, fault));
                }
            }
        }
        faults
    }

    /// A hole may lie in a block that has no parcel list, so each is found from the cell to its west.
    fn holes(&self, rims: &Rims<'_>) -> Vec<LocatedFault> {
        let is_absent = |(column, row)| {
            let cell = CellRange::at(column, row, Cells::ONE).intersection(&self.level.grid.all());
            // Damage in the index may hide a parcel, and counts as one.
            !rims.by_cell.contains_key(&(column, row))
                && (cell.is_empty() || self.disc.parcels_in(self.level, cell).next().is_none())
        };
        let is_hole = |&(column, row): &(u32, u32)| {
            self.selected.holds(column, row)
                && is_absent((column, row))
                && row > 0
                && ![(column + 1, row), (column, row - 1), (column, row + 1)]
                    .into_iter()
                    .any(is_absent)
        };
        let with_parcel = self.block.iter().filter(|cell| rims.by_cell.contains_key(cell));
        let holes = with_parcel.map(|(column, row)| (column + 1, row)).filter(is_hole);
        let message = "the cell has no parcel, but its neighbours on all four sides have";
        holes
            .map(|(column, row)| CellRange::at(column, row, Cells::ONE))
            .map(|cell| self.disc.fault_in_cells(self.level, &cell, Rule::ParcelHole, message))
            .collect()
    }

    fn locate(&self, rim: &Rim<'_>, position: Position, fault: Fault) -> LocatedFault {
        let [column, row] = position.map(|units| units / f64::from(CELL_UNITS));
        let place = LonLat { lon: self.level.grid.lon(column), lat: self.level.grid.lat(row) };
        rim.frame_ref.get().locate_at(place, fault)
    }
}

impl<'d> Rims<'d> {
    /// The other rims in the cells of rim `index`, and in the cells around those.
    fn around(&self, index: usize) -> Vec<&Rim<'d>> {
        let rim = &self.all[index];
        if rim.road_ends.is_empty() && rim.shores.is_empty() {
            return Vec::new();
        }
        let cells = rim.frame_ref.get().cells.grown();
        let mut others: Vec<usize> =
            cells.iter().filter_map(|cell| self.by_cell.get(&cell).cloned()).flatten().collect();
        others.sort_unstable();
        others.dedup();
        others.into_iter().filter(|&other| other != index).map(|other| &self.all[other]).collect()
    }
}

/// The water along one side, as disjoint spans in rising order.
fn wet_spans(rim: &Rim<'_>, side: Side) -> Vec<Range<f64>> {
    let mut spans: Vec<Range<f64>> = Vec::new();
    for shore in rim.shores_on(side) {
        match spans.last_mut() {
            Some(last) if shore.span.start <= last.end => last.end = last.end.max(shore.span.end),
            _ => spans.push(shore.span.clone()),
        }
    }
    spans
}

/// The parts of `whole` outside `spans`, which are disjoint and in rising order.
fn gaps(whole: Range<f64>, spans: &[Range<f64>]) -> Vec<Range<f64>> {
    let starts =
        [whole.start].into_iter().chain(spans.iter().map(|span| span.end.max(whole.start)));
    let ends = spans.iter().map(|span| span.start.min(whole.end)).chain([whole.end]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
}

/// What two lists of disjoint spans in rising order have in common.
fn overlaps(mut first: &[Range<f64>], mut second: &[Range<f64>]) -> Vec<Range<f64>> {
    let mut shared = Vec::new();
    while let ([a, later_first @ ..], [b, later_second @ ..]) = (first, second) {
        shared.push(a.start.max(b.start)..a.end.min(b.end));
        (first, second) = if a.end < b.end { (later_first, second) } else { (first, later_second) };
    }
    shared.retain(|span| !span.is_empty());
    shared
}
