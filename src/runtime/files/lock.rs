//! Keeps processes out of each other's way, by hidden files that the system unlocks when their
//! holder dies. The last holder removes the file. A file system without locks gets no guard.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use same_file::Handle;

use super::scratch::Listed;

const RETRY_EVERY: Duration = Duration::from_millis(2);

/// The right to write one file, which one process has at a time.
#[derive(Debug)]
pub struct Lock {
    file: LockFile,
    _listed: Listed,
}

impl Lock {
    /// `None` if another has it.
    pub fn try_take(guarded: &Path) -> io::Result<Option<Self>> {
        loop {
            let file = LockFile::open(guarded)?;
            if !file.try_lock() {
                return Ok(None);
            }
            if file.is_in_place() {
                return Ok(Some(Self { _listed: Listed::new(&file.path), file }));
            }
        }
    }

    /// For what every holder is done with in a moment.
    pub fn wait_for(guarded: &Path) -> io::Result<Self> {
        loop {
            if let Some(lock) = Self::try_take(guarded)? {
                return Ok(lock);
            }
            std::thread::sleep(RETRY_EVERY);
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
        let is_alone = self.0.try_lock();
        file.unlock().ok();
        file.lock_shared().ok();
        is_alone
    }

    /// Merely dropping it leaves the file behind.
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
        let file = File::options().append(true).create(true).read(true).open(&path)?;
        Ok(Self { path, handle: Handle::from_file(file)? })
    }

    fn try_lock(&self) -> bool {
        !matches!(self.handle.as_file().try_lock(), Err(TryLockError::WouldBlock))
    }

    /// The holder before may have removed the file between our opening and our locking it.
    fn is_in_place(&self) -> bool {
        Handle::from_path(&self.path).is_ok_and(|named| named == self.handle)
    }
}
