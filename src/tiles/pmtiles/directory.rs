//! A directory: its entries' fields as columns of variable-length numbers.

use anyhow::{Context, Result, ensure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub id: u64,
    /// How many tiles have these bytes; 0 if they are a further directory.
    pub count: u32,
    pub len: u32,
    /// From the start of the tiles, or of the leaf directories.
    pub offset: u64,
}

impl Entry {
    fn end(self) -> u64 {
        self.offset.saturating_add(self.len.into())
    }
}

pub fn encode(entries: &[Entry]) -> Vec<u8> {
    let pairs = || std::iter::once(None).chain(entries.iter().map(Some)).zip(entries);
    let ids = pairs().map(|(before, entry)| entry.id - before.map_or(0, |before| before.id));
    let offsets = pairs().map(|(before, entry)| match before {
        Some(before) if before.end() == entry.offset => 0,
        _ => entry.offset + 1,
    });
    let sizes =
        entries.iter().map(|entry| entry.count).chain(entries.iter().map(|entry| entry.len));
    let mut bytes = Vec::new();
    for mut number in
        [entries.len() as u64].into_iter().chain(ids).chain(sizes.map(u64::from)).chain(offsets)
    {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    bytes
}

pub fn decode(mut bytes: &[u8]) -> Result<Vec<Entry>> {
    let most = bytes.len() as u64 / 4;
    let mut number = || -> Result<u64> {
        let len = 1 + bytes
            .iter()
            .take(10)
            .position(|byte| byte & 0x80 == 0)
            .context("a directory is cut short")?;
        let digits;
        (digits, bytes) = bytes.split_at(len);
        Ok(digits.iter().rev().fold(0, |number, digit| number << 7 | u64::from(digit & 0x7f)))
    };
    let count = number()?;
    ensure!(count <= most, "a directory counts more entries than it has bytes for");
    let mut entries = vec![Entry::default(); count as usize];
    let mut id = 0_u64;
    for entry in &mut entries {
        id = id.saturating_add(number()?);
        entry.id = id;
    }
    for entry in &mut entries {
        entry.count = number()?.try_into().context("a run of tiles is too long")?;
    }
    for entry in &mut entries {
        entry.len = number()?.try_into().context("a tile is too long")?;
    }
    let mut end = 0;
    for entry in &mut entries {
        entry.offset = number()?.checked_sub(1).unwrap_or(end);
        end = entry.end();
    }
    Ok(entries)
}
