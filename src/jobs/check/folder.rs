//! The goldens that a folder holds, and how they pair up with the pictures of a run.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::jobs::batch::{ParcelPictures, PictureName};
use crate::runtime::files::{self, composed, folded, with_slashes};
use crate::runtime::{JobErrorKind, Remedy, Result, Warning, WarningKind, counted};
use crate::tileset::folder::FolderReader;

pub struct GoldenFolder<'a> {
    pub path: &'a Path,
    /// Every PNG file in it.
    names: BTreeSet<PathBuf>,
    /// The same by their composed form. A Mac may have decomposed the accents of either name.
    by_composed: HashMap<PathBuf, PathBuf>,
}

/// The pictures that a run has produced: each one's golden, by its folded name.
#[derive(Default)]
pub struct Produced(HashMap<String, PathBuf>);

impl Produced {
    pub fn add(&mut self, golden: PathBuf) {
        self.0.insert(folded(&golden), golden);
    }
}

impl<'a> GoldenFolder<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        files::check_folder(path)?;
        let mut names = BTreeSet::new();
        if path.exists() {
            names = FolderReader(path.to_owned()).names().collect::<Result<_>>()?;
            names.retain(|name| files::has_extension(name, "png"));
        }
        let by_composed =
            names.iter().map(|name| (composed(name).into_owned(), name.clone())).collect();
        Ok(Self { path, names, by_composed })
    }

    pub fn has_goldens(&self) -> bool {
        self.names.iter().any(|name| PictureName::parse(name).is_some())
    }

    /// The name under which the golden of a `picture` is stored, or is to be.
    pub fn golden_of(&self, picture: &Path) -> PathBuf {
        let stored = self.names.get(picture).or_else(|| self.by_composed.get(&*composed(picture)));
        stored.map_or(picture, PathBuf::as_path).to_owned()
    }

    /// Whether any picture has met its golden.
    pub fn has_any_of(&self, produced: &Produced) -> bool {
        produced.0.values().any(|name| self.names.contains(name))
    }

    /// The stored names that are not among the `produced` ones. Where the file system ignores letter
    /// case, another spelling may lead to the very file that the run has checked or written.
    pub fn without<'s>(&'s self, produced: &'s Produced) -> impl Iterator<Item = &'s PathBuf> {
        self.names.iter().filter(|stored| {
            !produced.0.get(&folded(stored)).is_some_and(|produced| {
                let [first, second] = [stored, produced].map(|name| self.path.join(name));
                first == second || same_file::is_same_file(first, second).unwrap_or(false)
            })
        })
    }

    /// Explains a run in which no picture met its golden, though both are there.
    pub fn mismatch_warning(&self, produced: &Produced, batch: &ParcelPictures) -> Option<Warning> {
        if self.has_any_of(produced) || self.names.iter().any(|name| batch.has_input_for(name)) {
            return None;
        }
        let (stored, produced) = (self.without(produced).next()?, produced.0.values().min()?);
        Some(WarningKind::Selection.because(format!(
            "none of the {} belongs to a picture of this run: the folder has names like {}, and \
             the run like {}. A name starts with that of the input as it was given, so give the \
             file or the folder that the goldens were made from",
            counted(self.names.len(), "golden"),
            with_slashes(stored),
            with_slashes(produced),
        )))
    }

    /// Refuses an input that was picked out of the folder from which the goldens were made. It would get
    /// a second golden under a shorter name, and its own would stay as it is.
    pub fn check_not_picked_out(&self, batch: &ParcelPictures) -> Result<()> {
        let unowned = self.names.iter().filter(|name| !batch.has_input_for(name));
        let owners =
            unowned.filter_map(|name| PictureName::parse(name)).flat_map(PictureName::inputs);
        let owners: HashSet<PathBuf> = owners.collect();
        for (input, name) in batch.collection.names() {
            let Some(path) = std::path::absolute(&input.path).ok() else { continue };
            let mut longer = name.to_owned();
            for folder in path.iter().rev().skip(name.iter().count()) {
                longer = Path::new(folder).join(longer);
                if owners.contains(&longer) {
                    let [path, longer] = [&input.path, &longer].map(|path| with_slashes(path));
                    let message = format!(
                        "the goldens of {path} are named {longer}, after the folder that they were \
                         made from"
                    );
                    return Err(JobErrorKind::Options
                        .because(message)
                        .with(Remedy::CheckOnly(longer)));
                }
            }
        }
        Ok(())
    }
}
