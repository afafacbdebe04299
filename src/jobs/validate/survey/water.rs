//! Where a parcel is water.

use crate::kiwi::{Ground, Parcel, Point, Record, Shape, TypeCode};

/// What a record makes of the ground under it, if it settles that. Where parcels lie on sea, every
/// area but water is land.
pub fn ground_of(record: &Record<'_>, under_parcels: Ground) -> Option<Ground> {
    let code = record.type_code();
    if record.shape() != Shape::Area || record.is_deleted() {
        None
    } else if code.is_water() {
        Some(Ground::Sea)
    } else {
        (code == TypeCode::ISLAND || under_parcels == Ground::Sea).then_some(Ground::Land)
    }
}

/// A square of samples over a parcel, with the records of all scales. Each row is a word, from the south.
pub struct WaterMask {
    rows: [u64; Self::SIDE],
    /// The width and the height of a sample, in units.
    pitch: [f64; 2],
}

impl WaterMask {
    pub const SIDE: usize = u64::BITS as usize;

    /// `frames` are of one parcel.
    pub fn of(frames: &[Parcel<'_>]) -> Self {
        let mut mask = Self { rows: [0; Self::SIDE], pitch: [1.0; 2] };
        let Some(first) = frames.first() else { return mask };
        let (extent, under_parcels) = (first.cells.extent(), first.grounds().under_parcels);
        mask.pitch = [extent.east, extent.north].map(|units| units / Self::SIDE as f64);
        mask.rows.fill(if under_parcels == Ground::Sea { u64::MAX } else { 0 });
        for record in
            frames.iter().flat_map(Parcel::records).filter(|record| !record.is_underground())
        {
            let Some(ground) = ground_of(record, under_parcels) else { continue };
            let inside = mask.samples_inside(record);
            for (row, inside) in mask.rows.iter_mut().zip(inside) {
                *row = if ground == Ground::Sea { *row | inside } else { *row & !inside };
            }
        }
        mask
    }

    /// `None` if it has both water and land.
    pub fn is_all_water(&self) -> Option<bool> {
        [false, true]
            .into_iter()
            .find(|&is_water| self.rows == [u64::MAX * u64::from(is_water); Self::SIDE])
    }

    /// At these shares of the parcel's width and height. `None` outside it.
    pub fn is_water(&self, shares: [f64; 2]) -> Option<bool> {
        let is_within = shares.iter().all(|share| (0.0..1.0).contains(share));
        is_within.then(|| self.sample(shares.map(|share| share * Self::SIDE as f64)))
    }

    /// Whether the four samples around `point` are all water, which they are not beside a shore.
    pub fn surrounds(&self, point: Point) -> bool {
        let [x, y] = self.in_samples(point);
        [[x, y], [x + 1.0, y], [x, y + 1.0], [x + 1.0, y + 1.0]]
            .into_iter()
            .all(|at| self.sample(at))
    }

    fn sample(&self, at: [f64; 2]) -> bool {
        let [column, row] = at.map(|index| (index as usize).min(Self::SIDE - 1));
        self.rows[row] >> column & 1 == 1
    }

    /// The samples lie at whole numbers.
    fn in_samples(&self, point: Point) -> [f64; 2] {
        [f64::from(point.x) / self.pitch[0] - 0.5, f64::from(point.y) / self.pitch[1] - 0.5]
    }

    /// Each edge flips the samples to its east.
    fn samples_inside(&self, area: &Record<'_>) -> [u64; Self::SIDE] {
        let mut rows = [0; Self::SIDE];
        let mut points = area.vertices().map(|vertex| self.in_samples(vertex.point)).peekable();
        let Some(&first) = points.peek() else { return rows };
        // The cast saturates at 0, and is much quicker than `ceil`.
        let first_beyond = |at: f64| ((at + 1.0) as usize).min(Self::SIDE);
        while let Some([x0, y0]) = points.next() {
            let [x1, y1] = *points.peek().unwrap_or(&first);
            let (crossed, slope) =
                (first_beyond(y0.min(y1))..first_beyond(y0.max(y1)), (x1 - x0) / (y1 - y0));
            for (row, y) in rows[crossed.clone()].iter_mut().zip(crossed) {
                *row ^= u64::MAX.unbounded_shl(first_beyond(x0 + slope * (y as f64 - y0)) as u32);
            }
        }
        rows
    }
}
