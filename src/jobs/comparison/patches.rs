//! Groups changed pixels into patches, so that a report can lead to each of them.
//!
//! The picture is divided into square cells. Cells that have a changed pixel and touch each other
//! form one patch: these are the connected components, found by flood fill.

use std::collections::BTreeMap;

use crate::picture::{Picture, Rgba};

/// The leftmost, topmost, rightmost and bottommost pixel.
pub type Patch = [u32; 4];

const SMALLEST_CELL: u32 = 8;
/// The cells grow until there are no more patches than this, so every pixel stays in one. A word has a
/// bit for each.
const MAX_PATCHES: usize = u64::BITS as usize;

/// The patches of the pixels that have the colour `changed`, from the top down.
pub fn patches(picture: &Picture, changed: Rgba) -> Vec<Patch> {
    let mut side = SMALLEST_CELL;
    let pieces = picture.rows().zip(0..).flat_map(|(row, y)| {
        let chunks = row.chunks(SMALLEST_CELL as usize).zip((0..).step_by(SMALLEST_CELL as usize));
        chunks.filter_map(move |(chunk, left)| {
            let first = chunk.iter().position(|&pixel| pixel == changed)? as u32;
            let last = chunk.iter().rposition(|&pixel| pixel == changed)? as u32;
            Some([left + first, y, left + last, y])
        })
    });
    let mut cells = by_cell(pieces, side);
    loop {
        let patches = connected(cells.clone());
        if patches.len() <= MAX_PATCHES {
            return patches;
        }
        side *= 2;
        cells = by_cell(cells.into_values(), side);
    }
}

/// Joins the boxes in each cell. The key is the cell's row and column.
fn by_cell(boxes: impl Iterator<Item = Patch>, side: u32) -> BTreeMap<[u32; 2], Patch> {
    let mut cells = BTreeMap::new();
    for own @ [left, top, ..] in boxes {
        let joined = cells.entry([top / side, left / side]).or_insert(own);
        *joined = union(*joined, own);
    }
    cells
}

fn connected(mut cells: BTreeMap<[u32; 2], Patch>) -> Vec<Patch> {
    let mut patches = Vec::new();
    while let Some((first, mut patch)) = cells.pop_first() {
        let mut pending = vec![first];
        while let Some([row, column]) = pending.pop() {
            let around = |index: u32| index.saturating_sub(1)..=index + 1;
            for cell in around(row).flat_map(|row| around(column).map(move |column| [row, column]))
            {
                if let Some(neighbour) = cells.remove(&cell) {
                    patch = union(patch, neighbour);
                    pending.push(cell);
                }
            }
        }
        patches.push(patch);
    }
    patches
}

fn union(a: Patch, b: Patch) -> Patch {
    [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patches_of(pixels: impl IntoIterator<Item = [u32; 2]>) -> Vec<Patch> {
        let mut picture = Picture::filled(2500, 500, [0; 4]);
        pixels.into_iter().for_each(|[x, y]| picture.pixels[(y * 2500 + x) as usize] = [1; 4]);
        patches(&picture, [1; 4])
    }

    #[test]
    fn near_pixels_join_and_far_ones_stay_apart() {
        let pixels = [[500, 3], [7, 7], [8, 8], [15, 20], [200, 400]];
        assert_eq!(patches_of(pixels), [[7, 7, 15, 20], [500, 3, 500, 3], [200, 400, 200, 400]]);
    }

    #[test]
    fn very_many_patches_become_fewer_and_lose_no_pixel() {
        let pixels =
            || (0..400).map(|index| [index % 20 * 24 + index / 200 * 2000, index / 20 * 24]);
        let found = patches_of(pixels());
        assert_eq!(found.len(), 2);
        let holds =
            |[x, y]: [u32; 2]| found.iter().any(|&patch| union(patch, [x, y, x, y]) == patch);
        assert!(pixels().all(holds));
    }
}
