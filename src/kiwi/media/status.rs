//! Tells whether a file has changed, without reading it.

use std::fs::{self, File, Metadata};
use std::path::Path;
use std::time::SystemTime;

/// How a disc has fared since it was opened, from the best down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Unchanged,
    /// A file has lost its name, but can still be read as it was.
    Removed,
    /// Only a file's time of last status change has moved. `chmod` and `ln` do that, but so does a
    /// program that rewrites the file and then restores its modification time.
    Touched,
    /// What has been made of it may lack a part that a second try would get.
    ReadFailed,
    /// A file of it has been rewritten, replaced or added.
    Changed,
}

impl Condition {
    pub fn may_have_changed(self) -> bool {
        matches!(self, Self::Touched | Self::Changed)
    }
}

/// What the file system says about a file. Any write, and any replacement, gives another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileStatus {
    len: u64,
    modified: Option<SystemTime>,
    /// Tells a replacement from the file itself, if a copy keeps the length and the time.
    identity: u128,
    /// The time of the last status change (ctime), in seconds and nanoseconds, where there is one.
    touched: (i64, i64),
}

impl FileStatus {
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }

    /// `None` for a drive, or a file on an optical disc. Those do not change, and asking could spin them up.
    pub fn to_watch(file: &File, path: &Path) -> Option<Self> {
        let metadata = file.metadata().ok()?;
        (metadata.is_file() && !is_on_optical_disc(file, path)).then(|| Self::of(&metadata))
    }

    /// Of the open `file`, which had this status at `path`.
    pub fn condition(self, file: &File, path: &Path) -> Condition {
        let is_intact = |now: Self| (now.len, now.modified) == (self.len, self.modified);
        match Self::at(path) {
            Some(now) if now == self => Condition::Unchanged,
            Some(now) if is_intact(now) && now.identity == self.identity => Condition::Touched,
            None if file.metadata().is_ok_and(|now| is_intact(Self::of(&now))) => {
                Condition::Removed
            }
            _ => Condition::Changed,
        }
    }

    fn of(metadata: &Metadata) -> Self {
        Self {
            len: metadata.len(),
            modified: metadata.modified().ok(),
            identity: identity(metadata),
            touched: touched(metadata),
        }
    }
}

#[cfg(unix)]
fn identity(metadata: &Metadata) -> u128 {
    std::os::unix::fs::MetadataExt::ino(metadata).into()
}

#[cfg(not(unix))]
fn identity(metadata: &Metadata) -> u128 {
    let created =
        metadata.created().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
    created.unwrap_or_default().as_nanos()
}

#[cfg(unix)]
fn touched(metadata: &Metadata) -> (i64, i64) {
    use std::os::unix::fs::MetadataExt;
    (metadata.ctime(), metadata.ctime_nsec())
}

#[cfg(not(unix))]
fn touched(_: &Metadata) -> (i64, i64) {
    (0, 0)
}

/// A read-only mount is not enough: the files of a container's may well change.
#[cfg(target_os = "linux")]
fn is_on_optical_disc(file: &File, _: &Path) -> bool {
    const ISO_9660: rustix::fs::FsWord = 0x9660;
    const UDF: rustix::fs::FsWord = 0x1501_3346;
    rustix::fs::fstatfs(file).is_ok_and(|system| [ISO_9660, UDF].contains(&system.f_type))
}

/// A file that was copied from a disc is read-only too, but its folder seldom is.
#[cfg(not(target_os = "linux"))]
fn is_on_optical_disc(_: &File, path: &Path) -> bool {
    let is_read_only =
        |path: &Path| fs::metadata(path).is_ok_and(|found| found.permissions().readonly());
    std::path::absolute(path).is_ok_and(|path| path.ancestors().take(2).all(is_read_only))
}
