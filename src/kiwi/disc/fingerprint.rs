//! Tells one disc from another: by all of a small file, and by even samples of a large one. The
//! hashes are stored for resuming, so they must never change.

use std::collections::HashMap;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::file::DiscFile;
use super::{Disc, Level};
use crate::base::geo::Bounds;

const CHUNK_LEN: u64 = 64 << 10;
/// A file of more chunks is only sampled.
const MAX_CHUNKS: u64 = 512;
const SAMPLES: u64 = 64;

impl Disc {
    /// Of ALLDATA.KWI and the index.
    pub(crate) fn fingerprint(&self) -> u128 {
        fingerprint(self.header_files())
    }

    /// By name, of each further file that the index leads to within `areas`.
    pub(crate) fn file_fingerprints<'d>(
        &self,
        areas: impl Iterator<Item = (&'d Level, Option<Bounds>)>,
    ) -> HashMap<String, u128> {
        let mut fingerprints = HashMap::new();
        let mut add = |file: &Arc<DiscFile>| {
            if let Some(name) = &file.name
                && !self.header_files().iter().any(|known| Arc::ptr_eq(known, file))
                && !fingerprints.contains_key(name)
            {
                fingerprints.insert(name.clone(), fingerprint([file]));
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
        fingerprints
    }

    fn header_files(&self) -> Vec<&Arc<DiscFile>> {
        let (main, index) = (&self.headers.main_file, &self.headers.index_file);
        if Arc::ptr_eq(main, index) { vec![main] } else { vec![main, index] }
    }
}

fn fingerprint<'f>(files: impl IntoIterator<Item = &'f Arc<DiscFile>>) -> u128 {
    let mut hasher = Xxh3::new();
    for file in files {
        hasher.update(&file.len().to_be_bytes());
        let chunks = file.len().div_ceil(CHUNK_LEN);
        let stride = if chunks <= MAX_CHUNKS { 1 } else { chunks / SAMPLES };
        for chunk in (0..chunks).step_by(stride as usize) {
            // A scratch is reported by whatever needs those bytes.
            hasher.update(&file.read(chunk * CHUNK_LEN, CHUNK_LEN as usize).unwrap_or_default());
        }
    }
    hasher.digest128()
}
