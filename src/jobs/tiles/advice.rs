//! The warnings that a user should get about a plan before its tiles are drawn.

use super::Plan;
use crate::base::geo::{self, Bounds};
use crate::runtime::{Remedy, Warning, WarningKind};

/// Above this many tiles, a folder costs far more than an archive.
const MANY_FILES: u64 = 1_000_000;
/// The space that a small file takes on most file systems.
const BYTES_A_FILE: u64 = 4096;

impl Plan<'_> {
    /// Warns if the bounding box misses the finest of the job's levels that has parcels.
    pub fn missed_level(&self) -> Option<Warning> {
        let (disc, bounds) = (&self.renderer.disc, self.bounds?);
        let (zoom, detail) =
            self.zooms.iter().rfind(|(_, detail)| disc.has_parcel(detail.level, None))?;
        if disc.has_parcel(detail.level, Some(bounds)) {
            return None;
        }
        let level = detail.level.number;
        let message = format!("the box misses level {level}, so zoom {zoom} has no tile");
        Some(WarningKind::Output.because(message).with(Remedy::for_empty_box(
            disc,
            detail.level,
            bounds,
        )))
    }

    /// Warns if the job has too many tiles for a folder.
    pub fn too_many_files(&self) -> Option<Warning> {
        // Counting the tiles takes a walk over the index. An upper bound from the box spares a
        // small job that walk.
        let area =
            self.bounds.unwrap_or(Bounds::WORLD).intersection(self.renderer.disc.coverage())?;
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
        Some(too_many_files(self.counts().iter().sum())?.with(Remedy::WriteFewerFiles))
    }
}

/// Warns if `count` tiles are too many for a folder.
pub fn too_many_files(count: u64) -> Option<Warning> {
    let gigabytes = count.saturating_mul(BYTES_A_FILE) / 1_000_000_000;
    let message = format!("this writes {} files, about {gigabytes} GB", in_thousands(count));
    (count > MANY_FILES).then(|| WarningKind::Output.because(message))
}

fn in_thousands(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", in_thousands(count / 1000), count % 1000),
    }
}
