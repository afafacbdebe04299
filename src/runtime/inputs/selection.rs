//! The parcels that a job takes of an input.

use super::InputParcel;
use super::input::{Content, Input, require_a_disc};
use crate::base::geo::{Bounds, LonLat};
use crate::kiwi::Cells;
use crate::kiwi::disc::{CellRange, Disc, Level, LevelNumber, LocatedFault, ParcelId};
use crate::runtime::Result;
use crate::runtime::diagnostics::Diagnostics;
use crate::runtime::error::{JobError, JobErrorKind};

/// Which of a disc's parcels to take. Loose parcels beside a disc are always taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct Selection {
    pub level: Option<LevelNumber>,
    pub bounds: Option<Bounds>,
}

impl Selection {
    pub fn levels<'d>(&self, disc: &'d Disc) -> Vec<&'d Level> {
        disc.levels()
            .iter()
            .filter(|level| self.level.is_none_or(|number| number == level.number))
            .collect()
    }

    /// Refuses a selection that applies to none of `inputs`, or a level that a disc lacks.
    pub fn check<'a>(&self, inputs: impl IntoIterator<Item = &'a Input> + Clone) -> Result<()> {
        if self.level.is_some() || self.bounds.is_some() {
            require_a_disc(inputs.clone(), "levels and boxes")?;
        }
        for input in inputs {
            if let (Content::Disc(disc), Some(number)) = (&input.content, self.level) {
                disc.level(number).map_err(|reason| {
                    JobErrorKind::Options.because(format!("{}: {reason}", input.path.display()))
                })?;
            }
        }
        Ok(())
    }

    /// Whether a parcel of this name would be selected. Only its `disc` tells where it lies.
    pub fn is_known_to_hold(&self, parcel_id: ParcelId, disc: Option<&Disc>) -> bool {
        let cell = CellRange::at(parcel_id.column, parcel_id.row, Cells::ONE);
        let is_in_box = |bounds| {
            let level = disc.and_then(|disc| disc.level(parcel_id.level).ok());
            let mut ranges = level.into_iter().flat_map(|level| level.grid.overlapping(bounds));
            ranges.any(|(range, _)| !range.intersection(&cell).is_empty())
        };
        self.level.is_none_or(|level| level == parcel_id.level) && self.bounds.is_none_or(is_in_box)
    }

    /// The selected parcels of `input`, lazily, with the damage that hides others.
    pub fn parcels<'a>(
        self,
        input: &'a Input,
    ) -> Box<dyn Iterator<Item = Result<InputParcel<'a>, LocatedFault>> + Send + 'a> {
        let Content::Disc(disc) = &input.content else {
            return Box::new(std::iter::once(Ok(InputParcel { input, on_disc: None })));
        };
        Box::new(self.levels(disc).into_iter().flat_map(move |level| {
            let input_parcel = move |parcel| InputParcel { input, on_disc: Some((level, parcel)) };
            disc.parcels_within(level, self.bounds).map(move |parcel| parcel.map(input_parcel))
        }))
    }

    /// Like [`parcels`](Self::parcels), after the faults of the index that hide nothing.
    pub fn parcels_and_notes<'a>(
        self,
        input: &'a Input,
    ) -> impl Iterator<Item = Result<InputParcel<'a>, LocatedFault>> {
        let notes = match &input.content {
            Content::Disc(disc) => disc.notes(&self.levels(disc)),
            Content::Frame { .. } => Vec::new(),
        };
        notes.into_iter().map(Err).chain(self.parcels(input))
    }

    /// Like [`parcels`](Self::parcels), with the damage sent to `diagnostics`.
    pub fn sound_parcels<'a>(
        self,
        input: &'a Input,
        diagnostics: &'a Diagnostics,
    ) -> impl Iterator<Item = InputParcel<'a>> {
        self.parcels(input).filter_map(|input_parcel| {
            input_parcel.inspect_err(|located| diagnostics.fault(&input.path, located)).ok()
        })
    }
}

/// Checks a caller's bounding box of west, south, east and north.
pub fn checked_bounds([west, south, east, north]: [f64; 4]) -> Result<Bounds, JobError> {
    Bounds::new(west, south, east, north).map_err(|reason| JobErrorKind::Options.because(reason))
}

/// Checks a caller's longitude and latitude.
pub fn checked_place([lon, lat]: [f64; 2]) -> Result<LonLat> {
    LonLat::new(lon, lat).map_err(|reason| JobErrorKind::Options.because(reason))
}
