//! Blocks that hold one parcel over and over, as those of the open sea do.

use std::sync::Arc;

use super::block::Block;
use super::{CellRange, Disc, DiscParcel, FREE_FRAME_LEN, Level};
use crate::kiwi::map_frame::are_drawn_alike;

impl Disc {
    /// One parcel from each block that `range` meets, if each is filled with copies of its parcel.
    pub(crate) fn repeated_parcels(
        &self,
        level: &Level,
        range: &CellRange,
    ) -> Option<Vec<&DiscParcel>> {
        let mut parcels = Vec::new();
        let all_repeat = self.directory(level).is_covered_by(level, range, |cells, record| {
            let find = || {
                let block = self.block(level, cells.clone(), record).ok()?;
                repeated_parcel(block, level, &cells).map(Box::new)
            };
            let parcel = record.repeated.get_or_init(find).as_deref();
            parcels.extend(parcel);
            parcel.is_some()
        });
        all_repeat.then_some(parcels)
    }
}

fn repeated_parcel(block: Arc<Block>, level: &Level, cells: &CellRange) -> Option<DiscParcel> {
    // The list alone rules out nearly every block of land.
    let len = block.frames().next()?.len;
    let is_even = block.frames().all(|frame| frame.len == len && frame.part.is_none());
    if !is_even || len as u64 > FREE_FRAME_LEN || !block.fills(cells) {
        return None;
    }
    let read = |parcel: &DiscParcel| parcel.frame_refs(level).next()?.read().ok();
    let mut parcels = block.parcels_in(cells).flatten();
    let first = parcels.next()?;
    let bytes = read(&first)?;
    let is_a_copy = |other: DiscParcel| {
        other.cells.size() == first.cells.size()
            && read(&other).is_some_and(|other| are_drawn_alike(&bytes, &other))
    };
    parcels.all(is_a_copy).then_some(first)
}
