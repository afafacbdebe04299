//! A metatile: a square of tiles of one zoom. It is one run in Hilbert order, and often one colour.

use std::ops::Range;

use crate::base::geo::Tile;
use crate::render::{LevelOfDetail, MapView, Settings};
use crate::tileset::id::{self, TileRun};

/// A metatile has at most two to this power tiles a side, which keeps its pixels countable.
const MAX_DEPTH: u8 = 10;

#[derive(Clone, Copy, Debug)]
pub struct Metatile<'d> {
    pub zoom: u8,
    pub detail: LevelOfDetail<'d>,
    /// Its first tile's place on the zoom's curve.
    start: u64,
    /// It has two to this power tiles a side.
    pub depth: u8,
}

impl<'d> Metatile<'d> {
    /// The fewest metatiles that make up a stretch of the zoom's curve.
    pub fn along(
        mut stretch: Range<u64>,
        zoom: u8,
        detail: LevelOfDetail<'d>,
    ) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let fitting = stretch
                .end
                .checked_sub(stretch.start)?
                .checked_ilog2()?
                .min(stretch.start.trailing_zeros());
            let metatile = Self {
                zoom,
                detail,
                start: stretch.start,
                depth: (fitting as u8 / 2).min(MAX_DEPTH),
            };
            stretch.start += metatile.count();
            Some(metatile)
        })
    }

    pub fn count(self) -> u64 {
        1 << (2 * self.depth)
    }

    pub fn ids(self) -> TileRun {
        let first = id::first_of(self.zoom) + self.start;
        first..first + self.count()
    }

    /// The tile that covers it, `depth` zooms up.
    pub fn cover(self) -> Tile {
        id::on_curve(self.zoom - self.depth, self.start >> (2 * self.depth))
    }

    /// In order; a single tile has none.
    pub fn quarters(self) -> impl DoubleEndedIterator<Item = Self> {
        let quarters = 0..if self.depth > 0 { 4 } else { 0 };
        quarters.map(move |quarter| Self {
            start: self.start + quarter * self.count() / 4,
            depth: self.depth - 1,
            ..self
        })
    }

    pub fn view(self, settings: &Settings) -> MapView<'d> {
        MapView::of_metatile(self.cover(), self.zoom, self.detail, settings)
    }
}
