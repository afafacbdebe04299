//! One side of a comparison: a file as a picture.

use crate::base::lfs;
use crate::picture::Picture;
use crate::picture::decode::decode;
use crate::runtime::{JobErrorKind, Result};

pub enum PictureFile {
    Absent,
    Unreadable(String),
    /// The picture exists, but not in this checkout, so the file is never replaced or removed.
    LfsPointer,
    Present(Picture),
}

impl PictureFile {
    pub fn decode(file: Option<Result<Vec<u8>>>) -> Self {
        if file.iter().flatten().any(|bytes| lfs::refuse_pointer(bytes).is_err()) {
            return Self::LfsPointer;
        }
        match file.map(|bytes| decode(&bytes?).map_err(|error| JobErrorKind::Input.of(error))) {
            Some(Ok(picture)) => Self::Present(picture),
            Some(Err(error)) => Self::Unreadable(format!("{error:#}")),
            None => Self::Absent,
        }
    }

    pub fn picture(&self) -> Option<&Picture> {
        match self {
            Self::Present(picture) => Some(picture),
            _ => None,
        }
    }
}
