//! Reads any MBTiles file, whatever made it.

use std::path::Path;
use std::sync::Mutex;

use roaring::RoaringTreemap;
use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, OpenFlags, ffi};
use serde_json::Value;

use super::database::{AT_TILE, connect, flipped, key, read_fields};
use crate::base::geo::Tile;
use crate::base::mutex::locked;
use crate::runtime::{Context, Result, bail, ensure};
use crate::tileset::id;
use crate::tileset::reader::{MAX_TILE_LEN, Runs, SetReader, StoredRun, single_tiles, unpack_tile};

pub struct MbtilesReader(Mutex<Connection>);

impl MbtilesReader {
    pub fn open(path: &Path) -> Result<Self> {
        let mut connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        match first_read(&connection).err().and_then(|error| error.sqlite_error().copied()) {
            Some(error) if error.extended_code.get() == ffi::SQLITE_READONLY_ROLLBACK => {
                // SQLite undoes the half-written commit when a connection that may write first reads.
                first_read(&connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?).context(
                    "a run was killed while writing it, and it cannot be mended here; resume that \
                     run, or copy it with its -journal file to a writable folder",
                )?;
                connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            }
            Some(error) if matches!(error.code, ErrorCode::ReadOnly | ErrorCode::CannotOpen) => {
                connection = connect_immutable(path)?;
            }
            _ => {}
        }
        limit_work(&mut connection)?;
        index_if_needed(&connection)?;
        Ok(Self(Mutex::new(connection)))
    }
}

impl SetReader for MbtilesReader {
    fn metadata(&self) -> Result<Value> {
        read_fields(&locked(&self.0))
    }

    fn count(&self) -> Result<u64> {
        let count: i64 =
            locked(&self.0).query_row("SELECT count(*) FROM tiles", [], |row| row.get(0))?;
        Ok(count.cast_unsigned())
    }

    fn runs(&self) -> Result<Runs<'_>> {
        let (connection, mut ids) = (locked(&self.0), RoaringTreemap::new());
        let mut query =
            connection.prepare("SELECT zoom_level, tile_column, tile_row FROM tiles")?;
        let mut rows = query.query([])?;
        while let Some(row) = rows.next()? {
            let (zoom, column, row) = (row.get(0)?, row.get(1)?, row.get(2)?);
            let Some(tile) = Tile::new(zoom, column, row) else {
                bail!(Input, "there is no tile {zoom}/{column}/{row}");
            };
            ids.insert(id::of(flipped(tile)));
        }
        Ok(single_tiles(ids))
    }

    fn read(&self, stored: &StoredRun) -> Result<Vec<u8>> {
        let connection = locked(&self.0);
        let mut query = connection.prepare_cached(&lookup())?;
        unpack_tile(query.query_row(key(id::tile(stored.ids.start)), |row| row.get(0))?)
    }
}

/// A view is a program, and a small one can run without end. So SQLite gets a number of steps that
/// grows with the file: many times what listing and reading all of its tiles takes.
fn limit_work(connection: &mut Connection) -> Result<()> {
    const STEPS_AT_ONCE: i32 = 1000;
    let size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
    let mut rounds_left: i64 = connection.query_row(size, [], |row| row.get(0))?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_TILE_LEN as i32)?;
    let is_past_limit = move || {
        rounds_left -= 1;
        rounds_left < 0
    };
    Ok(connection.progress_handler(STEPS_AT_ONCE, Some(is_past_limit))?)
}

/// SQLite looks at a database and its journals only when it is first read.
fn first_read(connection: &Connection) -> rusqlite::Result<()> {
    connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))
}

/// A reader of a database in WAL mode creates files beside it. Where it may not, SQLite can still
/// read a database that it is told is immutable, but then ignores the write-ahead log.
fn connect_immutable(path: &Path) -> Result<Connection> {
    let path = path.canonicalize()?;
    let mut log = path.clone().into_os_string();
    log.push("-wal");
    ensure!(
        !std::fs::metadata(log).is_ok_and(|log| log.len() > 0),
        Input,
        "some of it is in its -wal file, which cannot be read here; copy both to a writable folder"
    );
    let escaped = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}"));
    let uri = format!("file:{}?immutable=1", escaped.collect::<String>());
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Ok(Connection::open_with_flags(uri, flags)?)
}

fn lookup() -> String {
    format!("SELECT tile_data FROM tiles {AT_TILE}")
}

/// The format's index is optional, and without one each lookup would scan a table. Then a
/// temporary copy that has one takes the table's name.
fn index_if_needed(connection: &Connection) -> Result<()> {
    let mut plan = connection.prepare(&format!("EXPLAIN QUERY PLAN {}", lookup()))?;
    let steps: Vec<String> =
        plan.query_map([0, 0, 0], |row| row.get(3))?.collect::<Result<_, _>>()?;
    let has_index = steps.iter().any(|step| step.contains("tile_row="))
        && steps.iter().all(|step| !step.starts_with("SCAN") && !step.contains("AUTOMATIC"));
    if !has_index {
        connection.execute_batch(
            "CREATE TEMP TABLE tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM main.tiles;
             CREATE INDEX temp.by_tile ON tiles (zoom_level, tile_column, tile_row)",
        )?;
    }
    // One transaction for all lookups spares each its own locking.
    Ok(connection.execute_batch("BEGIN")?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lookup_never_scans_a_table() {
        let connection = Connection::open_in_memory().unwrap();
        connection
            .execute_batch(
                "CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data);
                 INSERT INTO tiles VALUES (1, 0, 0, x'00'), (1, 0, 1, x'01'), (1, 1, 1, x'02')",
            )
            .unwrap();
        index_if_needed(&connection).unwrap();
        let mut query = connection.prepare(&lookup()).unwrap();
        assert_eq!(query.query_row([1, 1, 1], |row| row.get::<_, Vec<u8>>(0)).unwrap(), [2]);
        assert_eq!(query.get_status(rusqlite::StatementStatus::FullscanStep), 0);
    }
}
