//! The name of a file that GeoJSON is to be written to.

use std::path::Path;

use anyhow::{Result, bail};

use crate::runtime::files::extension_among;

/// Programs choose their reader by these extensions, and would fail on GeoJSON.
const OTHER_FORMATS: &[&str] = &[
    "csv", "dxf", "fgb", "gml", "gpkg", "gpx", "gz", "kml", "kmz", "mbtiles", "osm", "parquet",
    "pbf", "pmtiles", "png", "shp", "sqlite", "svg", "tab", "topojson", "zip",
];

pub fn check_name(path: &Path) -> Result<()> {
    if let Some(extension) = extension_among(path, OTHER_FORMATS) {
        bail!(
            "{}: only GeoJSON is written, not {extension}; name the file .geojson, and convert it with GDAL's ogr2ogr",
            path.display()
        );
    }
    Ok(())
}
