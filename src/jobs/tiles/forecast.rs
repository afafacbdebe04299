//! What a tile job would draw, and what its default zooms leave out.

use std::ops::RangeInclusive;

use super::Plan;
use super::plan::default_zooms;
use crate::base::geo::Bounds;
use crate::kiwi::Scale;
use crate::kiwi::disc::Disc;
use crate::render::zooms_of;

/// The tiles of one zoom of a [`TileJob`](super::TileJob).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ZoomCount {
    /// The zoom.
    pub zoom: u8,
    /// The level that it is drawn from.
    pub level: i8,
    /// The scale flag that it is drawn by.
    pub scale: Scale,
    /// How many tiles it has.
    pub tiles: u64,
}

/// A level that has parcels, and that the default zooms of a [`TileJob`](super::TileJob) end before.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FinerLevel {
    /// Its number.
    pub level: i8,
    /// The zooms that show it.
    pub zooms: RangeInclusive<u8>,
    /// The last of the default zooms.
    pub last_default_zoom: u8,
}

impl Plan<'_> {
    pub fn zoom_counts(&self) -> Vec<ZoomCount> {
        let zooms = self.zooms.iter().zip(self.counts());
        let counts = zooms.map(|(&(zoom, detail), tiles)| ZoomCount {
            zoom,
            level: detail.level.number.0,
            scale: detail.scale,
            tiles,
        });
        counts.collect()
    }
}

impl FinerLevel {
    pub(super) fn of(disc: &Disc, bounds: Option<Bounds>) -> Option<Self> {
        let finest = disc.levels().iter().rfind(|level| disc.has_parcel(level, bounds))?;
        let (last_default_zoom, zooms) = (*default_zooms(disc).end(), zooms_of(disc, finest));
        let (&first, &last) = (zooms.first()?, zooms.last()?);
        (first > last_default_zoom).then_some(Self {
            level: finest.number.0,
            zooms: first..=last,
            last_default_zoom,
        })
    }
}
