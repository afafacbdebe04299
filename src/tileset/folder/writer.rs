//! Writes a folder of tiles.
//!
//! Several runs of one disc and style may write to a folder at once, such as the shards of a job.
//! Each reads, changes and rewrites `tiles.json` under a lock, when it begins and when it ends. A
//! folder that has been given tiles of two styles is *mixed* until all of them have been redrawn.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

use anyhow::{Context, Result, bail};

use super::{FolderReader, page};
use crate::base::geo::{MAX_ZOOM, Tile};
use crate::base::mutex::locked;
use crate::runtime::JobErrorKind;
use crate::runtime::files::{self, BriefLock, FileKind, OutputFile, SharedLock};
use crate::tileset::ending::Ending;
use crate::tileset::job_list::JobList;
use crate::tileset::metadata::TileSetMetadata;
use crate::tileset::output::{Output, TILEJSON};
use crate::tileset::state::ResumeState;

/// The name of the shared lock that every run holds while it writes tiles.
const WRITERS: &str = "writers";

pub struct FolderWriter {
    root: PathBuf,
    /// The metadata and the state are those of this run alone, not of the whole folder.
    metadata: TileSetMetadata,
    state: ResumeState,
    /// What the folder said of itself before this run.
    former_metadata: Option<TileSetMetadata>,
    keeps_tiles: bool,
    /// Whether it holds tiles that this run does not keep.
    pub has_stale_tiles: bool,
    /// Whether this run has removed a tile that it leaves out.
    has_removed_tiles: Mutex<bool>,
    pub had_damaged_tiles: bool,
    writers: SharedLock,
}

/// What a folder holds and says at one moment.
struct FolderContents {
    has_tiles: bool,
    metadata: Option<TileSetMetadata>,
    state: Option<ResumeState>,
}

impl FolderWriter {
    pub fn open(
        output: &Output,
        mut metadata: TileSetMetadata,
        state: ResumeState,
    ) -> Result<Self> {
        let root = &output.path;
        files::create_folder(root)?;
        // Counting takes long, so it is done before the lock is taken. Other runs only add tiles.
        let expected =
            FolderContents::in_folder(root).state.and_then(|state| state.jobs.tile_count);
        let has_lost_tiles = expected.is_some_and(|expected| count_tiles(root) < expected);
        let _lock = lock_tilejson(root)?;
        let found = FolderContents::in_folder(root);
        if output.resume && !output.overwrite && (found.has_tiles || found.state.is_some()) {
            state.check_resumable(found.state.as_ref(), root)?;
        }
        let writers = SharedLock::take(&root.join(WRITERS));
        let writers = writers.with_context(|| files::cannot_write(root))?;
        if found.matching(&state).is_none() && !writers.is_alone() {
            bail!(JobErrorKind::Busy.because(format!(
                "another run is writing {} from another disc or in another style; wait for it, or \
                 give each its own output",
                root.display()
            )));
        }
        if found.has_tiles || output.resume {
            found.describe_in(&mut metadata);
        }
        let mut whole = found.joined_with(&state);
        if has_lost_tiles {
            whole.jobs.reopen_all();
        }
        whole.jobs.begin(&state.jobs);
        write_tilejson(root, &metadata, &whole)?;
        Ok(Self {
            root: root.clone(),
            metadata,
            state,
            keeps_tiles: output.resume && !whole.mixed,
            has_stale_tiles: whole.mixed
                || (found.has_tiles && !output.resume && writers.is_alone()),
            has_removed_tiles: false.into(),
            had_damaged_tiles: whole.jobs.has_damaged_tiles,
            former_metadata: found.metadata,
            writers,
        })
    }

    pub fn has(&self, tile: Tile) -> bool {
        // A power cut can leave a renamed file empty.
        self.keeps_tiles && fs::metadata(self.path_of(tile)).is_ok_and(|file| file.len() > 0)
    }

    pub fn put(&self, tile: Tile, png: &[u8]) -> Result<()> {
        OutputFile::claim(&self.path_of(tile), FileKind::PICTURE)?.write_one_of_many(png)
    }

    /// Changes the stored list of jobs at once, so that the change survives a kill.
    pub fn update_jobs(&self, change: impl FnOnce(&mut JobList)) -> Result<()> {
        let _lock = lock_tilejson(&self.root)?;
        let found = FolderContents::in_folder(&self.root);
        let mut whole = found.joined_with(&self.state);
        change(&mut whole.jobs);
        write_tilejson(&self.root, found.metadata.as_ref().unwrap_or(&self.metadata), &whole)
    }

    /// Removes an earlier run's tile where this run leaves out an empty one.
    pub fn remove(&self, tile: Tile) -> Result<()> {
        let path = self.path_of(tile);
        if !path.exists() {
            return Ok(());
        }
        let mut has_removed_tiles = locked(&self.has_removed_tiles);
        if !*has_removed_tiles {
            self.update_jobs(JobList::forget_empty_tiles)?;
            *has_removed_tiles = true;
        }
        match fs::remove_file(&path) {
            // Another run has removed it meanwhile.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.with_context(|| format!("cannot remove {}", path.display())),
        }
    }

    /// Ends the run; `ending` is `None` if it broke off. Returns the folder's jobs, unless other
    /// runs are still writing to it.
    pub fn close(mut self, ending: Option<&Ending<'_>>) -> Result<Option<JobList>> {
        let root = &self.root;
        // A run that broke off has no time to count.
        let tile_count = ending.map(|_| count_tiles(root));
        let _lock = lock_tilejson(root)?;
        let found = FolderContents::in_folder(root);
        found.describe_in(&mut self.metadata);
        let zooms: Vec<u8> = stored_zooms(root).collect();
        if let (Some(&first), Some(&last)) = (zooms.first(), zooms.last()) {
            self.metadata.zooms = first..=last;
        }
        let mut whole = found.joined_with(&self.state);
        // A job that has begun meanwhile may have lost its empty tiles too.
        if *locked(&self.has_removed_tiles) {
            whole.jobs.forget_empty_tiles();
        }
        match ending {
            Some(ending) if whole.mixed => end_in_mixed_folder(root, &mut whole, ending),
            Some(ending) => whole.jobs.join(&ending.jobs),
            None => {}
        }
        // In a mixed folder the count may fall, since runs remove the tiles of the old style.
        whole.jobs.tile_count = whole.jobs.tile_count.max(tile_count).filter(|_| !whole.mixed);
        write_tilejson(root, &self.metadata, &whole)?;
        page::write(root, &self.metadata, &zooms, self.former_metadata.as_ref())?;
        let is_alone = self.writers.is_alone();
        self.writers.release();
        Ok(is_alone.then_some(whole.jobs))
    }

    fn path_of(&self, tile: Tile) -> PathBuf {
        self.root.join(format!("{tile}.png"))
    }
}

impl FolderContents {
    fn in_folder(root: &Path) -> Self {
        let fields = FolderReader(root.to_owned()).metadata().unwrap_or_default();
        Self {
            has_tiles: stored_zooms(root).next().is_some(),
            metadata: TileSetMetadata::from_fields(&fields),
            state: ResumeState::from_fields(&fields),
        }
    }

    /// The stored state, if it is of the same disc and style as `own`.
    fn matching(&self, own: &ResumeState) -> Option<&ResumeState> {
        self.state.as_ref().filter(|stored| own.difference(stored).is_none())
    }

    /// The state of the folder, once a run in state `own` writes to it.
    fn joined_with(&self, own: &ResumeState) -> ResumeState {
        let mut whole = own.clone();
        match self.matching(own) {
            Some(stored) => {
                whole.join(stored);
                whole.mixed = self.has_tiles && stored.mixed;
                whole.jobs.has_unlisted_tiles &= self.has_tiles;
            }
            // Tiles from before cannot be told from new ones, so a resume must not trust any.
            None => whole.mixed = self.has_tiles,
        }
        whole
    }

    /// Adds to `metadata` what holds for the tiles that stay: their bounds, their attribution and
    /// their address.
    fn describe_in(&self, metadata: &mut TileSetMetadata) {
        let Some(stored) = &self.metadata else { return };
        if self.has_tiles {
            metadata.include(stored.bounds);
        }
        metadata.attribution = metadata.attribution.take().or(stored.attribution.clone());
        metadata.url = metadata.url.take().or(stored.url.clone());
    }
}

/// Ends a run in a mixed folder, which is sound again if each of its tiles has been written since
/// the style changed. The list of jobs starts at that change, and runs in a mixed folder keep no
/// old tile, so the complete jobs tell which tiles are new.
fn end_in_mixed_folder(root: &Path, state: &mut ResumeState, ending: &Ending<'_>) {
    let reader = FolderReader(root.to_owned());
    match &ending.is_in_job {
        Some(is_in_job) => {
            state.jobs.join(&ending.jobs);
            let redrawn: Vec<_> = state.jobs.complete().collect();
            let is_new = |tile| redrawn.iter().any(|job| is_in_job(tile, job));
            state.mixed = !reader.tiles().all(|tile| tile.is_ok_and(is_new));
            state.jobs.has_unlisted_tiles &= state.mixed;
        }
        None if reader.tiles().count() as u64 == ending.written => {
            state.mixed = false;
            state.jobs = ending.jobs.clone();
        }
        // Where a merge's inputs left empty tiles out, old ones still stand, so their jobs do not count.
        None => state.jobs.join(&ending.jobs.only_merges()),
    }
}

fn count_tiles(root: &Path) -> u64 {
    FolderReader(root.to_owned()).count_tiles()
}

fn lock_tilejson(root: &Path) -> Result<BriefLock> {
    let path = root.join(TILEJSON);
    BriefLock::wait_for(&path).with_context(|| files::cannot_write(&path))
}

fn write_tilejson(root: &Path, metadata: &TileSetMetadata, state: &ResumeState) -> Result<()> {
    let text = format!("{:#}\n", metadata.tilejson("", Some(state)));
    Output { path: root.to_owned(), ..Output::default() }.claim()?.write(text.as_bytes())
}

fn stored_zooms(root: &Path) -> impl Iterator<Item = u8> {
    (0..=MAX_ZOOM).filter(|zoom| {
        fs::read_dir(root.join(zoom.to_string())).is_ok_and(|mut columns| columns.next().is_some())
    })
}
