//! The one error of jobs.

use std::io;

use super::Remedy;
use crate::kiwi::Fault;
use crate::kiwi::disc::{LocatedFault, OpenError};
use crate::render::RenderError;

/// Why a job, or a part of it, failed. The message names the file and the cause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[error("{message}")]
pub struct JobError {
    message: String,
    kind: JobErrorKind,
    pub(crate) remedy: Option<Remedy>,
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
        JobError { message: message.to_string(), kind: self, remedy: None }
    }

    pub(crate) fn is_of(self, error: &anyhow::Error) -> bool {
        error.chain().find_map(Self::of) == Some(self)
    }

    fn of(cause: &(dyn std::error::Error + 'static)) -> Option<Self> {
        if cause.is::<io::Error>() {
            Some(Self::Io)
        } else if cause.is::<Fault>() || cause.is::<LocatedFault>() || cause.is::<OpenError>() {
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

    /// Joins an error and the context that it has gathered into one message.
    pub(crate) fn of(error: impl Into<anyhow::Error>) -> Self {
        let error = error.into();
        Self {
            message: format!("{error:#}"),
            kind: error.chain().find_map(JobErrorKind::of).unwrap_or(JobErrorKind::Other),
            remedy: error.chain().find_map(|cause| cause.downcast_ref::<Self>()?.remedy.clone()),
        }
    }
}
