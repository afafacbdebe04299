//! The one error of drawing.

use crate::kiwi::disc::Finding;

/// Why a picture could not be drawn.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct RenderError(pub(crate) String);

impl From<Finding> for RenderError {
    fn from(finding: Finding) -> Self {
        Self(finding.to_string())
    }
}
