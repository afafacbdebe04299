//! The entry point that finds what is wrong with parcels and discs.
//!
//! `run` reads them, and the `rules` hand in each `breach`. The `baseline` accepts some of those, `sums`
//! makes one `finding` of all that have one cause, and the `tally` judges the findings.

mod baseline;
mod breach;
mod figures;
mod finding;
mod rules;
mod run;
mod sums;
mod survey;
mod tally;

use std::path::PathBuf;

use self::baseline::Baseline;
use self::figures::FigureWriter;
pub use self::finding::Finding;
use self::run::Run;
pub use self::tally::ValidationSummary;
use self::tally::{Gate, Tally};
use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Encoding, Layers, Severity};
use crate::report::folder::ReportFolder;
use crate::report::{Report, Subject};
use crate::runtime::inputs::{
    Collection, Input, Narrowing, Reading, Selection, Source, checked_bounds, require_a_disc,
};
use crate::runtime::{Diagnostics, JobError, JobErrorKind, Monitor, ensure};

/// Checks parcels and discs against the rules of the format, and against themselves: a disc says most things
/// twice, and an encoder's bug makes the two disagree.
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
    baseline: Option<PathBuf>,
    updates_baseline: bool,
    report: Option<PathBuf>,
    makes_features: bool,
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
            gate: Gate {
                lowest_failing: Severity::Warning,
                ignored: Vec::new(),
                is_itemized: false,
            },
            baseline: None,
            updates_baseline: false,
            report: None,
            makes_features: false,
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
    /// borders, that no parcel is missing between others, and that the levels agree. By default that is
    /// done in the layers that are read; `true` adds the background and the roads to those.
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
        self.gate
            .ignored
            .push(rule.parse().map_err(|reason| JobErrorKind::Options.because(reason))?);
        Ok(self)
    }

    /// Hands on each breach of a rule as a finding of its own, even where many have one cause.
    pub fn itemized(mut self, is_itemized: bool) -> Self {
        self.gate.is_itemized = is_itemized;
        self
    }

    /// Passes the breaches that a file lists, and reports only the others. Errors are never passed.
    pub fn baseline(self, file: impl Into<PathBuf>) -> Self {
        Self { baseline: Some(file.into()), ..self }
    }

    /// Rewrites the [`baseline`](Self::baseline), so that it lists all that would fail, and nothing that
    /// has gone.
    pub fn update(self, updates_baseline: bool) -> Self {
        Self { updates_baseline, ..self }
    }

    /// Writes an `index.html` to a folder, which shows each finding marked on a picture of its place.
    pub fn report(self, folder: impl Into<PathBuf>) -> Self {
        Self { report: Some(folder.into()), ..self }
    }

    /// Says that the findings will be written as GeoJSON [features](Finding::feature). A disc that is not
    /// in WGS 84 is then refused.
    pub fn features(self, makes_features: bool) -> Self {
        Self { makes_features, ..self }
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

    /// Hands on the findings of the loose parcels, and then those of each disc, in the order of the data.
    ///
    /// # Errors
    /// If an input or the baseline cannot be opened, no input holds a parcel, an output cannot be written,
    /// or `monitor` stops the job.
    pub fn run(
        &self,
        monitor: &dyn Monitor,
        mut on_finding: impl FnMut(Finding),
    ) -> Result<ValidationSummary, JobError> {
        Diagnostics::during(false, monitor, |diagnostics| {
            let report = self.begin_report();
            let folder = self
                .report
                .as_deref()
                .map(|folder| ReportFolder::clear(folder, &[]))
                .transpose()?;
            ensure!(
                self.baseline.is_some() || !self.updates_baseline,
                Options,
                "there is no baseline to update"
            );
            let baseline =
                self.baseline.as_deref().map(|file| Baseline::open(file, self.updates_baseline));
            let mut baseline = baseline.transpose()?;
            let Self { reading, selection, .. } = *self;
            let collection = Collection::gather_to_validate(
                &self.sources,
                reading,
                selection,
                diagnostics,
                monitor,
            )?;
            if self.checks_borders == Some(true) {
                require_a_disc(collection.inputs(), "borders between parcels")?;
            }
            if self.makes_features {
                collection.inputs().try_for_each(Input::require_wgs84)?;
            }
            if let Some(baseline) = &mut baseline {
                baseline.name_inputs(&collection);
            }

            let mut tally = Tally::new(report, &self.gate, baseline, &mut on_finding);
            let (layers, checks_borders) = (self.layers_read(), self.checks_borders != Some(false));
            Run { layers, selection, checks_borders, diagnostics, monitor }
                .check_all(&collection, &mut tally)?;
            let has_errors = tally.summary.report.failures() > 0 || diagnostics.has_errors();
            if tally.summary.parcels == 0 && !has_errors {
                let message = "the inputs hold no parcel to validate";
                diagnostics.error(JobErrorKind::Options.because(message));
            }
            tally.conclude(diagnostics, folder.map(|folder| FigureWriter::new(folder, &collection)))
        })
    }

    fn begin_report(&self) -> Report {
        let mut report = Report::begin(Subject::Findings, self.sources.iter().map(Source::name));
        report.settings = self.reading.settings();
        report.settings.extend(
            self.baseline.iter().map(|file| ("baseline".into(), file.display().to_string())),
        );
        report.narrowing = Narrowing::to(self.layers_read(), self.selection);
        if self.checks_borders == Some(false) {
            report
                .narrowing
                .add("Not checked: the borders between parcels, and the levels against each other");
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
}
