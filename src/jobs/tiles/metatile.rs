//! A metatile is an aligned square of tiles of one zoom: a node of the quadtree. Its tiles are
//! consecutive on the Hilbert curve, so one range of IDs holds them all.

use std::ops::Range;

use crate::base::geo::Tile;
use crate::render::{LevelOfDetail, MapView, Settings};
use crate::tileset::id::{self, TileRun};

/// The greatest depth of a metatile. It keeps the side in pixels within 32 bits.
const MAX_DEPTH: u8 = 10;

#[derive(Clone, Copy, Debug)]
pub struct Metatile<'d> {
    pub zoom: u8,
    pub detail: LevelOfDetail<'d>,
    /// The index of its first tile on the Hilbert curve of its zoom.
    start: u64,
    /// It has `2^depth` tiles a side.
    pub depth: u8,
    /// Its own level has no parcel there. It is in the job only as the parent of deeper tiles.
    pub is_filler: bool,
}

impl<'d> Metatile<'d> {
    /// The fewest metatiles that make up a range of the zoom's Hilbert curve.
    pub fn along(
        mut stretch: Range<u64>,
        zoom: u8,
        detail: LevelOfDetail<'d>,
        is_filler: bool,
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
                is_filler,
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

    /// The single tile that covers the same ground, `depth` zooms up.
    pub fn cover(self) -> Tile {
        id::on_curve(self.zoom - self.depth, self.start >> (2 * self.depth))
    }

    /// Its four quarters in Hilbert order. A single tile has none.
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
