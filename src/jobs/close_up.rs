//! Chooses the part of a parcel that the report shows: a square around its changed items.

use super::change::ItemChange;
use crate::kiwi::{Cells, Extent, Point};
use crate::render::Window;

/// The side of a picture, in pixels.
pub const SIDE: u32 = 512;
/// The changed items take up at most this share of the side, so that their surroundings show.
const MAX_FILLED_SHARE: f64 = 0.8;
/// At least a quarter of a cell's side is shown.
const MAX_PICTURES_ACROSS_A_CELL: u32 = 4;

pub struct CloseUp {
    extent: Extent,
    pub magnification: u32,
    /// The square that is shown, within [`whole`](Self::whole).
    pub part: Window,
}

impl CloseUp {
    /// Without changed items, it shows the whole parcel.
    pub fn around(changes: &[ItemChange], cells: Cells) -> Self {
        let overview =
            Self { extent: cells.extent(), magnification: 1, part: Window::at(0, 0, SIDE, SIDE) };
        let points = changes.iter().flat_map(|change| change.points.iter().flatten());
        let boxes = points.map(|&point| [overview.pixel(point); 2]);
        let Some([least, greatest]) = boxes.reduce(|[least, greatest], [pixel, _]| {
            [
                [0, 1].map(|axis| least[axis].min(pixel[axis])),
                [0, 1].map(|axis| greatest[axis].max(pixel[axis])),
            ]
        }) else {
            return overview;
        };
        let span = (greatest[0] - least[0]).max(greatest[1] - least[1]);
        let most = MAX_PICTURES_ACROSS_A_CELL * cells.columns.max(cells.rows);
        let magnification = ((MAX_FILLED_SHARE * f64::from(SIDE) / span) as u32).clamp(1, most);
        let [left, top] = [0, 1].map(|axis| {
            let middle = least[axis].midpoint(greatest[axis]) * f64::from(magnification);
            (middle as i64 - i64::from(SIDE / 2)).clamp(0, i64::from((magnification - 1) * SIDE))
        });
        Self { magnification, part: Window::at(left, top, SIDE, SIDE), ..overview }
    }

    /// The picture that the whole parcel would fill.
    pub fn whole(&self) -> Window {
        Window::at(0, 0, SIDE * self.magnification, SIDE * self.magnification)
    }

    /// Where a point of the parcel lies in the square that is shown.
    pub fn pixel(&self, Point { x, y }: Point) -> [f64; 2] {
        let (side, corner) = (f64::from(SIDE * self.magnification), self.part.rect());
        [
            f64::from(x) / self.extent.east * side - corner.left,
            (1.0 - f64::from(y) / self.extent.north) * side - corner.top,
        ]
    }
}
