//! Puts the tiles of a folder or an MBTiles file in the order of their numbers, in bounded memory.

use anyhow::Result;
use rusqlite::Connection;

use super::Runs;
use super::stored::StoredRun;
use crate::geo::Tile;
use crate::tiles::id;

/// The tiles that `list` adds, by their numbers. SQLite sorts them, in a temporary file.
pub fn sorted(
    list: impl FnOnce(&mut dyn FnMut(Tile) -> Result<()>) -> Result<()>,
) -> Result<Runs<'static>> {
    const NEXT_PAGE: &str = "SELECT DISTINCT id FROM ids WHERE id > ?1 ORDER BY id LIMIT 4096";
    let connection = Connection::open("")?;
    connection.execute_batch("PRAGMA journal_mode = OFF; BEGIN; CREATE TABLE ids (id INTEGER)")?;
    let mut insert = connection.prepare("INSERT INTO ids VALUES (?1)")?;
    list(&mut |tile| Ok(insert.execute([id::of(tile).cast_signed()]).map(drop)?))?;
    drop(insert);
    connection.execute_batch("CREATE INDEX by_id ON ids (id); COMMIT")?;

    let (mut page, mut last) = (Vec::<i64>::new().into_iter(), -1);
    let mut next = move || -> Result<Option<StoredRun>> {
        if page.len() == 0 {
            let mut query = connection.prepare_cached(NEXT_PAGE)?;
            page = query
                .query_map([last], |row| row.get(0))?
                .collect::<Result<Vec<_>, _>>()?
                .into_iter();
        }
        Ok(page.next().map(|id| {
            last = id;
            StoredRun { ids: id.cast_unsigned()..id.cast_unsigned() + 1, bytes: None }
        }))
    };
    Ok(Box::new(std::iter::from_fn(move || next().transpose())))
}
