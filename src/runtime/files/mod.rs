//! Writes the user's files without loss, locks them against other runs, and walks folders.

mod kind;
mod lock;
mod names;
mod output;
pub mod scratch;
mod staged;
pub mod storage;
mod walk;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use self::kind::{FileKind, mentions, promised_format};
pub use self::lock::{Lock, SharedLock};
pub use self::names::{composed, folded};
pub use self::output::{OutputFile, Outputs, cannot_write, check_folder, create_folder};
pub use self::staged::{StagedFile, remove_leftovers};
pub use self::walk::{files_under, has_extension, is_within, resolved, with_slashes};

/// The limit on the size of a picture file: twice the raw pixels of the largest picture that can be
/// drawn.
pub const MAX_PICTURE_LEN: u64 = 512 << 20;

/// Reads no more than `len` bytes, so that a huge or endless file cannot exhaust the memory.
pub fn read_up_to(file: impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Opens a file that the user has not named. Opening a pipe would wait for its writer without end.
pub fn open_plain(path: &Path) -> io::Result<File> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    File::open(path)
}
