//! Finds the rectangles that meet a given one, with an R-tree.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::render::raster::Rect;

#[derive(Debug)]
pub struct BoxIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl BoxIndex {
    pub fn new(rects: impl Iterator<Item = Rect>) -> Self {
        // The tree would put the corners of an empty rectangle in order, and cannot order NaN.
        let is_proper = |rect: &Rect| {
            [rect.width(), rect.height()].iter().all(|side| (0.0..f64::MAX).contains(side))
        };
        let proper = rects.enumerate().filter(|(_, rect)| is_proper(rect));
        let entry = |(index, rect)| {
            let [least, greatest] = corners(rect);
            GeomWithData::new(Rectangle::from_corners(least, greatest), index)
        };
        Self(RTree::bulk_load(proper.map(entry).collect()))
    }

    /// The indexes of the rectangles that overlap or touch `rect`, in no particular order.
    pub fn meeting(&self, rect: Rect) -> impl Iterator<Item = usize> {
        let [least, greatest] = corners(rect);
        let found = self.0.locate_in_envelope_intersecting(&AABB::from_corners(least, greatest));
        found.map(|entry| entry.data)
    }

    /// Roughly the memory that it holds, with the tree's inner nodes.
    pub fn bytes(&self) -> usize {
        2 * self.0.size() * size_of::<(Rect, usize)>()
    }
}

fn corners(Rect { left, top, right, bottom }: Rect) -> [[f64; 2]; 2] {
    [[left, top], [right, bottom]]
}
