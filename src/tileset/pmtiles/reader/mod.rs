//! Reads any PMTiles v3 file, whatever made it, one directory at a time.

mod directory;
mod header;

use std::fs::File;
use std::path::Path;

use serde_json::{Map, Value, json};

use super::directory::Entry;
use super::header::{ArchiveLayout, LEN, Section, Summary};
use crate::base::geo::MAX_ZOOM;
use crate::kiwi::media::medium::read_file_at;
use crate::runtime::{Context, JobErrorKind, Result, ensure};
use crate::tileset::id;
use crate::tileset::reader::{MAX_TILE_LEN, Runs, SetReader, StoredRun};

const MAX_DIRECTORY_LEN: u64 = 16 << 20;
const MAX_DEPTH: usize = 4;

pub struct PmtilesReader {
    file: File,
    len: u64,
    layout: ArchiveLayout,
    summary: Summary,
}

impl PmtilesReader {
    pub fn open(path: &Path) -> Result<Self> {
        let (file, mut header) = (File::open(path)?, [0; LEN]);
        read_file_at(&file, &mut header, 0).context("the header is cut short")?;
        let (layout, summary) = (ArchiveLayout::read(&header)?, Summary::read(&header));
        Ok(Self { len: file.metadata()?.len(), file, layout, summary })
    }

    /// `open` holds what is left of each directory from the root down; `end` is the next free ID.
    fn next_run(
        &self,
        open: &mut Vec<std::vec::IntoIter<Entry>>,
        end: &mut u64,
    ) -> Result<Option<StoredRun>> {
        while let Some(entries) = open.last_mut() {
            let Some(Entry { id, count, len, offset }) = entries.next() else {
                open.pop();
                continue;
            };
            ensure!(id >= *end, Input, "the directories are out of order");
            if count > 0 {
                *end = id.saturating_add(count.into());
                ensure!(*end <= id::END, Input, "it has tiles beyond zoom {MAX_ZOOM}");
                return Ok(Some(StoredRun { ids: id..*end, bytes: Some([offset, len.into()]) }));
            }
            let leaf = Section {
                offset: self.layout.leaves.offset.saturating_add(offset),
                len: len.into(),
            };
            let entries = directory::decode(&self.internal(leaf)?)?;
            ensure!(
                open.len() < MAX_DEPTH && !entries.is_empty(),
                Input,
                "a leaf directory is empty or nested too deep"
            );
            open.push(entries.into_iter());
        }
        Ok(None)
    }

    fn internal(&self, section: Section) -> Result<Vec<u8>> {
        self.layout
            .internal_codec
            .unpack(self.bytes(section, MAX_DIRECTORY_LEN)?, MAX_DIRECTORY_LEN)
    }

    fn bytes(&self, Section { offset, len }: Section, limit: u64) -> Result<Vec<u8>> {
        ensure!(len <= self.len.saturating_sub(offset), Input, "the file is cut short");
        ensure!(len <= limit, Input, "a part of it is past the limit of {limit} bytes");
        let mut bytes = vec![0; len as usize];
        read_file_at(&self.file, &mut bytes, offset)?;
        Ok(bytes)
    }
}

impl SetReader for PmtilesReader {
    /// The JSON metadata, completed from the header, where a converter may have moved some of its
    /// keys.
    fn metadata(&self) -> Result<Value> {
        let mut fields: Map<String, Value> =
            serde_json::from_slice(&self.internal(self.layout.metadata)?)
                .map_err(|error| JobErrorKind::Input.of(error))
                .context("the metadata is not a JSON object")?;
        let Summary { zooms: [first, last], bounds, centre: [lon, lat], centre_zoom, .. } =
            self.summary;
        for (key, value) in [
            ("minzoom", json!(first)),
            ("maxzoom", json!(last)),
            ("bounds", json!(bounds)),
            ("center", json!([lon, lat, centre_zoom])),
        ] {
            fields.entry(key).or_insert(value);
        }
        Ok(fields.into())
    }

    /// The iterator ends after its first error.
    fn runs(&self) -> Result<Runs<'_>> {
        let mut open = vec![directory::decode(&self.internal(self.layout.root)?)?.into_iter()];
        let mut end = 0;
        Ok(Box::new(std::iter::from_fn(move || {
            self.next_run(&mut open, &mut end).inspect_err(|_| open.clear()).transpose()
        })))
    }

    fn read(&self, stored: &StoredRun) -> Result<Vec<u8>> {
        let [offset, len] = stored.bytes.unwrap_or_default();
        let bytes = self.bytes(
            Section { offset: self.layout.tiles.offset.saturating_add(offset), len },
            MAX_TILE_LEN,
        )?;
        self.layout.tile_codec.unpack(bytes, MAX_TILE_LEN)
    }

    fn count(&self) -> Result<u64> {
        self.runs()?.map(|run| run.map(|run| run.ids.end - run.ids.start)).sum()
    }
}
