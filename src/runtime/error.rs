//! The error that every job fails with.

use std::cmp::Ordering;
use std::error::Error;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

use super::Remedy;
use crate::base::lfs::LfsPointer;
use crate::kiwi::Fault;
use crate::kiwi::disc::{LocatedFault, OpenError};
use crate::render::RenderError;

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
    pub(crate) remedy: Option<Remedy>,
    origin: Origin,
}

/// The error that a [`JobError`] was made from. It is never changed, and takes no part in comparisons.
#[derive(Debug, Default)]
struct Origin(AssertUnwindSafe<Option<Arc<anyhow::Error>>>);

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

impl fmt::Display for JobError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Error for JobError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.origin.0.as_ref()?.chain().find_map(|cause| {
            let is_public = cause.is::<io::Error>()
                || cause.is::<Fault>()
                || cause.is::<OpenError>()
                || cause.is::<RenderError>();
            match cause.downcast_ref::<LocatedFault>() {
                Some(located) => Some(&located.fault as &dyn Error),
                None => is_public.then_some(cause),
            }
        })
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
        JobError {
            message: message.to_string(),
            kind: self,
            remedy: None,
            origin: Origin::default(),
        }
    }

    pub(crate) fn is_of(self, error: &anyhow::Error) -> bool {
        error.chain().find_map(Self::of) == Some(self)
    }

    fn of(cause: &(dyn Error + 'static)) -> Option<Self> {
        if cause.is::<io::Error>() {
            Some(Self::Io)
        } else if cause.is::<Fault>()
            || cause.is::<LocatedFault>()
            || cause.is::<OpenError>()
            || cause.is::<LfsPointer>()
        {
            Some(Self::Input)
        } else if cause.is::<RenderError>() {
            Some(Self::Options)
        } else {
            cause.downcast_ref().map(JobError::kind)
        }
    }
}

impl JobError {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> JobErrorKind {
        self.kind
    }

    pub(crate) fn with(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    pub(crate) fn caused_by(self, origin: impl Into<anyhow::Error>) -> Self {
        Self { origin: Origin(AssertUnwindSafe(Some(Arc::new(origin.into())))), ..self }
    }

    /// Joins an error and the context that it has gathered into one message.
    pub(crate) fn of(error: impl Into<anyhow::Error>) -> Self {
        let error = error.into();
        let (mut parts, mut remedy) = (Vec::new(), None);
        for cause in error.chain() {
            parts.push(cause.to_string());
            // The message of a job's error has those of its own causes already.
            if let Some(inner) = cause.downcast_ref::<Self>() {
                remedy.clone_from(&inner.remedy);
                break;
            }
        }
        let kind = error.chain().find_map(JobErrorKind::of).unwrap_or(JobErrorKind::Other);
        Self { remedy, ..kind.because(parts.join(": ")) }.caused_by(error)
    }
}
