//! Writes a GeoJSON feature collection in a stream, one feature to a line.

use std::io::{self, Write};

use serde_json::value::RawValue;
use serde_json::{Map, json};

use crate::report::Report;
use crate::runtime::files::FileKind;
use crate::runtime::inputs::Narrowing;
use crate::runtime::json_stream::JsonStream;

impl FileKind {
    /// What an [`Export`](crate::Export) or a [`GeoJsonWriter`] writes.
    pub const GEOJSON: Self = Self {
        name: "GeoJSON",
        extensions: &["geojson", "json"],
        starts: |head| head.starts_with(br#"{"type":"FeatureCollection","features":["#),
    };
}

/// Writes a feature collection as its features come, such as those of a
/// [`ParcelChange`](crate::ParcelChange::features).
#[derive(Debug)]
pub struct GeoJsonWriter<Out>(JsonStream<Out>);

impl<Out: Write> GeoJsonWriter<Out> {
    /// Opens the collection.
    ///
    /// # Errors
    /// As `out` does.
    pub fn begin(out: Out) -> io::Result<Self> {
        JsonStream::begin(out, &[("type", "FeatureCollection")], "features").map(Self)
    }

    /// Adds one feature.
    ///
    /// # Errors
    /// As `out` does.
    pub fn add(&mut self, feature: &RawValue) -> io::Result<()> {
        self.0.add(feature)
    }

    /// Closes it, with the causes of `report` and what narrowed its job, and gives `out` back.
    ///
    /// # Errors
    /// As `out` does.
    pub fn finish(self, report: &Report) -> io::Result<Out> {
        self.finish_with(&report.narrowing, report.causes())
    }

    pub(super) fn count(&self) -> u64 {
        self.0.count
    }

    pub(super) fn finish_with(self, narrowing: &Narrowing, causes: &[String]) -> io::Result<Out> {
        let members = [("causes", causes), ("narrowed", narrowing.sentences())].into_iter();
        let members = members.filter(|(_, sentences)| !sentences.is_empty());
        self.0.finish(&Map::from_iter(
            members.map(|(key, sentences)| (key.to_owned(), json!(sentences))),
        ))
    }
}
