//! Tells what two things that are to be compared hold, and so which job compares them.

use std::fs::File;
use std::path::Path;

use crate::kiwi::disc::OpenError;
use crate::kiwi::{Fault, Rule};
use crate::picture::PictureFormat;
use crate::runtime::files::read_up_to;
use crate::runtime::inputs::{Input, Source, map_data_under};
use crate::tileset::output::TILEJSON;
use crate::tileset::store::Store;

/// What a path leads to. Of two paths, the later kind decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contents {
    /// Pictures or tile sets, for a [`Diff`](super::Diff), which also names what is neither.
    Pictures,
    /// A disc or a parcel, even a damaged one, for [`DiscDiff::run`](crate::DiscDiff::run).
    MapData,
    /// Several of those, for [`DiscDiff::run_on_folders`](crate::DiscDiff::run_on_folders). A folder that
    /// holds just one disc stands for it.
    FolderOfMapData,
}

impl Contents {
    /// A pipe can be read only once, so it is not looked into, and the other source decides.
    pub fn of(sources: [&Source; 2]) -> Self {
        let [first, second] = sources.map(|source| source.path().map_or(Self::Pictures, Self::at));
        let is_searched = |source: &Source| {
            source.path().is_some_and(|path| path.is_dir() && !is_tile_folder(path))
        };
        match first.max(second) {
            Self::FolderOfMapData if !sources.into_iter().all(is_searched) => Self::Pictures,
            contents => contents,
        }
    }

    fn at(path: &Path) -> Self {
        let head = path.is_file().then(|| File::open(path).and_then(|file| read_up_to(file, 16)));
        let is_pictures = match head {
            Some(head) => head
                .is_ok_and(|head| PictureFormat::of(&head).is_some() || Store::is_archive(&head)),
            None => !path.is_dir() || is_tile_folder(path),
        };
        if is_pictures {
            return Self::Pictures;
        }
        let (opened, mut names) = (Input::open(path), map_data_under(path));
        if names.next().is_some_and(|first| opened.is_err() || names.any(|other| other != first)) {
            return Self::FolderOfMapData;
        }
        let Err(error) = opened else { return Self::MapData };
        match error.cause::<Fault>().or_else(|| error.cause::<OpenError>()?.fault()) {
            Some(damage) if damage.rule != Rule::NotKiwi => Self::MapData,
            _ => Self::Pictures,
        }
    }
}

fn is_tile_folder(path: &Path) -> bool {
    path.join(TILEJSON).exists()
}
