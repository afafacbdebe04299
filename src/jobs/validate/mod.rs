//! The entry point that lists every departure from the format.

mod borders;
mod finding;
mod rim;
mod summary;

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::PathBuf;

use self::borders::Neighbourhood;
pub use self::finding::Finding;
pub use self::summary::ValidationSummary;
use self::summary::{Gate, Tally};
use crate::kiwi::disc::{FrameRef, LevelNumber, LocatedFault};
use crate::kiwi::{Checks, Encoding, Fault, Item, Layers, Parcel, Rule, Severity};
use crate::report::{Report, Subject};
use crate::runtime::inputs::{
    Collection, Content, Input, InputParcel, Narrowing, Reading, Selection, Source, checked_bounds,
    require_a_disc,
};
use crate::runtime::{Diagnostics, JobError, JobErrorKind, Monitor, bail, stop_if_asked, workers};

const PARCELS_PER_CHUNK: usize = 16;

/// Checks parcels and discs against the rules of the format.
///
/// ```
/// use bgrender::Validation;
///
/// let mut findings = Vec::new();
/// let summary = Validation::new(["tests/data/streets.bin"])
///     .run(&(), |finding| findings.push(finding.to_string()))?;
/// assert!(summary.passed(), "{findings:#?}");
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Validation {
    sources: Vec<Source>,
    layers: Layers,
    selection: Selection,
    reading: Reading,
    /// `None` checks them in the layers that are read, where there is a disc.
    checks_borders: Option<bool>,
    gate: Gate,
}

impl Validation {
    /// Takes parcels, discs, and folders of them. By default it reads every layer, and checks
    /// the [borders](Self::borders).
    pub fn new(inputs: impl IntoIterator<Item = impl Into<Source>>) -> Self {
        Self {
            sources: inputs.into_iter().map(Into::into).collect(),
            layers: Layers::ALL,
            selection: Selection::default(),
            reading: Reading::default(),
            checks_borders: None,
            gate: Gate { lowest_failing: Severity::Warning, ignored: Vec::new() },
        }
    }

    /// The layers to read.
    pub fn layers(self, layers: Layers) -> Self {
        Self { layers, ..self }
    }

    /// The character code of names, whatever METADATA.KWI says.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.reading.encoding = Some(encoding);
        self
    }

    /// Whether to check that the parcels of a disc fit together: that roads and coasts meet at their
    /// borders, and that no parcel is missing between others. By default that is done in the layers
    /// that are read; `true` adds the background and the roads to those.
    pub fn borders(self, borders: bool) -> Self {
        Self { checks_borders: Some(borders), ..self }
    }

    /// The lowest severity that fails the validation. By default it is a warning.
    pub fn fail_on(mut self, severity: Severity) -> Self {
        self.gate.lowest_failing = severity;
        self
    }

    /// Only counts the findings of a rule: they are not handed on, and do not fail.
    ///
    /// # Errors
    /// If no rule has that name.
    pub fn ignore(mut self, rule: &str) -> Result<Self, JobError> {
        let name = rule.trim().to_ascii_lowercase();
        match Rule::ALL.iter().min_by_key(|rule| strsim::levenshtein(rule.name(), &name)) {
            Some(&rule) if rule.name() == name => self.gate.ignored.push(rule),
            nearest => {
                let nearest = nearest.map_or("", |rule| rule.name());
                bail!(Options, "{rule}: there is no such rule; the nearest is {nearest}")
            }
        }
        Ok(self)
    }

    /// Of a disc, only this level.
    pub fn level(mut self, level: i8) -> Self {
        self.selection.level = Some(LevelNumber(level));
        self
    }

    /// Of a disc, only the parcels that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.selection.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// How to read the inputs.
    pub fn reading(mut self, reading: Reading) -> Self {
        self.reading = reading;
        self
    }

    /// Hands on each finding as it comes, in the order of the data, so a disc full of them takes no
    /// memory.
    ///
    /// # Errors
    /// If an input cannot be opened, none holds a parcel, or `monitor` stops the job.
    pub fn run(
        &self,
        monitor: &dyn Monitor,
        mut on_finding: impl FnMut(Finding),
    ) -> Result<ValidationSummary, JobError> {
        Diagnostics::during(false, monitor, |diagnostics| {
            let mut tally = Tally::new(self.begin_report(), &self.gate);
            let collection = Collection::gather(
                &self.sources,
                self.reading,
                self.selection,
                diagnostics,
                monitor,
            )?;
            if self.checks_borders == Some(true) {
                require_a_disc(collection.inputs(), "borders between parcels")?;
            }
            let tasks = || {
                collection.inputs().flat_map(|input| {
                    self.selection.parcels_and_notes(input).map(|task| (&input.path, task))
                })
            };
            let examine = |(): &mut (), (input, task): (_, Result<InputParcel<'_>, _>)| match task {
                Ok(parcel) => (input, 1, self.faults_of(&parcel, diagnostics)),
                Err(fault_of_the_index) => (input, 0, vec![fault_of_the_index]),
            };
            monitor.begin(&|| tasks().filter(|(_, task)| task.is_ok()).count() as u64);
            let past_a_limit = RefCell::new(HashSet::new());
            let mut hand_on = |(input, parcels, faults): (&PathBuf, u64, Vec<LocatedFault>)| {
                tally.summary.parcels += parcels;
                for located in faults {
                    if located.fault.rule == Rule::Limit {
                        past_a_limit.borrow_mut().insert(input.clone());
                    }
                    tally.add(input, located).into_iter().for_each(&mut on_finding);
                }
                monitor.advance(parcels);
                stop_if_asked(monitor)
            };
            workers::in_order(tasks(), PARCELS_PER_CHUNK, || (), examine, &mut hand_on)?;
            // Reading a disc block by block would get around the limits that have ended its first pass.
            let has_borders = |input: &&Input| {
                self.checks_borders != Some(false) && !past_a_limit.borrow().contains(&input.path)
            };
            for input in collection.inputs().filter(has_borders) {
                let check =
                    |(): &mut (), blocks: Neighbourhood<'_>| (&input.path, 0, blocks.faults());
                workers::in_order(
                    self.neighbourhoods(input).into_iter(),
                    1,
                    || (),
                    check,
                    &mut hand_on,
                )?;
            }
            if tally.summary.parcels + tally.summary.findings == 0 && !diagnostics.has_errors() {
                diagnostics
                    .error(JobErrorKind::Options.because("the inputs hold no parcel to validate"));
            }
            Ok(tally.conclude(diagnostics))
        })
    }

    fn begin_report(&self) -> Report {
        let mut report = Report::begin(Subject::Findings, self.sources.iter().map(Source::name));
        report.settings = self.reading.settings();
        report.narrowing = Narrowing::to(self.layers_read(), self.selection);
        if self.checks_borders == Some(false) {
            report.narrowing.add("Not checked: the borders between parcels");
        }
        report
    }

    /// The checks of borders skip a damaged frame, so the layers that they read are validated too.
    fn layers_read(&self) -> Layers {
        if self.checks_borders == Some(true) {
            self.layers | Layers::BACKGROUND | Layers::ROADS
        } else {
            self.layers
        }
    }

    /// A loose parcel has no neighbours, and so none of these.
    fn neighbourhoods<'d>(&self, input: &'d Input) -> Vec<Neighbourhood<'d>> {
        let Content::Disc(disc) = &input.content else { return Vec::new() };
        let mut all = Vec::new();
        for level in self.selection.levels(disc) {
            for selected in level.grid.ranges(self.selection.bounds) {
                // A hole at the selection's west edge is found from the block beside it.
                let blocks = disc.blocks_in(level, &selected.grown()).into_iter();
                all.extend(blocks.map(|block| Neighbourhood {
                    disc,
                    level,
                    layers: self.layers_read().without(Layers::NAMES),
                    block,
                    selected: selected.clone(),
                }));
            }
        }
        all
    }

    fn faults_of(&self, parcel: &InputParcel<'_>, diagnostics: &Diagnostics) -> Vec<LocatedFault> {
        let mut faults = Vec::new();
        let read = parcel.with_frames(self.layers_read(), Checks::All, |frames| {
            let mut frame_refs = parcel.frame_refs();
            for frame in frames {
                faults.extend(located_faults(frame, frame_refs.next()));
            }
        });
        if let Err(error) = read {
            diagnostics.error(error);
        }
        faults.sort_by_key(|located| located.fault.offset);
        faults
    }
}

/// Gives each fault of a frame the place of the item whose bytes hold it, or else that of the frame.
fn located_faults(frame: &Parcel<'_>, frame_ref: Option<FrameRef<'_>>) -> Vec<LocatedFault> {
    let faults = frame.faults().iter().cloned();
    let Some(frame_ref) = frame_ref.filter(|_| faults.len() > 0) else {
        return faults.map(LocatedFault::from).collect();
    };
    let mut items: Vec<Item<'_>> = frame.items().collect();
    items.sort_by_key(|item| item.offset());
    let place_at = |offset: u64| {
        let item = *items[..items.partition_point(|item| item.offset() <= offset)].last()?;
        (offset < item.offset() + u64::from(item.stored_len())).then(|| item.place())?
    };
    let locate = |fault: Fault| match place_at(fault.offset) {
        Some(point) => frame_ref.locate_at(frame_ref.lon_lat(point), fault),
        None => frame_ref.locate(fault),
    };
    faults.map(locate).collect()
}
