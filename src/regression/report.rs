//! The report: pictures of each failure, and one page that needs no server.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Serialize;
use serde_json::{Value, json};

use super::Tolerance;
use super::verdict::{Entry, Verdict};
use crate::files;
use crate::picture::{Picture, Rgba};

const PICTURES: &str = "pictures";
const ROLES: [&str; 3] = ["expected", "actual", "difference"];
const CHANGED: Rgba = [0xff, 0x00, 0x50, 0xff];

/// The report's pictures of one entry, as addresses relative to its page.
#[derive(Debug, Serialize)]
pub struct Shown {
    /// Expected, actual and difference.
    files: [Option<String>; 3],
    /// Enough for the larger of the two.
    size: (u32, u32),
}

pub struct Report {
    folder: PathBuf,
}

impl Report {
    /// Clears out the pictures of an earlier report, and nothing else.
    pub fn create(folder: &Path) -> Result<Self> {
        files::create_folder(folder)?;
        for entry in fs::read_dir(Self::pictures_in(folder)).into_iter().flatten().flatten() {
            if entry.file_name().to_str().is_some_and(is_own_picture) {
                fs::remove_file(entry.path())
                    .with_context(|| format!("cannot remove {}", entry.path().display()))?;
            }
        }
        Ok(Self { folder: folder.to_owned() })
    }

    pub fn pictures_in(folder: &Path) -> PathBuf {
        folder.join(PICTURES)
    }

    pub fn page(&self) -> PathBuf {
        self.folder.join("index.html")
    }

    /// The files are named by a hash, so no name of the user's ever becomes part of an address.
    pub fn add(
        &self,
        name: &Path,
        expected: Option<&Picture>,
        actual: Option<&Picture>,
        tolerance: Tolerance,
    ) -> Result<Shown> {
        let id = xxhash_rust::xxh3::xxh3_64(name.as_os_str().as_encoded_bytes());
        let difference = expected
            .zip(actual)
            .and_then(|(expected, actual)| difference(expected, actual, tolerance));
        let mut shown = Shown { files: Default::default(), size: (0, 0) };
        for ((picture, role), file) in
            [expected, actual, difference.as_ref()].into_iter().zip(ROLES).zip(&mut shown.files)
        {
            let Some(picture) = picture else { continue };
            let address = file.insert(format!("{PICTURES}/{id:016x}-{role}.png"));
            files::write_one_of_many(&self.folder.join(address), &picture.to_png())?;
            shown.size = (shown.size.0.max(picture.width), shown.size.1.max(picture.height));
        }
        Ok(shown)
    }

    pub fn write_page(&self, verdict: &Verdict) -> Result<()> {
        let entry = |entry: &Entry| {
            let mut json = entry.to_json();
            if !entry.notes.is_empty() {
                json["records"] = entry.notes.iter().map(|note| note.text.as_str()).collect();
            }
            if let Some(shown) = &entry.shown {
                json["shown"] = json!(shown);
            }
            json
        };
        let entries: Value = verdict.entries.iter().map(entry).collect();
        let data =
            json!({ "summary": verdict.summary(), "errors": verdict.errors, "entries": entries });
        // The data goes in last, so that nothing in it is taken for a placeholder.
        let page = include_str!("report.html")
            .replace("/* report.css */", include_str!("report.css"))
            .replace("/* report.js */", include_str!("report.js"))
            .replace("\"report.json\"", &data.to_string().replace('<', "\\u003c"));
        files::write_file(&self.page(), page.as_bytes())
    }
}

fn is_own_picture(name: &str) -> bool {
    let parts = name.strip_suffix(".png").and_then(|stem| stem.split_once('-'));
    parts.is_some_and(|(id, role)| {
        id.len() == 16 && u64::from_str_radix(id, 16).is_ok() && ROLES.contains(&role)
    })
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
