//! Writes a clustered archive in bounded memory. It appears whole or not at all.
//!
//! The tiles follow the room for the header and the root. Their entries wait in a temporary file,
//! and become the leaf directories at the end.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use flate2::write::GzEncoder;

use super::directory::{self, Entry};
use super::header::{self, ArchiveLayout, Codec, ROOT_END, Section, Summary};
use crate::runtime::files::{self, StagedFile};
use crate::runtime::{Context, JobErrorKind, Remedy, Result, WarningKind};
use crate::tileset::SetRun;
use crate::tileset::archive::Archive;
use crate::tileset::id::{self, TileRun};
use crate::tileset::metadata::TileSetMetadata;
use crate::tileset::recent::{RecentTiles, digest};
use crate::tileset::state::SetState;

const BUFFER_LEN: usize = 256 << 10;
const MIN_LEAF_ENTRIES: u64 = 4096;
/// The most leaf directories. An entry of the root takes at most 8 bytes for its ID, 1 for its
/// count, 4 for its length and 1 for its offset, so this many fit in the root even if they do not
/// compress.
const MAX_LEAVES: u64 = 1100;
/// An archive of up to this many entries is first tried without leaf directories.
const MAX_ROOT_ENTRIES: u64 = 16_384;

pub struct PmtilesWriter<'m> {
    staged: StagedFile,
    run: SetRun<'m>,
    body: Body,
}

/// The tiles written so far, and their directory entries.
struct Body {
    out: BufWriter<File>,
    tiles_len: u64,
    stored: RecentTiles<u64>,
    /// The temporary file in which the finished entries wait.
    spool: BufWriter<File>,
    /// The last entry, which may still grow.
    pending: Option<Entry>,
    first_id: Option<u64>,
    addressed: u64,
    entries: u64,
    contents: u64,
}

impl<'m> PmtilesWriter<'m> {
    pub fn create(run: SetRun<'m>) -> Result<Self> {
        let file = run.output.claim()?;
        let staged = file.stage()?;
        let body = Body::new(&staged, file.folder()).context(files::cannot_write(file.path()))?;
        Ok(Self { staged, run, body })
    }
}

impl Archive for PmtilesWriter<'_> {
    fn put(&mut self, ids: TileRun, png: &[u8]) -> Result<()> {
        self.body.put(ids, png).with_context(|| files::cannot_write(&self.run.output.path))
    }

    fn state(&mut self) -> &mut SetState {
        &mut self.run.state
    }

    fn count(&self) -> Result<u64> {
        Ok(self.body.addressed)
    }

    fn publish(self: Box<Self>) -> Result<()> {
        let Self { staged, run: SetRun { output, mut metadata, state, monitor, .. }, body } = *self;
        let path = &output.path;
        let (Some(first), Some(last)) = (body.first_id, body.pending) else {
            let name = path.display();
            let message = format!(
                "there is no tile, and a PMTiles archive cannot be empty; {name} is not written"
            );
            // The other shards may have all of a job's tiles, but an old file would pass for this one.
            if !output.is_shard || path.exists() {
                return Err(JobErrorKind::Options.because(message));
            }
            monitor.warn(&WarningKind::Output.because(message));
            return Ok(());
        };
        metadata.zooms = id::zoom(first)..=id::zoom(last.id);
        body.finish(&metadata, &state).with_context(|| files::cannot_write(path))?;
        staged.commit_or_keep()
    }

    fn set_aside(self: Box<Self>) -> Result<Option<Remedy>> {
        Ok(None)
    }
}

impl Body {
    fn new(staged: &StagedFile, folder: &Path) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(BUFFER_LEN, staged.file().try_clone()?);
        out.write_all(&[0; ROOT_END])?;
        let spool = BufWriter::new(tempfile::tempfile_in(folder)?);
        Ok(Self {
            out,
            tiles_len: 0,
            stored: RecentTiles::default(),
            spool,
            pending: None,
            first_id: None,
            addressed: 0,
            entries: 0,
            contents: 0,
        })
    }

    fn put(&mut self, mut ids: TileRun, png: &[u8]) -> io::Result<()> {
        let (digest, len) = (digest(png), u32::try_from(png.len()).map_err(io::Error::other)?);
        let offset = match self.stored.get(digest) {
            Some(offset) => offset,
            None => {
                self.out.write_all(png)?;
                self.stored.insert(digest, self.tiles_len);
                self.tiles_len += u64::from(len);
                self.contents += 1;
                self.tiles_len - u64::from(len)
            }
        };
        self.first_id.get_or_insert(ids.start);
        self.addressed += ids.end - ids.start;
        while !ids.is_empty() {
            // A run ends with its zoom, since checkers take the highest zoom from the last entry's ID.
            let goes_on = |last: &Entry| {
                (last.offset, last.id + u64::from(last.count)) == (offset, ids.start)
                    && last.count < u32::MAX
                    && id::zoom(last.id) == id::zoom(ids.start)
            };
            let mut entry = match self.pending.take() {
                Some(last) if goes_on(&last) => last,
                last => {
                    self.spool_entry(last)?;
                    Entry { id: ids.start, count: 0, len, offset }
                }
            };
            let end = ids
                .end
                .min(id::first_of(id::zoom(ids.start) + 1))
                .min(entry.id + u64::from(u32::MAX));
            (entry.count, ids.start) = ((end - entry.id) as u32, end);
            self.pending = Some(entry);
        }
        Ok(())
    }

    fn spool_entry(&mut self, entry: Option<Entry>) -> io::Result<()> {
        let Some(Entry { id, count, len, offset }) = entry else { return Ok(()) };
        self.entries += 1;
        self.spool.write_all(
            [id, u64::from(count) << 32 | u64::from(len), offset]
                .map(u64::to_le_bytes)
                .as_flattened(),
        )
    }

    fn finish(mut self, metadata: &TileSetMetadata, state: &SetState) -> io::Result<()> {
        self.spool_entry(self.pending)?;
        let tiles = Section { offset: ROOT_END as u64, len: self.tiles_len };
        let json =
            gzip(serde_json::Value::from(metadata.fields(Some(state))).to_string().as_bytes())?;
        self.out.write_all(&json)?;
        let described = Section { offset: tiles.offset + tiles.len, len: json.len() as u64 };
        let (root, leaves_len) = self.write_leaves()?;
        let layout = ArchiveLayout {
            root: Section { offset: header::LEN as u64, len: root.len() as u64 },
            metadata: described,
            leaves: Section { offset: described.offset + described.len, len: leaves_len },
            tiles,
            internal_codec: Codec::GZIP,
            tile_codec: Codec::NONE,
        };
        let summary = Summary {
            counts: [self.addressed, self.entries, self.contents],
            zooms: [*metadata.zooms.start(), *metadata.zooms.end()],
            bounds: metadata.bounds,
            centre_zoom: metadata.centre_zoom(),
            centre: [metadata.centre.lon, metadata.centre.lat],
        };
        self.out.seek(SeekFrom::Start(0))?;
        self.out.write_all(&[layout.header(&summary), root].concat())?;
        files::storage::close(self.out.into_inner()?)
    }

    /// Returns the compressed root, and the length of the leaves.
    fn write_leaves(&mut self) -> io::Result<(Vec<u8>, u64)> {
        self.spool.rewind()?;
        let mut spool = BufReader::new(self.spool.get_ref());
        if self.entries <= MAX_ROOT_ENTRIES {
            let root = gzip(&directory::encode(&take_entries(&mut spool, self.entries)?))?;
            if header::LEN + root.len() < ROOT_END {
                return Ok((root, 0));
            }
            spool.rewind()?;
        }
        let leaf_entries = self.entries.div_ceil(MAX_LEAVES).max(MIN_LEAF_ENTRIES);
        let (mut root, mut offset) = (Vec::new(), 0);
        for start in (0..self.entries).step_by(leaf_entries as usize) {
            let entries = take_entries(&mut spool, leaf_entries.min(self.entries - start))?;
            let leaf = gzip(&directory::encode(&entries))?;
            self.out.write_all(&leaf)?;
            root.push(Entry { id: entries[0].id, count: 0, len: leaf.len() as u32, offset });
            offset += leaf.len() as u64;
        }
        Ok((gzip(&directory::encode(&root))?, offset))
    }
}

fn take_entries(spool: &mut impl Read, count: u64) -> io::Result<Vec<Entry>> {
    let mut entry = |_| {
        let mut numbers = [[0; 8]; 3];
        spool.read_exact(numbers.as_flattened_mut())?;
        let [id, sizes, offset] = numbers.map(u64::from_le_bytes);
        Ok(Entry { id, count: (sizes >> 32) as u32, len: sizes as u32, offset })
    };
    (0..count).map(&mut entry).collect()
}

fn gzip(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes)?;
    encoder.finish()
}
