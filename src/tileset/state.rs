//! The state that lets a run resume: checksums of what the stored tiles were made from, and the
//! list of their jobs.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::compat::{are_twins, former_identity, without_fast_compression};
use super::field::field;
use super::job_list::JobList;
use crate::kiwi::Layers;
use crate::kiwi::disc::Fingerprint;
use crate::picture::encode::Compression;
use crate::render::MapRenderer;
use crate::runtime::{JobErrorKind, Remedy, Result};

/// The version of [`ResumeState`] as it is stored.
const STATE_FORMAT: u32 = 1;

/// What tiles were made from. It is stored with them under the key `bgrender`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResumeState {
    format: u32,
    disc: String,
    /// A hash of the style and of every option that changes a tile's bytes.
    settings: String,
    /// What another release stores for the same settings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    settings_alias: Option<String>,
    /// A hash of each file that the index names and the tiles may have needed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    files: BTreeMap<String, String>,
    /// A checksum of all of each file that `disc` and `files` only sample.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    whole: BTreeMap<String, String>,
    /// Set in a folder that an earlier release has given tiles of two maps.
    mixed: bool,
    #[serde(flatten)]
    pub jobs: JobList,
}

impl ResumeState {
    pub fn of(renderer: &MapRenderer, fingerprint: &Fingerprint, compression: Compression) -> Self {
        let has_names = renderer.settings().options.layers.contains(Layers::NAMES);
        let encoding =
            if has_names { format!("-{}", renderer.disc.encoding()) } else { String::new() };
        let settings = |identity: u128| {
            format!(
                "{identity:032x}-{}-{}{encoding}",
                compression as u8,
                u8::from(renderer.lenient)
            )
        };
        Self {
            format: STATE_FORMAT,
            disc: format!("{:032x}", fingerprint.headers),
            settings: settings(renderer.settings().identity),
            settings_alias: former_identity(renderer.settings()).map(settings),
            files: in_hex(&fingerprint.files),
            whole: in_hex(&fingerprint.whole),
            mixed: false,
            jobs: JobList::EMPTY,
        }
    }

    /// Reads the state from a set's metadata.
    pub fn from_fields(fields: &Value) -> Option<Self> {
        let stored: Self = field(fields, "bgrender")?;
        Some(Self {
            settings: without_fast_compression(&stored.settings),
            settings_alias: stored.settings_alias.as_deref().map(without_fast_compression),
            ..stored
        })
    }

    /// Adds the state of other tiles that belong with these.
    pub fn join(&mut self, other: &Self) {
        let mut jobs = other.jobs.clone();
        jobs.join(&self.jobs);
        self.jobs = jobs;
        self.files.extend(other.files.clone());
        self.whole.extend(other.whole.clone());
        if self.settings_alias.is_none() {
            self.settings_alias = other.settings().find(|name| **name != self.settings).cloned();
        }
    }

    /// The state of a set that is in state `stored`, once the run that has this state begins on it.
    pub fn continuing(&self, stored: &Self) -> Self {
        let mut whole = self.clone();
        whole.join(stored);
        whole.jobs.begin(&self.jobs);
        whole
    }

    fn settings(&self) -> impl Iterator<Item = &String> {
        [&self.settings].into_iter().chain(&self.settings_alias)
    }

    /// The reason why tiles in state `stored` do not belong with these, or `None` if they do.
    pub fn difference(&self, stored: &Self) -> Option<&'static str> {
        let shares_settings =
            self.settings().any(|own| stored.settings().any(|other| own == other));
        if self.format.max(stored.format) > STATE_FORMAT {
            Some("a later version of bgrender made it")
        } else if self.mixed || stored.mixed {
            Some("it holds tiles of more than one disc or style")
        } else if self.disc != stored.disc
            || disagree(&self.files, &stored.files)
            || disagree(&self.whole, &stored.whole)
        {
            Some("it was made from another disc")
        } else if !shares_settings && !are_twins(&self.settings, &stored.settings) {
            Some("it was made with another style or other drawing options")
        } else {
            None
        }
    }

    /// Returns `stored` if its tiles belong with these.
    pub fn check_same_map<'s>(&self, stored: Option<&'s Self>, output: &Path) -> Result<&'s Self> {
        let reason = match stored.map(|stored| (stored, self.difference(stored))) {
            Some((stored, None)) => return Ok(stored),
            Some((_, Some(reason))) => reason,
            None => "it does not say what it was made from",
        };
        let message = format!("cannot resume or add to {}: {reason}", output.display());
        Err(JobErrorKind::Mismatch.because(message).with(Remedy::Overwrite))
    }
}

fn in_hex(checksums: &BTreeMap<String, u128>) -> BTreeMap<String, String> {
    checksums.iter().map(|(name, sum)| (name.clone(), format!("{sum:032x}"))).collect()
}

/// Whether a file that both sets know has two different checksums.
fn disagree(own: &BTreeMap<String, String>, other: &BTreeMap<String, String>) -> bool {
    own.iter().any(|(name, sum)| other.get(name).is_some_and(|other_sum| other_sum != sum))
}
