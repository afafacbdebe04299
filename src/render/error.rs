//! The error that drawing can fail with.

use crate::kiwi::disc::LocatedFault;

/// Why a picture could not be drawn.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct RenderError {
    kind: RenderErrorKind,
    message: String,
}

/// What kind of thing kept a picture from being drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RenderErrorKind {
    /// An option is out of range, or asks for what the disc does not have.
    Options,
    /// The picture is past a limit of size or work.
    Limit,
    /// The data is damaged.
    Damage,
}

impl RenderErrorKind {
    pub(crate) fn because(self, message: impl ToString) -> RenderError {
        RenderError { kind: self, message: message.to_string() }
    }
}

impl RenderError {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> RenderErrorKind {
        self.kind
    }
}

impl From<LocatedFault> for RenderError {
    fn from(located: LocatedFault) -> Self {
        RenderErrorKind::Damage.because(located)
    }
}
