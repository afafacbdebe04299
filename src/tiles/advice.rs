//! What a user should hear about a job: before it starts, and when it is done.

use indicatif::HumanCount;

use super::Plan;
use crate::geo::{self, Bounds};
use crate::kiwi::disc::Level;
use crate::render::zooms_of;

/// Above this many tiles, a folder costs far more than an archive.
const MANY_FILES: u64 = 1_000_000;
/// What a small file takes on most file systems.
const BYTES_A_FILE: u64 = 4096;

impl Plan<'_> {
    fn has_parcel_in(&self, level: &Level, bounds: Option<Bounds>) -> bool {
        self.atlas.disc.parcels_within(level, bounds).next().is_some()
    }

    /// If the box misses the finest of the job's levels that has parcels.
    pub fn missed_level(&self) -> Option<String> {
        let bounds = self.bounds?;
        let (zoom, detail) =
            self.zooms.iter().rev().find(|(_, detail)| self.has_parcel_in(detail.level, None))?;
        if self.has_parcel_in(detail.level, Some(bounds)) {
            return None;
        }
        let [west, south, east, north] = bounds.wrapped();
        let swapped = Bounds::new(south, west, north, east).ok();
        let advice =
            match swapped.filter(|&swapped| self.has_parcel_in(detail.level, Some(swapped))) {
                Some(_) => format!(
                    "longitude comes first: did you mean --bbox {south},{west},{north},{east}?"
                ),
                None => "`bgrender inspect` shows where the data lies".into(),
            };
        Some(format!(
            "the box misses level {}, so zoom {zoom} has no tile; {advice}",
            detail.level.number
        ))
    }

    /// If the job is too large for a folder.
    pub fn too_many_files(&self) -> Option<String> {
        // Counting takes a walk over the index, which a small box can be spared.
        let area = self.bounds.unwrap_or(Bounds::WORLD).intersection(self.atlas.disc.coverage())?;
        let share = [
            (area.east - area.west) / 360.0,
            geo::mercator_y(area.south) - geo::mercator_y(area.north),
        ];
        let at_most = |zoom: u8| {
            share.map(|share| share * f64::from(1_u32 << zoom) + 2.0).iter().product::<f64>()
        };
        if self.zooms.iter().map(|(zoom, _)| at_most(*zoom)).sum::<f64>() <= MANY_FILES as f64 {
            return None;
        }
        let count: u64 = self.counts().iter().sum();
        (count > MANY_FILES).then(|| {
            format!(
                "this writes {} files, about {} GB; an output in .pmtiles or .mbtiles is far \
                 smaller, and --skip-empty, --bbox or --zoom makes fewer",
                HumanCount(count),
                count * BYTES_A_FILE / 1_000_000_000
            )
        })
    }

    /// If the zooms end before the finest level that has parcels.
    pub fn finer_zooms(&self) -> Option<String> {
        let disc = &self.atlas.disc;
        let finest = disc.levels().iter().rfind(|level| self.has_parcel_in(level, self.bounds))?;
        let (&(first, _), &(last, _)) = self.zooms.first().zip(self.zooms.last())?;
        let zooms = zooms_of(disc, finest);
        (*zooms.first()? > last).then(|| {
            format!(
                "The default zooms end at {last}, before level {}, which has the streets. \
                 For those, add --zoom {first}-{} --layers all, best with a --bbox.",
                finest.number,
                zooms.last().unwrap_or(&last)
            )
        })
    }
}
