//! The error that drawing can fail with.

use crate::kiwi::disc::LocatedFault;

/// Why a picture could not be drawn.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct RenderError(pub(crate) String);

impl From<LocatedFault> for RenderError {
    fn from(finding: LocatedFault) -> Self {
        Self(finding.to_string())
    }
}
