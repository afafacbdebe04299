//! Looking at pictures.

use std::collections::BTreeSet;

use bgrender::Picture;

pub const WHITE: [u8; 4] = [255; 4];
pub const BLACK: [u8; 4] = [0, 0, 0, 255];
pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const GREEN: [u8; 4] = [0, 255, 0, 255];
pub const BLUE: [u8; 4] = [0, 0, 255, 255];
pub const YELLOW: [u8; 4] = [255, 255, 0, 255];
/// The sea of probe.toml.
pub const SEA: [u8; 4] = [0xc0, 0xc0, 255, 255];

pub trait Look {
    fn at(&self, x: u32, y: u32) -> [u8; 4];
    /// The colours from (left, top) up to (right, bottom).
    fn colors_in(&self, left: u32, top: u32, right: u32, bottom: u32) -> Vec<[u8; 4]>;
    fn colors(&self) -> Vec<[u8; 4]>;
}

impl Look for Picture {
    fn at(&self, x: u32, y: u32) -> [u8; 4] {
        self.rgba().as_chunks().0[(y * self.width() + x) as usize]
    }

    fn colors_in(&self, left: u32, top: u32, right: u32, bottom: u32) -> Vec<[u8; 4]> {
        let pixels = self.rgba().as_chunks().0;
        let mut colors = BTreeSet::new();
        for start in (top..bottom).map(|y| y * self.width()) {
            let row = &pixels[(start + left) as usize..(start + right) as usize];
            // Most rows are plain, which one comparison shows.
            let is_plain = row.len() > 1 && row[1..] == row[..row.len() - 1];
            let row = if is_plain { &row[..1] } else { row };
            colors.extend(row.chunk_by(|a, b| a == b).map(|run| u32::from_be_bytes(run[0])));
        }
        colors.into_iter().map(u32::to_be_bytes).collect()
    }

    fn colors(&self) -> Vec<[u8; 4]> {
        self.colors_in(0, 0, self.width(), self.height())
    }
}

pub fn painted(width: u32, height: u32, color: impl Fn(u32, u32) -> [u8; 4]) -> Picture {
    let pixels: Vec<[u8; 4]> =
        (0..width * height).map(|index| color(index % width, index / width)).collect();
    Picture::from_rgba(width, height, pixels.as_flattened()).unwrap()
}

/// The two differ only as two ways of anti-aliasing do: nowhere by more than `largest`, on
/// average by less than `mean`, and not at all where both are flat.
#[track_caller]
pub fn assert_alike(a: &Picture, b: &Picture, largest: u8, mean: f64) {
    assert_eq!((a.width(), a.height()), (b.width(), b.height()));
    let mut sum = 0.0;
    for (x, y) in (0..a.height()).flat_map(|y| (0..a.width()).map(move |x| (x, y))) {
        let gap = a.at(x, y).into_iter().zip(b.at(x, y)).map(|(a, b)| a.abs_diff(b)).max().unwrap();
        let around =
            (x.saturating_sub(1), y.saturating_sub(1), a.width().min(x + 2), a.height().min(y + 2));
        let is_flat = |picture: &Picture| {
            picture.colors_in(around.0, around.1, around.2, around.3).len() == 1
        };
        assert!(
            gap <= largest && (gap == 0 || !is_flat(a) || !is_flat(b)),
            "{:?} against {:?} at ({x}, {y})",
            a.at(x, y),
            b.at(x, y)
        );
        sum += f64::from(gap);
    }
    let found = sum / f64::from(a.width() * a.height());
    assert!(found < mean, "the mean difference is {found}");
}
