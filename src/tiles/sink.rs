//! Where tiles go: a folder that workers write to, or an archive that one thread fills in order.

use std::path::Path;

use anyhow::{Result, bail};

use super::archive::{Archive, Existing, Wait};
use super::folder::Folder;
use super::id::{self, Run};
use super::mbtiles::MbtilesWriter;
use super::pmtiles::PmtilesWriter;
use super::{Metadata, Stamp};
use crate::files::{self, has_extension};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SinkKind {
    Folder,
    Mbtiles,
    Pmtiles,
}

impl SinkKind {
    pub fn of(path: &Path) -> Self {
        match path {
            _ if has_extension(path, "mbtiles") => Self::Mbtiles,
            _ if has_extension(path, "pmtiles") => Self::Pmtiles,
            _ => Self::Folder,
        }
    }

    /// If `path` would become a folder, though it is named like a file.
    pub fn doubt(path: &Path) -> Option<String> {
        let extension = path.extension()?.to_str()?;
        let is_like_a_file = (2..=8).contains(&extension.len())
            && extension.chars().any(|letter| letter.is_ascii_alphabetic())
            && extension.chars().all(|letter| letter.is_ascii_alphanumeric());
        let is_meant =
            path.exists() || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
        (Self::of(path) == Self::Folder && is_like_a_file && !is_meant).then(|| {
            format!(
                "{} becomes a folder of PNG files; an archive's name ends in .mbtiles or .pmtiles",
                path.display()
            )
        })
    }
}

pub enum Sink {
    Folder(Box<Folder>),
    Archive(Box<dyn Archive>),
}

impl Sink {
    pub fn open(
        path: &Path,
        mut metadata: Metadata,
        stamp: Stamp,
        existing: Existing,
        wait: Wait,
    ) -> Result<Self> {
        let (is_mbtiles, is_pmtiles) =
            (SinkKind::of(path) == SinkKind::Mbtiles, SinkKind::of(path) == SinkKind::Pmtiles);
        if !is_mbtiles && !is_pmtiles {
            return Ok(Self::Folder(Folder::open(path, metadata, stamp, existing)?.into()));
        }
        if is_pmtiles && existing == Existing::Resume {
            bail!(
                "a PMTiles file is written whole and cannot be resumed; \
                 use a folder or MBTiles for that"
            );
        }
        if path.exists() && !path.is_file() {
            bail!("{} is not a file, so it cannot become an archive", path.display());
        }
        if path.exists() && existing == Existing::Keep {
            let resume = if is_mbtiles { ", or --resume to continue it" } else { "" };
            bail!("{} exists; pass --overwrite to replace it{resume}", path.display());
        }
        metadata.stamp = Some(stamp);
        path.parent().map(files::create_folder).transpose()?;
        Ok(Self::Archive(if is_mbtiles {
            Box::new(MbtilesWriter::open(path, metadata, existing, wait)?)
        } else {
            Box::new(PmtilesWriter::create(path, metadata)?)
        }))
    }

    pub(super) fn parts(&mut self) -> (Option<&Folder>, Option<&mut Box<dyn Archive>>) {
        match self {
            Self::Folder(folder) => (Some(folder), None),
            Self::Archive(archive) => (None, Some(archive)),
        }
    }

    /// Runs come in rising order.
    pub(super) fn put(&mut self, mut ids: Run, png: &[u8]) -> Result<()> {
        match self {
            Self::Folder(folder) => ids.try_for_each(|id| folder.put(id::tile(id), png)),
            Self::Archive(archive) => archive.put(ids, png),
        }
    }

    pub fn finish(self, is_whole: bool) -> Result<()> {
        match self {
            Self::Folder(folder) => folder.finish(),
            Self::Archive(archive) => archive.finish(is_whole),
        }
    }
}
