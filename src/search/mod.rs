//! Finds names on a disc, and sums them up to one result for each place.

mod needle;
mod results;
mod sighting;

use anyhow::Result;

pub use self::needle::Needle;
pub use self::results::{Found, Results};
use crate::batch::{Selection, Subject};
use crate::files::Input;
use crate::journal::Journal;
use crate::kiwi::Layers;
use crate::workers;

const PARCELS_PER_CHUNK: usize = 32;

/// The parcels to search. The finest level comes first, since it has the best positions.
pub fn subjects<'a>(
    input: &'a Input,
    selection: Selection,
    journal: &'a Journal,
) -> impl Iterator<Item = Subject<'a>> {
    let levels = match input.disc() {
        Ok(disc) => {
            selection.levels(disc).into_iter().rev().map(|level| Some(level.number)).collect()
        }
        Err(_) => vec![None],
    };
    levels
        .into_iter()
        .flat_map(move |level| Selection { level, ..selection }.sound_subjects(input, journal))
}

/// `after_each` is called for each parcel, and its error ends the search.
pub fn run(
    input: &Input,
    needle: &Needle,
    selection: Selection,
    journal: &Journal,
    mut after_each: impl FnMut() -> Result<()>,
) -> Result<Results> {
    let search = |(): &mut (), subject: Subject<'_>| {
        subject.with_sound_frames(Layers::NAMES, journal, |frames| {
            let mut frame_refs = subject.frame_refs();
            let sightings = frames.iter().flat_map(|frame| {
                sighting::in_frame(frame, frame_refs.next(), needle, selection.bounds)
            });
            sightings.collect::<Vec<_>>()
        })
    };
    let mut results = Results::default();
    workers::in_order(
        subjects(input, selection, journal),
        PARCELS_PER_CHUNK,
        || (),
        search,
        |sightings| {
            sightings.into_iter().flatten().for_each(|sighting| results.add(sighting));
            after_each()
        },
    )?;
    Ok(results)
}
