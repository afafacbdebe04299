//! The pictures that a report shows of a failure: the expected, the actual, and their difference.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;

use super::patches::patches;
use crate::base::mutex::locked;
use crate::picture::{Picture, Rgba, Tolerance};
use crate::report::folder::{PICTURE_ROLES, PICTURES, ReportFolder};
use crate::report::{Figure, Figures, Mark};
use crate::runtime::Result;

const CHANGED: Rgba = [0xff, 0x00, 0x50, 0xff];
const OUTLINE: &str = "#1a5fd0";
const CAPTIONS: [&str; 3] = ["Expected", "Actual", "Difference"];

pub struct FigureWriter {
    pub folder: ReportFolder,
    /// The pairs of pictures that have been written, by their hashes.
    written: Mutex<FxHashSet<u64>>,
    is_full: AtomicBool,
}

impl FigureWriter {
    pub fn new(folder: ReportFolder) -> Self {
        Self { folder, written: Mutex::default(), is_full: false.into() }
    }

    /// The files are named by a hash of the pixels. So a pair that comes again is stored once, and
    /// no name of the user's becomes part of an address.
    pub fn add(
        &self,
        expected: Option<&Picture>,
        actual: Option<&Picture>,
        tolerance: Tolerance,
    ) -> Result<Option<Box<Figures>>> {
        if self.is_full.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let id = hash_of([expected, actual]);
        let is_new = locked(&self.written).insert(id);
        let difference = expected
            .zip(actual)
            .and_then(|(expected, actual)| difference(expected, actual, tolerance));
        let outline = |bounds @ [left, top, ..]: [u32; 4]| Mark {
            bounds,
            anchor: [left, top],
            path: None,
            color: OUTLINE,
            figure: None,
            lines: Vec::new(),
        };
        let patches = difference.iter().flat_map(|difference| patches(difference, CHANGED));
        let mut shown = Figures { marks: patches.map(outline).collect(), ..Figures::default() };
        for (role, picture) in [expected, actual, difference.as_ref()].into_iter().enumerate() {
            let address = format!("{PICTURES}/{id:016x}-{}.png", PICTURE_ROLES[role]);
            if let Some(picture) = picture {
                shown.size = (shown.size.0.max(picture.width), shown.size.1.max(picture.height));
                if is_new {
                    self.folder.write_picture(&address, &picture.to_png_on_one_thread())?;
                }
            }
            shown
                .figures
                .push(Figure { caption: CAPTIONS[role].into(), file: picture.map(|_| address) });
        }
        Ok(Some(shown.into()))
    }

    pub fn stop_adding(&self) {
        self.is_full.store(true, Ordering::Relaxed);
    }
}

fn hash_of(pictures: [Option<&Picture>; 2]) -> u64 {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    for picture in pictures {
        let size = picture.map_or([0, 0], |picture| [picture.width, picture.height]);
        hasher.update(size.map(u32::to_le_bytes).as_flattened());
        hasher.update(picture.map_or(&[], Picture::rgba));
    }
    hasher.digest()
}

/// The changed pixels in red over a pale copy of the rest. What only one picture has is changed.
fn difference(expected: &Picture, actual: &Picture, tolerance: Tolerance) -> Option<Picture> {
    let (width, height) = (expected.width.max(actual.width), expected.height.max(actual.height));
    // A tall picture against a wide one would make a huge one of nothing.
    if width as usize * height as usize > 2 * (expected.pixels.len() + actual.pixels.len()) {
        return None;
    }
    let mut picture = Picture::filled(width, height, CHANGED);
    for (row, (expected, actual)) in
        picture.pixels.chunks_mut(width as usize).zip(expected.rows().zip(actual.rows()))
    {
        for (pixel, (&expected, &actual)) in row.iter_mut().zip(expected.iter().zip(actual)) {
            if tolerance.change(expected, actual).is_none() {
                let [red, green, blue, alpha] = actual.map(u32::from);
                let pale = 255 - ((255 - (red + 2 * green + blue) / 4) * alpha / 255 / 3) as u8;
                *pixel = [pale, pale, pale, 255];
            }
        }
    }
    Some(picture)
}
