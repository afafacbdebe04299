//! MBTiles: tiles in SQLite, identical ones stored once, rows counted from the south.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rusqlite::{Connection, OpenFlags, OptionalExtension, params};
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::archive::Archive;
use super::{Existing, Metadata};
use crate::files;
use crate::geo::Tile;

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
const AT_TILE: &str = "WHERE zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3";

fn key(tile: Tile) -> (u8, u32, u32) {
    (tile.zoom, tile.x, tile.flipped().y)
}

/// An absolute path, so that SQLite never takes a name for a URI.
fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    Ok(Connection::open_with_flags(
        std::path::absolute(path)?,
        flags | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?)
}

/// A new archive is a valid one from its first commit on. One that replaces another is built
/// beside it, and takes its place only when whole.
pub struct MbtilesWriter {
    connection: Connection,
    path: PathBuf,
    replaces: Option<PathBuf>,
    metadata: Metadata,
    ids: FxHashMap<[u8; 16], i64>,
    is_resumed: bool,
    last_commit: Instant,
}

impl MbtilesWriter {
    pub fn open(target: &Path, metadata: Metadata, existing: Existing) -> Result<Self> {
        let beside = target.with_added_extension("part");
        let is_replacing =
            if existing == Existing::Resume { beside.exists() } else { target.exists() };
        let path = if is_replacing { beside.clone() } else { target.to_owned() };
        let context = || files::cannot_write(&path);
        if existing != Existing::Resume {
            remove_database(&beside).with_context(context)?;
        }
        let connection =
            connect(&path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)
                .with_context(context)?;
        let mut writer = Self {
            connection,
            path: path.clone(),
            replaces: is_replacing.then(|| target.to_owned()),
            metadata,
            ids: FxHashMap::default(),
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
        let ids = self.connection.prepare("SELECT tile_hash, tile_id FROM images").and_then(
            |mut images| images.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect(),
        );
        self.ids = ids.with_context(|| format!("cannot resume {}", self.path.display()))?;
        Ok(())
    }

    fn insert(&mut self, tile: Tile, png: &[u8]) -> rusqlite::Result<()> {
        let hash = xxhash_rust::xxh3::xxh3_128(png).to_be_bytes();
        let id = match self.ids.get(&hash) {
            Some(&id) => id,
            None => {
                let mut insert = self
                    .connection
                    .prepare_cached("INSERT INTO images (tile_hash, tile_data) VALUES (?1, ?2)")?;
                *self.ids.entry(hash).or_insert(insert.insert(params![hash, png])?)
            }
        };
        let (zoom, column, row) = key(tile);
        self.connection
            .prepare_cached("INSERT OR REPLACE INTO map VALUES (?1, ?2, ?3, ?4)")?
            .execute((zoom, column, row, id))?;
        if self.last_commit.elapsed() > COMMIT_EVERY {
            self.commit()?;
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
    fn has(&self, tile: Tile) -> bool {
        let query = || {
            self.connection
                .prepare_cached(&format!("SELECT 1 FROM map {AT_TILE}"))?
                .exists(key(tile))
        };
        self.is_resumed && query().unwrap_or(false)
    }

    fn put(&mut self, tile: Tile, png: &[u8]) -> Result<()> {
        self.insert(tile, png).with_context(|| files::cannot_write(&self.path))
    }

    fn finish(mut self: Box<Self>, is_whole: bool) -> Result<()> {
        let path = self.path.clone();
        let context = || files::cannot_write(&path);
        self.commit().with_context(context)?;
        self.connection.close().map_err(|(_, error)| error).with_context(context)?;
        if let Some(target) = self.replaces.filter(|_| is_whole) {
            remove_journals(&target)
                .and_then(|()| fs::rename(&path, &target))
                .with_context(context)?;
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

/// Reads any MBTiles file, whatever made it.
pub struct MbtilesReader(Mutex<Connection>);

impl MbtilesReader {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self(Mutex::new(connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?)))
    }

    /// At most `limit` of them.
    pub fn tiles(&self, limit: usize) -> Result<Vec<Tile>> {
        let connection = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut query =
            connection.prepare("SELECT zoom_level, tile_column, tile_row FROM tiles")?;
        let tile = |row: &rusqlite::Row<'_>| {
            let (zoom, column, row) = (row.get(0)?, row.get(1)?, row.get(2)?);
            Tile::new(zoom, column, row)
                .map(Tile::flipped)
                .with_context(|| format!("there is no tile {zoom}/{column}/{row}"))
        };
        query.query_and_then([], tile)?.take(limit).collect()
    }

    pub fn read(&self, tile: Tile) -> Result<Option<Vec<u8>>> {
        let connection = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut query =
            connection.prepare_cached(&format!("SELECT tile_data FROM tiles {AT_TILE}"))?;
        Ok(query.query_row(key(tile), |row| row.get(0)).optional()?)
    }
}
