//! The report: pictures of each failure, and one page that needs no server.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use quick_xml::escape::escape;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::results::{Comparison, ReportPictures, Row};
use crate::base::mutex::locked;
use crate::picture::{Picture, Rgba, Tolerance};
use crate::runtime::files;

const PICTURES: &str = "pictures";
const ROLES: [&str; 3] = ["expected", "actual", "difference"];
/// The page has so many rows at most, and its plain list, for readers without scripts, so many.
const MAX_ROWS: usize = 50_000;
const MAX_PLAIN_ROWS: usize = 500;
const MAX_PLAIN_NOTES: usize = 8;
const CHANGED: Rgba = [0xff, 0x00, 0x50, 0xff];

pub struct HtmlReport {
    folder: PathBuf,
    /// The pairs of pictures that have been written, by their hashes.
    written: Mutex<FxHashSet<u64>>,
    is_full: AtomicBool,
}

impl HtmlReport {
    /// Clears out the pictures of an earlier report, and nothing else.
    pub fn create(folder: &Path) -> Result<Self> {
        files::create_folder(folder)?;
        let report =
            Self { folder: folder.to_owned(), written: Mutex::default(), is_full: false.into() };
        report.remove_pictures_but(&FxHashSet::default())?;
        Ok(report)
    }

    fn remove_pictures_but(&self, kept: &FxHashSet<&String>) -> Result<()> {
        for entry in fs::read_dir(Self::pictures_in(&self.folder)).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if is_own_picture(&name) && !kept.contains(&format!("{PICTURES}/{name}")) {
                fs::remove_file(entry.path())
                    .with_context(|| format!("cannot remove {}", entry.path().display()))?;
            }
        }
        Ok(())
    }

    pub fn pictures_in(folder: &Path) -> PathBuf {
        folder.join(PICTURES)
    }

    pub fn page(&self) -> PathBuf {
        self.folder.join("index.html")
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
        let mut shown = ReportPictures::default();
        for ((picture, role), file) in
            [expected, actual, difference.as_ref()].into_iter().zip(ROLES).zip(&mut shown.files)
        {
            let Some(picture) = picture else { continue };
            let address = file.insert(format!("{PICTURES}/{id:016x}-{role}.png"));
            if is_new {
                files::write_one_of_many(&self.folder.join(address), &picture.to_png())?;
            }
            shown.size = (shown.size.0.max(picture.width), shown.size.1.max(picture.height));
        }
        Ok(Some(shown))
    }

    pub fn stop_adding(&self) {
        self.is_full.store(true, Ordering::Relaxed);
    }

    pub fn write_page(&self, comparison: &Comparison) -> Result<()> {
        let rows: Vec<&Row> = comparison.rows().take(MAX_ROWS).collect();
        // Threads work ahead, and may have written pictures for rows that then found no room.
        let shown = rows.iter().flat_map(|row| &row.shown).flat_map(|shown| &shown.files);
        self.remove_pictures_but(&shown.flatten().collect())?;

        let mut summary = comparison.summary();
        let listed: u64 = rows.iter().map(|row| row.count).sum();
        if listed < comparison.total() {
            summary += &format!("; the first {listed} are listed");
        }
        let errors: Vec<String> =
            comparison.errors.with_rest().map(|error| error.to_string()).collect();
        let mut plain = format!("<p>{}</p>\n", escape(&summary));
        plain.extend(errors.iter().map(|error| format!("<p>error: {}</p>\n", escape(error))));
        let mut failures = rows.iter().filter(|row| row.status.is_failure());
        plain.extend(failures.by_ref().take(MAX_PLAIN_ROWS).map(|row| plain_entry(row)));
        if let more @ 1.. = failures.count() {
            plain += &format!(
                "<p>And {more} more, which this page shows where scripts are allowed.</p>"
            );
        }
        let entries: Vec<String> = rows.iter().map(|row| scripted_entry(row).to_string()).collect();
        let errors = json!(errors);
        let data = format!(
            r#"{{"summary":{},"errors":{errors},"entries":[{}]}}"#,
            Value::from(summary),
            entries.join(",")
        );
        // The data cannot hold the list's placeholder, since it escapes `<`.
        let page = include_str!("report.html")
            .replace("/* report.css */", include_str!("report.css"))
            .replace("/* report.js */", include_str!("report.js"))
            .replace("\"report.json\"", &data.replace('<', "\\u003c"))
            .replace("<!-- plain list -->", &plain);
        files::write_file(&self.page(), page.as_bytes())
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

fn scripted_entry(row: &Row) -> Value {
    let mut json = row.to_json();
    json["name"] = row.title().into();
    if !row.notes.is_empty() {
        json["records"] = json!(row.notes);
    }
    if let Some(shown) = &row.shown {
        json["shown"] = json!(shown);
    }
    json
}

fn plain_entry(row: &Row) -> String {
    let files = row.shown.iter().flat_map(|shown| shown.files.iter().zip(ROLES));
    let image = |(file, role): (&Option<String>, &str)| {
        Some(format!(
            r#"<a href="{0}"><img src="{0}" alt="{role}" title="{role}" width="256" loading="lazy"></a> "#,
            file.as_ref()?
        ))
    };
    let notes: String = row
        .notes
        .iter()
        .take(MAX_PLAIN_NOTES)
        .map(|note| format!("<li>{}</li>", escape(note)))
        .collect();
    format!(
        "<h2>{}</h2><p>{}: {}</p><p>{}</p><ul>{notes}</ul>\n",
        escape(row.title()),
        row.status.name(),
        escape(&row.message),
        files.filter_map(image).collect::<String>()
    )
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
