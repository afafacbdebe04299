//! Finds names on a disc, and sums them up to one result for each place.

mod fold;
mod hit;
mod nearest;
mod places;
mod query;
mod results;
mod short_forms;
mod sieve;

use std::sync::atomic::{AtomicBool, Ordering};

use self::nearest::{KeyWords, Nearest};
use self::places::Places;
use self::query::Query;
pub use self::results::{SearchMatch, SearchResults};
use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Layers, Topic};
use crate::runtime::inputs::{Content, Input, InputParcel, Selection, checked_bounds};
use crate::runtime::{
    Diagnostics, JobError, JobErrorKind, Monitor, Remedy, Result, WarningKind, stop_if_asked,
    workers,
};

const PARCELS_PER_CHUNK: usize = 32;

/// Looks up places, roads, facilities and areas by their names.
///
/// ```
/// use bgrender::{Input, Search};
///
/// let disc = Input::open("tests/data/streets.kwi")?;
/// let results = Search::new("lonnrotinkatu")?.run(&disc, &())?;
/// assert_eq!(results.matches[0].name, "LÖNNROTINKATU");
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    query: Query,
    selection: Selection,
    lenient: bool,
}

impl Search {
    /// Takes a name or a part of one, perhaps with its district. Letter case, accents, punctuation and
    /// the order of the words do not count, and `Rd` is `Road`. If nothing matches a text with a house
    /// number, the streets that match without it are found.
    ///
    /// # Errors
    /// If the text has nothing to look for.
    pub fn new(text: &str) -> Result<Self, JobError> {
        let query = text.parse().map_err(|reason| JobErrorKind::Options.because(reason))?;
        Ok(Self { query, selection: Selection::default(), lenient: false })
    }

    /// Of a disc, only what lies in a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.selection.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// Of a disc, only this level.
    pub fn level(mut self, level: i8) -> Self {
        self.selection.level = Some(LevelNumber(level));
        self
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.lenient = lenient;
        self
    }

    /// Reads every name of the input.
    ///
    /// # Errors
    /// If the input is damaged, or `monitor` stops the search.
    pub fn run(&self, input: &Input, monitor: &dyn Monitor) -> Result<SearchResults, JobError> {
        input.warn_as_map(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            input.watch(diagnostics);
            let results = self.run_with(input, diagnostics, monitor)?;
            if !results.is_complete {
                let warning =
                    WarningKind::Selection.because("there are too many matches to list all");
                diagnostics.warn(warning.with(Remedy::NarrowSearch));
            }
            if results.omits_house_number {
                diagnostics.warn(WarningKind::Selection.because(
                    "house numbers are not read, so each position is only that of the street",
                ));
            }
            Ok(SearchResults {
                is_complete: results.is_complete && !diagnostics.has_errors(),
                ..results
            })
        })
    }

    /// For a caller that searches often, and tells of the same damage only once.
    pub(crate) fn run_with(
        &self,
        input: &Input,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<SearchResults> {
        self.selection.check([input])?;
        let results = self.look_for(&self.query, input, diagnostics, monitor)?;
        if let Some(name) = self.query.longest_of_several().filter(|_| results.matches.is_empty()) {
            return self.look_for(&name, input, diagnostics, monitor);
        }
        let Some(street) = self.query.without_house_number().filter(|_| results.matches.is_empty())
        else {
            return Ok(results);
        };
        let mut streets = self.look_for(&street, input, diagnostics, monitor)?;
        streets.matches.retain(|found| found.kind == Topic::Road.name());
        streets.matches.iter_mut().for_each(|found| found.is_approximate = true);
        Ok(match streets.matches[..] {
            [] if streets.nearest.is_empty() => results,
            [] => streets,
            _ => SearchResults { omits_house_number: true, ..streets },
        })
    }

    fn look_for(
        &self,
        query: &Query,
        input: &Input,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<SearchResults> {
        let (keys, has_match) = (KeyWords::of(&query.folded), AtomicBool::new(false));
        let search = |(): &mut (), parcel: InputParcel<'_>| {
            let (mut hits, mut nearest) = (Vec::new(), Nearest::default());
            parcel.with_sound_frames(Layers::NAMES, diagnostics, |frames| {
                let mut frame_refs = parcel.frame_refs();
                for frame in frames {
                    // Near names are of use only if nothing matches.
                    let near =
                        (!has_match.load(Ordering::Relaxed)).then_some((&keys, &mut nearest));
                    let candidates = sieve::candidates(frame, query, near);
                    hits.extend(hit::in_frame(
                        frame,
                        frame_refs.next(),
                        &candidates,
                        query,
                        self.selection.bounds,
                    ));
                }
            });
            (hits, nearest)
        };
        monitor.begin(&|| self.parcels(input, diagnostics).count() as u64);
        let (mut places, mut nearest) = (Places::default(), Nearest::default());
        workers::in_order(
            self.parcels(input, diagnostics),
            PARCELS_PER_CHUNK,
            || (),
            search,
            |(hits, near)| {
                nearest.join(near);
                for hit in hits {
                    has_match.store(true, Ordering::Relaxed);
                    places.add(hit);
                }
                monitor.advance(1);
                stop_if_asked(monitor)
            },
        )?;
        let nearest = if has_match.into_inner() { Vec::new() } else { nearest.into_names() };
        Ok(SearchResults { nearest, ..places.into_results() })
    }

    /// The finest level comes first, since it has the best positions.
    fn parcels<'a>(
        &self,
        input: &'a Input,
        diagnostics: &'a Diagnostics,
    ) -> impl Iterator<Item = InputParcel<'a>> + use<'a> {
        let selection = self.selection;
        let levels = match &input.content {
            Content::Disc(disc) => {
                selection.levels(disc).iter().rev().map(|level| Some(level.number)).collect()
            }
            Content::Frame { .. } => vec![None],
        };
        levels.into_iter().flat_map(move |level| {
            Selection { level, ..selection }.sound_parcels(input, diagnostics)
        })
    }
}
