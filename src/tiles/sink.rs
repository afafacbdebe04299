//! Where tiles go: a folder that workers write to, or an archive that one thread fills in order.

use std::path::Path;

use anyhow::{Result, bail};

use super::archive::{Archive, Existing};
use super::folder::Folder;
use super::mbtiles::MbtilesWriter;
use super::pmtiles::PmtilesWriter;
use super::{Metadata, Stamp};
use crate::files::{self, has_extension};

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
    ) -> Result<Self> {
        let (is_mbtiles, is_pmtiles) =
            (has_extension(path, "mbtiles"), has_extension(path, "pmtiles"));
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
            Box::new(MbtilesWriter::open(path, metadata, existing)?)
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

    pub fn finish(self, is_whole: bool) -> Result<()> {
        match self {
            Self::Folder(folder) => folder.finish(),
            Self::Archive(archive) => archive.finish(is_whole),
        }
    }
}
