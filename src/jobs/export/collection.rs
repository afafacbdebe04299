//! Writes a GeoJSON feature collection in a stream, one feature to a line.

use std::io::{self, Write};

#[cfg(feature = "cli")]
use crate::runtime::files::FileKind;
use crate::runtime::inputs::Narrowing;

const OPENING: &[u8] = br#"{"type":"FeatureCollection","features":["#;

#[cfg(feature = "cli")]
pub const GEOJSON: FileKind = FileKind {
    name: "GeoJSON",
    extensions: &["geojson", "json"],
    starts: |head| head.starts_with(OPENING),
};

pub struct FeatureCollection<Out> {
    out: Out,
    count: u64,
}

impl<Out: Write> FeatureCollection<Out> {
    pub fn begin(mut out: Out) -> io::Result<Self> {
        out.write_all(OPENING)?;
        Ok(Self { out, count: 0 })
    }

    /// `feature` is the JSON text of one feature.
    pub fn add(&mut self, feature: &[u8]) -> io::Result<()> {
        self.out.write_all(if self.count == 0 { b"\n" } else { b",\n" })?;
        self.count += 1;
        self.out.write_all(feature)
    }

    /// Returns the number of features.
    pub fn finish(mut self, narrowing: &Narrowing) -> io::Result<u64> {
        self.out.write_all(b"\n]")?;
        if !narrowing.sentences().is_empty() {
            self.out.write_all(br#","narrowed":"#)?;
            serde_json::to_writer(&mut self.out, narrowing)?;
        }
        self.out.write_all(b"}\n")?;
        Ok(self.count)
    }
}
