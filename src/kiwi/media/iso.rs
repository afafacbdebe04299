//! Just enough ISO 9660 to list the files in a directory of an image's first session.

use super::file::{DiscFile, Span};
use crate::kiwi::cursor::{Cursor, Scope};
use crate::kiwi::{Fault, Rule};

const LISTING: Scope = Scope("the ISO 9660 directory", Rule::DiscHeader);
const SECTOR_LEN: usize = 2048;
const DESCRIPTOR_SECTORS: std::ops::Range<u64> = 16..32;
const BLOCK_COUNT_AT: usize = 80;
const BLOCK_LEN_AT: usize = 128;
const ROOT_RECORD_AT: usize = 156;
const MAX_LISTING_LEN: u64 = 1 << 20;
const IS_LISTING: u8 = 0x02;
/// A second file of the same name, such as a Macintosh resource fork.
const IS_ASSOCIATED: u8 = 0x04;
/// A file of 4 GiB or more takes several records.
const CONTINUES: u8 = 0x80;

#[derive(Debug)]
pub struct FolderEntry {
    pub name: String,
    pub spans: Vec<Span>,
    pub is_listing: bool,
    /// Its sectors alternate with another file's.
    pub is_interleaved: bool,
}

#[derive(Debug)]
pub struct Folder {
    pub entries: Vec<FolderEntry>,
    volume: VolumeSize,
}

/// What the primary volume descriptor says of the image's size.
#[derive(Clone, Copy, Debug)]
struct VolumeSize {
    block_len: u64,
    blocks: u64,
}

impl Folder {
    pub fn root(image: &DiscFile) -> Result<Self, Fault> {
        let (root, volume) = root_span(image)?;
        Self::read(image, root, volume)
    }

    pub fn child(&self, image: &DiscFile, span: Span) -> Result<Self, Fault> {
        Self::read(image, span, self.volume)
    }

    /// Also marks the image as truncated if it ends before the folder or one of its files. The
    /// volume's size alone does not tell, since dumps often leave out the padding at its end.
    fn read(image: &DiscFile, span: Span, volume: VolumeSize) -> Result<Self, Fault> {
        let entries = entries(image, span, volume.block_len);
        let files = entries.iter().flatten().flat_map(|entry| &entry.spans);
        let end =
            files.filter(|file| file.len > 0).fold(span.end(), |end, file| end.max(file.end()));
        if end > image.len() {
            image
                .mark_truncated(image.truncation_before(end.max(volume.blocks * volume.block_len)));
        }
        Ok(Self { entries: entries?, volume })
    }
}

/// A name without its version, or the dot that stands for no extension.
pub fn plain_name(name: &str) -> &str {
    name.split_once(';').map_or(name, |(name, _)| name).trim_end_matches('.')
}

fn entries(image: &DiscFile, place: Span, block_len: u64) -> Result<Vec<FolderEntry>, Fault> {
    if place.len > MAX_LISTING_LEN {
        let message =
            format!("a directory has {} bytes; the limit is {MAX_LISTING_LEN}", place.len);
        return Err(Fault::new(Rule::Limit, place.start, message));
    }
    let bytes = image.read(place.start, place.len as usize)?;
    let mut entries: Vec<FolderEntry> = Vec::new();
    let mut continues = false;
    for (index, sector) in bytes.chunks(SECTOR_LEN).enumerate() {
        let mut cursor = Cursor::new(sector, place.start + (index * SECTOR_LEN) as u64, LISTING);
        // Records never straddle sectors; zeros pad the rest.
        while let Some(&len @ 1..) = cursor.rest().first() {
            let record = cursor.up_to(len.into(), LISTING);
            cursor = cursor.at(len.into());
            let span = span_of(record, block_len)?;
            let [flags] = record.at(25).array("the file flags")?;
            let [name_len] = record.at(32).array("the length of a name")?;
            let name = record.at(33).text(name_len.into(), "a file name")?;
            let [unit_len] = record.at(26).array("the size of a file unit")?;
            let is_self_or_parent = matches!(name.as_str(), "" | "\u{1}");
            match entries.last_mut() {
                _ if flags & IS_ASSOCIATED != 0 || is_self_or_parent => continue,
                Some(entry) if continues => {
                    entry.spans.push(span);
                    entry.is_interleaved |= unit_len > 0;
                }
                _ => entries.push(FolderEntry {
                    name: plain_name(&name).into(),
                    spans: vec![span],
                    is_listing: flags & IS_LISTING != 0,
                    is_interleaved: unit_len > 0,
                }),
            }
            continues = flags & CONTINUES != 0;
        }
    }
    Ok(entries)
}

/// Where the root directory lies, and the size of the volume.
fn root_span(image: &DiscFile) -> Result<(Span, VolumeSize), Fault> {
    for offset in DESCRIPTOR_SECTORS.map(|sector| sector * SECTOR_LEN as u64) {
        let bytes = image.read(offset, SECTOR_LEN)?;
        if bytes.starts_with(b"\x01CD001") {
            let descriptor = Cursor::new(&bytes, offset, LISTING);
            let block_len = descriptor.at(BLOCK_LEN_AT).array("the block size")?;
            let block_len = u16::from_le_bytes(block_len).into();
            let blocks = descriptor.at(BLOCK_COUNT_AT).array("the number of blocks")?;
            let volume = VolumeSize { block_len, blocks: u32::from_le_bytes(blocks).into() };
            return Ok((span_of(descriptor.at(ROOT_RECORD_AT), block_len)?, volume));
        }
    }
    let offset = DESCRIPTOR_SECTORS.start * SECTOR_LEN as u64;
    Err(Fault::new(Rule::DiscHeader, offset, "expected an ISO 9660 primary volume descriptor"))
}

fn span_of(record: Cursor<'_>, block_len: u64) -> Result<Span, Fault> {
    let [attribute_blocks] = record.at(1).array("the attribute length")?;
    let block = u32::from_le_bytes(record.at(2).array("a file's first block")?);
    let len = u32::from_le_bytes(record.at(10).array("a file's length")?);
    Ok(Span {
        start: (u64::from(block) + u64::from(attribute_blocks)) * block_len,
        len: len.into(),
    })
}
