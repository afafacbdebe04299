//! Finds names on a disc, and sums them up to one result for each place.

mod hit;
mod query;
mod results;

use anyhow::Result;

pub use self::query::Query;
pub use self::results::{Found, Results};
use crate::batch::{InputParcel, Selection};
use crate::files::Input;
use crate::job::Diagnostics;
use crate::job::workers;
use crate::kiwi::Layers;

const PARCELS_PER_CHUNK: usize = 32;

/// The parcels to search. The finest level comes first, since it has the best positions.
pub fn parcels<'a>(
    input: &'a Input,
    selection: Selection,
    diagnostics: &'a Diagnostics,
) -> impl Iterator<Item = InputParcel<'a>> {
    let levels = match input.disc() {
        Ok(disc) => {
            selection.levels(disc).into_iter().rev().map(|level| Some(level.number)).collect()
        }
        Err(_) => vec![None],
    };
    levels
        .into_iter()
        .flat_map(move |level| Selection { level, ..selection }.sound_parcels(input, diagnostics))
}

/// `after_each` is called for each parcel, and its error ends the search.
pub fn run(
    input: &Input,
    query: &Query,
    selection: Selection,
    diagnostics: &Diagnostics,
    mut after_each: impl FnMut() -> Result<()>,
) -> Result<Results> {
    let search = |(): &mut (), input_parcel: InputParcel<'_>| {
        input_parcel.with_sound_frames(Layers::NAMES, diagnostics, |frames| {
            let mut frame_refs = input_parcel.frame_refs();
            let hits = frames
                .iter()
                .flat_map(|frame| hit::in_frame(frame, frame_refs.next(), query, selection.bounds));
            hits.collect::<Vec<_>>()
        })
    };
    let mut results = Results::default();
    workers::in_order(
        parcels(input, selection, diagnostics),
        PARCELS_PER_CHUNK,
        || (),
        search,
        |hits| {
            hits.into_iter().flatten().for_each(|hit| results.add(hit));
            after_each()
        },
    )?;
    Ok(results)
}
