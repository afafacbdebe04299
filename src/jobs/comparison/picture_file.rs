//! One side of a comparison: a file as a picture.

use anyhow::Result;

use crate::picture::Picture;
use crate::picture::decode::decode;

pub enum PictureFile {
    Absent,
    Unreadable(String),
    Present(Picture),
}

impl PictureFile {
    pub fn decode(file: Option<Result<Vec<u8>>>) -> Self {
        match file.map(|bytes| decode(&bytes?)) {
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
