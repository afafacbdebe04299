//! Builds name frames from named fields.

use super::frame::{Xy, coordinate, words};

/// Where the first record of a frame with one list starts in that frame.
pub const FIRST_NAME: usize = 6;

fn record(attributes: u16, fields: &[u16], text: &[u8]) -> Vec<u8> {
    let text_words = text.len().div_ceil(2) as u16;
    let size = 3 + fields.len() as u16 + text_words;
    let mut bytes = [
        words([size, attributes]),
        words(fields.iter().copied()),
        words([text_words]),
        text.to_vec(),
    ]
    .concat();
    bytes.resize(2 * usize::from(size), 0);
    bytes
}

/// A town's name, shown at every scale.
pub fn place(text: impl AsRef<[u8]>, (x, y): Xy) -> Vec<u8> {
    record(0xf920, &[0x134, 0, coordinate(x), coordinate(y)], text.as_ref())
}

pub fn road_label(text: impl AsRef<[u8]>, (x, y): Xy, angle: u16) -> Vec<u8> {
    record(0xfd20, &[0x210, 0, coordinate(x), coordinate(y), 0x1600 | angle], text.as_ref())
}

pub fn symbol(code: u16, text: impl AsRef<[u8]>, (x, y): Xy) -> Vec<u8> {
    record(0xfe20, &[code, 0, coordinate(x), coordinate(y), 0x8000], text.as_ref())
}

/// The name of a road, or else of a background record.
pub fn attached(text: impl AsRef<[u8]>, is_of_a_road: bool) -> Vec<u8> {
    record(0x0400, &[0, if is_of_a_road { 0x0201 } else { 0x0341 }, 0xffff, 0], text.as_ref())
}

pub fn name_frame(records: &[Vec<u8>]) -> Vec<u8> {
    [words([3, 3, records.len() as u16]), records.concat()].concat()
}

/// Where record `index` starts in its frame.
pub fn offset_of(records: &[Vec<u8>], index: usize) -> u16 {
    (FIRST_NAME + records[..index].concat().len()) as u16
}
