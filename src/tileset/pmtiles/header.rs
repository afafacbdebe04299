//! The 127 bytes that start an archive, and the compression that they name.

pub const LEN: usize = 127;
/// The header and the root directory lie within this many bytes.
pub const ROOT_END: usize = 16_384;
pub const MAGIC: &[u8; 8] = b"PMTiles\x03";
const PNG: u8 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Section {
    pub offset: u64,
    pub len: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codec(pub u8);

impl Codec {
    pub const NONE: Self = Self(1);
    pub const GZIP: Self = Self(2);
}

/// What a reader needs of a header.
#[derive(Clone, Copy, Debug)]
pub struct ArchiveLayout {
    pub root: Section,
    pub metadata: Section,
    pub leaves: Section,
    pub tiles: Section,
    pub internal_codec: Codec,
    pub tile_codec: Codec,
}

/// What else a header says.
pub struct Summary {
    /// Addressed tiles, entries, and stored tiles.
    pub counts: [u64; 3],
    pub zooms: [u8; 2],
    pub bounds: [f64; 4],
    pub centre_zoom: u8,
    pub centre: [f64; 2],
}

impl ArchiveLayout {
    /// Encodes the header of a clustered archive of PNG tiles.
    pub fn header(&self, summary: &Summary) -> Vec<u8> {
        let degrees = |degrees: f64| ((degrees * 1e7).round() as i32).to_le_bytes();
        let sections = [self.root, self.metadata, self.leaves, self.tiles];
        let mut bytes = MAGIC.to_vec();
        bytes.extend(
            sections
                .iter()
                .flat_map(|section| [section.offset, section.len])
                .chain(summary.counts)
                .flat_map(u64::to_le_bytes),
        );
        bytes.extend([1, self.internal_codec.0, self.tile_codec.0, PNG]);
        bytes.extend(summary.zooms);
        bytes.extend(summary.bounds.into_iter().flat_map(degrees));
        bytes.push(summary.centre_zoom);
        bytes.extend(summary.centre.into_iter().flat_map(degrees));
        bytes
    }
}
