//! How a caller watches a job, and stops it.

use std::fmt;
use std::sync::Mutex;

use super::{JobError, JobErrorKind, Remedy};
use crate::base::mutex::locked;

/// Watches a job, from any of its threads. Every method has a default, and `()` is the monitor that
/// keeps them all.
pub trait Monitor: Sync {
    /// The work begins. `count` works out how many tiles or parcels it has, which can take seconds.
    fn begin(&self, count: &dyn Fn() -> u64) {
        let _ = count;
    }

    /// So many more tiles or parcels are done.
    fn advance(&self, count: u64) {
        let _ = count;
    }

    /// Asked often. On `true` the job saves what can be resumed, and fails as
    /// [`Stopped`](JobErrorKind::Stopped).
    fn is_stopped(&self) -> bool {
        false
    }

    /// Something that the user should hear, though the job goes on.
    fn warn(&self, warning: &Warning) {
        let _ = warning;
    }

    /// A part of the job has failed, such as one damaged parcel, and the rest is done. Return `Ok`
    /// to get the job's result all the same.
    ///
    /// # Errors
    /// By default, with `error`.
    fn recover(&self, error: JobError) -> Result<(), JobError> {
        Err(error)
    }
}

impl Monitor for () {}

/// Recovers from every failure and keeps it. All else goes on to another monitor.
pub struct FailureCollector<'m> {
    inner: &'m dyn Monitor,
    failures: Mutex<Vec<JobError>>,
}

impl<'m> FailureCollector<'m> {
    pub fn new(inner: &'m dyn Monitor) -> Self {
        Self { inner, failures: Mutex::default() }
    }

    pub fn into_failures(self) -> Vec<JobError> {
        std::mem::take(&mut locked(&self.failures))
    }
}

impl Monitor for FailureCollector<'_> {
    fn begin(&self, count: &dyn Fn() -> u64) {
        self.inner.begin(count);
    }

    fn advance(&self, count: u64) {
        self.inner.advance(count);
    }

    fn is_stopped(&self) -> bool {
        self.inner.is_stopped()
    }

    fn warn(&self, warning: &Warning) {
        self.inner.warn(warning);
    }

    fn recover(&self, error: JobError) -> Result<(), JobError> {
        locked(&self.failures).push(error);
        Ok(())
    }
}

pub fn stop_if_asked(monitor: &dyn Monitor) -> Result<(), JobError> {
    if monitor.is_stopped() { Err(JobErrorKind::Stopped.because("interrupted")) } else { Ok(()) }
}

/// A line for the user about something that did not stop the job.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    message: String,
    kind: WarningKind,
    pub(super) remedy: Option<Remedy>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The data departs from the format, so the result rests on a guess.
    Data,
    /// Lenient reading has left out damaged data.
    Skipped,
    /// Pictures show nothing.
    Blank,
    /// No font has a character.
    MissingGlyph,
    /// What was asked for selects nothing, too much, or less than it seems to.
    Selection,
    /// An output is incomplete, very large, or held by another program.
    Output,
    /// A folder has files with no KIWI data. Most likely nothing is wrong.
    PassedOver,
}

impl WarningKind {
    pub(crate) fn because(self, message: impl ToString) -> Warning {
        Warning { message: message.to_string(), kind: self, remedy: None }
    }

    /// For an error that the job goes on after.
    pub(crate) fn of(self, error: &JobError) -> Warning {
        Warning { remedy: error.remedy().cloned(), ..self.because(error) }
    }
}

impl Warning {
    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_ref()
    }

    /// Puts what it is about before its message.
    pub(crate) fn about(self, subject: impl fmt::Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    pub(crate) fn with(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
