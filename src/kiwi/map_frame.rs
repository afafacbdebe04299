//! The map frame: one parcel's header, and the directory that leads to its frames.

use super::cursor::{Cursor, Scope, Words, bits};
use super::fault::Log;
use super::{Cells, Fault, Layers, Rule};
use crate::base::geo::LonLat;

pub const FRAME: Scope = Scope("the map frame", Rule::FrameBounds);
pub const CORNER_AT: usize = 2;
pub const POSITION_AT: usize = 10;
pub const LAYOUT_AT: usize = 12;
const CODES_AT: usize = 14;
const GUIDANCE_ADDRESS_AT: usize = 28;
const REGION_COUNT_AT: usize = 34;
const REGION_LEN: usize = 4;
const ENTRY_LEN: usize = 6;
/// A size of 16 bits wraps to 0 at so many bytes.
const SIZE_RANGE: usize = 2 << 16;
/// A map frame is padded to a logical sector, which has up to so many bytes.
const MAX_PADDING: usize = 256;
const MORE_NAMES_ENTRY: usize = 10;
/// The entries that follow these are no offsets, but the addresses of the neighbours.
const FURTHER_ENTRIES: std::ops::Range<usize> = 3..12;

/// How a parcel relates to the cells of its level's grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Ordinary,
    Integrated(Cells),
    Divided { division_type: u8, column: u32, row: u32 },
}

impl Layout {
    pub fn from_word(word: u16) -> Self {
        let (row, column) = (u32::from(bits(word, 7, 4)), u32::from(bits(word, 3, 0)));
        match bits(word, 15, 14) {
            0b10 => Self::Integrated(Cells { columns: column + 1, rows: row + 1 }),
            0b01 => Self::Divided { division_type: bits(word, 9, 8) as u8, column, row },
            _ => Self::Ordinary,
        }
    }

    pub fn cells(self) -> Cells {
        match self {
            Self::Integrated(cells) => cells,
            _ => Cells::ONE,
        }
    }
}

/// An entry of the directory: where one of the parcel's frames lies.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    field_offset: u64,
    pub start: Option<Words>,
    pub size: Words,
}

impl Entry {
    fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        Ok(Self {
            field_offset: cursor.offset(),
            start: cursor.offset32("a directory entry's offset")?,
            size: cursor.size16("a directory entry's size")?,
        })
    }

    pub fn present_start(self) -> Option<usize> {
        if self.size.0 > 0 { self.start.map(Words::bytes) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct MapHeader {
    /// Where the map frame lies in its file.
    pub offset: u64,
    pub stated_len: usize,
    /// The south-west corner; for a divided part, its parent's.
    pub corner: LonLat,
    /// Row and column within the block.
    pub position: [u8; 2],
    layout_word: u16,
    pub directory_start: usize,
    pub roads: Entry,
    pub background: Entry,
    pub names: Option<Entry>,
    /// Entry 10, where one maker keeps more names.
    pub more_names: Option<Entry>,
}

impl MapHeader {
    pub fn read(frame: Cursor<'_>) -> Result<Self, Fault> {
        frame.check_not_zeroed("a map frame")?;
        let mut cursor = frame;
        let stated_len = cursor.size16("the map frame's header size")?.bytes();
        let lat = cursor.angle("the corner's latitude")?;
        let lon = cursor.at(1).angle("the corner's longitude")?;
        let position = frame.at(POSITION_AT).array("the position within the block")?;
        let layout_word = frame.at(LAYOUT_AT).u16("the divided/integrated word")?;
        let regions = frame.at(REGION_COUNT_AT).u16("the number of regions")?;
        let directory_start = REGION_COUNT_AT + 2 + REGION_LEN * usize::from(regions);
        let mut directory = frame.at(directory_start);
        directory.check_not_zeroed("the map frame's directory")?;
        let (roads, background) = (Entry::read(&mut directory)?, Entry::read(&mut directory)?);
        // The header ends where the data starts, or earlier if its size is credible and says so.
        let stated_end = Some(stated_len).filter(|&len| len >= directory_start + 2 * ENTRY_LEN);
        let entry = |index: usize, known: &[Entry]| {
            let starts = known.iter().filter_map(|entry| entry.present_start());
            let end = starts.chain(stated_end).fold(frame.len(), usize::min);
            let start = directory_start + index * ENTRY_LEN;
            if start + ENTRY_LEN <= end { Entry::read(&mut frame.at(start)).ok() } else { None }
        };
        let names = entry(2, &[roads, background]);
        let more_names =
            names.and_then(|names| entry(MORE_NAMES_ENTRY, &[roads, background, names]));
        Ok(Self {
            offset: frame.offset(),
            stated_len,
            corner: LonLat { lon, lat },
            position,
            layout_word,
            directory_start,
            roads,
            background,
            names,
            more_names,
        })
    }

    pub fn layout(&self) -> Layout {
        Layout::from_word(self.layout_word)
    }

    /// The least a header can be: up to the background's entry.
    pub fn min_len(&self) -> usize {
        self.directory_start + 2 * ENTRY_LEN
    }

    /// The frame that `entry` leads to, or as much of it as `frame` holds.
    pub fn follow<'a>(
        &self,
        entry: Entry,
        scope: Scope,
        frame: Cursor<'a>,
        log: &mut Log,
    ) -> Option<Cursor<'a>> {
        let (start, len) = (entry.present_start()?, entry.size.bytes());
        let inner = frame.at(start).up_to(len, scope);
        if start < self.min_len() || inner.len() < len {
            let message = format!(
                "expected {} between the header and the map frame's end at \
                 byte {}, but it spans bytes {} to {}",
                scope.0,
                frame.end(),
                inner.offset(),
                inner.offset().saturating_add(len as u64),
            );
            log.add(Rule::FrameBounds, entry.field_offset, message);
        }
        let spare = self.room_from(start, frame).saturating_sub(len);
        if spare >= SIZE_RANGE && spare % SIZE_RANGE < MAX_PADDING {
            let message = format_args!(
                "{} has over 128 KiB, so its 16-bit size has wrapped, and most of it is left out; \
                 divide the parcel",
                scope.0
            );
            log.add(Rule::WrappedCount, entry.field_offset + 4, message);
        }
        (start >= self.min_len() && inner.len() > 0).then_some(inner)
    }

    /// How many bytes lie between `start` and the next frame, or the map frame's end.
    fn room_from(&self, start: usize, frame: Cursor<'_>) -> usize {
        let entries =
            self.layer_entries().chain(self.further_entries(frame).map(|(_, entry)| entry));
        let later = entries.filter_map(Entry::present_start).filter(|&other| other > start);
        later.fold(frame.len(), usize::min).saturating_sub(start)
    }

    fn layer_entries(&self) -> impl Iterator<Item = Entry> + use<> {
        [Some(self.roads), Some(self.background), self.names].into_iter().flatten()
    }

    /// Those that the header is long enough to have, with their indexes.
    fn further_entries<'a>(
        &self,
        frame: Cursor<'a>,
    ) -> impl Iterator<Item = (usize, Entry)> + use<'a> {
        let stated_end = Some(self.stated_len).filter(|&len| len >= self.min_len());
        let starts = self.layer_entries().filter_map(Entry::present_start);
        let end = starts.chain(stated_end).fold(frame.len(), usize::min);
        let mut directory =
            frame.up_to(end, FRAME).at(self.directory_start + FURTHER_ENTRIES.start * ENTRY_LEN);
        let present = FURTHER_ENTRIES.take(directory.len() / ENTRY_LEN);
        present.filter_map(move |index| Some((index, Entry::read(&mut directory).ok()?)))
    }

    /// The header's flags, codes, real lengths and regions.
    pub fn undecoded_fields(&self, frame: Cursor<'_>) -> Vec<u8> {
        let part = |start, end: usize| frame.up_to(end, FRAME).at(start).rest();
        let flags = [bits(self.layout_word, 13, 10) as u8];
        [&flags, part(CODES_AT, GUIDANCE_ADDRESS_AT), part(REGION_COUNT_AT, self.directory_start)]
            .concat()
    }

    /// The frames that no layer is read from, by their entries.
    pub fn further_frames<'a>(
        &self,
        frame: Cursor<'a>,
        has_more_names: bool,
    ) -> impl Iterator<Item = (usize, &'a [u8])> + use<'a> {
        let is_unread = move |&(index, _): &_| !(has_more_names && index == MORE_NAMES_ENTRY);
        self.further_entries(frame).filter(is_unread).filter_map(move |(index, entry)| {
            Some((index, frame.at(entry.present_start()?).up_to(entry.size.bytes(), FRAME).rest()))
        })
    }

    /// Notes the faults that reading does not depend on.
    pub fn lint(&self, frame: Cursor<'_>, followed: Layers, log: &mut Log) {
        let mut entries = vec![self.roads, self.background];
        if self.stated_len >= self.min_len() + ENTRY_LEN {
            entries.extend(Entry::read(&mut frame.at(self.min_len())));
        }
        let starts = entries.iter().filter_map(|entry| entry.present_start());
        let data_start = starts.fold(frame.len(), usize::min);
        if !(self.min_len()..=data_start).contains(&self.stated_len)
            || !(self.stated_len - self.directory_start).is_multiple_of(ENTRY_LEN)
        {
            let message = format!(
                "the header size is {} bytes; expected {} plus {ENTRY_LEN} for each directory \
                 entry, ending by {data_start}, where the data starts",
                self.stated_len, self.directory_start,
            );
            log.add(Rule::MapHeaderSize, self.offset, message);
        }
        let is_unclaimed = |start: Words| {
            let claimed = entries.iter().chain(&self.more_names);
            start.bytes() >= self.min_len()
                && !frame.at(start.bytes()).is_padding()
                && claimed.filter_map(|entry| entry.present_start()).all(|own| own != start.bytes())
        };
        for (&entry, layer) in
            entries.iter().zip([Layers::ROADS, Layers::BACKGROUND, Layers::NAMES])
        {
            let end = entry.present_start().map(|start| start.saturating_add(entry.size.bytes()));
            if entry.start.is_none() && entry.size.0 > 0 {
                let message = "this frame has a size but no offset, so it is left out";
                log.add(Rule::UnreachedData, entry.field_offset, message);
            } else if entry.size.0 == 0 && entry.start.is_some_and(is_unclaimed) {
                let message =
                    "this frame's offset leads to data, but its size is 0, so it is left out";
                log.add(Rule::UnreachedData, entry.field_offset, message);
            } else if end > Some(frame.len()) && !followed.contains(layer) {
                log.add(
                    Rule::SizeMismatch,
                    entry.field_offset,
                    "this frame ends past the map frame",
                );
            }
        }

        let (offset, word) = (self.offset + LAYOUT_AT as u64, self.layout_word);
        let cells = self.layout().cells();
        if bits(word, 15, 14) == 0 {
            let message = format!(
                "the divided/integrated word is {word:#06x}; expected its top bits to be 11 \
                 (ordinary), 10 (integrated) or 01 (divided)"
            );
            log.add(Rule::MapHeaderKind, offset, message);
        } else if cells.columns.max(cells.rows) > Cells::MAX_INTEGRATED {
            log.add(Rule::MapHeaderKind, offset, format!("{cells} cells are more than 8 x 8"));
        }
        if let Err(reason) = LonLat::new(self.corner.lon, self.corner.lat) {
            log.add(Rule::MapHeaderPlace, self.offset + CORNER_AT as u64, reason);
        }
    }
}
