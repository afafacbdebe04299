//! Tells whether the input of a golden is gone, or was only not given to this run.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::jobs::batch::PictureName;
use crate::kiwi::media;
use crate::runtime::files::folded;

/// The folders that the names of inputs count from.
pub struct InputFolders {
    folders: Vec<PathBuf>,
    /// For each folder that has been looked into, the names that its files would have as inputs.
    listings: HashMap<PathBuf, HashSet<String>>,
}

impl InputFolders {
    pub fn new(folders: Vec<PathBuf>) -> Self {
        Self { folders, listings: HashMap::new() }
    }

    /// Whether no file has the name of the golden's input. A ruined file is still an input.
    pub fn lack_input_of(&mut self, golden: PictureName) -> bool {
        let inputs: Vec<PathBuf> = golden.inputs().collect();
        let mut paths =
            self.folders.iter().flat_map(|folder| inputs.iter().map(|input| folder.join(input)));
        !paths.any(|path| {
            path.parent().zip(path.file_name()).is_some_and(|(folder, name)| {
                let listing = self.listings.entry(folder.to_owned());
                listing.or_insert_with(|| names_in(folder)).contains(&folded(name.as_ref()))
            })
        })
    }
}

fn names_in(folder: &Path) -> HashSet<String> {
    let name = |path: PathBuf| match media::alldata_in(&path) {
        _ if !path.is_dir() => Some(folded(path.file_stem()?.as_ref())),
        Ok(None) => None,
        _ => Some(folded(path.file_name()?.as_ref())),
    };
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| name(entry.path()))
        .collect()
}
