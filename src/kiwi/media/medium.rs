//! What a disc's bytes are on, read by position. A scratch then gives an error; a memory map would
//! kill the process.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;

use super::drive;
use super::image::{DATA_LEN, SectorLayout};
use super::read_ahead::ReadAhead;
use super::status::{Condition, FileStatus};

#[derive(Debug)]
pub enum Medium {
    File {
        file: File,
        len: u64,
        /// It can be read only in whole sectors.
        is_raw: bool,
        /// Its path and its status when it was opened, if it can change.
        watched: Option<(PathBuf, FileStatus)>,
        has_failed: AtomicBool,
        ahead: ReadAhead,
        /// Makes every read fail, as a scratch would.
        #[cfg(test)]
        is_scratched: AtomicBool,
    },
    Memory(Vec<u8>),
    /// The data of an image whose sectors also hold headers and error correction.
    Sectors {
        image: Arc<Medium>,
        layout: SectorLayout,
    },
}

impl Medium {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let is_raw = drive::is_raw_drive(path);
        let status = if is_raw { None } else { FileStatus::to_watch(&file, path) };
        let watched = std::path::absolute(path).ok().zip(status);
        let len = if is_raw {
            drive::len(|sectors, offset| read_file_at(&file, sectors, offset))?
        } else {
            // A drive such as /dev/sr0 has no length in its metadata.
            file.seek(SeekFrom::End(0))?
        };
        Ok(Self::File {
            file,
            len,
            is_raw,
            watched,
            has_failed: false.into(),
            ahead: ReadAhead::new(len),
            #[cfg(test)]
            is_scratched: false.into(),
        })
    }

    pub fn is_watched(&self) -> bool {
        match self {
            Self::File { watched, .. } => watched.is_some(),
            Self::Sectors { image, .. } => image.is_watched(),
            Self::Memory(_) => false,
        }
    }

    /// Whether it is a drive, or a file on an optical disc.
    pub fn is_drive(&self) -> bool {
        match self {
            Self::File { watched, .. } => watched.is_none(),
            Self::Sectors { image, .. } => image.is_drive(),
            Self::Memory(_) => false,
        }
    }

    pub fn condition(&self) -> Condition {
        match self {
            Self::File { file, watched, has_failed, .. } => {
                let now = watched
                    .as_ref()
                    .map_or(Condition::Unchanged, |(path, status)| status.condition(file, path));
                if has_failed.load(Ordering::Relaxed) {
                    now.max(Condition::ReadFailed)
                } else {
                    now
                }
            }
            Self::Sectors { image, .. } => image.condition(),
            Self::Memory(_) => Condition::Unchanged,
        }
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::File { len, .. } => *len,
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Sectors { image, layout } => {
                let (stored, stride) =
                    (image.len().saturating_sub(layout.start as u64), layout.stride as u64);
                stored / stride * DATA_LEN as u64 + (stored % stride).min(DATA_LEN as u64)
            }
        }
    }

    /// The length of the file that holds the medium, with the headers of raw sectors.
    pub fn stored_len(&self) -> u64 {
        match self {
            Self::Sectors { image, .. } => image.len(),
            _ => self.len(),
        }
    }

    /// Where in that file the byte at `offset` lies, to within the header of one sector.
    pub fn stored_offset(&self, offset: u64) -> u64 {
        let Self::Sectors { layout, .. } = self else { return offset };
        let (sectors, rest) = (offset / DATA_LEN as u64, offset % DATA_LEN as u64);
        layout.pregap_len() as u64 + sectors * layout.stride as u64 + rest
    }

    pub fn read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let result = self.try_read(buffer, offset);
        if let (Err(_), Self::File { has_failed, .. }) = (&result, self) {
            has_failed.store(true, Ordering::Relaxed);
        }
        result
    }

    fn try_read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        match self {
            #[cfg(test)]
            Self::File { is_scratched, .. } if is_scratched.load(Ordering::Relaxed) => {
                Err(io::Error::other("scratched"))
            }
            Self::File { file, is_raw: true, .. } => {
                drive::read_in_sectors(buffer, offset, |sectors, offset| {
                    read_file_at(file, sectors, offset)
                })
            }
            Self::File { file, .. } => read_file_at(file, buffer, offset),
            Self::Sectors { image, layout } => {
                read_sectors(buffer, offset, *layout, |raw, at| image.read(raw, at))
            }
            Self::Memory(bytes) => {
                let rest = usize::try_from(offset).ok().and_then(|start| bytes.get(start..));
                rest.unwrap_or_default().read_exact(buffer)
            }
        }
    }

    /// Reads a long chunk around the bytes and keeps it, for a caller that will want what is near.
    /// A scratch elsewhere in the chunk costs these bytes nothing.
    pub fn read_ahead(&self, offset: u64, len: usize) -> io::Result<Bytes> {
        if let Self::File { ahead, .. } = self
            && let Some(bytes) = ahead.bytes(offset, len, &|chunk, at| self.try_read(chunk, at))
        {
            return Ok(bytes);
        }
        let mut buffer = vec![0; len];
        match self {
            Self::Sectors { image, layout } => {
                read_sectors(&mut buffer, offset, *layout, |raw, at| {
                    image.read_ahead(at, raw.len())?.as_ref().read_exact(raw)
                })?;
            }
            Self::File { .. } | Self::Memory(_) => self.read(&mut buffer, offset)?,
        }
        Ok(buffer.into())
    }
}

/// Reads the stored sectors in one go, and keeps only their data.
fn read_sectors(
    buffer: &mut [u8],
    offset: u64,
    SectorLayout { start, stride }: SectorLayout,
    read: impl Fn(&mut [u8], u64) -> io::Result<()>,
) -> io::Result<()> {
    let Some(last) = buffer.len().checked_sub(1) else { return Ok(()) };
    let skipped = (offset % DATA_LEN as u64) as usize;
    let mut stored =
        vec![0; (skipped + last) / DATA_LEN * stride + (skipped + last) % DATA_LEN + 1];
    read(&mut stored, start as u64 + offset / DATA_LEN as u64 * stride as u64)?;
    let data: Vec<&[u8]> =
        stored.chunks(stride).map(|sector| &sector[..sector.len().min(DATA_LEN)]).collect();
    buffer.copy_from_slice(&data.concat()[skipped..]);
    Ok(())
}

#[cfg(unix)]
pub fn read_file_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
pub use read_file_by_seeking as read_file_at;

#[cfg(any(not(unix), test))]
pub fn read_file_by_seeking(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    // All threads share the file's position.
    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = crate::base::mutex::locked(&POSITION);
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kiwi::media::read_ahead::CHUNK_LEN;

    #[test]
    fn the_portable_read_agrees_with_the_file() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/LICENSE");
        let mut buffer = [0; 7];
        read_file_by_seeking(&File::open(path).unwrap(), &mut buffer, 4).unwrap();
        assert_eq!(&buffer, b"License");
    }

    #[test]
    fn reading_ahead_gives_the_files_bytes_across_chunks_and_stops_at_its_end() {
        let path = Path::new("tests/data/sample.kwi");
        let (medium, bytes) = (Medium::open(path).unwrap(), std::fs::read(path).unwrap());
        for start in [0, CHUNK_LEN as usize - 50, bytes.len() - 100] {
            assert_eq!(medium.read_ahead(start as u64, 100).unwrap(), bytes[start..start + 100]);
        }
        assert!(medium.read_ahead(bytes.len() as u64 - 50, 100).is_err());
    }
}
