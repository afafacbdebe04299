//! The state that lets a run resume: what the stored tiles were made from.

use std::path::Path;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::job_list::JobList;
use crate::encode::Compression;
use crate::job::JobErrorKind;
use crate::kiwi::Layers;
use crate::render::Atlas;

/// The version of [`Stamp`] as it is stored.
const STAMP_FORMAT: u32 = 1;

/// What tiles were made from. It is stored with them under the key `bgrender`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    format: u32,
    disc: String,
    /// The style and every option that changes a tile's bytes.
    settings: String,
    /// What an earlier release stored for the same built-in style.
    #[serde(skip)]
    former_settings: Option<String>,
    /// Set if tiles from another disc or other settings may be among them.
    pub mixed: bool,
    #[serde(flatten)]
    pub jobs: JobList,
}

impl Stamp {
    pub fn of(atlas: &Atlas, compression: Compression) -> Self {
        let has_names = atlas.settings.options.layers.contains(Layers::NAMES);
        let encoding =
            if has_names { format!("-{}", atlas.disc.encoding()) } else { String::new() };
        let settings = |identity: u128| {
            format!("{identity:032x}-{}-{}{encoding}", compression as u8, u8::from(atlas.lenient))
        };
        Self {
            format: STAMP_FORMAT,
            disc: format!("{:032x}", atlas.disc.fingerprint()),
            settings: settings(atlas.settings.identity),
            former_settings: atlas.settings.former_identity().map(settings),
            mixed: false,
            jobs: JobList::EMPTY,
        }
    }

    /// From a set's metadata.
    pub fn from_fields(fields: &Value) -> Option<Self> {
        Self::deserialize(&fields["bgrender"]).ok()
    }

    /// Takes in the state of tiles that belong with these.
    pub fn join(&mut self, other: &Self) {
        let mut jobs = other.jobs.clone();
        jobs.join(&self.jobs);
        self.jobs = jobs;
    }

    pub fn matches(&self, stored: &Self) -> bool {
        (self.format, &self.disc) == (stored.format, &stored.disc)
            && (self.settings == stored.settings
                || self.former_settings.as_ref() == Some(&stored.settings))
    }

    /// Why tiles stored under `stored` do not belong with these.
    pub fn difference(&self, stored: &Self) -> Option<&'static str> {
        Some(match stored {
            _ if stored.format > STAMP_FORMAT => "a later version of bgrender made it",
            _ if self.matches(stored) => return None,
            _ if stored.disc != self.disc => "it was made from another disc",
            _ => "it was made with another style or other drawing options",
        })
    }

    /// Returns `stored` if its tiles belong with these.
    pub fn check_resumable<'s>(&self, stored: Option<&'s Self>, output: &Path) -> Result<&'s Self> {
        let reason = match stored.map(|stored| (stored, self.difference(stored))) {
            Some((stored, None)) => return Ok(stored),
            Some((_, Some(reason))) => reason,
            None => "it does not say what it was made from",
        };
        bail!(
            JobErrorKind::Mismatch.because(format!("cannot resume {}: {reason}", output.display()))
        )
    }
}
