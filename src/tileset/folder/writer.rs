//! Writes a folder of tiles.
//!
//! Several runs of one disc and style may write to a folder at once, such as the shards of a job.
//! Each reads, changes and rewrites `tiles.json` under a lock, when it begins and when it ends.

use std::fs;
use std::path::{Path, PathBuf};

use super::reader::tiles_in;
use super::{FolderReader, page};
use crate::base::geo::Tile;
use crate::runtime::files::{self, FileKind, Lock, OutputFile, SharedLock};
use crate::runtime::{Context, Result, bail, ensure};
use crate::tileset::job_list::JobList;
use crate::tileset::metadata::TileSetMetadata;
use crate::tileset::output::{Output, TILEJSON};
use crate::tileset::state::ResumeState;

/// The name of the shared lock that every run holds while it writes tiles.
const WRITERS: &str = "writers";

pub struct FolderWriter {
    output: Output,
    /// The metadata and the state are those of this run alone, not of the whole folder.
    metadata: TileSetMetadata,
    state: ResumeState,
    /// What the folder said of itself before this run.
    former_metadata: Option<TileSetMetadata>,
    pub had_damaged_tiles: bool,
    writers: SharedLock,
}

/// What a folder holds and says at one moment.
#[derive(Default)]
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
        let before = FolderContents::in_folder(root);
        let expected = before.matching(&state).and_then(|stored| stored.jobs.tile_count);
        let has_lost_tiles = expected.is_some_and(|expected| count_tiles(root) < expected);
        let lock = lock_tilejson(root)?;
        ensure!(
            lock.keeps_others_out || !output.is_shard,
            Io,
            "{}: shards need file locks to share a folder, and this file system has none that work; \
             write each shard to a PMTiles file of its own, and merge those",
            files::cannot_write(root)
        );
        let writers = SharedLock::take(&root.join(WRITERS));
        let writers = writers.with_context(|| files::cannot_write(root))?;
        let mut found = match contents_to_add_to(output, &state, writers.is_alone()) {
            Ok(found) => found,
            Err(refusal) => {
                writers.release();
                return Err(refusal);
            }
        };
        if let Some(stored) = found.state.as_mut().filter(|_| has_lost_tiles) {
            stored.jobs.reopen_all();
        }
        found.describe_in(&mut metadata);
        let whole = found.state.map_or(state.clone(), |stored| state.continuing(&stored));
        write_tilejson(output, &metadata, &whole)?;
        Ok(Self {
            output: output.clone(),
            metadata,
            state,
            had_damaged_tiles: whole.jobs.has_damaged_tiles,
            former_metadata: before.metadata,
            writers,
        })
    }

    pub fn has(&self, tile: Tile) -> bool {
        // A power cut can leave a renamed file empty.
        self.output.resume && fs::metadata(self.path_of(tile)).is_ok_and(|file| file.len() > 0)
    }

    pub fn put(&self, tile: Tile, png: &[u8]) -> Result<()> {
        OutputFile::claim(&self.path_of(tile), FileKind::PICTURE)?.write_one_of_many(png)
    }

    /// Says so in the stored state at once, so that it survives a kill.
    pub fn note_damage(&self) -> Result<()> {
        let _lock = lock_tilejson(&self.output.path)?;
        let found = FolderContents::in_folder(&self.output.path);
        let mut whole = self.state_of_all(&found)?;
        whole.jobs.has_damaged_tiles = true;
        write_tilejson(&self.output, found.metadata.as_ref().unwrap_or(&self.metadata), &whole)
    }

    /// Ends the run with the `jobs` that it has done, or with `None` if it broke off. Returns the
    /// folder's jobs, unless other runs are still writing to it.
    pub fn close(mut self, jobs: Option<&JobList>) -> Result<Option<JobList>> {
        let root = &self.output.path;
        // A run that broke off has no time to count.
        let tile_count = jobs.map(|_| count_tiles(root));
        let _lock = lock_tilejson(root)?;
        let found = FolderContents::in_folder(root);
        found.describe_in(&mut self.metadata);
        let zooms = FolderReader(root.clone()).zooms();
        if let (Some(&first), Some(&last)) = (zooms.first(), zooms.last()) {
            self.metadata.zooms = first..=last;
        }
        let mut whole = self.state_of_all(&found)?;
        jobs.into_iter().for_each(|jobs| whole.jobs.join(jobs));
        whole.jobs.tile_count = whole.jobs.tile_count.max(tile_count);
        write_tilejson(&self.output, &self.metadata, &whole)?;
        page::write(root, &self.metadata, &zooms, self.former_metadata.as_ref())?;
        let is_alone = self.writers.is_alone();
        self.writers.release();
        Ok(is_alone.then_some(whole.jobs))
    }

    /// The state of the whole folder. Where locks do not work, another map may have replaced ours.
    fn state_of_all(&self, found: &FolderContents) -> Result<ResumeState> {
        let mut whole = self.state.clone();
        if found.state.is_some() {
            whole.join(self.state.check_same_map(found.state.as_ref(), &self.output.path)?);
        }
        Ok(whole)
    }

    fn path_of(&self, tile: Tile) -> PathBuf {
        self.output.path.join(format!("{tile}.png"))
    }
}

/// What the run in state `own` builds on: the folder's set if that is of the same map, and nothing if
/// the run replaces it.
fn contents_to_add_to(
    output: &Output,
    own: &ResumeState,
    is_alone: bool,
) -> Result<FolderContents> {
    let (root, found) = (&output.path, FolderContents::in_folder(&output.path));
    if found.matching(own).is_some() {
        // The tiles may be those of the replacement, from another shard or from a run that broke off.
        if !output.overwrite || output.resume || output.is_shard || !is_alone {
            return Ok(found);
        }
    } else if !is_alone {
        bail!(
            Busy,
            "another run is writing {} from another disc or in another style; wait for it, or give \
             each its own output",
            root.display()
        );
    } else if !output.overwrite && (found.has_tiles || found.state.is_some()) {
        own.check_same_map(found.state.as_ref(), root)?;
    }
    remove_set(output).with_context(|| format!("cannot replace {}", root.display()))?;
    Ok(FolderContents::default())
}

/// The state goes first, so that what a kill leaves does not call itself finished. Files that are no
/// tiles stay, with their folders.
fn remove_set(output: &Output) -> Result<()> {
    output.claim()?.remove()?;
    for column in FolderReader(output.path.clone()).columns() {
        tiles_in(&column).try_for_each(fs::remove_file)?;
        column.ancestors().take(2).try_for_each(fs::remove_dir).ok();
    }
    Ok(())
}

impl FolderContents {
    fn in_folder(root: &Path) -> Self {
        let folder = FolderReader(root.to_owned());
        let fields = folder.metadata().unwrap_or_default();
        Self {
            has_tiles: !folder.zooms().is_empty(),
            metadata: TileSetMetadata::from_fields(&fields),
            state: ResumeState::from_fields(&fields),
        }
    }

    /// The stored state, if it is of the same disc and style as `own`.
    fn matching(&self, own: &ResumeState) -> Option<&ResumeState> {
        self.state.as_ref().filter(|stored| own.difference(stored).is_none())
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

fn count_tiles(root: &Path) -> u64 {
    FolderReader(root.to_owned()).count_tiles()
}

fn lock_tilejson(root: &Path) -> Result<Lock> {
    let path = root.join(TILEJSON);
    Lock::wait_for(&path).with_context(|| files::cannot_write(&path))
}

fn write_tilejson(output: &Output, metadata: &TileSetMetadata, state: &ResumeState) -> Result<()> {
    output.claim()?.write(format!("{:#}\n", metadata.tilejson("", Some(state))).as_bytes())
}
