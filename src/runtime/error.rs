//! The error that every job fails with.

use std::cmp::Ordering;
use std::error::Error;
use std::fmt::{self, Display};
use std::io;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::Remedy;
use crate::base::lfs::LfsPointer;
use crate::kiwi::Fault;
use crate::kiwi::disc::{LocatedFault, OpenError};
use crate::render::{RenderError, RenderErrorKind};

pub type Result<T, E = JobError> = std::result::Result<T, E>;

/// Returns an error of a [`JobErrorKind`], with a message as `format!` takes it.
macro_rules! bail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::runtime::JobErrorKind::$kind.because(format_args!($($message)+)))
    };
}

/// Like [`bail`], unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        if !$condition {
            $crate::runtime::bail!($($error)+);
        }
    };
}
pub(crate) use {bail, ensure};

/// Why a job, or a part of it, failed. The message names the file and the cause.
///
/// Where the cause is an error of its own, [`source`](Error::source) gives it: an [`io::Error`], a
/// [`Fault`], an [`OpenError`] or a [`RenderError`]. Errors compare by their messages and kinds.
///
/// ```
/// use std::error::Error;
///
/// let error = bgrender::Input::open("no-such-disc.kwi").unwrap_err();
/// let cause = error.source().and_then(|cause| cause.downcast_ref::<std::io::Error>());
/// assert_eq!(cause.map(std::io::Error::kind), Some(std::io::ErrorKind::NotFound));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobError {
    message: String,
    kind: JobErrorKind,
    remedy: Option<Remedy>,
    origin: Origin,
}

/// The error that a [`JobError`] was made from. It is never changed, and takes no part in comparisons.
#[derive(Debug, Default)]
struct Origin(AssertUnwindSafe<Option<Arc<dyn Error + Send + Sync>>>);

impl Clone for Origin {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.0.clone()))
    }
}

impl Ord for Origin {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Origin {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Display for JobError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Error for JobError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(self.origin.0.as_deref()?)
    }
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum JobErrorKind {
    /// A file could not be read or written.
    Io,
    /// An input is damaged, or is not what the job needs.
    Input,
    /// An option is out of range or selects nothing, or a picture is past a limit.
    Options,
    /// The output is there already, and may not be replaced.
    Exists,
    /// Another run is writing the output.
    Busy,
    /// The output holds tiles of another disc or style.
    Mismatch,
    /// The job's [`Monitor`](super::Monitor) stopped it.
    Stopped,
    /// None of the others. A later release may give such an error a kind of its own.
    Other,
}

impl JobErrorKind {
    pub(crate) fn because(self, message: impl ToString) -> JobError {
        let (message, origin) = (message.to_string(), Origin::default());
        JobError { message, kind: self, remedy: None, origin }
    }

    pub(crate) fn of(self, cause: impl Error + Send + Sync + 'static) -> JobError {
        self.because(&cause).caused_by(cause)
    }
}

impl JobError {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> JobErrorKind {
        self.kind
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_ref()
    }

    pub(crate) fn with(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    pub(crate) fn reworded(self, message: impl ToString) -> Self {
        Self { message: message.to_string(), ..self }
    }

    /// Puts what it is about before its message.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    /// The error that it was made from, if that is an `E`.
    pub(crate) fn cause<E: Error + 'static>(&self) -> Option<&E> {
        self.source()?.downcast_ref()
    }

    fn caused_by(self, cause: impl Error + Send + Sync + 'static) -> Self {
        Self { origin: Origin(AssertUnwindSafe(Some(Arc::new(cause)))), ..self }
    }
}

impl From<io::Error> for JobError {
    fn from(error: io::Error) -> Self {
        JobErrorKind::Io.of(error)
    }
}

impl From<Fault> for JobError {
    fn from(fault: Fault) -> Self {
        JobErrorKind::Input.of(fault)
    }
}

#[doc(hidden)]
impl From<LocatedFault> for JobError {
    fn from(located: LocatedFault) -> Self {
        JobErrorKind::Input.because(&located).caused_by(located.fault)
    }
}

impl From<OpenError> for JobError {
    fn from(error: OpenError) -> Self {
        JobErrorKind::Input.of(error)
    }
}

#[doc(hidden)]
impl From<LfsPointer> for JobError {
    fn from(pointer: LfsPointer) -> Self {
        JobErrorKind::Input.of(pointer)
    }
}

#[doc(hidden)]
impl From<png::EncodingError> for JobError {
    fn from(error: png::EncodingError) -> Self {
        io::Error::from(error).into()
    }
}

impl From<RenderError> for JobError {
    fn from(error: RenderError) -> Self {
        match error.kind() {
            RenderErrorKind::Damage => JobErrorKind::Input.of(error),
            RenderErrorKind::Options | RenderErrorKind::Limit => JobErrorKind::Options.of(error),
        }
    }
}

/// Says what an error is about, such as its file.
pub trait Context<T>: Sized {
    fn with_context<Subject: Display>(self, subject: impl FnOnce() -> Subject) -> Result<T>;

    fn context(self, subject: impl Display) -> Result<T> {
        self.with_context(|| subject)
    }
}

impl<T, E: Into<JobError>> Context<T> for Result<T, E> {
    fn with_context<Subject: Display>(self, subject: impl FnOnce() -> Subject) -> Result<T> {
        self.map_err(|error| error.into().about(subject()))
    }
}
