//! Opens an input by its content: one frame, or a disc.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::is_standard;
use crate::kiwi::disc::{self, Disc};
use crate::kiwi::{Cells, Encoding, Fault, FrameKind, Rule, sniff};

/// A disc that arrives through a pipe has to be held in memory.
const MAX_PIPED_DISC_LEN: usize = 500 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Tell by content
    #[default]
    Auto,
    /// A bare background frame
    #[value(alias = "frame")]
    Background,
    /// A map frame: one parcel with its header
    #[value(alias = "parcel")]
    MapFrame,
    /// ALLDATA.KWI or an ISO image
    Disc,
}

/// What the user has said about the inputs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub format: Format,
    /// Overrides a loose frame's extent.
    pub cells: Option<Cells>,
    pub encoding: Option<Encoding>,
}

#[derive(Debug)]
pub enum Content {
    /// `bytes` is `None` once they have been released.
    Frame {
        kind: FrameKind,
        cells: Option<Cells>,
        encoding: Encoding,
        bytes: Option<Vec<u8>>,
    },
    Disc(Arc<Disc>),
}

#[derive(Debug)]
pub struct Input {
    pub path: PathBuf,
    pub content: Content,
}

impl Input {
    pub fn open(path: &Path, reading: Reading) -> Result<Self> {
        let content = content_of(path, reading);
        let is_loader =
            path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("LOADING.KWI"))
                && path.is_file();
        let content = if is_loader
            && reading.format == Format::Auto
            && !matches!(content, Ok(Content::Disc(_)))
        {
            let message = "LOADING.KWI holds the navigation unit's software, not the map; \
                give the ALLDATA.KWI beside it";
            Err(Fault::new(Rule::NotKiwi, 0, message).into())
        } else {
            content
        };
        Ok(Self {
            path: path.to_owned(),
            content: content.with_context(|| path.display().to_string())?,
        })
    }

    pub fn disc(&self) -> Result<&Arc<Disc>> {
        match &self.content {
            Content::Disc(disc) => Ok(disc),
            Content::Frame { .. } => bail!(
                "{}: expected a disc, but this is one parcel, \
                 whose size in degrees only its disc knows",
                self.path.display()
            ),
        }
    }

    /// Frees a frame's bytes, if they can be read again.
    pub fn release(&mut self) {
        if let Content::Frame { bytes, .. } = &mut self.content
            && !is_standard(&self.path)
            && self.path.is_file()
        {
            *bytes = None;
        }
    }

    pub fn frame_bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.content {
            Content::Frame { bytes: Some(bytes), .. } => Ok(bytes.into()),
            _ => Ok(std::fs::read(&self.path)
                .with_context(|| self.path.display().to_string())?
                .into()),
        }
    }
}

pub fn read_up_to(file: impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn content_of(path: &Path, Reading { format, cells, encoding }: Reading) -> Result<Content> {
    let as_chosen =
        |disc: Disc| Content::Disc(encoding.into_iter().fold(disc, Disc::with_encoding).into());
    let open_disc = || Ok(as_chosen(Disc::open_as(path, format == Format::Disc)?));
    let (mut stream, is_seekable): (Box<dyn Read>, bool) = if is_standard(path) {
        (Box::new(io::stdin()), false)
    } else if disc::is_raw_drive(path)
        || path.is_dir()
        || (format == Format::Auto && disc::is_sheet(path))
    {
        return open_disc();
    } else {
        let mut file = File::open(path)?;
        let is_seekable = file.stream_position().is_ok();
        (Box::new(file), is_seekable)
    };
    // Returns whether that was all.
    let mut fill_up_to = |len: usize, bytes: &mut Vec<u8>| -> io::Result<bool> {
        stream.by_ref().take((len + 1).saturating_sub(bytes.len()) as u64).read_to_end(bytes)?;
        Ok(bytes.len() <= len)
    };
    let mut bytes = Vec::new();
    fill_up_to(sniff::HEAD_LEN, &mut bytes)?;

    let is_named_as_disc = is_seekable
        && path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("ALLDATA.KWI"))
        && sniff::frame_kind(&bytes).is_err();
    if format == Format::Disc
        || (format == Format::Auto && (sniff::is_disc(&bytes) || is_named_as_disc))
    {
        if is_seekable {
            return open_disc();
        }
        if !fill_up_to(MAX_PIPED_DISC_LEN, &mut bytes)? {
            bail!(
                "a disc in a pipe may have up to {} MiB; give its path instead",
                MAX_PIPED_DISC_LEN >> 20
            );
        }
        return Ok(as_chosen(Disc::from_bytes_as(bytes, format == Format::Disc)?));
    }
    if let Some(fault) = sniff::foreign(&bytes).filter(|_| format == Format::Auto) {
        return Err(fault.into());
    }
    if !fill_up_to(sniff::MAX_FRAME_LEN, &mut bytes)? {
        let message = format!(
            "expected a disc, or a parcel within the limit of {} MiB; this is neither",
            sniff::MAX_FRAME_LEN >> 20
        );
        return Err(Fault::new(Rule::NotKiwi, 0, message).into());
    }
    let kind = match format {
        Format::Background => FrameKind::Background,
        Format::MapFrame => FrameKind::MapFrame,
        Format::Auto | Format::Disc => sniff::frame_kind(&bytes)?,
    };
    Ok(Content::Frame { kind, cells, encoding: encoding.unwrap_or_default(), bytes: Some(bytes) })
}
