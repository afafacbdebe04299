//! Checksums that tell one disc from another. They are stored for resuming, so the way in which
//! they are computed must never change.
//!
//! Every file has a quick checksum: of all its bytes if it is small, and of even samples if it is
//! large. A large file has a second checksum of all its bytes, unless it is on an optical disc,
//! which reads too slowly for that.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::headers::Headers;
use super::volume::{INDEX_RECORD_AT, INDEX_RECORD_LEN, Reference, VOLUME};
use super::{Disc, Level};
use crate::base::geo::Bounds;
use crate::kiwi::Fault;
use crate::kiwi::cursor::Cursor;
use crate::kiwi::media::file::DiscFile;

const MANAGEMENT_TABLE_LEN: usize = 2048;
const CHUNK_LEN: u64 = 64 << 10;
/// The quick checksum only samples a file of more chunks than this.
const MAX_CHUNKS: u64 = 512;
const SAMPLES: u64 = 64;
/// Threads hash a whole file in pieces of this length.
const PIECE_LEN: u64 = 1 << 20;

/// The quick checksums of a disc.
pub struct Fingerprint {
    /// Of ALLDATA.KWI and the index together.
    pub headers: u128,
    /// Of each further file, by its name.
    pub files: BTreeMap<String, u128>,
    /// The files that those only sample, by their names.
    large: Vec<(String, Arc<DiscFile>)>,
    lenient: bool,
}

/// The full checksum of each large file, by its name.
pub type WholeChecksums = BTreeMap<String, u128>;

impl Fingerprint {
    /// Whether the quick checksums have covered every byte that can be read in good time.
    pub fn is_complete(&self) -> bool {
        self.large.is_empty()
    }

    /// Reads all of the large files. Once `is_wanted` is false it ends early, with a wrong result.
    pub fn whole(&self, is_wanted: &(dyn Fn() -> bool + Sync)) -> Result<WholeChecksums, Fault> {
        let read = |file: &DiscFile, offset, len| match is_wanted() {
            true => read(file, offset, len, self.lenient),
            false => Ok(Vec::new()),
        };
        self.large
            .iter()
            .map(|(name, file)| Ok((name.clone(), full_checksum(file, read)?)))
            .collect()
    }
}

impl Disc {
    /// Covers the headers, and the files that the index leads to within `areas`. A `lenient`
    /// fingerprint leaves out the bytes that cannot be read, where a strict one fails.
    pub(crate) fn fingerprint<'d>(
        &self,
        areas: impl Iterator<Item = (&'d Level, Option<Bounds>)>,
        lenient: bool,
    ) -> Result<Fingerprint, Fault> {
        let read = |file: &DiscFile, offset, len| read(file, offset, len, lenient);
        let (headers, further) = (self.header_files(), self.further_files(areas));
        let files =
            further.iter().map(|(name, file)| Ok((name.clone(), quick_checksum(&[file], read)?)));
        let (quick, files) =
            (quick_checksum(&headers, read)?, files.collect::<Result<_, Fault>>()?);
        // The main file has a fixed name here, since users rename it.
        let named =
            ["main", "index"].map(String::from).into_iter().zip(headers.into_iter().cloned());
        let large =
            named.chain(further).filter(|(_, file)| is_sampled(file) && !file.medium.is_drive());
        Ok(Fingerprint { headers: quick, files, large: large.collect(), lenient })
    }

    /// A checksum of what each further record of the management table leads to, by the record's number.
    /// That is routing data, the search index and the like, of which nothing is decoded.
    pub(crate) fn undecoded_parts(&self) -> Result<BTreeMap<usize, u128>, Fault> {
        let Headers { main_file, files, volume, .. } = &self.headers;
        let table = main_file.read(INDEX_RECORD_AT as u64, MANAGEMENT_TABLE_LEN)?;
        let table = Cursor::new(&table, INDEX_RECORD_AT as u64, VOLUME);
        let mut checksums = BTreeMap::new();
        for number in 1..table.len() / INDEX_RECORD_LEN {
            let record = table.at(number * INDEX_RECORD_LEN);
            let Ok(reference) = Reference::of_index(record) else { continue };
            let Ok(file) = reference.file(files, main_file, record.offset()) else { continue };
            if reference.file_name.is_some() {
                let read = |file: &DiscFile, offset, len: u64| file.read(offset, len as usize);
                checksums.insert(number, full_checksum(&file, read)?);
            } else if reference.size.0 > 0 {
                let bytes =
                    file.read(volume.offset_of(reference.address), volume.len_of(reference.size))?;
                checksums.insert(number, xxh3_128(&bytes));
            }
        }
        Ok(checksums)
    }

    fn further_files<'d>(
        &self,
        areas: impl Iterator<Item = (&'d Level, Option<Bounds>)>,
    ) -> BTreeMap<String, Arc<DiscFile>> {
        let mut files = BTreeMap::new();
        let mut add = |file: &Arc<DiscFile>| {
            if let Some(name) = &file.name
                && !self.header_files().iter().any(|known| Arc::ptr_eq(known, file))
                && !files.contains_key(name)
            {
                files.insert(name.clone(), Arc::clone(file));
            }
        };
        for (level, bounds) in areas {
            for (range, _) in level.grid.overlapping(bounds.unwrap_or(level.grid.coverage)) {
                for (cells, record) in self.directory(level).blocks_in(level, &range) {
                    record.list_file(&self.headers).iter().for_each(&mut add);
                    if !record.summary.get().is_some_and(|summary| summary.is_in_one_file)
                        && let Ok(block) = self.block(level, cells, record)
                    {
                        block.frames().for_each(|frame| add(&frame.file));
                    }
                }
            }
        }
        files
    }

    fn header_files(&self) -> Vec<&Arc<DiscFile>> {
        let (main, index) = (&self.headers.main_file, &self.headers.index_file);
        if Arc::ptr_eq(main, index) { vec![main] } else { vec![main, index] }
    }
}

fn read(file: &DiscFile, offset: u64, len: u64, lenient: bool) -> Result<Vec<u8>, Fault> {
    file.read(offset, len as usize)
        .or_else(|fault| if lenient { Ok(Vec::new()) } else { Err(fault) })
}

fn is_sampled(file: &DiscFile) -> bool {
    file.len() > MAX_CHUNKS * CHUNK_LEN
}

fn quick_checksum(
    files: &[&Arc<DiscFile>],
    read: impl Fn(&DiscFile, u64, u64) -> Result<Vec<u8>, Fault>,
) -> Result<u128, Fault> {
    let mut hasher = Xxh3::new();
    for file in files {
        hasher.update(&file.len().to_be_bytes());
        let chunks = file.len().div_ceil(CHUNK_LEN);
        let stride = if is_sampled(file) { chunks / SAMPLES } else { 1 };
        for chunk in (0..chunks).step_by(stride as usize) {
            hasher.update(&read(file, chunk * CHUNK_LEN, CHUNK_LEN)?);
        }
    }
    Ok(hasher.digest128())
}

/// The hash of the hashes of the file's pieces.
fn full_checksum(
    file: &DiscFile,
    read: impl Fn(&DiscFile, u64, u64) -> Result<Vec<u8>, Fault> + Sync,
) -> Result<u128, Fault> {
    let hash = |piece| Ok(xxh3_128(&read(file, piece * PIECE_LEN, PIECE_LEN)?).to_be_bytes());
    let pieces = (0..file.len().div_ceil(PIECE_LEN)).into_par_iter();
    Ok(xxh3_128(pieces.map(hash).collect::<Result<Vec<_>, Fault>>()?.as_flattened()))
}
