//! Writes an archive that stores identical tiles once.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rusqlite::{Connection, OpenFlags, params};
use serde_json::Value;

use super::{AT_TILE, connect, key};
use crate::files::{self, Claim, Destination};
use crate::tiles::Metadata;
use crate::tiles::archive::{Archive, Existing, Wait};
use crate::tiles::id::{self, Run};
use crate::tiles::recent::{GENERATION, Recent, digest};

/// The most work that a kill can lose.
const COMMIT_EVERY: Duration = Duration::from_millis(500);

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

/// A new archive is a valid one from its first commit on. One that replaces another is built
/// beside it, and takes its place only when whole.
pub struct MbtilesWriter {
    connection: Connection,
    path: PathBuf,
    replaces: Option<Destination>,
    metadata: Metadata,
    ids: Recent<i64>,
    is_resumed: bool,
    last_commit: Instant,
    _claim: Claim,
}

impl MbtilesWriter {
    pub fn open(target: &Path, metadata: Metadata, existing: Existing, wait: Wait) -> Result<Self> {
        let destination = Destination::of(target).with_context(|| files::cannot_write(target))?;
        let claim = destination.claim()?;
        // Beside the end of a link, so that a rename can finish it; a resumed one may lie beside the link.
        let by_name = Some(target.with_added_extension("part"))
            .filter(|path| path.exists() || !target.is_symlink());
        let beside = by_name.unwrap_or_else(|| destination.path.with_added_extension("part"));
        let is_replacing =
            if existing == Existing::Resume { beside.exists() } else { target.exists() };
        let path = if is_replacing { beside.clone() } else { target.to_owned() };
        let context = || files::cannot_write(&path);
        if existing != Existing::Resume {
            remove_database(&beside).with_context(context)?;
        }
        let mut connection =
            connect(&path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)
                .with_context(context)?;
        connection.busy_handler(Some(wait)).with_context(context)?;
        let mut writer = Self {
            _claim: claim,
            connection,
            path: path.clone(),
            replaces: is_replacing.then_some(destination),
            metadata,
            ids: Recent::default(),
            is_resumed: false,
            last_commit: Instant::now(),
        };
        writer.is_resumed = writer.begin().with_context(context)?;
        if writer.is_resumed && existing != Existing::Resume {
            bail!("another run has just created {}", path.display());
        }
        if writer.is_resumed {
            writer.load()?;
        } else if let Err(error) =
            writer.connection.execute_batch(SCHEMA).and_then(|()| writer.commit())
        {
            // There is nothing in it to resume.
            drop(writer);
            remove_database(&path).ok();
            return Err(error).with_context(context);
        }
        Ok(writer)
    }

    /// Returns whether the database has any content; a kill before its first commit leaves none.
    fn begin(&self) -> rusqlite::Result<bool> {
        self.connection.execute_batch("PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE")?;
        self.connection.query_row("SELECT count(*) > 0 FROM sqlite_schema", [], |row| row.get(0))
    }

    fn load(&mut self) -> Result<()> {
        let value = |name: &str| -> Option<String> {
            self.connection
                .query_row("SELECT value FROM metadata WHERE name = ?1", [name], |row| row.get(0))
                .ok()
        };
        let stamp = value("bgrender").and_then(|text| serde_json::from_str(&text).ok());
        self.metadata
            .stamp
            .iter()
            .try_for_each(|own| own.check_resumable(stamp.as_ref(), &self.path))?;
        if let Some(bounds) =
            value("bounds").and_then(|text| serde_json::from_str(&format!("[{text}]")).ok())
        {
            self.metadata.include(bounds);
        }
        self.load_digests().with_context(|| format!("cannot resume {}", self.path.display()))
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

    fn insert(&mut self, ids: Run, png: &[u8]) -> rusqlite::Result<()> {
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
                self.commit()?;
            }
        }
        Ok(())
    }

    /// Every commit carries metadata that is true of the tiles stored so far.
    fn commit(&mut self) -> rusqlite::Result<()> {
        let query = "SELECT (SELECT min(zoom_level) FROM map), (SELECT max(zoom_level) FROM map)";
        if let (Some(first), Some(last)) =
            self.connection.query_row(query, [], |row| Ok((row.get(0)?, row.get(1)?)))?
        {
            self.metadata.zooms = first..=last;
        }
        for (name, value) in self.metadata.fields() {
            let text = match value {
                Value::String(text) => text,
                other => other.to_string().trim_matches(['[', ']']).to_owned(),
            };
            self.connection
                .execute("INSERT OR REPLACE INTO metadata VALUES (?1, ?2)", [name, text])?;
        }
        self.connection.execute_batch("COMMIT; BEGIN IMMEDIATE")?;
        self.last_commit = Instant::now();
        Ok(())
    }
}

impl Archive for MbtilesWriter {
    fn takes_runs(&self) -> bool {
        false
    }

    fn has(&self, id: u64) -> bool {
        let query = || {
            self.connection
                .prepare_cached(&format!("SELECT 1 FROM map {AT_TILE}"))?
                .exists(key(id::tile(id)))
        };
        self.is_resumed && query().unwrap_or(false)
    }

    fn put(&mut self, ids: Run, png: &[u8]) -> Result<()> {
        self.insert(ids, png).with_context(|| files::cannot_write(&self.path))
    }

    fn finish(mut self: Box<Self>, is_whole: bool) -> Result<()> {
        let path = self.path.clone();
        let context = || files::cannot_write(&path);
        self.commit().with_context(context)?;
        self.connection.close().map_err(|(_, error)| error).with_context(context)?;
        if let Some(target) = self.replaces.filter(|_| is_whole) {
            remove_journals(&target.path).with_context(context)?;
            target.take_or_keep(&path).with_context(|| files::cannot_write(&target.path))?;
        }
        Ok(())
    }
}

/// A journal left from the old database would be played into the new one.
fn remove_journals(database: &Path) -> std::io::Result<()> {
    ["-journal", "-wal", "-shm"].into_iter().try_for_each(|suffix| {
        let mut path = database.as_os_str().to_owned();
        path.push(suffix);
        remove_if_present(path.as_ref())
    })
}

fn remove_database(path: &Path) -> std::io::Result<()> {
    remove_if_present(path).and_then(|()| remove_journals(path))
}

fn remove_if_present(path: &Path) -> std::io::Result<()> {
    if path.exists() { fs::remove_file(path) } else { Ok(()) }
}
