//! What one run brings to the set that it writes.

use std::path::Path;

use serde_json::Value;

use super::{Output, SetState, TileSetMetadata};
use crate::render::Settings;
use crate::runtime::{JobErrorKind, Monitor, Remedy, Result};

/// The metadata and the state are those of this run alone, not of the whole set.
pub struct SetRun<'a> {
    pub output: &'a Output,
    pub metadata: TileSetMetadata,
    pub state: SetState,
    /// A merge draws nothing, and has none.
    pub settings: Option<&'a Settings>,
    pub monitor: &'a dyn Monitor,
}

impl SetRun<'_> {
    /// The state in the `fields` of the set at `path`, if its tiles are of this run's map.
    pub fn stored_state(&self, fields: &Value, path: &Path) -> Result<SetState> {
        let reason = match SetState::read(fields, self.settings) {
            Some(stored) => match self.state.map.difference(&stored.map) {
                Some(reason) => reason,
                None => return Ok(stored),
            },
            None => "it does not say what it was made from",
        };
        let message = format!("cannot resume or add to {}: {reason}", path.display());
        Err(JobErrorKind::Mismatch.because(message).with(Remedy::Overwrite))
    }
}
