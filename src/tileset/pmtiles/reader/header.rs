//! Reads the header of a PMTiles file.

use crate::runtime::{Result, bail, ensure};
use crate::tileset::pmtiles::header::{ArchiveLayout, Codec, LEN, MAGIC, Section, Summary};
use crate::tileset::reader::gunzip;

impl Codec {
    pub fn unpack(self, bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
        let name = match self {
            // 0 stands for unknown, and is written for none.
            Self(0) | Self::NONE => return Ok(bytes),
            Self::GZIP => return gunzip(&bytes, limit),
            Self(3) => "Brotli",
            Self(4) => "Zstandard",
            Self(_) => "an unknown way",
        };
        bail!(Input, "it is compressed in {name}, and only gzip is read")
    }
}

impl Summary {
    pub fn read(header: &[u8; LEN]) -> Self {
        let count = |at: usize| u64::from_le_bytes(std::array::from_fn(|index| header[at + index]));
        let degrees = |at: usize| {
            f64::from(i32::from_le_bytes(std::array::from_fn(|index| header[at + index]))) / 1e7
        };
        Self {
            counts: [72, 80, 88].map(count),
            zooms: [header[100], header[101]],
            bounds: [102, 106, 110, 114].map(degrees),
            centre_zoom: header[118],
            centre: [119, 123].map(degrees),
        }
    }
}

impl ArchiveLayout {
    pub fn read(header: &[u8; LEN]) -> Result<Self> {
        ensure!(
            header.starts_with(MAGIC),
            Input,
            "expected PMTiles version 3, found version {}",
            header[7]
        );
        let numbers = header[MAGIC.len()..].as_chunks().0;
        let [root, metadata, leaves, tiles] = [0, 2, 4, 6].map(|at| Section {
            offset: u64::from_le_bytes(numbers[at]),
            len: u64::from_le_bytes(numbers[at + 1]),
        });
        Ok(Self {
            root,
            metadata,
            leaves,
            tiles,
            internal_codec: Codec(header[97]),
            tile_codec: Codec(header[98]),
        })
    }
}
