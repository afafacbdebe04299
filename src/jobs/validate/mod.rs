//! The entry point that lists every departure from the format.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Checks, Encoding, Fault, Layers};
use crate::runtime::inputs::{Collection, InputParcel, Reading, Selection};
use crate::runtime::{
    Diagnostics, ErrorList, JobError, JobErrorKind, Monitor, stop_if_asked, workers,
};

const PARCELS_PER_CHUNK: usize = 16;

/// Checks parcels and discs against the rules of the format.
///
/// ```
/// use bgrender::{Layers, Validation};
///
/// let mut findings = Vec::new();
/// let summary = Validation::new(["tests/data/streets.bin"])
///     .layers(Layers::ALL)
///     .run(&(), |finding| findings.push(finding.to_string()))?;
/// assert_eq!((summary.parcels, findings), (1, vec![]));
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Validation {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) layers: Layers,
    pub(crate) selection: Selection,
    pub(crate) reading: Reading,
}

/// What a validation has been through.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ValidationSummary {
    /// How many parcels it has read.
    pub parcels: u64,
    /// How many findings it has handed on.
    pub findings: u64,
    pub(crate) errors: ErrorList,
}

impl ValidationSummary {
    /// Whether every input could be read, and nothing at all was found.
    pub fn is_clean(&self) -> bool {
        self.findings == 0 && self.errors.is_empty()
    }
}

/// A [`Fault`], with the input and the parcel that have it.
#[derive(Clone, Debug)]
pub struct Finding {
    input: PathBuf,
    pub(crate) located: LocatedFault,
}

impl Validation {
    /// Takes parcels, discs, and folders of them. By default only the background is read.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            paths: inputs.into_iter().map(Into::into).collect(),
            layers: Layers::default(),
            selection: Selection::default(),
            reading: Reading::default(),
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
            let collection = Collection::gather(
                &self.paths,
                self.reading,
                self.selection,
                diagnostics,
                monitor,
            )?;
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
            let mut summary = ValidationSummary::default();
            workers::in_order(
                tasks(),
                PARCELS_PER_CHUNK,
                || (),
                examine,
                |(input, parcels, faults)| {
                    summary.parcels += parcels;
                    summary.findings += faults.len() as u64;
                    for located in faults {
                        on_finding(Finding { input: PathBuf::clone(input), located });
                    }
                    monitor.advance(parcels);
                    Ok(stop_if_asked(monitor)?)
                },
            )?;
            if summary.parcels + summary.findings == 0 && !diagnostics.has_errors() {
                diagnostics
                    .error(JobErrorKind::Options.because("the inputs hold no parcel to validate"));
            }
            Ok(ValidationSummary { errors: diagnostics.errors(), ..summary })
        })
    }

    fn faults_of(&self, parcel: &InputParcel<'_>, diagnostics: &Diagnostics) -> Vec<LocatedFault> {
        let mut faults = Vec::new();
        let read = parcel.with_frames(self.layers, Checks::All, |frames| {
            for (index, frame) in frames.iter().enumerate() {
                faults
                    .extend(frame.faults().iter().map(|fault| parcel.locate(index, fault.clone())));
            }
        });
        if let Err(error) = read {
            diagnostics.error(error);
        }
        faults.sort_by_key(|located| located.fault.offset);
        faults
    }
}

impl Finding {
    /// The parcel file or the disc.
    pub fn input(&self) -> &Path {
        &self.input
    }

    /// On a disc, the parcel's name, such as `level0/1822_2888`.
    pub fn parcel(&self) -> Option<String> {
        self.located.parcel_id.map(|(id, _)| id.to_string())
    }

    /// The rule that is broken, and where.
    pub fn fault(&self) -> &Fault {
        &self.located.fault
    }

    /// `error` if the bytes cannot be read, `warning` if the picture rests on a guess, else `note`.
    pub fn severity(&self) -> &'static str {
        self.fault().rule.severity().name()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.input.display(), self.located)
    }
}
