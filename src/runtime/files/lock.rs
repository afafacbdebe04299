//! Keeps processes out of each other's way, by the system's locks on hidden files. The system unlocks
//! them when their holder dies, so a file that a kill has left behind stops nobody.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::scratch::Listed;
use super::storage::with_retries;

/// The right to write one file, which one process has at a time.
#[derive(Debug)]
pub struct Lock {
    file: LockFile,
    /// It does not on a file system without working locks, such as some NFS mounts.
    pub keeps_others_out: bool,
    _listed: Listed,
}

impl Lock {
    /// Takes the lock, or returns `None` if another process has it.
    pub fn try_take(guarded: &Path) -> io::Result<Option<Self>> {
        loop {
            let file = LockFile::open(guarded)?;
            let keeps_others_out = match file.handle.as_file().try_lock() {
                Err(TryLockError::WouldBlock) => return Ok(None),
                locked => locked.is_ok(),
            };
            // The holder before may have removed the file between our opening and our locking it.
            if Handle::from_path(&file.path).is_ok_and(|named| named == file.handle) {
                let (file, _listed) = Listed::make(|| Ok(file), |file| &file.path)?;
                return Ok(Some(Self { file, keeps_others_out, _listed }));
            }
        }
    }

    /// For a file that others hold only for a moment.
    pub fn wait_for(guarded: &Path) -> io::Result<Self> {
        loop {
            match Self::try_take(guarded)? {
                Some(lock) => return Ok(lock),
                None => LockFile::open(guarded)?.handle.as_file().lock()?,
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        fs::remove_file(&self.file.path).ok();
    }
}

/// Says that the process is at work on something that others may be at work on too. Asking lets go
/// of it for a moment, so all who take, ask or release it must hold one [`Lock`] meanwhile.
#[derive(Debug)]
pub struct SharedLock(LockFile);

impl SharedLock {
    pub fn take(guarded: &Path) -> io::Result<Self> {
        let file = LockFile::open(guarded)?;
        file.handle.as_file().lock_shared().ok();
        Ok(Self(file))
    }

    /// Whether no other run has it.
    pub fn is_alone(&self) -> bool {
        let file = self.0.handle.as_file();
        file.unlock().ok();
        let is_alone = !matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        file.unlock().ok();
        file.lock_shared().ok();
        is_alone
    }

    /// Releases the lock, and removes its file if no other run holds it. Dropping it leaves the
    /// file behind.
    pub fn release(self) {
        if self.is_alone() {
            fs::remove_file(&self.0.path).ok();
        }
    }
}

#[derive(Debug)]
struct LockFile {
    path: PathBuf,
    handle: Handle,
}

impl LockFile {
    fn open(guarded: &Path) -> io::Result<Self> {
        let mut name = OsString::from(".");
        name.extend([guarded.file_name().unwrap_or_default(), ".lock".as_ref()]);
        let path = guarded.with_file_name(name);
        let file =
            with_retries(|| File::options().append(true).create(true).read(true).open(&path))?;
        Ok(Self { path, handle: Handle::from_file(file)? })
    }
}
