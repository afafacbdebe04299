//! Tells whether a file is one that a job could have written, which is all that it may replace.

use std::path::Path;

use super::has_extension;
use crate::kiwi::sniff;
use crate::picture::PictureFormat;

/// Programs choose their reader by these extensions, and would fail on a file of another format.
const KNOWN_EXTENSIONS: &[&str] = &[
    "7z", "bmp", "csv", "db", "dxf", "fgb", "geojson", "gif", "gml", "gpkg", "gpx", "gz", "html",
    "iso", "jpeg", "jpg", "json", "kml", "kmz", "kwi", "mbtile", "mbtiles", "osm", "parquet",
    "pbf", "pdf", "pmtile", "pmtiles", "png", "shp", "sqlite", "sqlitedb", "svg", "tab", "tar",
    "tif", "tiff", "toml", "topojson", "webp", "xml", "zip",
];

/// A kind of file that a job writes.
#[derive(Clone, Copy, Debug)]
pub struct FileKind {
    /// As in "only GeoJSON is written".
    pub name: &'static str,
    /// The extensions that mean this kind. It has none if users keep their own files under its name.
    pub extensions: &'static [&'static str],
    /// Whether a file that starts with these bytes is of this kind.
    pub starts: fn(&[u8]) -> bool,
}

impl FileKind {
    /// A PNG or WebP picture.
    pub const PICTURE: Self = Self {
        name: "PNG or WebP",
        extensions: &["png", "webp"],
        starts: |head| {
            matches!(PictureFormat::of(head), Some(PictureFormat::Png | PictureFormat::WebP))
        },
    };

    /// Whether the file at `path`, which starts with `head`, is of this kind. A damaged one is known by
    /// its extension, and by being no other thing.
    pub(super) fn owns(self, path: &Path, head: &[u8]) -> bool {
        head.is_empty() || (self.starts)(head) || (self.has_name(path) && !is_something(head))
    }

    /// The extension of `path`, if it promises another format.
    pub(super) fn contradicted_by(self, path: &Path) -> Option<&'static str> {
        promised_format(path).filter(|_| !self.extensions.is_empty() && !self.has_name(path))
    }

    fn has_name(self, path: &Path) -> bool {
        self.extensions.iter().any(|extension| has_extension(path, extension))
    }
}

/// The extension of `path`, if it is that of a well-known format.
pub fn promised_format(path: &Path) -> Option<&'static str> {
    KNOWN_EXTENSIONS.iter().copied().find(|extension| has_extension(path, extension))
}

/// Whether `head` has `text` anywhere.
pub fn mentions(head: &[u8], text: &str) -> bool {
    String::from_utf8_lossy(head).contains(text)
}

/// Whether `head` starts KIWI data, a well-known binary format, XML or JSON.
fn is_something(head: &[u8]) -> bool {
    sniff::is_disc(head)
        || sniff::frame_kind(head).is_ok()
        || sniff::foreign(head).is_some()
        || encoding_rs::UTF_8.decode(head).0.trim_start().starts_with(['<', '{', '['])
}
