//! One run of a validation. It reads the loose parcels, and then each disc level by level, from the
//! coarsest. A thread holds one parcel, and asks for the surveys of those around and above it.

use super::breach::{Breach, Observations};
use super::rules::levels::{self, Stock};
use super::rules::{self, Surroundings, gaps, street_names};
use super::survey::Surveys;
use super::tally::Tally;
use crate::kiwi::disc::{Disc, Level, LocatedFault};
use crate::kiwi::{Checks, Layers, Parcel, Rule};
use crate::runtime::inputs::{Collection, Input, InputParcel, Selection};
use crate::runtime::workers::{self, Lead};
use crate::runtime::{Diagnostics, Monitor, Result, stop_if_asked};

/// A thread takes parcels until their frames have this many bytes. Each counts as at least
/// `MIN_PARCEL_BYTES`, and a loose one as `LOOSE_PARCEL_BYTES`.
const CHUNK_BYTES: usize = 256 << 10;
const MIN_PARCEL_BYTES: usize = 1 << 10;
const LOOSE_PARCEL_BYTES: usize = 16 << 10;
const CHUNKS_AHEAD: usize = 8;
/// Each thread may have this many bytes of breaches that wait for their turn.
const MAX_WAITING_BYTES: usize = 4 << 20;
const BREACH_BYTES: usize = size_of::<Breach>() + 128;

/// A parcel of an input, or the damage in its index that hides one.
type Task<'a> = (&'a Input, Result<InputParcel<'a>, LocatedFault>);

pub struct Run<'a> {
    pub layers: Layers,
    pub selection: Selection,
    /// Whether parcels are held against each other.
    pub checks_borders: bool,
    pub diagnostics: &'a Diagnostics,
    pub monitor: &'a dyn Monitor,
}

impl Run<'_> {
    pub fn check_all(&self, collection: &Collection, tally: &mut Tally<'_>) -> Result<()> {
        let parcels = || collection.inputs().flat_map(|input| self.selection.parcels(input));
        self.monitor.begin(&|| parcels().flatten().count() as u64);
        let loose = collection.inputs().filter(|input| !input.is_disc());
        let tasks = loose.map(|input| (input, Ok(InputParcel { input, on_disc: None })));
        self.check_parcels(tasks, None, None, tally)?;
        tally.end_input()?;
        for input in collection.inputs() {
            if let Some(disc) = input.as_disc() {
                self.check_disc(input, disc, tally)?;
                tally.end_input()?;
            }
        }
        Ok(())
    }

    fn check_disc(&self, input: &Input, disc: &Disc, tally: &mut Tally<'_>) -> Result<()> {
        let levels = self.selection.levels(disc);
        let hand_in = |tally: &mut Tally<'_>, breaches: Vec<Breach>| {
            breaches.into_iter().try_for_each(|breach| {
                let level = breach.level().and_then(|number| disc.level(number).ok());
                tally.observe(
                    &input.path,
                    level,
                    Observations { breaches: vec![breach], ..Observations::default() },
                )
            })
        };
        hand_in(tally, disc.notes(&levels).into_iter().map(Breach::from).collect())?;
        let (surveys, mut stocks) = (Surveys::new(disc, self.layers), Vec::new());
        for level in levels {
            let surroundings = self.surroundings(&surveys, level);
            let own = Selection { level: Some(level.number), ..self.selection };
            let tasks = own.parcels(input).map(|parcel| (input, parcel));
            stocks.push((
                level,
                self.check_parcels(tasks, Some(level), surroundings.as_ref(), tally)?,
            ));
            for selected in
                surroundings.iter().flat_map(|_| level.grid.ranges(self.selection.bounds))
            {
                hand_in(tally, gaps::find(&surveys, level, &selected, self.monitor)?)?;
            }
        }
        // A box may well be empty on some level.
        if self.checks_borders && self.selection.bounds.is_none() {
            let breaches = levels::check_stocks(disc, self.layers, &stocks);
            for breach in breaches.iter().filter(|breach| breach.rule() == Rule::LevelWithoutRoads)
            {
                tally.sums.forget(&street_names::UNUSED, breach.level());
            }
            hand_in(tally, breaches)?;
        }
        Ok(())
    }

    /// Reading the neighbours of each parcel would get around the limit on shared frames, so a level
    /// that is past it is held against no other.
    fn surroundings<'d>(
        &self,
        surveys: &'d Surveys<'d>,
        level: &'d Level,
    ) -> Option<Surroundings<'d>> {
        let (disc, bounds) = (surveys.disc, self.selection.bounds);
        let is_within_limits = |level: &Level| {
            let mut faults = disc.parcels_within(level, bounds).filter_map(Result::err);
            faults.all(|located| located.fault.rule != Rule::Limit)
        };
        (self.checks_borders && is_within_limits(level)).then(|| {
            let mut coarser =
                disc.levels().iter().rev().filter(|other| other.number > level.number);
            let above = coarser.find(|other| disc.has_parcel(other, bounds));
            Surroundings { surveys, level, above: above.filter(|above| is_within_limits(above)) }
        })
    }

    fn check_parcels<'i>(
        &self,
        tasks: impl Iterator<Item = Task<'i>> + Send,
        level: Option<&Level>,
        surroundings: Option<&Surroundings<'_>>,
        tally: &mut Tally<'_>,
    ) -> Result<Stock> {
        let weigh = |(_, parcel): &Task<'_>| match parcel {
            Ok(InputParcel { on_disc: None, .. }) => LOOSE_PARCEL_BYTES,
            parcel => {
                let frames = parcel.iter().flat_map(InputParcel::frame_refs);
                frames.map(|frame| frame.len()).sum::<usize>().max(MIN_PARCEL_BYTES)
            }
        };
        let work = |(): &mut (), (input, parcel): Task<'i>| {
            let mut found = Observations::default();
            let stock = match parcel {
                Ok(parcel) => self.check_parcel(&parcel, surroundings, &mut found),
                Err(located) => {
                    found.breaches.push(located.into());
                    Stock::of_damage()
                }
            };
            (input, found, stock)
        };
        let bytes_of = |(_, found, _): &(_, Observations, _)| found.breaches.len() * BREACH_BYTES;
        let lead = Lead { chunks: CHUNKS_AHEAD, bytes: MAX_WAITING_BYTES, bytes_of };
        let mut total = Stock::default();
        let hand_in = |(input, found, stock): (&Input, Observations, Stock)| {
            tally.summary.parcels += stock.parcels;
            self.monitor.advance(stock.parcels);
            total.join(stock);
            tally.observe(&input.path, level, found)?;
            stop_if_asked(self.monitor)
        };
        workers::in_order_by_chunks(
            workers::chunks(tasks, CHUNK_BYTES, weigh),
            lead,
            || (),
            work,
            hand_in,
        )?;
        Ok(total)
    }

    fn check_parcel(
        &self,
        parcel: &InputParcel<'_>,
        surroundings: Option<&Surroundings<'_>>,
        found: &mut Observations,
    ) -> Stock {
        let on_disc = parcel.on_disc.as_ref().map(|(_, parcel)| parcel);
        let check = |frames: &[Parcel<'_>]| {
            rules::check_parcel(parcel, frames, found);
            if let Some((surroundings, parcel)) = surroundings.zip(on_disc) {
                surroundings.check(parcel, frames, found);
            }
            Stock::of_parcel(frames, on_disc.map(|parcel| &parcel.cells))
        };
        parcel.with_frames(self.layers, Checks::All, check).unwrap_or_else(|error| {
            self.diagnostics.error(error);
            Stock::of_damage()
        })
    }
}
