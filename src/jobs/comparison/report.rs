//! The report: pictures of each failure, and one page that needs no server.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;

use super::page;
use super::patches::patches;
use super::report_folder::{PICTURES, ReportFolder};
use super::results::{Comparison, PICTURE_ROLES, ReportPictures};
use crate::base::mutex::locked;
use crate::picture::{Picture, Rgba, Tolerance};
use crate::runtime::Result;

const CHANGED: Rgba = [0xff, 0x00, 0x50, 0xff];

pub struct HtmlReport {
    folder: ReportFolder,
    /// The pairs of pictures that have been written, by their hashes.
    written: Mutex<FxHashSet<u64>>,
    is_full: AtomicBool,
}

impl HtmlReport {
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
    ) -> Result<Option<ReportPictures>> {
        if self.is_full.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let id = hash_of([expected, actual]);
        let is_new = locked(&self.written).insert(id);
        let difference = expected
            .zip(actual)
            .and_then(|(expected, actual)| difference(expected, actual, tolerance));
        let mut shown = ReportPictures {
            patches: difference
                .iter()
                .flat_map(|difference| patches(difference, CHANGED))
                .collect(),
            ..ReportPictures::default()
        };
        for ((picture, role), file) in [expected, actual, difference.as_ref()]
            .into_iter()
            .zip(PICTURE_ROLES)
            .zip(&mut shown.files)
        {
            let Some(picture) = picture else { continue };
            let address = file.insert(format!("{PICTURES}/{id:016x}-{role}.png"));
            if is_new {
                self.folder.write_picture(address, &picture.to_png())?;
            }
            shown.size = (shown.size.0.max(picture.width), shown.size.1.max(picture.height));
        }
        Ok(Some(shown))
    }

    pub fn stop_adding(&self) {
        self.is_full.store(true, Ordering::Relaxed);
    }

    /// Returns the page's path.
    pub fn write_page(&self, comparison: &Comparison) -> Result<PathBuf> {
        let rows = page::listed_rows(comparison);
        // Threads work ahead, and may have written pictures for rows that then found no room.
        let shown = rows.iter().flat_map(|row| &row.shown).flat_map(|shown| &shown.files);
        let shown: FxHashSet<&str> = shown.flatten().map(String::as_str).collect();
        self.folder.remove_pictures_but(|address| shown.contains(address))?;
        self.folder.write_page(&page::page(comparison, &rows))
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
