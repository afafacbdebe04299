//! Writes an archive that stores identical tiles once.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rusqlite::{Connection, ErrorCode, OpenFlags, params};
use serde_json::Value;

use super::workfile::WorkFile;
use super::{AT_TILE, connect, key, read_fields};
use crate::files;
use crate::job::{JobErrorKind, Monitor, Remedy, Warning, stop_if_asked};
use crate::tiles::archive::Archive;
use crate::tiles::id::{self, Run};
use crate::tiles::job_list::JobList;
use crate::tiles::recent::{GENERATION, Recent, digest};
use crate::tiles::{Metadata, Output, Stamp};

/// The most work that a kill can lose.
const COMMIT_EVERY: Duration = Duration::from_millis(500);
/// While another program holds the archive, the run tries again this often...
const RETRY_EVERY: Duration = Duration::from_millis(20);
/// ...heeds a stop after so many tries, and says why it waits after so many.
const TRIES_BEFORE_STOPPING: u32 = 15;
const TRIES_IN_SILENCE: u32 = 100;

const SCHEMA: &str = "
    PRAGMA application_id = 0x4d504258;
    CREATE TABLE metadata (name TEXT NOT NULL PRIMARY KEY, value TEXT);
    CREATE TABLE images (
        tile_id INTEGER PRIMARY KEY,
        tile_hash BLOB NOT NULL,
        tile_data BLOB NOT NULL
    );
    CREATE TABLE map (
        zoom_level INTEGER NOT NULL,
        tile_column INTEGER NOT NULL,
        tile_row INTEGER NOT NULL,
        tile_id INTEGER NOT NULL,
        PRIMARY KEY (zoom_level, tile_column, tile_row)
    ) WITHOUT ROWID;
    CREATE VIEW tiles AS
        SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images USING (tile_id);
";

/// A new archive is a valid one from its first commit on.
pub struct MbtilesWriter<'m> {
    connection: Connection,
    file: WorkFile,
    metadata: Metadata,
    stamp: Stamp,
    ids: Recent<i64>,
    is_resumed: bool,
    last_commit: Instant,
    monitor: &'m dyn Monitor,
}

impl<'m> MbtilesWriter<'m> {
    pub fn open(
        output: &Output,
        metadata: Metadata,
        stamp: Stamp,
        monitor: &'m dyn Monitor,
    ) -> Result<Self> {
        let file = WorkFile::choose(output, monitor)?;
        let context = files::cannot_write(&file.path);
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
        let mut writer = Self {
            connection: connect(&file.path, flags).context(context.clone())?,
            file,
            metadata,
            stamp,
            ids: Recent::default(),
            is_resumed: false,
            last_commit: Instant::now(),
            monitor,
        };
        writer.is_resumed = writer.begin().context(context.clone())?;
        if writer.is_resumed && !output.resume {
            let message = format!("another run has just created {}", writer.file.path.display());
            bail!(JobErrorKind::Busy.because(message));
        }
        if writer.is_resumed {
            writer.load()?;
        } else if let Err(error) = writer.create_tables() {
            // There is nothing in it to resume.
            drop(writer.connection);
            writer.file.discard();
            return Err(error.context(context));
        }
        Ok(writer)
    }

    /// Returns whether the database has any content; a kill before its first commit leaves none.
    fn begin(&self) -> Result<bool> {
        self.connection.busy_timeout(Duration::ZERO)?;
        self.when_free("PRAGMA synchronous = NORMAL")?;
        self.when_free("BEGIN IMMEDIATE")?;
        let query = "SELECT count(*) > 0 FROM sqlite_schema";
        Ok(self.connection.query_row(query, [], |row| row.get(0))?)
    }

    fn create_tables(&mut self) -> Result<()> {
        self.connection.execute_batch(SCHEMA)?;
        self.checkpoint()
    }

    /// Runs a statement that has to wait while another program holds the archive.
    fn when_free(&self, statement: &str) -> Result<()> {
        for tries in 0.. {
            match self.connection.execute_batch(statement) {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {}
                result => return Ok(result?),
            }
            if tries >= TRIES_BEFORE_STOPPING {
                stop_if_asked(self.monitor)?;
            }
            if tries == TRIES_IN_SILENCE {
                let message = "another program is reading the archive; waiting until it lets go";
                self.monitor.warn(&Warning::new(message));
            }
            std::thread::sleep(RETRY_EVERY);
        }
        Ok(())
    }

    fn load(&mut self) -> Result<()> {
        let fields = read_fields(&self.connection).unwrap_or_default();
        let stored = Stamp::from_fields(&fields);
        self.stamp.join(self.stamp.check_resumable(stored.as_ref(), &self.file.path)?);
        if let Some(stored) = Metadata::from_fields(&fields) {
            self.metadata.include(stored.bounds);
        }
        self.load_digests()
            .with_context(|| format!("cannot resume {}", self.file.path.display()))?;
        // From now on the archive says that this job is under way.
        self.checkpoint().with_context(|| files::cannot_write(&self.file.path))
    }

    fn load_digests(&mut self) -> rusqlite::Result<()> {
        let mut query = self
            .connection
            .prepare("SELECT tile_hash, tile_id FROM images ORDER BY tile_id DESC")?;
        let images = query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?;
        images
            .take(GENERATION)
            .try_for_each(|image| image.map(|(digest, id)| self.ids.insert(digest, id)))
    }

    fn insert(&mut self, ids: Run, png: &[u8]) -> Result<()> {
        let digest = digest(png);
        let image = match self.ids.get(digest) {
            Some(image) => image,
            None => self
                .connection
                .prepare_cached("INSERT INTO images (tile_hash, tile_data) VALUES (?1, ?2)")?
                .insert(params![digest, png])?,
        };
        self.ids.insert(digest, image);
        for (zoom, column, row) in ids.map(id::tile).map(key) {
            self.connection
                .prepare_cached("INSERT OR REPLACE INTO map VALUES (?1, ?2, ?3, ?4)")?
                .execute((zoom, column, row, image))?;
            if self.last_commit.elapsed() > COMMIT_EVERY {
                self.checkpoint()?;
            }
        }
        Ok(())
    }

    fn checkpoint(&mut self) -> Result<()> {
        self.commit()?;
        self.last_commit = Instant::now();
        self.when_free("BEGIN IMMEDIATE")
    }

    /// Every commit carries metadata that is true of the tiles stored so far.
    fn commit(&mut self) -> Result<()> {
        let query = "SELECT (SELECT min(zoom_level) FROM map), (SELECT max(zoom_level) FROM map)";
        if let (Some(first), Some(last)) =
            self.connection.query_row(query, [], |row| Ok((row.get(0)?, row.get(1)?)))?
        {
            self.metadata.zooms = first..=last;
        }
        for (name, value) in self.metadata.fields(Some(&self.stamp)) {
            let text = match value {
                Value::String(text) => text,
                other => other.to_string().trim_matches(['[', ']']).to_owned(),
            };
            self.connection
                .execute("INSERT OR REPLACE INTO metadata VALUES (?1, ?2)", [name, text])?;
        }
        self.when_free("COMMIT")
    }

    fn close(mut self) -> Result<WorkFile> {
        let context = files::cannot_write(&self.file.path);
        self.commit().context(context.clone())?;
        self.connection.close().map_err(|(_, error)| error).context(context)?;
        Ok(self.file)
    }
}

impl Archive for MbtilesWriter<'_> {
    fn has(&self, id: u64) -> bool {
        let query = || {
            self.connection
                .prepare_cached(&format!("SELECT 1 FROM map {AT_TILE}"))?
                .exists(key(id::tile(id)))
        };
        self.is_resumed && query().unwrap_or(false)
    }

    fn put(&mut self, ids: Run, png: &[u8]) -> Result<()> {
        self.insert(ids, png).with_context(|| files::cannot_write(&self.file.path))
    }

    fn jobs(&mut self) -> &mut JobList {
        &mut self.stamp.jobs
    }

    fn publish(self: Box<Self>) -> Result<()> {
        self.close()?.publish()
    }

    fn set_aside(self: Box<Self>) -> Result<Option<Remedy>> {
        Ok(Some(self.close()?.way_back()))
    }
}
