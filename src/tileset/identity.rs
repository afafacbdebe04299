//! Which map some tiles show: checksums of the disc, and a hash of how it was drawn.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::kiwi::Layers;
use crate::kiwi::disc::{Fingerprint, WholeChecksums};
use crate::picture::encode::Compression;
use crate::render::MapRenderer;

/// The version of the stored state.
const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapIdentity {
    format: u32,
    disc: String,
    /// A hash of the style and of every option that changes a tile's bytes.
    settings: String,
    /// A hash of each file that the index names and the tiles may have needed.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    files: BTreeMap<String, String>,
    /// A checksum of all of each file that `disc` and `files` only sample.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    whole: BTreeMap<String, String>,
    /// The tiles are of several maps, and so belong with none.
    mixed: bool,
}

impl MapIdentity {
    pub fn of(renderer: &MapRenderer, fingerprint: &Fingerprint, compression: Compression) -> Self {
        let has_names = renderer.settings().options.layers.contains(Layers::NAMES);
        let encoding =
            if has_names { format!("-{}", renderer.disc.encoding()) } else { String::new() };
        let (identity, lenient) = (renderer.settings().identity, u8::from(renderer.lenient));
        Self {
            format: FORMAT,
            disc: format!("{:032x}", fingerprint.headers),
            settings: format!("{identity:032x}-{}-{lenient}{encoding}", compression as u8),
            files: in_hex(&fingerprint.files),
            whole: BTreeMap::new(),
            mixed: false,
        }
    }

    /// A set must have these before it is compared with another, or can be resumed.
    pub fn learn_whole(&mut self, checksums: &WholeChecksums) {
        self.whole.extend(in_hex(checksums));
    }

    /// Learns the checksums that only the tiles of `other`, which are of this map, have needed.
    pub fn join(&mut self, other: &Self) {
        self.files.extend(other.files.clone());
        self.whole.extend(other.whole.clone());
    }

    /// The reason why the `stored` tiles do not belong with these, or `None` if they do.
    pub fn difference(&self, stored: &Self) -> Option<&'static str> {
        if self.format.max(stored.format) > FORMAT {
            Some("a later version of bgrender made it")
        } else if self.mixed || stored.mixed {
            Some("it holds tiles of more than one disc or style")
        } else if self.disc != stored.disc
            || disagree(&self.files, &stored.files)
            || disagree(&self.whole, &stored.whole)
        {
            Some("it was made from another disc")
        } else if self.settings != stored.settings {
            Some("it was made with another style or other drawing options")
        } else {
            None
        }
    }
}

fn in_hex(checksums: &BTreeMap<String, u128>) -> BTreeMap<String, String> {
    checksums.iter().map(|(name, sum)| (name.clone(), format!("{sum:032x}"))).collect()
}

/// Whether a file that both sets know has two different checksums.
fn disagree(own: &BTreeMap<String, String>, other: &BTreeMap<String, String>) -> bool {
    own.iter().any(|(name, sum)| other.get(name).is_some_and(|other_sum| other_sum != sum))
}
