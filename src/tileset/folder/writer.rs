//! Writes a folder of tiles.
//!
//! Several runs of one disc and style may write to a folder at once, such as the shards of a job.
//! Each reads, changes and rewrites `tiles.json` under a lock, when it begins and when it ends.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::reader::tiles_in;
use super::{FolderReader, page};
use crate::base::geo::{LonLat, MAX_ZOOM, Tile};
use crate::runtime::files::{self, FileKind, Lock, OutputFile, SharedLock};
use crate::runtime::{Context, Result, bail, ensure};
use crate::tileset::job_list::JobList;
use crate::tileset::metadata::TileSetMetadata;
use crate::tileset::output::{Output, TILEJSON};
use crate::tileset::reader::SetReader;
use crate::tileset::{SetRun, SetState};

/// The name of the shared lock that every run holds while it writes tiles.
const WRITERS: &str = "writers";

pub struct FolderWriter<'a> {
    run: SetRun<'a>,
    folder: FolderReader,
    pub had_damaged_tiles: bool,
    /// Whether the run has found no zoom's folder, so that no file can be in a tile's way.
    was_bare: bool,
    writers: SharedLock,
}

impl<'a> FolderWriter<'a> {
    pub fn open(mut run: SetRun<'a>) -> Result<Self> {
        let (root, folder) = (&run.output.path, FolderReader(run.output.path.clone()));
        files::create_folder(root)?;
        // Counting takes long, so the others wait for it only if tiles seem to be gone.
        let seen = folder.metadata().and_then(|fields| run.stored_state(&fields, root));
        let lost = seen.map_or(Ok(0), |mut seen| seen.audit(|| folder.count()))?;
        let lock = lock_tilejson(root)?;
        ensure!(
            lock.keeps_others_out || !run.output.is_shard,
            Io,
            "{}: shards need file locks to share a folder, and this file system has none that work; \
             write each shard to a PMTiles file of its own, and merge those",
            files::cannot_write(root)
        );
        let writers = SharedLock::take(&root.join(WRITERS)).context(files::cannot_write(root))?;
        let mut whole = match state_to_add_to(&mut run, &folder, writers.is_alone()) {
            Ok(stored) => stored.unwrap_or_else(|| run.state.clone()),
            Err(refusal) => {
                writers.release();
                return Err(refusal);
            }
        };
        if lost > 0 {
            whole.audit(|| folder.count())?;
        }
        if writers.is_alone() && !whole.jobs().unfinished().is_empty() {
            folder.columns().iter().chain([root]).for_each(|own| files::remove_leftovers(own));
        }
        whole.begin(&run.state);
        write_tilejson(run.output, &run.metadata, &whole)?;
        let is_missing = |zoom: u8| root.join(zoom.to_string()).symlink_metadata().is_err();
        let was_bare = (0..=MAX_ZOOM).all(is_missing);
        Ok(Self { run, folder, was_bare, had_damaged_tiles: whole.is_damaged(), writers })
    }

    pub fn has(&self, tile: Tile) -> bool {
        // A power cut can leave a renamed file empty.
        self.run.output.resume && fs::metadata(self.path_of(tile)).is_ok_and(|file| file.len() > 0)
    }

    pub fn put(&self, tile: Tile, png: &[u8]) -> Result<()> {
        let file = match self.was_bare {
            true => OutputFile::in_a_new_folder(self.path_of(tile)),
            false => OutputFile::claim(&self.path_of(tile), FileKind::PICTURE)?,
        };
        file.write_one_of_many(png)
    }

    /// Says so in the stored state at once, so that it survives a kill.
    pub fn note_damage(&self) -> Result<()> {
        let _lock = lock_tilejson(&self.folder.0)?;
        let (metadata, mut whole) = self.whole_set()?;
        whole.note_damage();
        write_tilejson(self.run.output, &metadata, &whole)
    }

    /// Ends the run with the jobs that it has `done`, or with `None` if it broke off. Returns the
    /// folder's jobs, unless other runs are still writing to it.
    pub fn close(self, done: Option<&JobList>) -> Result<Option<JobList>> {
        // A run that broke off has no time to count.
        let count = done.map(|_| self.folder.count()).transpose()?;
        let _lock = lock_tilejson(&self.folder.0)?;
        let (mut metadata, mut whole) = self.whole_set()?;
        let zooms = self.folder.zooms();
        if let (Some(&first), Some(&last)) = (zooms.first(), zooms.last()) {
            metadata.zooms = first..=last;
        }
        open_on_a_tile(&mut metadata, &self.folder, &zooms);
        if let Some((done, count)) = done.zip(count) {
            whole.end(done, count);
        }
        write_tilejson(self.run.output, &metadata, &whole)?;
        page::write(&self.folder.0, &metadata, &zooms)?;
        let is_alone = self.writers.is_alone();
        self.writers.release();
        Ok(is_alone.then(|| whole.jobs().clone()))
    }

    /// What this run and the others have made of the folder. Where locks do not work, another map may
    /// have replaced ours.
    fn whole_set(&self) -> Result<(TileSetMetadata, SetState)> {
        let (mut metadata, mut whole) = (self.run.metadata.clone(), self.run.state.clone());
        if let Ok(fields) = self.folder.metadata() {
            whole = self.run.stored_state(&fields, &self.folder.0)?;
            whole.join(&self.run.state);
            keep_description(&fields, &self.folder, &mut metadata);
        }
        Ok((metadata, whole))
    }

    fn path_of(&self, tile: Tile) -> PathBuf {
        self.folder.0.join(format!("{tile}.png"))
    }
}

/// What the `run` builds on: the folder's set if that is of the same map, and nothing if the run
/// replaces it.
fn state_to_add_to(
    run: &mut SetRun<'_>,
    folder: &FolderReader,
    is_alone: bool,
) -> Result<Option<SetState>> {
    let (output, root, fields) = (run.output, folder.0.display(), folder.metadata().ok());
    let is_empty = fields.is_none() && folder.zooms().is_empty();
    let fields = fields.unwrap_or_default();
    match run.stored_state(&fields, &folder.0) {
        // The tiles may be those of the replacement, from another shard or from a run that broke off.
        Ok(stored) if !output.overwrite || output.resume || output.is_shard || !is_alone => {
            keep_description(&fields, folder, &mut run.metadata);
            return Ok(Some(stored));
        }
        Err(_) if !is_alone => bail!(
            Busy,
            "another run is writing {root} from another disc or in another style; wait for it, or \
             give each its own output"
        ),
        Err(refusal) if !output.overwrite && !is_empty => return Err(refusal),
        _ => {}
    }
    remove_set(output).with_context(|| format!("cannot replace {root}"))?;
    Ok(None)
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

/// Adds to `metadata` what the stored `fields` say of the tiles that stay: their bounds, their
/// attribution and their address.
fn keep_description(fields: &Value, folder: &FolderReader, metadata: &mut TileSetMetadata) {
    let Some(stored) = TileSetMetadata::from_fields(fields) else { return };
    if !folder.zooms().is_empty() {
        metadata.include(stored.bounds);
    }
    metadata.attribution = metadata.attribution.take().or(stored.attribution);
    metadata.url = metadata.url.take().or(stored.url);
}

/// Jobs of other boxes and zooms may have left no tile where the map would open. It then opens at the
/// nearest of `zooms` that has one there, or else at the nearest tile.
fn open_on_a_tile(metadata: &mut TileSetMetadata, folder: &FolderReader, zooms: &[u8]) {
    let (centre, mut zooms) = (metadata.centre, zooms.to_vec());
    zooms.sort_by_key(|zoom| zoom.abs_diff(metadata.centre_zoom()));
    let is_stored = |tile: &Tile| folder.0.join(format!("{tile}.png")).exists();
    let mut at_centre = zooms.iter().map(|&zoom| Tile::at(centre, zoom));
    if let Some(tile) = at_centre.clone().find(is_stored) {
        metadata.centre_zoom = tile.zoom;
    } else if let Some(tile) = at_centre.find_map(|wanted| folder.nearest_tile(wanted)) {
        let ([west, south, east, north], LonLat { lon, lat }) = (metadata.bounds, tile.centre());
        metadata.centre = LonLat { lon: lon.max(west).min(east), lat: lat.max(south).min(north) };
        metadata.centre_zoom = tile.zoom;
    }
}

fn lock_tilejson(root: &Path) -> Result<Lock> {
    let path = root.join(TILEJSON);
    Lock::wait_for(&path).with_context(|| files::cannot_write(&path))
}

fn write_tilejson(output: &Output, metadata: &TileSetMetadata, state: &SetState) -> Result<()> {
    output.claim()?.write(format!("{:#}\n", metadata.tilejson("", Some(state))).as_bytes())
}
