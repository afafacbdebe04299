//! What a user can do about an error or a warning.

use crate::base::geo::{Bounds, LonLat};
use crate::kiwi::disc::{Disc, Level};

/// What a user can do about a [`JobError`](super::JobError) or a [`Warning`](super::Warning). Jobs know
/// nothing of flags or commands, so a program puts it in its own words.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Remedy {
    /// Add a font that has the character.
    AddFont,
    /// Validate the input, which lists every fault.
    ListAllFaults,
    /// Look up each level's zooms, and where its data lies.
    SeeLevels,
    /// Take this box, which has the longitudes and latitudes swapped.
    SwapBox(String),
    /// Take this position, which has the longitude and latitude swapped.
    SwapPosition(String),
    /// Write an archive, or fewer tiles.
    WriteFewerFiles,
    /// Overwrite the output.
    Overwrite,
    /// Overwrite the output, or resume it.
    OverwriteOrResume,
    /// Resume the tile job.
    Resume,
    /// Resume the tile job, or let it leave out what cannot be read.
    ReadAgain,
    /// Resume the tile job, and let it overwrite.
    ResumeOverwrite,
    /// Merge what there is.
    MergePartially,
    /// Name the character code.
    ChooseEncoding,
    /// Choose another level.
    ChooseLevel,
    /// Choose a place or a box of the disc.
    ChoosePart,
    /// Draw every layer.
    DrawAllLayers,
    /// Draw the items of every scale.
    DrawAllScales,
    /// Draw the folder as a batch.
    DrawFolderInBatch,
    /// Give more text or a box.
    NarrowSearch,
    /// Leave out the options that only a disc has a use for.
    DropOptionsOfDiscs,
    /// Take the disc's positions as WGS 84.
    TakeAsWgs84,
    /// Let the validation update its baseline.
    UpdateBaseline,
    /// Check the whole folder, with only the goldens that match this pattern.
    CheckOnly(String),
}

impl Remedy {
    pub(crate) fn for_empty_place(disc: &Disc, level: &Level, LonLat { lon, lat }: LonLat) -> Self {
        match LonLat::new(lat, lon) {
            Ok(swapped) if disc.parcel_holding(level, swapped).is_some() => {
                Self::SwapPosition(format!("{lat},{lon}"))
            }
            _ => Self::SeeLevels,
        }
    }

    pub(crate) fn for_empty_box(disc: &Disc, level: &Level, bounds: Bounds) -> Self {
        let [west, south, east, north] = bounds.wrapped();
        match Bounds::new(south, west, north, east) {
            Ok(swapped) if disc.has_parcel(level, Some(swapped)) => {
                Self::SwapBox(format!("{south},{west},{north},{east}"))
            }
            _ => Self::SeeLevels,
        }
    }
}
