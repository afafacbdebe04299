//! Finds out what a folder's file system offers SQLite, by trying it on a temporary file.

use std::path::Path;

use rusqlite::OpenFlags;

use super::database::connect;
use crate::runtime::Result;
use crate::runtime::files::storage;

/// SQLite takes an unsupported flush for a failed one.
pub fn can_sync(folder: &Path) -> Result<bool> {
    Ok(storage::sync(&tempfile::tempfile_in(folder)?)?)
}

/// SQLite takes a lock that cannot be had at all for one that another program holds.
pub fn has_locks(folder: &Path) -> Result<bool> {
    let unused = tempfile::Builder::new().prefix(".bgrender-").tempfile_in(folder)?;
    let connection = connect(unused.path(), OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.busy_timeout(std::time::Duration::ZERO)?;
    Ok(connection.execute_batch("PRAGMA schema_version").is_ok())
}
