//! Just enough ISO 9660 to list the files in an image's root directory.

use super::source::{Source, Span};
use crate::kiwi::cursor::{Cursor, Scope};
use crate::kiwi::{Fault, Rule};

const DIRECTORY: Scope = Scope("the ISO 9660 directory", Rule::DiscHeader);
const SECTOR_LEN: usize = 2048;
const DESCRIPTOR_SECTORS: std::ops::Range<u64> = 16..32;
const BLOCK_LEN_AT: usize = 128;
const ROOT_RECORD_AT: usize = 156;
const MAX_DIRECTORY_LEN: u64 = 1 << 20;
const IS_DIRECTORY: u8 = 0x02;
/// A file of 4 GiB or more takes several records.
const CONTINUES: u8 = 0x80;

#[derive(Debug)]
pub struct Entry {
    pub name: String,
    pub spans: Vec<Span>,
}

/// A name without its version, or the dot that stands for no extension.
pub fn plain_name(name: &str) -> &str {
    name.split_once(';').map_or(name, |(name, _)| name).trim_end_matches('.')
}

pub fn root_directory(image: &Source) -> Result<Vec<Entry>, Fault> {
    let (root, block_len) = root_span(image)?;
    if root.len > MAX_DIRECTORY_LEN {
        let message =
            format!("the root directory has {} bytes; the limit is {MAX_DIRECTORY_LEN}", root.len);
        return Err(Fault::new(Rule::Limit, root.start, message));
    }
    let bytes = image.read(root.start, root.len as usize)?;
    let mut entries: Vec<Entry> = Vec::new();
    let mut continues = false;
    for (index, sector) in bytes.chunks(SECTOR_LEN).enumerate() {
        let mut cursor = Cursor::new(sector, root.start + (index * SECTOR_LEN) as u64, DIRECTORY);
        // Records never straddle sectors; zeros pad the rest.
        while let Some(&len @ 1..) = cursor.rest().first() {
            let record = cursor.up_to(len.into(), DIRECTORY);
            cursor = cursor.at(len.into());
            let span = span_of(record, block_len)?;
            let [flags] = record.at(25).array("the file flags")?;
            let [name_len] = record.at(32).array("the length of a name")?;
            let name = record.at(33).text(name_len.into(), "a file name")?;
            match entries.last_mut() {
                _ if flags & IS_DIRECTORY != 0 => {}
                Some(entry) if continues => entry.spans.push(span),
                _ => entries.push(Entry { name: plain_name(&name).into(), spans: vec![span] }),
            }
            continues = flags & CONTINUES != 0;
        }
    }
    Ok(entries)
}

/// The root directory's bytes, and the size of a logical block.
fn root_span(image: &Source) -> Result<(Span, u64), Fault> {
    for offset in DESCRIPTOR_SECTORS.map(|sector| sector * SECTOR_LEN as u64) {
        let bytes = image.read(offset, SECTOR_LEN)?;
        if bytes.starts_with(b"\x01CD001") {
            let descriptor = Cursor::new(&bytes, offset, DIRECTORY);
            let block_len = descriptor.at(BLOCK_LEN_AT).array("the block size")?;
            let block_len = u16::from_le_bytes(block_len).into();
            return Ok((span_of(descriptor.at(ROOT_RECORD_AT), block_len)?, block_len));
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
