//! The metadata of a tile set: its name, bounds and zooms, under the keys of TileJSON.

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::SetState;
use super::field::field;
use crate::base::geo::{LonLat, TILE_SIZE};

/// Where a tile lies below the address of its set.
pub const TILE_PATH: &str = "{z}/{x}/{y}.png";

#[derive(Clone, Debug)]
pub struct TileSetMetadata {
    pub name: String,
    pub description: String,
    pub attribution: Option<String>,
    /// The template of a tile's address, if it is not a relative one.
    pub url: Option<String>,
    pub is_overlay: bool,
    /// West, south, east, north; never across the antimeridian, which clients cannot show.
    pub bounds: [f64; 4],
    pub centre: LonLat,
    /// The zoom to open the map at, which may lie outside `zooms`.
    pub centre_zoom: u8,
    pub zooms: RangeInclusive<u8>,
}

impl TileSetMetadata {
    /// Reads back what [`fields`](Self::fields) has written.
    pub fn from_fields(fields: &Value) -> Option<Self> {
        let text = |key: &str| fields[key].as_str().map(String::from);
        let (lon, lat, centre_zoom): (f64, f64, f64) = field(fields, "center")?;
        Some(Self {
            name: text("name").unwrap_or_default(),
            description: text("description").unwrap_or_default(),
            attribution: text("attribution"),
            url: fields["tiles"][0].as_str().filter(|&url| url != TILE_PATH).map(String::from),
            is_overlay: fields["type"] == "overlay",
            bounds: field(fields, "bounds")?,
            centre: LonLat { lon, lat },
            centre_zoom: centre_zoom as u8,
            zooms: field(fields, "minzoom")?..=field(fields, "maxzoom")?,
        })
    }

    /// Widens the bounds to include those of tiles that are already stored.
    pub fn include(&mut self, [west, south, east, north]: [f64; 4]) {
        let own = self.bounds;
        self.bounds = [own[0].min(west), own[1].min(south), own[2].max(east), own[3].max(north)];
    }

    pub fn centre_zoom(&self) -> u8 {
        self.centre_zoom.max(*self.zooms.start()).min(*self.zooms.end())
    }

    /// The keys that TileJSON, MBTiles and PMTiles have in common.
    pub fn fields(&self, state: Option<&SetState>) -> serde_json::Map<String, Value> {
        let fields = [
            ("name", json!(self.name)),
            ("description", json!(self.description)),
            ("attribution", json!(self.attribution)),
            ("version", json!("1.0.0")),
            ("type", json!(if self.is_overlay { "overlay" } else { "baselayer" })),
            ("format", json!("png")),
            // Clients take it as CSS pixels, so it is the same at every pixel ratio.
            ("tileSize", json!(TILE_SIZE)),
            ("bounds", json!(self.bounds)),
            ("center", json!([self.centre.lon, self.centre.lat, self.centre_zoom()])),
            ("minzoom", json!(self.zooms.start())),
            ("maxzoom", json!(self.zooms.end())),
            ("bgrender", json!(state)),
        ];
        fields
            .into_iter()
            .filter(|field| !field.1.is_null())
            .map(|(key, value)| (key.to_owned(), value))
            .collect()
    }

    /// The TileJSON document. The addresses of tiles start with `base`, unless the set has a public
    /// address.
    pub fn tilejson(&self, base: &str, state: Option<&SetState>) -> Value {
        let url = self.url.clone().unwrap_or_else(|| format!("{base}{TILE_PATH}"));
        let head =
            [("tilejson", json!("3.0.0")), ("tiles", json!([url])), ("scheme", json!("xyz"))];
        head.into_iter()
            .map(|(key, value)| (key.to_owned(), value))
            .chain(self.fields(state))
            .collect()
    }
}
