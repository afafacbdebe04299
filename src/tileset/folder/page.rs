//! The index.html that shows a folder's tiles without a server.

use std::path::Path;

use anyhow::Result;
use serde_json::json;

use crate::runtime::files;
use crate::tileset::TileSetMetadata;

/// A page that is there stays, since it may be the user's own.
pub fn write(root: &Path, metadata: &TileSetMetadata) -> Result<()> {
    let path = root.join("index.html");
    if path.symlink_metadata().is_ok() {
        return Ok(());
    }
    let data = json!({
        "name": metadata.name,
        "attribution": metadata.attribution,
        "center": [metadata.centre.lon, metadata.centre.lat, metadata.centre_zoom()],
    });
    // A page opened from a file may not import, so its two scripts become one.
    let (_, own) = include_str!("page.js").split_once("map.js\";").unwrap_or_default();
    let page = include_str!("page.html")
        .replace("/* page.js */", &[include_str!("../../web/map.js"), own].concat())
        .replace("\"page.json\"", &data.to_string().replace('<', "\\u003c"));
    files::write_file(&path, page.as_bytes())
}
