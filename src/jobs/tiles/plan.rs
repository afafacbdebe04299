//! Works out which tiles a job has, and which of them belong to its shard.
//!
//! A job can have billions of tiles, so they are never listed. They are found by descending the
//! quadtree, and given as ranges along the Hilbert curve. A tile's *position* is the number of the
//! job's tiles that come before it in that order, zoom by zoom.
//!
//! Where a zoom's level has no parcel but a deeper zoom's has, *fillers* stand in, so that every tile
//! has its parent. They have no position, and all belong to the first shard. So the other tiles stay in
//! the shards that users already hold them in.

use std::ops::{Range, RangeInclusive};
use std::path::Path;

use rayon::prelude::*;

use super::metatile::Metatile;
use crate::base::geo::{self, Bounds, MAX_ZOOM};
use crate::kiwi::disc::{CellRange, Disc, Level};
use crate::render::{LevelOfDetail, MapRenderer, finest_zoom};
use crate::runtime::{Diagnostics, JobErrorKind, Remedy, Result, bail};
use crate::tileset::id::{self, TileRun};
use crate::tileset::job_list::{JobScope, JobShard};

const DEFAULT_MAX_ZOOM: u8 = 14;
/// A bounding box that reaches less than this share into a tile only touches it, and does not
/// select it.
const TOUCH: f64 = 1e-7;
/// A parcel can affect the labels within a box from up to this many tiles beyond it.
const MAX_TILES_REACHED: f64 = 10.0;
/// Shards are dealt runs of up to this many consecutive tiles, which share their parcels. Users
/// merge shards from different releases, so this and the next limit must not change.
const MAX_RUN: u64 = 64;
/// Runs are shortened until each shard has at least this many, so that the shards are of similar
/// size.
const MIN_RUNS: u64 = 64;

pub fn default_zooms(disc: &Disc) -> RangeInclusive<u8> {
    0..=finest_zoom(disc.levels()).min(DEFAULT_MAX_ZOOM)
}

/// Part `index` of `count`, from 0.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    const WHOLE: Self = Self { index: 0, count: 1 };

    /// `number` counts from 1.
    pub fn new(number: u32, count: u32) -> Result<Self, &'static str> {
        if !(1..=count).contains(&number) {
            return Err("expected K/N, with K from 1 to N");
        }
        Ok(Self { index: u64::from(number) - 1, count: count.into() })
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self::WHOLE
    }
}

/// Deals the job's tiles to the shards in turn, in runs of `run` positions.
#[derive(Clone, Copy, Debug)]
struct ShardFilter {
    shard: Shard,
    run: u64,
}

impl ShardFilter {
    const EVERYTHING: Self = Self { shard: Shard::WHOLE, run: id::END };

    /// The ranges among `positions` that belong to this shard.
    fn taken_of(self, positions: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let round = self.run * self.shard.count;
        let starts = (positions.start / round..positions.end.div_ceil(round))
            .map(move |number| number * round + self.shard.index * self.run);
        starts
            .map(move |start| start.max(positions.start)..(start + self.run).min(positions.end))
            .filter(|part| !part.is_empty())
    }

    /// How many of the positions before `position` belong to this shard.
    fn taken_before(self, position: u64) -> u64 {
        let round = self.run * self.shard.count;
        position / round * self.run
            + (position % round).saturating_sub(self.shard.index * self.run).min(self.run)
    }
}

pub struct Plan<'a> {
    pub renderer: &'a MapRenderer,
    pub path: &'a Path,
    pub diagnostics: &'a Diagnostics,
    pub zooms: Vec<(u8, LevelOfDetail<'a>)>,
    pub bounds: Option<Bounds>,
    filter: ShardFilter,
    /// The number of tiles in all shards together, if there are several shards.
    total: Option<u64>,
}

impl<'a> Plan<'a> {
    pub fn new(
        renderer: &'a MapRenderer,
        path: &'a Path,
        diagnostics: &'a Diagnostics,
        zooms: Option<RangeInclusive<u8>>,
        bounds: Option<Bounds>,
    ) -> Result<Self> {
        let zooms = zooms.unwrap_or_else(|| default_zooms(&renderer.disc));
        if zooms.is_empty() || *zooms.end() > MAX_ZOOM {
            bail!(Options, "expected rising zooms from 0 to {MAX_ZOOM}");
        }
        let zooms = zooms.map(|zoom| Ok((zoom, renderer.detail(zoom)?))).collect::<Result<_>>()?;
        Ok(Self {
            renderer,
            path,
            diagnostics,
            zooms,
            bounds,
            filter: ShardFilter::EVERYTHING,
            total: None,
        })
    }

    /// Fails if the whole job has no tile. A single shard may be empty.
    pub fn check_not_empty(&self) -> Result<()> {
        if self.metatiles().next().is_some() {
            return Ok(());
        }
        let place = if self.bounds.is_some() { "within the box " } else { "" };
        let mut message = format!("{}: no parcel lies {place}at these zooms", self.path.display());
        let mut remedy = Remedy::SeeLevels;
        if let Some(warning) = self.missed_level() {
            message = format!("{message}: {warning}");
            remedy = warning.remedy().cloned().unwrap_or(remedy);
        }
        Err(JobErrorKind::Options.because(message).with(remedy))
    }

    /// Narrows the plan to one shard.
    pub fn of_shard(self, shard: Shard) -> Self {
        if shard.count == 1 {
            return self;
        }
        let total: u64 =
            self.zooms.par_iter().map(|&(zoom, detail)| self.counts_in(zoom, detail).0).sum();
        Self {
            filter: ShardFilter { shard, run: (total / shard.count / MIN_RUNS).clamp(1, MAX_RUN) },
            total: Some(total),
            ..self
        }
    }

    /// The job that this plan is a shard of, and its number there, as a tile set records them.
    pub fn job_shard(&self, skips_empty: bool) -> JobShard {
        let zoom = |pair: Option<&(u8, _)>| pair.map_or(0, |pair| pair.0);
        let scope = JobScope {
            zooms: [zoom(self.zooms.first()), zoom(self.zooms.last())],
            bbox: self.bounds.map(|Bounds { west, south, east, north }| [west, south, east, north]),
            shards: self.filter.shard.count as u32,
            tiles: self.total,
            skip_empty: Some(skips_empty),
            merge: None,
        };
        JobShard { scope, number: self.filter.shard.index as u32 + 1 }
    }

    /// Each level that the tiles may read, with the bounding box that they may read of it.
    pub fn areas_read(&self) -> impl Iterator<Item = (&'a Level, Option<Bounds>)> {
        self.renderer.disc.levels().iter().filter_map(|level| {
            // A level also fills the gaps of finer ones. The lowest zoom that may show it has the
            // widest tiles, and so the widest margin.
            let may_show = |detail: &LevelOfDetail<'_>| match self.renderer.settings().options.level
            {
                Some(chosen) => level.number == chosen,
                None => level.number >= detail.level.number,
            };
            let &(zoom, _) = self.zooms.iter().find(|(_, detail)| may_show(detail))?;
            let margin = MAX_TILES_REACHED * 360.0 / f64::from(1_u32 << zoom);
            Some((level, self.bounds.map(|bounds| bounds.grown(margin))))
        })
    }

    /// How many tiles this shard has at each of `zooms`.
    pub fn counts(&self) -> Vec<u64> {
        let mut position = 0;
        let count = |&(zoom, detail): &(u8, LevelOfDetail<'a>)| {
            let before = self.filter.taken_before(position);
            let (positioned, fillers) = self.counts_in(zoom, detail);
            position += positioned;
            self.filter.taken_before(position) - before
                + if self.takes_fillers() { fillers } else { 0 }
        };
        self.zooms.iter().map(count).collect()
    }

    /// How many tiles with a position, and how many fillers, all shards together have at one zoom.
    fn counts_in(&self, zoom: u8, detail: LevelOfDetail<'a>) -> (u64, u64) {
        let mut counts = (0, 0);
        for (run, is_filler) in self.runs(zoom, detail.level) {
            *if is_filler { &mut counts.1 } else { &mut counts.0 } += run.end - run.start;
        }
        counts
    }

    fn takes_fillers(&self) -> bool {
        self.filter.shard.index == 0
    }

    /// The metatiles of all shards, zoom by zoom along the Hilbert curve. That is also the order of
    /// a PMTiles archive.
    pub fn metatiles(&self) -> impl Iterator<Item = Metatile<'a>> {
        self.zooms.iter().flat_map(|&(zoom, detail)| {
            self.runs(zoom, detail.level)
                .flat_map(move |(run, is_filler)| Metatile::along(run, zoom, detail, is_filler))
        })
    }

    /// How many tiles of `metatile` belong to this shard. `position` is that of its first tile.
    pub fn own_count(&self, metatile: Metatile<'_>, position: u64) -> u64 {
        if metatile.is_filler {
            return if self.takes_fillers() { metatile.count() } else { 0 };
        }
        self.filter.taken_before(position + metatile.count()) - self.filter.taken_before(position)
    }

    /// The ranges of tile IDs in `metatile` that belong to this shard.
    pub fn own_runs(&self, metatile: Metatile<'_>, position: u64) -> Vec<TileRun> {
        if metatile.is_filler {
            return Vec::from_iter(self.takes_fillers().then(|| metatile.ids()));
        }
        let id_at = |at: u64| metatile.ids().start + (at - position);
        self.filter
            .taken_of(position..position + metatile.count())
            .map(|part| id_at(part.start)..id_at(part.end))
            .collect()
    }

    /// The ranges of the zoom's Hilbert curve whose tiles overlap both a parcel and the bounding
    /// box, each with whether it is of fillers. A square without a parcel is dropped, one that is full
    /// of parcels is taken whole, and any other is quartered.
    fn runs(&self, zoom: u8, level: &'a Level) -> impl Iterator<Item = (Range<u64>, bool)> {
        let deeper = self.zooms.iter().filter(|(other, _)| *other > zoom);
        let mut levels: Vec<&Level> =
            [level].into_iter().chain(deeper.map(|(_, detail)| detail.level)).collect();
        levels.dedup_by_key(|level| level.number);
        let wanted = tile_ranges(self.bounds.unwrap_or(Bounds::WORLD), zoom);
        let mut metatiles = vec![(0, 0)];
        std::iter::from_fn(move || {
            loop {
                let (metatile_zoom, index) = metatiles.pop()?;
                let (metatile, depth) = (id::on_curve(metatile_zoom, index), zoom - metatile_zoom);
                let side = |index: u32| index << depth..(index + 1) << depth;
                let tiles = CellRange { columns: side(metatile.x), rows: side(metatile.y) };
                let parts = || {
                    wanted
                        .iter()
                        .map(|wanted| wanted.intersection(&tiles))
                        .filter(|part| !part.is_empty())
                };
                let is_there = |level: &&&Level| {
                    parts().any(|part| self.has_parcel(level, tile_bounds(&part, zoom)))
                };
                let Some(found) = levels.iter().find(is_there) else { continue };
                if depth == 0
                    || (parts().any(|part| part == tiles)
                        && self.is_filled(found, tile_bounds(&tiles, zoom)))
                {
                    let run = index << (2 * depth)..(index + 1) << (2 * depth);
                    return Some((run, found.number != level.number));
                }
                metatiles
                    .extend((0..4).rev().map(|quarter| (metatile_zoom + 1, 4 * index + quarter)));
            }
        })
    }

    fn has_parcel(&self, level: &Level, bounds: Bounds) -> bool {
        let mut parcels = level
            .grid
            .overlapping(bounds)
            .flat_map(|(range, _)| self.renderer.disc.parcels_in(level, range));
        parcels.any(|parcel| {
            let Err(located) = parcel else { return true };
            self.diagnostics.fault(self.path, &located);
            false
        })
    }

    fn is_filled(&self, level: &Level, bounds: Bounds) -> bool {
        (level.grid.enclosing(bounds))
            .is_some_and(|(range, _)| self.renderer.disc.is_filled(level, &range))
    }
}

/// The tiles that `bounds` overlaps, on either side of the antimeridian.
fn tile_ranges(bounds: Bounds, zoom: u8) -> [CellRange; 2] {
    let count = 1 << zoom;
    // A negative index becomes 0, since casts saturate.
    let span = |from: f64, to: f64| {
        let (from, to) = (from * f64::from(count), to * f64::from(count));
        let touch = TOUCH.min((to - from) / 4.0);
        (from + touch).floor() as u32..((to - touch).ceil() as u32).min(count)
    };
    [bounds, bounds.shifted(-360.0)].map(|bounds| CellRange {
        columns: span(geo::mercator_x(bounds.west), geo::mercator_x(bounds.east)),
        rows: span(geo::mercator_y(bounds.north), geo::mercator_y(bounds.south)),
    })
}

fn tile_bounds(tiles: &CellRange, zoom: u8) -> Bounds {
    let share = |index: u32| f64::from(index) / f64::from(1u32 << zoom);
    Bounds {
        west: geo::longitude_at(share(tiles.columns.start)),
        south: geo::latitude_at(share(tiles.rows.end)),
        east: geo::longitude_at(share(tiles.columns.end)),
        north: geo::latitude_at(share(tiles.rows.start)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_counts_what_it_takes() {
        let filter = ShardFilter { shard: Shard::new(2, 3).unwrap(), run: 5 };
        for end in 0..100 {
            assert_eq!(filter.taken_before(end), filter.taken_of(0..end).flatten().count() as u64);
            let dealt = (end / 2..end).filter(|at| at / 5 % 3 == 1);
            assert!(filter.taken_of(end / 2..end).flatten().eq(dealt));
        }
    }
}
