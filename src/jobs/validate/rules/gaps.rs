//! Parcels that are missing between others.
//!
//! Every level ends somewhere, and roads run up to its edge. So cells without a parcel are a gap only if
//! parcels lie all around them, or if roads or coasts lead into a band that is narrow beside the parcels
//! on both of its sides. This holds the brinks of a level in memory, not its area.

use std::collections::BTreeMap;

use crate::jobs::validate::breach::{Breach, Observations};
use crate::jobs::validate::survey::{MAX_IGNORED_STRETCH, Rect, Side, Survey, Surveys};
use crate::kiwi::disc::{CellRange, Disc, DiscParcel, Level};
use crate::kiwi::{Cells, Ground, Rule};
use crate::runtime::{Monitor, Result, stop_if_asked};

/// A column and a row. It may lie outside the grid.
type Cell = [i64; 2];

/// One side of a parcel's cell, beyond which there is no parcel. Those in one row or column sort in
/// the order in which they lie there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Brink {
    axis: usize,
    line: i64,
    position: i64,
    side: Side,
}

impl Brink {
    fn new(cell: Cell, side: Side) -> Self {
        Self { axis: side.across(), line: cell[side.along()], position: cell[side.across()], side }
    }

    fn cell(self) -> Cell {
        if self.axis == 0 { [self.position, self.line] } else { [self.line, self.position] }
    }

    fn beyond(self) -> Cell {
        step(self.cell(), self.side)
    }
}

/// What reaches a brink, from the weakest sign of a gap to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Approach {
    /// Water alone, on a disc that has sea where it has no parcel.
    OpenSea,
    Ground,
    Coast,
    Road,
}

/// A pressed disc has every part of a divided parcel, even an empty one.
pub fn check_parts(disc: &Disc, level: &Level, parcel: &DiscParcel, found: &mut Observations) {
    let stored = parcel.frame_refs(level).count() as u64;
    let message = match parcel.frame_refs(level).next().map(|part| part.division()) {
        None => "the parcel is divided, but has none of its parts".into(),
        Some(Some(division)) if stored < division.count() => {
            let (missing, all) = (division.count() - stored, division.count());
            format!("the divided parcel lacks {missing} of its {all} parts")
        }
        Some(_) => return,
    };
    let located = disc.fault_in_cells(level, &parcel.cells, Rule::ParcelHole, &message);
    found.breaches.push(Breach { area: Some(level.grid.bounds(&parcel.cells)), ..located.into() });
}

/// The gaps that touch the `selected` cells.
pub fn find(
    surveys: &Surveys<'_>,
    level: &Level,
    selected: &CellRange,
    monitor: &dyn Monitor,
) -> Result<Vec<Breach>> {
    let finder = Finder { surveys, level };
    let (mut unvisited, mut open) = (finder.brinks(selected, monitor)?, BTreeMap::new());
    let mut gaps = Vec::new();
    while let Some((&start, _)) = unvisited.first_key_value() {
        stop_if_asked(monitor)?;
        let (outline, is_a_hole) = finder.outline_from(start);
        let met = outline.iter().filter_map(|brink| unvisited.remove_entry(brink));
        if is_a_hole {
            let approach =
                met.map(|(_, approach)| approach).max().filter(|&own| own > Approach::OpenSea);
            let cells = outline.iter().map(|brink| brink.beyond());
            gaps.extend(approach.and_then(|own| finder.gap(cells, "lie all around it", own)));
        } else {
            open.extend(met);
        }
    }
    gaps.extend(finder.bands(&open));
    Ok(gaps)
}

struct Finder<'d> {
    surveys: &'d Surveys<'d>,
    level: &'d Level,
}

impl Finder<'_> {
    /// From one corner to the opposite one, if both lie in the grid.
    fn range(&self, corners: [Cell; 2]) -> Option<CellRange> {
        let [columns, rows] = [0, 1].map(|axis| {
            let [one, other] = corners.map(|corner| u32::try_from(corner[axis]).ok());
            Some(one?.min(other?)..one?.max(other?) + 1)
        });
        let range = CellRange { columns: columns?, rows: rows? };
        (range.intersection(&self.level.grid.all()) == range).then_some(range)
    }

    /// Damage in the index may hide a parcel, and counts as one.
    fn has_parcel(&self, cell: Cell) -> bool {
        let has_one = |cell| self.surveys.disc.parcels_in(self.level, cell).next().is_some();
        self.range([cell; 2]).is_some_and(has_one)
    }

    fn brinks(
        &self,
        selected: &CellRange,
        monitor: &dyn Monitor,
    ) -> Result<BTreeMap<Brink, Approach>> {
        let (disc, level, mut brinks) = (self.surveys.disc, self.level, BTreeMap::new());
        let is_selected =
            |cell| self.range([cell; 2]).is_some_and(|own| !own.intersection(selected).is_empty());
        for block in disc.blocks_in(level, &selected.grown()) {
            stop_if_asked(monitor)?;
            if disc.is_filled(level, &block.grown().intersection(&level.grid.all())) {
                continue;
            }
            for parcel in disc.parcels_in(level, block.intersection(&selected.grown())).flatten() {
                let own = brinks_of(&parcel.cells).filter(|brink| {
                    (is_selected(brink.cell()) || is_selected(brink.beyond()))
                        && !self.has_parcel(brink.beyond())
                });
                let mut survey = None;
                for brink in own {
                    let survey = survey.get_or_insert_with(|| self.surveys.of(level, &parcel));
                    brinks.insert(
                        brink,
                        approach(survey, brink, disc.volume().grounds.outside_parcels),
                    );
                }
            }
        }
        Ok(brinks)
    }

    /// Walks along the brinks with the parcels on its left, until it is back. It has gone around a hole
    /// if it has turned right more often than left.
    fn outline_from(&self, start: Brink) -> (Vec<Brink>, bool) {
        let (mut outline, mut brink, mut left_turns) = (Vec::new(), start, 0_i64);
        loop {
            outline.push(brink);
            let ahead = brink.side.to_the_left();
            let (next, diagonal) = (step(brink.cell(), ahead), step(brink.beyond(), ahead));
            (brink, left_turns) = if self.has_parcel(diagonal) {
                (Brink::new(diagonal, ahead.opposite()), left_turns - 1)
            } else if self.has_parcel(next) {
                (Brink::new(next, brink.side), left_turns)
            } else {
                (Brink::new(brink.cell(), ahead), left_turns + 1)
            };
            // A disc that is rewritten meanwhile may have no way back, and no outline is that long.
            if brink == start || outline.len() as u64 > 4 * self.level.grid.cells.count() {
                return (outline, left_turns < 0);
            }
        }
    }

    /// Joins the brinks that face each other across the same cells of neighbouring rows, or columns.
    fn bands(&self, brinks: &BTreeMap<Brink, Approach>) -> Vec<Breach> {
        let pairs = brinks.iter().zip(brinks.iter().skip(1));
        let mut crossings: Vec<([Brink; 2], Approach)> = pairs
            .filter(|((near, own), (far, other))| {
                own.min(other) > &&Approach::OpenSea && self.is_narrow_between(**near, **far)
            })
            .map(|((&near, &own), (&far, &other))| ([near, far], own.max(other)))
            .collect();
        let course = |[near, far]: [Brink; 2]| (near.axis, near.position, far.position);
        crossings.sort_by_key(|&(ends, _)| (course(ends), ends[0].line));
        let bands = crossings.chunk_by(|(one, _), (next, _)| {
            course(*one) == course(*next) && one[0].line + 1 == next[0].line
        });
        let gap = |band: &[([Brink; 2], Approach)]| {
            let approach =
                band.iter().map(|&(_, own)| own).max().filter(|&own| own >= Approach::Coast)?;
            let cells = band.iter().flat_map(|(ends, _)| ends.map(Brink::beyond));
            self.gap(cells, "lie on both sides of it", approach)
        };
        bands.filter_map(gap).collect()
    }

    /// Whether the two face each other, each with parcels behind it for half the distance between them.
    /// The towns of a level that has only towns lie further apart.
    fn is_narrow_between(&self, near: Brink, far: Brink) -> bool {
        let further = (far.position - near.position) / 2 - 1;
        let is_deep = |brink: Brink, position| {
            let behind = self.range([brink.cell(), Brink { position, ..brink }.cell()]);
            behind.is_some_and(|behind| self.surveys.disc.is_filled(self.level, &behind))
        };
        (near.axis, near.line) == (far.axis, far.line)
            && far.side < near.side
            && is_deep(near, near.position - further)
            && is_deep(far, far.position + further)
    }

    /// It is named after the first of its `cells` from the south-west.
    fn gap(
        &self,
        cells: impl Iterator<Item = Cell> + Clone,
        parcels: &str,
        approach: Approach,
    ) -> Option<Breach> {
        let corner = |pick: fn(i64, i64) -> i64| {
            cells.clone().reduce(|one, other| [0, 1].map(|axis| pick(one[axis], other[axis])))
        };
        let whole = self.range([corner(i64::min)?, corner(i64::max)?])?;
        let first = self.range([cells.min_by_key(|&[column, row]| (row, column))?; 2])?;
        let what = match whole.size() {
            Cells::ONE => "the cell".into(),
            size => format!("a gap of up to {size} cells"),
        };
        let sign = match approach {
            Approach::Road => ", and roads lead into it",
            Approach::Coast => ", and coasts lead into it",
            _ => "",
        };
        let message = format!("{what} has no parcel, though parcels {parcels}{sign}");
        let located =
            self.surveys.disc.fault_in_cells(self.level, &first, Rule::ParcelHole, &message);
        Some(Breach { area: Some(self.level.grid.bounds(&whole)), ..located.into() })
    }
}

fn step(mut cell: Cell, side: Side) -> Cell {
    cell[side.across()] += side.sign();
    cell
}

/// The outer sides of a parcel's cells.
fn brinks_of(cells: &CellRange) -> impl Iterator<Item = Brink> + use<> {
    let spans = [cells.columns.clone(), cells.rows.clone()];
    Side::ALL.into_iter().flat_map(move |side| {
        let across = &spans[side.across()];
        let position = if side.sign() < 0 { across.start } else { across.end - 1 }.into();
        let lines = spans[side.along()].clone();
        lines.map(move |line| Brink { axis: side.across(), line: line.into(), position, side })
    })
}

fn approach(survey: &Survey, brink: Brink, outside_parcels: Ground) -> Approach {
    let strip = Rect::of_cell(brink.beyond()).strip_beyond(brink.side.opposite());
    let (span, mut wet, mut dry) = (strip.span(brink.side), 0.0, 0.0);
    for rim in survey.rims_in(strip) {
        let mut ends =
            rim.nodes_on(brink.side).filter(|node| node.links.all == 1 && !node.is_ferry);
        if ends.any(|node| span.contains(&rim.position_of(node.point)[brink.side.along()])) {
            return Approach::Road;
        }
        for (span, shore) in rim.shores(brink.side, span.clone()) {
            *(if shore.wet.is_empty() { &mut dry } else { &mut wet }) += span.end - span.start;
        }
    }
    match [wet, dry].map(|length| length > MAX_IGNORED_STRETCH) {
        [true, true] => Approach::Coast,
        // Without the background, or beside a damaged frame, nothing is known of the ground.
        [_, false] if outside_parcels == Ground::Sea => Approach::OpenSea,
        _ => Approach::Ground,
    }
}
