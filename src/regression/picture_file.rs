//! One side of a comparison: a file as a picture.

use std::io::Cursor;

use anyhow::{Context, Result};
use image::ImageFormat;

use crate::picture::Picture;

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

pub fn format_of(bytes: &[u8]) -> Option<ImageFormat> {
    image::guess_format(bytes)
        .ok()
        .filter(|format| [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::WebP].contains(format))
}

fn decode(bytes: &[u8]) -> Result<Picture> {
    let Some(format) = format_of(bytes).filter(|&format| format != ImageFormat::Png) else {
        return Ok(Picture::from_png(bytes)?);
    };
    let decoder = image::ImageReader::with_format(Cursor::new(bytes), format).into_decoder();
    let picture = decoder.map_err(|error| error.to_string()).and_then(Picture::from_decoder);
    picture.map_err(anyhow::Error::msg).context("not a readable JPEG or WebP picture")
}
