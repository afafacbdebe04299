//! Decides which stored goldens are orphans: those that the run should have produced, and did not.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::Result;
use unicode_normalization::UnicodeNormalization;

use crate::jobs::batch::ParcelPictures;
use crate::runtime::{Warning, counted, files};
use crate::tileset::folder::FolderReader;

/// The names in a golden folder, checked off against those of a run's pictures.
pub struct GoldenNames<'a> {
    folder: &'a Path,
    /// The stored names that no picture has had so far.
    unmatched: BTreeSet<PathBuf>,
    /// The names of the run's pictures, by their folded form.
    produced: HashMap<String, PathBuf>,
    has_a_match: bool,
}

impl<'a> GoldenNames<'a> {
    pub fn in_folder(folder: &'a Path) -> Result<Self> {
        let mut unmatched = BTreeSet::new();
        if folder.exists() {
            unmatched = FolderReader(folder.to_owned()).names().collect::<Result<_>>()?;
            unmatched.retain(|name| files::has_extension(name, "png"));
        }
        Ok(Self { folder, unmatched, produced: HashMap::new(), has_a_match: false })
    }

    /// Notes that the run has produced a picture of this name.
    pub fn check_off(&mut self, name: &Path) {
        self.has_a_match |= self.unmatched.remove(name);
        self.produced.insert(folded(name), name.to_owned());
    }

    /// To be called after the last picture. The goldens of parcels outside the run's level or box
    /// are no orphans.
    pub fn orphans(&self, batch: &ParcelPictures) -> impl Iterator<Item = &PathBuf> {
        self.unproduced().filter(|name| !batch.leaves_out(name))
    }

    /// Explains a run in which no picture met its golden, though both are there.
    pub fn mismatch_warning(&self, batch: &ParcelPictures) -> Option<Warning> {
        if self.has_a_match || self.unmatched.iter().any(|name| batch.has_input_for(name)) {
            return None;
        }
        let (stored, produced) = (self.unproduced().next()?, self.produced.values().min()?);
        Some(Warning::new(format!(
            "none of the {} belongs to a picture of this run: the folder has names like {}, and \
             the run like {}. A name starts with that of the input as it was given, so give the \
             file or the folder that the goldens were made from",
            counted(self.unmatched.len(), "golden"),
            files::with_slashes(stored),
            files::with_slashes(produced),
        )))
    }

    /// Where the file system ignores letter case, a stored name may be another spelling of a
    /// picture's, and lead to the very file that the run has checked or written.
    fn unproduced(&self) -> impl Iterator<Item = &PathBuf> {
        self.unmatched.iter().filter(|stored| {
            !self.produced.get(&folded(stored)).is_some_and(|produced| {
                let [stored, produced] = [stored, produced].map(|name| self.folder.join(name));
                same_file::is_same_file(stored, produced).unwrap_or(false)
            })
        })
    }
}

/// The form in which two names are equal on macOS or on Windows.
fn folded(name: &Path) -> String {
    name.to_string_lossy().to_lowercase().nfc().collect()
}
