//! How many cells a parcel spans.
//!
//! Slots with one address are one integrated parcel only if the frame says so: ordinary parcels
//! may share their bytes too. But asking every frame costs a seek each, hours on an optical drive.

use rustc_hash::FxHashMap;

use super::frame::FrameLocation;
use super::volume::{Reference, SectorAddress};
use crate::kiwi::Cells;
use crate::kiwi::cursor::Cursor;
use crate::kiwi::map_frame::{self, LAYOUT_AT, Layout};

/// A block with fewer shared addresses has each of those frames asked.
const MIN_TO_TRUST: usize = 16;

/// For the parcels of one block.
pub struct ParcelSizes<'a> {
    /// How many slots hold each address.
    slots: FxHashMap<SectorAddress, u64>,
    trusts: bool,
    /// The shapes for which a frame has confirmed that a rectangle of slots is one parcel.
    confirmed: Vec<Cells>,
    stated: FxHashMap<&'a Reference, Cells>,
}

impl<'a> ParcelSizes<'a> {
    pub fn new(targets: impl Iterator<Item = &'a Reference>) -> Self {
        let mut slots = FxHashMap::default();
        targets.for_each(|target| *slots.entry(target.address).or_default() += 1);
        let trusts = slots.values().filter(|&&count| count > 1).count() >= MIN_TO_TRUST;
        Self { slots, trusts, confirmed: Vec::new(), stated: FxHashMap::default() }
    }

    /// From the south-west slot. `is_twin` takes columns and rows from there.
    pub fn of(
        &mut self,
        frame: &FrameLocation,
        target: &'a Reference,
        is_twin: impl Fn(u32, u32) -> bool,
    ) -> Cells {
        let within = |most: Cells| {
            let columns = (0..most.columns).take_while(|&column| is_twin(column, 0)).count() as u32;
            let is_whole = |row: &u32| (0..columns).all(|column| is_twin(column, *row));
            Cells { columns, rows: (0..most.rows).take_while(is_whole).count() as u32 }
        };
        let largest = Cells::square(Cells::MAX_INTEGRATED);
        let seen = within(largest);
        let is_alone = self.trusts && self.slots.get(&target.address) == Some(&seen.count());
        if (!is_twin(1, 0) && !is_twin(0, 1)) || (is_alone && self.confirmed.contains(&seen)) {
            return seen;
        }
        // An unreadable frame takes all its twins with it, so that it is reported once.
        let stated =
            *self.stated.entry(target).or_insert_with(|| stated_cells(frame).unwrap_or(largest));
        if is_alone && stated == seen {
            self.confirmed.push(seen);
        }
        within(stated)
    }
}

fn stated_cells(frame: &FrameLocation) -> Option<Cells> {
    let bytes = frame.file.read(frame.offset + LAYOUT_AT as u64, 2).ok()?;
    let word = Cursor::new(&bytes, 0, map_frame::FRAME).u16("the layout").ok()?;
    Some(Layout::from_word(word).cells())
}
