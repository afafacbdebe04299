//! Keeps processes out of each other's way, by hidden files that the system unlocks when their
//! holder dies. The last holder removes the file. On a file system without working locks, only
//! a [`BriefLock`] still guards.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use same_file::Handle;

use super::scratch::Listed;
use super::storage::with_retries;

const RETRY_EVERY: Duration = Duration::from_millis(2);
const ABANDONED_AFTER: Duration = Duration::from_secs(10);

/// The right to write one file, which one process has at a time.
#[derive(Debug)]
pub struct Lock {
    file: LockFile,
    _listed: Listed,
}

impl Lock {
    /// Takes the lock, or returns `None` if another process has it.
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
}

impl Drop for Lock {
    fn drop(&mut self) {
        fs::remove_file(&self.file.path).ok();
    }
}

/// The right to update a file, for a moment. It holds even where the system's locks are missing or
/// do not reach other machines, as on some NFS mounts: the holder also creates a marker file, which
/// only one process can do.
#[derive(Debug)]
pub struct BriefLock {
    marker: PathBuf,
    _listed: Listed,
    _lock: Lock,
}

impl BriefLock {
    pub fn wait_for(guarded: &Path) -> io::Result<Self> {
        let _lock = loop {
            match Lock::try_take(guarded)? {
                Some(lock) => break lock,
                None => std::thread::sleep(RETRY_EVERY),
            }
        };
        let marker = hidden_beside(guarded, ".busy");
        create_marker(&marker)?;
        Ok(Self { _listed: Listed::new(&marker), marker, _lock })
    }
}

impl Drop for BriefLock {
    fn drop(&mut self) {
        fs::remove_file(&self.marker).ok();
    }
}

/// Waits while another process has the marker. One that stays unchanged was left by a killed process.
fn create_marker(marker: &Path) -> io::Result<()> {
    // The clocks of machines differ, so its age is measured by watching it.
    let (mut watched, mut since) = (None, Instant::now());
    loop {
        let create = || match File::create_new(marker) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
            created => created.map(|_| true),
        };
        if with_retries(create)? {
            return Ok(());
        }
        let modified = fs::metadata(marker).and_then(|found| found.modified()).ok();
        if modified != watched {
            (watched, since) = (modified, Instant::now());
        } else if since.elapsed() > ABANDONED_AFTER {
            fs::remove_file(marker)
                .or_else(|error| if marker.exists() { Err(error) } else { Ok(()) })?;
        }
        std::thread::sleep(RETRY_EVERY);
    }
}

fn hidden_beside(guarded: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(".");
    name.extend([guarded.file_name().unwrap_or_default(), suffix.as_ref()]);
    guarded.with_file_name(name)
}

/// Says that the process is at work on something that others may be at work on too. Asking lets go
/// of it for a moment, so all who take, ask or release it must hold one [`BriefLock`] meanwhile.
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
        let path = hidden_beside(guarded, ".lock");
        let file =
            with_retries(|| File::options().append(true).create(true).read(true).open(&path))?;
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
