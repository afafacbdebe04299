//! What a user can do about an error or a warning. Jobs know nothing of flags or commands, so they
//! only name the remedy; `cli/advice.rs` puts it in words.

use crate::base::geo::{Bounds, LonLat};
use crate::kiwi::disc::{Disc, Level};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remedy {
    AddFont,
    ListAllFaults,
    SeeLevels,
    /// With the box that has its longitudes and latitudes swapped.
    SwapBox(String),
    /// The same for a position.
    SwapPosition(String),
    WriteFewerFiles,
    Overwrite,
    OverwriteOrResume,
    Resume,
    ReadAgain,
    #[cfg(feature = "mbtiles")]
    ResumeOverwrite,
    #[cfg(feature = "mbtiles")]
    MergePartially,
    ChooseEncoding,
    ChooseLevel,
    DrawAllLayers,
    DrawAllScales,
    DrawFolderInBatch,
    NarrowSearch,
    DropOptionsOfDiscs,
    TakeAsWgs84,
    /// With the pattern that selects the goldens of one input.
    CheckOnly(String),
}

impl Remedy {
    pub fn for_empty_place(disc: &Disc, level: &Level, LonLat { lon, lat }: LonLat) -> Self {
        match LonLat::new(lat, lon) {
            Ok(swapped) if disc.parcel_holding(level, swapped).is_some() => {
                Self::SwapPosition(format!("{lat},{lon}"))
            }
            _ => Self::SeeLevels,
        }
    }

    pub fn for_empty_box(disc: &Disc, level: &Level, bounds: Bounds) -> Self {
        let [west, south, east, north] = bounds.wrapped();
        match Bounds::new(south, west, north, east) {
            Ok(swapped) if disc.has_parcel(level, Some(swapped)) => {
                Self::SwapBox(format!("{south},{west},{north},{east}"))
            }
            _ => Self::SeeLevels,
        }
    }
}
