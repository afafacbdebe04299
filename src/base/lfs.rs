//! Recognises Git LFS pointers: the few lines of text that a checkout without LFS has in the place
//! of each large file. They are the likeliest bad input in CI.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The specification puts this line first in every pointer.
const FIRST_LINE: &[u8] = b"version https://git-lfs.github.com/spec/";

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("this is a Git LFS pointer, not the file that it stands for; run `git lfs pull`")]
pub struct LfsPointer;

/// Fails if `head`, the first bytes of a file, starts a pointer.
pub fn refuse_pointer(head: &[u8]) -> Result<(), LfsPointer> {
    if head.starts_with(FIRST_LINE) { Err(LfsPointer) } else { Ok(()) }
}

/// The same for the file at `path`. Any other trouble with it is left for its reader to report.
pub fn refuse_pointer_at(path: &Path) -> Result<(), LfsPointer> {
    let mut head = [0; FIRST_LINE.len()];
    // Reading from a pipe would take bytes from the real reader.
    if path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() {
        return refuse_pointer(&head);
    }
    Ok(())
}

impl From<LfsPointer> for io::Error {
    fn from(pointer: LfsPointer) -> Self {
        Self::new(io::ErrorKind::InvalidData, pointer)
    }
}
