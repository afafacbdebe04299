//! The system calls in which file systems differ: flushing, closing, and retrying on Windows.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Duration;

/// On Windows, a file cannot be replaced while a viewer or a virus scanner has it open, and cannot
/// be opened while another process is deleting it. Both soon pass.
const RETRIES: u32 = if cfg!(windows) { 20 } else { 0 };
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// Runs `operation`, and on Windows tries again for two seconds if it fails.
pub fn with_retries<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    (0..RETRIES).fold(operation(), |result, _| match result {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            std::thread::sleep(RETRY_PAUSE);
            operation()
        }
        result => result,
    })
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    with_retries(|| std::fs::rename(from, to))
}

/// Flushes `file` to storage, since some file systems report a full disk only then. Returns `false`
/// if the file system cannot flush, as SMB and exFAT under macOS cannot.
pub fn sync(file: &File) -> io::Result<bool> {
    match file.sync_data() {
        Err(error) if is_unsupported(&error) => Ok(false),
        result => result.map(|()| true),
    }
}

#[cfg(unix)]
fn is_unsupported(error: &io::Error) -> bool {
    use nix::errno::Errno;

    let unsupported =
        [Errno::ENOTSUP, Errno::EOPNOTSUPP, Errno::ENOTTY, Errno::EINVAL, Errno::ENOSYS];
    error.raw_os_error().is_some_and(|code| unsupported.contains(&Errno::from_raw(code)))
}

#[cfg(not(unix))]
fn is_unsupported(error: &io::Error) -> bool {
    const ERROR_INVALID_FUNCTION: i32 = 1;
    const ERROR_NOT_SUPPORTED: i32 = 50;
    matches!(error.raw_os_error(), Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED))
}

/// Dropping a file ignores the error of closing it, which is where NFS reports an exceeded quota.
#[cfg(unix)]
pub fn close(file: File) -> io::Result<()> {
    match nix::unistd::close(file) {
        // The file is closed all the same.
        Err(nix::errno::Errno::EINTR) => Ok(()),
        result => Ok(result?),
    }
}

/// Windows reports no failed write on closing.
#[cfg(not(unix))]
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
