//! The index.html that shows a folder's tiles without a server.
//!
//! The page's last line is a checksum of the rest. A later run replaces the page only if that still
//! holds, since the user may have edited the page or put another in its place.

use std::path::Path;
use std::{fs, io};

use askama::Template;
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use crate::runtime::Result;
use crate::runtime::files::{self, FileKind, OutputFile};
use crate::tileset::metadata::TileSetMetadata;
use crate::web;

/// No page of ours is nearly as long.
const MAX_LEN: u64 = 1 << 20;

const PAGE: FileKind = FileKind {
    name: "a map's page",
    extensions: &[],
    starts: |head| files::mentions(head, "<title>Map</title>"),
};

#[derive(Template)]
#[template(path = "tiles.html")]
struct Page {
    data: Value,
    script: String,
}

/// `zooms` are those that have tiles.
pub fn write(root: &Path, metadata: &TileSetMetadata, zooms: &[u8]) -> Result<()> {
    let path = root.join("index.html");
    let may_write = path.symlink_metadata().map_or(true, |found| {
        found.is_file()
            && found.len() <= MAX_LEN
            && fs::read_to_string(&path).is_ok_and(|page| has_its_checksum(&page))
    });
    if !may_write {
        return Ok(());
    }
    let page = page(metadata, zooms).render().map_err(io::Error::other)? + "\n";
    OutputFile::claim(&path, PAGE)?.write((page.clone() + &checksum_line(&page)).as_bytes())
}

fn page(metadata: &TileSetMetadata, zooms: &[u8]) -> Page {
    let opening_zoom = [metadata.centre_zoom()];
    let data = json!({
        "name": metadata.name,
        "attribution": metadata.attribution,
        "center": [metadata.centre.lon, metadata.centre.lat, metadata.centre_zoom()],
        "bounds": metadata.bounds,
        "zooms": if zooms.is_empty() { &opening_zoom[..] } else { zooms },
    });
    let script = web::joined(&[&web::MAP_SCRIPTS[..], &[include_str!("page.js")]].concat());
    Page { data, script }
}

fn checksum_line(page: &str) -> String {
    let checksum = xxh3_64(page.as_bytes());
    format!("<!-- bgrender updates this page until it is edited. Checksum: {checksum:016x} -->\n")
}

fn has_its_checksum(text: &str) -> bool {
    text.rfind("<!--").is_some_and(|last| text[last..] == checksum_line(&text[..last]))
}
