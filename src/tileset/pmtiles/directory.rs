//! Encodes a directory, which stores each field of its entries as a column of varints.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub id: u64,
    /// How many consecutive tiles have these bytes. It is 0 if the bytes are a leaf directory.
    pub count: u32,
    pub len: u32,
    /// The offset from the start of the tile data, or of the leaf directories.
    pub offset: u64,
}

impl Entry {
    pub fn end(self) -> u64 {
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
