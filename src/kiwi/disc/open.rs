//! From a path or bytes to an open disc.

use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::headers::Headers;
use super::index::{self, INDEX, Index};
use super::metadata::MetadataFile;
use super::volume::{INDEX_RECORD_AT, INDEX_RECORD_LEN, Reference, VOLUME, Volume};
use super::{BLOCK_CACHE_BYTES, Disc, LocatedFault};
use crate::base::cache::Cache;
use crate::kiwi::cursor::Cursor;
use crate::kiwi::fault::Log;
use crate::kiwi::media::disc_files::DiscFiles;
use crate::kiwi::media::file::{DiscFile, Span};
use crate::kiwi::media::locate::{self, MAIN_FILE};
use crate::kiwi::{Checks, Encoding, Fault, Rule, sniff};

/// An installer disc's ALLDATA.KWI is far smaller than this.
const MAX_STUB_LEN: u64 = 1 << 20;

/// Whether a file must start like an ALLDATA.KWI, by its format text or its sector sizes, to be read as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Required,
    Optional,
}

/// Why a disc, or a part of it, could not be opened.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct OpenError(Cause);

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    Io(io::Error),
    #[error(transparent)]
    Format(LocatedFault),
}

impl OpenError {
    pub(crate) fn is_not_found(&self) -> bool {
        matches!(&self.0, Cause::Io(error) if error.kind() == io::ErrorKind::NotFound)
    }

    pub(crate) fn fault(&self) -> Option<&Fault> {
        match &self.0 {
            Cause::Format(located) => Some(&located.fault),
            Cause::Io(_) => None,
        }
    }

    fn io(error: io::Error) -> Self {
        Self(Cause::Io(error))
    }

    pub(super) fn at(located: LocatedFault) -> Self {
        Self(Cause::Format(located))
    }

    fn within(file: Option<&DiscFile>, fault: Fault) -> Self {
        Self(Cause::Format(LocatedFault {
            file: file.and_then(|file| file.name.clone()),
            ..fault.into()
        }))
    }
}

impl Disc {
    /// Opens ALLDATA.KWI under any name, an image of a disc or a map card, the `.mds`, `.cue` or `.ccd`
    /// file of an image, or a folder that holds an image or, at most one folder down, ALLDATA.KWI.
    ///
    /// # Errors
    /// If the path cannot be read, is no disc, or the disc's headers are damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, OpenError> {
        Self::open_as(path.as_ref(), Mark::Required)
    }

    /// Like [`open`](Self::open), for an ALLDATA.KWI or an ISO image in memory.
    ///
    /// # Errors
    /// If the bytes are no disc, or the disc's headers are damaged.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, OpenError> {
        Self::from_bytes_as(bytes, Mark::Required)
    }

    pub(crate) fn from_bytes_as(bytes: Vec<u8>, mark: Mark) -> Result<Self, OpenError> {
        Self::unwrap_image(DiscFile::in_memory(bytes), None, mark)
    }

    pub(crate) fn open_as(path: &Path, mark: Mark) -> Result<Self, OpenError> {
        let path: &Path = &crate::kiwi::media::drive::whole_drive(path);
        let found = locate::file_for(path).map_err(OpenError::io)?;
        let mut file = DiscFile::open(&found).map_err(OpenError::io)?;
        if found != path {
            let name = found.strip_prefix(path).ok().or(found.file_name().map(Path::new));
            file.name = name.map(|name| name.to_string_lossy().replace('\\', "/"));
        }
        Self::unwrap_image(file, Some(&found), mark)
    }

    fn unwrap_image(file: DiscFile, path: Option<&Path>, mark: Mark) -> Result<Self, OpenError> {
        let outer = |fault| OpenError::within(None, fault);
        let Some(volume) = file.volume().map_err(outer)? else {
            let is_small = file.len() <= MAX_STUB_LEN;
            return Self::read(Arc::new(file), DiscFiles::beside(path), mark).map_err(|error| {
                if is_small && let Some(hint) = locate::installer(&DiscFiles::beside(path)) {
                    return OpenError::io(hint);
                }
                error
            });
        };
        let volume = Arc::new(volume);
        Self::read_image(Arc::clone(&volume), mark).map_err(|error| match volume.truncation() {
            Some(truncation) => outer(truncation.fault_at(volume.len())),
            None => error,
        })
    }

    fn read_image(volume: Arc<DiscFile>, mark: Mark) -> Result<Self, OpenError> {
        let outer = |fault| OpenError::within(None, fault);
        let mut files = DiscFiles::in_image(volume).map_err(outer)?;
        if !files.has(|name| name == MAIN_FILE) {
            (_, files) = locate::one_down(&files).map_err(OpenError::io)?.ok_or_else(|| {
                let message = format!(
                    "expected the file {MAIN_FILE:?} in the image's root folder or one folder down; \
                     only its first session was searched, so mount it if it has several"
                );
                outer(Fault::new(Rule::FileName, 0, message))
            })?;
        }
        let main_file = files.get(MAIN_FILE, 0).map_err(outer)?;
        let installer =
            (main_file.len() <= MAX_STUB_LEN).then(|| locate::installer(&files)).flatten();
        Self::read(main_file, files, mark).map_err(|error| installer.map_or(error, OpenError::io))
    }

    fn read(main_file: Arc<DiscFile>, files: DiscFiles, mark: Mark) -> Result<Self, OpenError> {
        let in_main = |fault| OpenError::within(Some(&main_file), fault);
        let head = main_file.read(0, sniff::HEAD_LEN).map_err(in_main)?;
        if mark == Mark::Required && !sniff::is_alldata(&head) {
            let message = "expected the header of a disc's ALLDATA.KWI, but this has neither the text \
                FORMAT VERSION KIWI nor a disc's sector sizes";
            let unmarked = Fault::new(Rule::NotKiwi, sniff::FORMAT_TEXT_AT as u64, message);
            return Err(in_main(sniff::foreign(&head).unwrap_or(unmarked)));
        }
        let headers_end = (INDEX_RECORD_AT + INDEX_RECORD_LEN) as u64;
        if main_file.len() < headers_end {
            return Err(in_main(
                main_file.truncation_before(headers_end).fault_at(main_file.len()),
            ));
        }
        let header = Cursor::new(&head, 0, VOLUME);
        let volume = Volume::read(header).map_err(in_main)?;
        let record = header.at(INDEX_RECORD_AT);
        let reference = Reference::of_index(record).map_err(in_main)?;
        let index_file = reference.file(&files, &main_file, record.offset()).map_err(in_main)?;

        let in_index = |fault| OpenError::within(Some(&index_file), fault);
        let start = volume.offset_of(reference.address);
        let bytes = index_file.read(start, index::MAX_HEADER_LEN).map_err(in_index)?;
        let mut log = Log::new(Checks::All);
        let index_span = Span { start, len: volume.len_of(reference.size) as u64 };
        let mut index =
            Index::read(Cursor::new(&bytes, start, INDEX), &mut log).map_err(|fault| {
                if index_span.end() < index_file.len() + volume.logical_sector_len() {
                    return in_index(fault);
                }
                in_index(index_file.truncation_before(index_span.end()).fault_at(fault.offset))
            })?;
        for level in &mut index.levels {
            level.grounds = volume.grounds;
        }
        let blocks = Cache::new(BLOCK_CACHE_BYTES);
        let metadata = MetadataFile::read(&files);
        let encoding = metadata.character_code.as_deref().and_then(Encoding::stated_as);
        let headers = Headers {
            metadata,
            volume,
            index,
            main_file,
            index_file,
            index_span,
            files,
            notes: log.faults,
        };
        let directories = std::array::from_fn(|_| OnceLock::new());
        let mut disc = Self {
            headers,
            encoding: None,
            title: String::new(),
            land_limit: OnceLock::new(),
            directories,
            blocks,
        };
        if disc.mark_truncated_files() {
            // What was read for that has faults which do not name their cause yet.
            disc.directories = std::array::from_fn(|_| OnceLock::new());
            disc.blocks = Cache::new(BLOCK_CACHE_BYTES);
        }
        disc.set_encoding(encoding);
        Ok(disc)
    }

    /// Sets the character code of its title and names, whatever METADATA.KWI says.
    #[must_use]
    pub fn with_encoding(mut self, encoding: Encoding) -> Self {
        self.set_encoding(Some(encoding));
        self
    }

    /// Takes its positions as WGS 84, whatever datum METADATA.KWI states. Without this, tiles and
    /// GeoJSON of a disc in another datum are refused.
    #[must_use]
    pub fn with_wgs84_datum(mut self) -> Self {
        self.headers.metadata.datum = Some("WGS 84".into());
        self
    }

    fn set_encoding(&mut self, encoding: Option<Encoding>) {
        self.encoding = encoding;
        self.title = self.header_text(&self.headers.volume.title);
        for level in &mut self.headers.index.levels {
            level.encoding = encoding.unwrap_or_default();
        }
    }
}
