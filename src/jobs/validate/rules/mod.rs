//! The rules by which a disc contradicts itself, one family to a file. The parser has those that
//! single bytes can break, and `format` passes them on.

mod borders;
mod coasts;
mod duplicates;
mod format;
pub mod gaps;
pub mod levels;
mod roads;
mod scales;
pub mod street_names;
mod text;
mod type_codes;

use std::sync::Arc;

use super::breach::{FrameCheck, Observations};
use super::survey::{Neighbourhood, Survey, Surveys};
use crate::kiwi::Parcel;
use crate::kiwi::disc::{DiscParcel, Level};
use crate::runtime::inputs::InputParcel;

/// What a parcel shows by itself.
pub fn check_parcel(parcel: &InputParcel<'_>, frames: &[Parcel<'_>], found: &mut Observations) {
    let mut frame_refs = parcel.frame_refs();
    for frame in frames {
        let mut check = FrameCheck { frame, frame_ref: frame_refs.next(), observations: found };
        format::check(&mut check);
        scales::count(&mut check);
        // What is left of a damaged frame would contradict itself in many ways.
        if frame.first_error().is_none() {
            type_codes::check(&mut check);
            duplicates::check(&mut check);
            roads::check(&mut check);
            street_names::check(&mut check);
            text::check(&mut check);
        }
    }
    found.breaches.sort_by_key(|breach| breach.located.fault.offset);
}

/// What the parcels of one level are held against.
pub struct Surroundings<'d> {
    pub surveys: &'d Surveys<'d>,
    pub level: &'d Level,
    /// The next coarser level that has parcels.
    pub above: Option<&'d Level>,
}

impl Surroundings<'_> {
    /// What a parcel shows beside its neighbours, and under the level above.
    pub fn check(&self, parcel: &DiscParcel, frames: &[Parcel<'_>], found: &mut Observations) {
        let own: Arc<Survey> = self.surveys.of_decoded(self.level, parcel, frames);
        gaps::check_parts(self.surveys.disc, self.level, parcel, found);
        if own.rims.iter().any(|rim| !rim.is_bare()) {
            let neighbourhood = Neighbourhood::around(self.surveys, self.level, &own.cells);
            for (frame, frame_ref) in frames.iter().zip(parcel.frame_refs(self.level)) {
                let Some(rim) = own.rim(frame_ref.parcel_id().part) else { continue };
                let mut check =
                    FrameCheck { frame, frame_ref: Some(frame_ref), observations: found };
                borders::check(&mut check, rim, &neighbourhood);
                coasts::check(&mut check, rim, &neighbourhood);
            }
        }
        if let Some(above) = self.above {
            levels::compare(self.surveys, [self.level, above], &own, found);
        }
    }
}
