//! Tile IDs as PMTiles defines them: zoom by zoom, and within a zoom along the Hilbert curve.
//! Neighbours on the curve are neighbours on the map, and an aligned square of tiles is one range
//! of IDs.

use std::ops::Range;

use crate::base::geo::{MAX_ZOOM, Tile};

/// Consecutive tiles, by their IDs.
pub type TileRun = Range<u64>;

/// One more than the ID of the last tile.
pub const END: u64 = first_of(MAX_ZOOM + 1);

/// The ID of the zoom's first tile.
pub const fn first_of(zoom: u8) -> u64 {
    ((1 << (2 * zoom)) - 1) / 3
}

pub fn of(tile: Tile) -> u64 {
    first_of(tile.zoom)
        + if tile.zoom == 0 { 0 } else { fast_hilbert::xy2h(tile.x, tile.y, tile.zoom) }
}

pub fn zoom(id: u64) -> u8 {
    ((3 * id.min(END - 1) + 1).ilog2() / 2) as u8
}

/// Tile `index` along the curve of `zoom`.
pub fn on_curve(zoom: u8, index: u64) -> Tile {
    let (x, y) = if zoom == 0 { (0, 0) } else { fast_hilbert::h2xy(index, zoom) };
    Tile { zoom, x, y }
}

pub fn tile(id: u64) -> Tile {
    on_curve(zoom(id), id - first_of(zoom(id)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_those_of_the_specification() {
        for (zoom, x, y, id) in [
            (0, 0, 0, 0),
            (1, 0, 0, 1),
            (1, 0, 1, 2),
            (1, 1, 1, 3),
            (1, 1, 0, 4),
            (2, 0, 0, 5),
            (12, 3423, 1763, 19_078_479),
        ] {
            assert_eq!((of(Tile { zoom, x, y }), tile(id)), (id, Tile { zoom, x, y }));
        }
        assert_eq!([END - 1, first_of(MAX_ZOOM), first_of(MAX_ZOOM) - 1].map(zoom), [24, 24, 23]);
    }

    #[test]
    fn a_metatile_is_one_stretch_of_the_next_zooms_curve() {
        for zoom in 0..6 {
            for index in 0..4 << (2 * zoom) {
                let (child, parent) = (on_curve(zoom + 1, index), on_curve(zoom, index / 4));
                assert_eq!((child.x / 2, child.y / 2), (parent.x, parent.y));
            }
        }
    }
}
