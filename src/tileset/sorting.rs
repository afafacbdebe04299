//! Puts the tiles of a folder or an MBTiles file in the order of their numbers, in bounded memory.

use rusqlite::Connection;

use super::id;
use super::stored::{Runs, StoredRun};
use crate::base::geo::Tile;
use crate::runtime::Result;

/// Tiles are sorted in memory in batches of this many. Most of a batch then forms runs, and SQLite
/// needs only one row for each run.
const BATCH_LEN: usize = 1 << 16;
const NEXT_PAGE: &str =
    "SELECT first, max(last) FROM runs WHERE first > ?1 GROUP BY first ORDER BY first LIMIT 4096";

/// Sorts the tiles that `list` adds, and drops duplicates. SQLite does the sorting in a temporary
/// file.
pub fn sorted(
    list: impl FnOnce(&mut dyn FnMut(Tile) -> Result<()>) -> Result<()>,
) -> Result<Runs<'static>> {
    let connection = Connection::open("")?;
    connection
        .execute_batch("PRAGMA journal_mode = OFF; BEGIN; CREATE TABLE runs (first, last)")?;
    let mut batch = Vec::new();
    list(&mut |tile| {
        batch.push(id::of(tile));
        if batch.len() == BATCH_LEN { store(&connection, &mut batch) } else { Ok(()) }
    })?;
    store(&connection, &mut batch)?;
    connection.execute_batch("CREATE INDEX by_first ON runs (first); COMMIT")?;

    let mut page = Vec::<(i64, i64)>::new().into_iter();
    let (mut latest_first, mut ids) = (-1, 0..0);
    let mut next = move || -> Result<Option<StoredRun>> {
        loop {
            if let Some(id) = ids.next() {
                return Ok(Some(StoredRun { ids: id..id + 1, bytes: None }));
            }
            if page.len() == 0 {
                let mut query = connection.prepare_cached(NEXT_PAGE)?;
                let rows = query.query_map([latest_first], |row| row.try_into())?;
                page = rows.collect::<Result<Vec<_>, _>>()?.into_iter();
            }
            let Some((first, last)) = page.next() else { return Ok(None) };
            latest_first = first;
            // Runs overlap where a tile was listed twice.
            ids = ids.end.max(first.cast_unsigned())..ids.end.max(last.cast_unsigned() + 1);
        }
    };
    Ok(Box::new(std::iter::from_fn(move || next().transpose())))
}

/// Empties `batch` into the table.
fn store(connection: &Connection, batch: &mut Vec<u64>) -> Result<()> {
    let mut insert = connection.prepare_cached("INSERT INTO runs VALUES (?1, ?2)")?;
    batch.sort_unstable();
    for run in batch.chunk_by(|id, next| next - id <= 1) {
        insert.execute([run[0], run[run.len() - 1]].map(u64::cast_signed))?;
    }
    batch.clear();
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn tiles_come_once_and_in_order_across_batches_and_pages() {
        // The later batch has runs inside, across and at the start of the earlier one's.
        let earlier = (0..).filter(|id| id % 10 != 9).take(BATCH_LEN);
        let later = (0..90_000).rev().filter(|id| id % 7 < 3).chain([5, 5, id::END - 1]);
        let listed: Vec<u64> = earlier.chain(later).collect();
        let found = sorted(|add| listed.iter().try_for_each(|&id| add(id::tile(id)))).unwrap();
        assert!(found.flat_map(|run| run.unwrap().ids).eq(BTreeSet::from_iter(listed)));
    }
}
