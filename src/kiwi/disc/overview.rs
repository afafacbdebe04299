//! What a disc's coarsest levels really hold, where their headers promise more.

use super::{Disc, FrameRef, Level};
use crate::base::geo::Bounds;
use crate::kiwi::{Checks, Ground, Layers, Parcel, Point, Record, ScaleFlags};

/// A level of at most this many cells is an overview, as the top level always is.
const MAX_OVERVIEW_CELLS: u64 = 16;
/// An overview of more frames is taken at its word.
const MAX_FRAMES: usize = 256;

impl Disc {
    /// The scale flags that show any of the level's background; `None` if that is not known.
    pub(crate) fn flags_that_show(&self, level: &Level) -> Option<ScaleFlags> {
        *level.flags_that_show.get_or_init(|| {
            let is_top = self.levels().first().is_some_and(|top| top.number == level.number);
            if level.scales.len() < 2 || !is_top && level.grid.cells.count() > MAX_OVERVIEW_CELLS {
                return None;
            }
            let (mut flags, mut frames) = (ScaleFlags::default(), 0);
            for parcel in self.parcels_within(level, None) {
                for frame_ref in parcel.ok()?.frame_refs(level) {
                    flags = flags.union(
                        frame_ref
                            .parse(&frame_ref.read(), Layers::BACKGROUND, Checks::ForDrawing)
                            .scales_in_use(),
                    );
                    frames += 1;
                    if frames > MAX_FRAMES
                        || level.scales.iter().all(|&(scale, _)| flags.permits(scale))
                    {
                        return None;
                    }
                }
            }
            Some(flags)
        })
    }

    /// The box outside which parcels lie on sea, though the volume header says land.
    ///
    /// A top level of one parcel spans the whole coverage, and stores no sea where the map has
    /// nothing to say. So land ends with that parcel's records and the finest level's blocks.
    pub(crate) fn land_limit(&self) -> Option<Bounds> {
        *self.land_limit.get_or_init(|| {
            let ([top, .., finest], volume) = (self.levels(), self.volume()) else { return None };
            if top.grid.cells.count() > 1
                || (volume.grounds.under_parcels, volume.grounds.outside_parcels)
                    != (Ground::Land, Ground::Sea)
            {
                return None;
            }
            let mut boxes = Vec::new();
            for frame_ref in self.parcels_within(top, None).next()?.ok()?.frame_refs(top) {
                let bytes = frame_ref.read();
                let frame = frame_ref
                    .parse(&bytes, Layers::BACKGROUND, Checks::ForDrawing)
                    .strictly()
                    .ok()?;
                boxes.extend(frame_ref.bounds_of_background(&frame));
            }
            let records = boxes.into_iter().reduce(Bounds::union)?;
            let blocks = self.directory(finest).blocks_in(finest, &finest.grid.all());
            Some(blocks.map(|(cells, _)| finest.grid.bounds(&cells)).fold(records, Bounds::union))
        })
    }
}

impl FrameRef<'_> {
    /// The box around the background records of its `frame`.
    pub fn bounds_of_background(&self, frame: &Parcel<'_>) -> Option<Bounds> {
        let records = frame.records().iter().filter(|record| !record.is_deleted());
        let dots = records.flat_map(Record::vertices).map(|vertex| (vertex.point, vertex.point));
        let (least, most) = dots.reduce(|(least, most), (point, _)| {
            (
                Point { x: least.x.min(point.x), y: least.y.min(point.y) },
                Point { x: most.x.max(point.x), y: most.y.max(point.y) },
            )
        })?;
        Some(Bounds {
            west: self.lon(least.x.into()),
            south: self.lat(least.y.into()),
            east: self.lon(most.x.into()),
            north: self.lat(most.y.into()),
        })
    }
}
