//! A block's parcel list: ordinary, integrated and divided parcels, resolved to their frames.

use std::sync::Arc;

use super::directory::{BlockRecord, BlockSummary};
use super::frame::{DiscParcel, DividedPart, FrameLocation};
use super::grid::CellRange;
use super::headers::Headers;
use super::index::Level;
use super::parcel_id::LocatedFault;
use super::parcel_size::ParcelSizes;
use super::volume::{FILE_NAME_LEN, Reference};
use crate::kiwi::cursor::{Cursor, Scope, Words, bits};
use crate::kiwi::media::file::DiscFile;
use crate::kiwi::{Cells, Fault, Rule, background};

/// The list type that stands for no list.
const NO_LIST: u16 = 255;
const LIST: Scope = Scope("the parcel list", Rule::DiscIndex);
/// Far more than 65,536 slots and a real disc's nested lists take.
const MAX_BLOCK_LEN: usize = 4 << 20;
/// A divided parcel is decoded whole. Sixteen of the largest backgrounds make this much.
const MAX_DIVIDED_LEN: usize = 16 * background::MAX_LEN;

#[derive(Debug)]
pub struct Block {
    cells: CellRange,
    /// For each cell, row by row, its parcel's index in `parcels`.
    slots: Vec<Option<u32>>,
    parcels: Vec<ListedParcel>,
}

#[derive(Debug)]
struct ListedParcel {
    cells: CellRange,
    frames: Result<Arc<[FrameLocation]>, Box<LocatedFault>>,
}

impl ListedParcel {
    fn parcel(&self) -> Result<DiscParcel, LocatedFault> {
        match &self.frames {
            Ok(frames) => Ok(DiscParcel { cells: self.cells.clone(), frames: Arc::clone(frames) }),
            Err(located) => Err(LocatedFault::clone(located)),
        }
    }
}

impl Block {
    pub fn read(
        disc: &Headers,
        level: &Level,
        cells: CellRange,
        record: &BlockRecord,
    ) -> Result<Self, LocatedFault> {
        let locate = |file: &DiscFile, fault| LocatedFault::in_cells(level, &cells, file, fault);
        let file = record.list_file(disc).map_err(|fault| locate(&disc.index_file, fault))?;
        let start = disc.volume.offset_of(record.list.address);
        let len = disc.volume.len_of(record.list.size).min(MAX_BLOCK_LEN);
        let bytes = file.read(start, len).map_err(|fault| locate(&file, fault))?;
        let (list, end) = (Cursor::new(&bytes, start, LIST), start + len as u64);
        let mut reader = Reader { disc, level, file: &file, list, end, parts_left: bytes.len() };
        let block =
            reader.block(cells.clone()).map_err(|fault| locate(&file, file.explain(fault, end)))?;
        record.summary.get_or_init(|| BlockSummary {
            is_filled: block.fills(&cells),
            is_in_one_file: block.frames().all(|frame| Arc::ptr_eq(&frame.file, &file)),
        });
        Ok(block)
    }

    /// Roughly the memory that the block takes.
    pub fn weight(&self) -> usize {
        let frames = self
            .parcels
            .iter()
            .map(|listed| listed.frames.as_ref().map_or(4, |frames| frames.len()));
        size_of_val(&self.slots[..])
            + size_of_val(&self.parcels[..])
            + frames.sum::<usize>() * size_of::<FrameLocation>()
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = &FrameLocation> {
        self.parcels.iter().flat_map(|listed| listed.frames.as_deref().unwrap_or_default())
    }

    fn slot_index(&self, column: u32, row: u32) -> usize {
        (row - self.cells.rows.start) as usize * self.cells.columns.len()
            + (column - self.cells.columns.start) as usize
    }

    /// Whether each cell of `range`, which lies in the block, has a sound parcel.
    pub fn fills(&self, range: &CellRange) -> bool {
        range.iter().all(|(column, row)| {
            let slot = self.slots[self.slot_index(column, row)];
            slot.is_some_and(|index| self.parcels[index as usize].frames.is_ok())
        })
    }

    /// Each parcel that has a cell in `range`, once.
    pub fn parcels_in(
        self: Arc<Self>,
        range: &CellRange,
    ) -> impl Iterator<Item = Result<DiscParcel, LocatedFault>> + use<> {
        let range = range.intersection(&self.cells);
        let (mut column, mut row) = (range.columns.start, range.rows.start);
        std::iter::from_fn(move || {
            while row < range.rows.end && !range.columns.is_empty() {
                let slot = self.slots[self.slot_index(column, row)];
                let listed = slot.map(|index| &self.parcels[index as usize]);
                let is_new =
                    |listed: &&ListedParcel| row == listed.cells.rows.start.max(range.rows.start);
                let found = listed.filter(is_new);
                column = listed.map_or(column + 1, |listed| listed.cells.columns.end);
                if column >= range.columns.end {
                    (column, row) = (range.columns.start, row + 1);
                }
                if let Some(listed) = found {
                    return Some(listed.parcel());
                }
            }
            None
        })
    }
}

struct Slot {
    list_type: u8,
    offset: u64,
    target: Reference,
}

struct Reader<'a> {
    disc: &'a Headers,
    level: &'a Level,
    file: &'a Arc<DiscFile>,
    list: Cursor<'a>,
    /// Where the list ends by its stated size.
    end: u64,
    /// Nested lists may be shared, but not until there are more parts than bytes.
    parts_left: usize,
}

impl Reader<'_> {
    fn block(&mut self, cells: CellRange) -> Result<Block, Fault> {
        let slots = read_slots(self.list, cells.size())?;
        let mut block =
            Block { cells: cells.clone(), slots: vec![None; slots.len()], parcels: Vec::new() };
        let mut sizes = ParcelSizes::new(slots.iter().flatten().map(|slot| &slot.target));
        for (index, (column, row)) in cells.iter().enumerate() {
            let (Some(slot), None) = (&slots[index], block.slots[index]) else { continue };
            let is_free_twin = |east: u32, north: u32| {
                let (column, row) = (column + east, row + north);
                cells.columns.contains(&column) && cells.rows.contains(&row) && {
                    let index = block.slot_index(column, row);
                    block.slots[index].is_none()
                        && slots[index].as_ref().is_some_and(|other| other.target == slot.target)
                }
            };
            let frames = if slot.target.size.0 == 0 {
                self.parts(slot)
            } else {
                self.frame(slot, None).map(|frame| vec![frame])
            };
            if let Err(fault @ Fault { rule: Rule::Limit, .. }) = frames {
                return Err(fault);
            }
            let size = match frames.as_deref() {
                Ok([]) if self.has_no_list(slot) => continue,
                Ok([frame]) if frame.part.is_none() => sizes.of(frame, &slot.target, is_free_twin),
                _ => Cells::ONE,
            };
            let cells = CellRange::at(column, row, size);
            for (column, row) in cells.iter() {
                let index = block.slot_index(column, row);
                block.slots[index] = Some(block.parcels.len() as u32);
            }
            let locate = |fault| {
                Box::new(LocatedFault::in_cells(
                    self.level,
                    &cells,
                    self.file,
                    self.file.explain(fault, self.end),
                ))
            };
            let frames = frames.map(Arc::from).map_err(locate);
            block.parcels.push(ListedParcel { cells, frames });
        }
        Ok(block)
    }

    fn frame(&self, slot: &Slot, part: Option<DividedPart>) -> Result<FrameLocation, Fault> {
        Ok(FrameLocation {
            file: slot.target.file(&self.disc.files, self.file, slot.offset)?,
            offset: self.disc.volume.offset_of(slot.target.address),
            len: self.disc.volume.len_of(slot.target.size),
            part,
            list_type: slot.list_type,
        })
    }

    fn has_no_list(&self, slot: &Slot) -> bool {
        let mut list = self.list.at(Words(slot.target.address.0).bytes());
        list.u16("a parcel list's type").is_ok_and(|word| bits(word, 7, 0) == NO_LIST)
    }

    /// A slot with no size holds the offset of a nested list where its address would be.
    fn parts(&mut self, slot: &Slot) -> Result<Vec<FrameLocation>, Fault> {
        let list = self.list.at(Words(slot.target.address.0).bytes());
        if self.has_no_list(slot) {
            return Ok(Vec::new());
        }
        let division_type = bits(list.clone().u16("a divided parcel's list")?, 9, 8) as u8;
        let Some(&division) = self.level.divisions.get(usize::from(division_type).wrapping_sub(1))
        else {
            let message = "expected a divided parcel's list to have division type 1 to 3, found 0";
            return Err(Fault::new(Rule::DiscIndex, list.offset(), message));
        };
        self.parts_left =
            self.parts_left.checked_sub(division.count() as usize).ok_or_else(|| {
                let message =
                    "the divided parcels share their lists past the limit of a part a byte";
                Fault::new(Rule::Limit, slot.offset, message)
            })?;
        let positions = CellRange::at(0, 0, division).iter();
        let present = read_slots(list, division)?
            .into_iter()
            .zip(positions)
            .filter_map(|(slot, at)| Some((slot?, at)));
        let frames: Vec<FrameLocation> = present
            .map(|(slot, (column, row))| {
                if slot.target.size.0 == 0 {
                    let message = "expected a part's frame, but the part is divided again";
                    return Err(Fault::new(Rule::DiscIndex, slot.offset, message));
                }
                self.frame(
                    &slot,
                    Some(DividedPart {
                        column: column as u8,
                        row: row as u8,
                        division_type,
                        division,
                    }),
                )
            })
            .collect::<Result<_, _>>()?;
        if frames.iter().map(|frame| frame.len.min(background::MAX_LEN)).sum::<usize>()
            > MAX_DIVIDED_LEN
        {
            let message =
                format!("the parts add up to more than the limit of {MAX_DIVIDED_LEN} bytes");
            return Err(Fault::new(Rule::Limit, slot.offset, message));
        }
        Ok(frames)
    }
}

fn read_slots(mut list: Cursor<'_>, cells: Cells) -> Result<Vec<Option<Slot>>, Fault> {
    let offset = list.offset();
    let list_type = bits(list.u16("a parcel list's type")?, 7, 0);
    let slot_len = match list_type {
        NO_LIST => return Ok((0..cells.count()).map(|_| None).collect()),
        0 => 6,
        1 | 2 => 8,
        100 => 6 + FILE_NAME_LEN,
        _ => {
            let message =
                format!("expected parcel list type 0, 1, 2, 100 or 255, found {list_type}");
            return Err(Fault::new(Rule::DiscIndex, offset, message));
        }
    };
    let (slots, count) = (list.at(2), cells.count() as usize);
    slots.clone().take(count * slot_len, format_args!("{count} slots"))?;
    let mut found = Vec::with_capacity(count);
    for slot in (0..count).map(|index| slots.at(index * slot_len)) {
        let target = Reference::read(slot, list_type == 100)?;
        found.push(target.map(|target| Slot {
            list_type: list_type as u8,
            offset: slot.offset(),
            target,
        }));
    }
    Ok(found)
}
