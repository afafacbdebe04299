//! The background distribution header (7.3.1): an entry for each element, then an expansion field.

use crate::kiwi::cursor::{Cursor, Words};
use crate::kiwi::{Fault, MAX_ELEMENTS, Rule};

pub const ENTRY_LEN: usize = 4;

/// One element management entry.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub field_offset: u64,
    pub start: Option<Words>,
    pub size: Words,
}

impl Entry {
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        Ok(Self {
            field_offset: cursor.offset(),
            start: cursor.offset16("an element offset")?,
            size: cursor.size16("an element size")?,
        })
    }

    /// Whether it says that its element is absent, or leads to bytes between the header and the
    /// frame's end.
    pub fn is_sound(self, header_len: usize, frame_len: usize) -> bool {
        match self.start.map(Words::bytes) {
            Some(start) => start >= header_len && start + self.size.bytes() <= frame_len,
            None => self.size.0 == 0,
        }
    }
}

/// The header's length in bytes, and how many entries it has room for.
pub fn header_shape(frame: &mut Cursor<'_>) -> Result<(usize, usize), Fault> {
    let offset = frame.offset();
    let len = frame.size16("the header size")?.bytes();
    let entries = len.checked_sub(2).ok_or_else(|| {
        Fault::new(Rule::HeaderSize, offset, "expected a header size of at least 1 word, found 0")
    })?;
    Ok((len, (entries / ENTRY_LEN).min(MAX_ELEMENTS)))
}

pub struct Header {
    pub len: usize,
    /// As many as there is room for, so the last ones may be the expansion field.
    pub entries: Vec<Entry>,
}

impl Header {
    pub fn read(frame: Cursor<'_>) -> Result<Self, Fault> {
        frame.check_not_zeroed("a background frame")?;
        let mut cursor = frame;
        let (len, count) = header_shape(&mut cursor)?;
        frame.clone().take(len, "the distribution header")?;
        let entries: Vec<Entry> =
            (0..count).map(|_| Entry::read(&mut cursor)).collect::<Result<_, _>>()?;
        // Zeros may stand for absent elements, but not if they run on into the frame's data.
        if entries.iter().any(|entry| (entry.start, entry.size) == (Some(Words(0)), Words(0))) {
            frame.at(len).check_not_zeroed("the first element")?;
        }
        Ok(Self { len, entries })
    }

    /// How many of the entries are certainly no expansion field: all up to the last sound one. Nothing
    /// else says where that field begins.
    pub fn certain_entries(&self, frame_len: usize) -> usize {
        let last = self.entries.iter().rposition(|entry| entry.is_sound(self.len, frame_len));
        last.map_or(self.entries.len(), |index| index + 1)
    }
}
