//! What a tile set says about itself.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{Plan, ResumeState};
use crate::base::geo::{self, Bounds, LonLat};
use crate::kiwi::Layers;
use crate::kiwi::disc::Level;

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
    pub tile_size: u32,
    /// West, south, east, north; never across the antimeridian, which clients cannot show.
    pub bounds: [f64; 4],
    pub centre: LonLat,
    centre_zoom: u8,
    pub zooms: RangeInclusive<u8>,
}

impl TileSetMetadata {
    pub fn of(plan: &Plan<'_>) -> Self {
        let (disc, settings) = (&plan.renderer.disc, plan.renderer.settings());
        let mut levels: Vec<&Level> = plan.zooms.iter().map(|(_, detail)| detail.level).collect();
        levels.dedup_by_key(|level| level.number);
        let occupied: Vec<(&Level, Bounds)> = levels
            .into_iter()
            .filter_map(|level| Some((level, data_bounds(plan, level)?)))
            .collect();
        let all =
            occupied.iter().map(|level| level.1).reduce(Bounds::union).unwrap_or(disc.coverage());
        let zoom = |pair: Option<&(u8, _)>| pair.map_or(0, |pair| pair.0);
        let (centre, centre_zoom) = occupied
            .last()
            .map_or((all.centre(), 0), |&(level, bounds)| opening_view(plan, level, bounds));
        let [west, south, east, north] = all.wrapped();
        let (west, east) = if west > east { (-180.0, 180.0) } else { (west, east) };
        let on_map = |lat: f64| lat.clamp(-geo::MAX_LATITUDE, geo::MAX_LATITUDE);
        let layers = match settings.options.layers {
            Layers::BACKGROUND => "background layer".into(),
            Layers::ALL => "map".into(),
            layers => layers.names().join(" and "),
        };
        let file_name = || plan.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Self {
            name: Some(disc.title().to_owned())
                .filter(|title| !title.is_empty())
                .unwrap_or_else(file_name),
            description: format!("The {layers} of a KIWI disc. {}", disc.data_version())
                .trim()
                .into(),
            attribution: None,
            url: None,
            is_overlay: settings.options.transparent,
            tile_size: settings.tile_size(),
            bounds: [west, on_map(south), east, on_map(north)].map(rounded),
            centre: LonLat { lon: rounded(centre.lon), lat: rounded(on_map(centre.lat)) },
            centre_zoom,
            zooms: zoom(plan.zooms.first())..=zoom(plan.zooms.last()),
        }
    }

    /// From what [`fields`](Self::fields) once wrote.
    pub fn from_fields(fields: &Value) -> Option<Self> {
        let text = |key: &str| fields[key].as_str().map(String::from);
        let (lon, lat, centre_zoom): (f64, f64, f64) = field(fields, "center")?;
        Some(Self {
            name: text("name").unwrap_or_default(),
            description: text("description").unwrap_or_default(),
            attribution: text("attribution"),
            url: fields["tiles"][0].as_str().filter(|&url| url != TILE_PATH).map(String::from),
            is_overlay: fields["type"] == "overlay",
            tile_size: field(fields, "tileSize")?,
            bounds: field(fields, "bounds")?,
            centre: LonLat { lon, lat },
            centre_zoom: centre_zoom as u8,
            zooms: field(fields, "minzoom")?..=field(fields, "maxzoom")?,
        })
    }

    /// Takes in the bounds of tiles that are already stored.
    pub fn include(&mut self, [west, south, east, north]: [f64; 4]) {
        let own = self.bounds;
        self.bounds = [own[0].min(west), own[1].min(south), own[2].max(east), own[3].max(north)];
    }

    pub fn centre_zoom(&self) -> u8 {
        self.centre_zoom.max(*self.zooms.start()).min(*self.zooms.end())
    }

    /// The keys that TileJSON, MBTiles and PMTiles have in common.
    pub fn fields(&self, state: Option<&ResumeState>) -> serde_json::Map<String, Value> {
        let fields = [
            ("name", json!(self.name)),
            ("description", json!(self.description)),
            ("attribution", json!(self.attribution)),
            ("version", json!("1.0.0")),
            ("type", json!(if self.is_overlay { "overlay" } else { "baselayer" })),
            ("format", json!("png")),
            ("tileSize", json!(self.tile_size)),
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

    /// `base` is what the tiles lie below, unless there is a public address.
    pub fn tilejson(&self, base: &str, state: Option<&ResumeState>) -> Value {
        let url = self.url.clone().unwrap_or_else(|| format!("{base}{TILE_PATH}"));
        let head =
            [("tilejson", json!("3.0.0")), ("tiles", json!([url])), ("scheme", json!("xyz"))];
        head.into_iter()
            .map(|(key, value)| (key.to_owned(), value))
            .chain(self.fields(state))
            .collect()
    }
}

/// MBTiles holds every value as text, and a list without its brackets. Converters carry that text
/// into other formats, or add the brackets.
pub fn field<T: DeserializeOwned>(fields: &Value, key: &str) -> Option<T> {
    match &fields[key] {
        Value::String(text) => {
            serde_json::from_str(text).or_else(|_| serde_json::from_str(&format!("[{text}]"))).ok()
        }
        value => T::deserialize(value).ok(),
    }
}

fn rounded(degrees: f64) -> f64 {
    (degrees * 1e7).round() / 1e7
}

/// The box around the level's parcels, as far as they lie in the plan's box.
fn data_bounds(plan: &Plan<'_>, level: &Level) -> Option<Bounds> {
    let wanted = plan.bounds.unwrap_or(level.grid.coverage);
    let occupied = level
        .grid
        .overlapping(wanted)
        .filter_map(|(range, _)| plan.renderer.disc.occupied(level, range));
    occupied
        .filter_map(|range| level.grid.bounds(&range).intersection(wanted))
        .reduce(Bounds::union)
}

/// A place on a parcel near the middle of `bounds`, and a zoom that shows them with data in view.
fn opening_view(plan: &Plan<'_>, level: &Level, bounds: Bounds) -> (LonLat, u8) {
    let disc = &plan.renderer.disc;
    let has_parcel =
        |level, place| disc.parcel_at(level, place).is_some_and(|parcel| parcel.is_ok());
    let first_parcel = || {
        let parcel = disc.parcels_within(level, Some(bounds)).flatten().next()?;
        Some(bounds.intersection(level.grid.bounds(&parcel.cells))?.centre())
    };
    let centre = Some(bounds.centre())
        .filter(|&centre| has_parcel(level, centre))
        .or_else(first_parcel)
        .unwrap_or(bounds.centre());
    let share = ((bounds.east - bounds.west) / 360.0)
        .max(geo::mercator_y(bounds.south) - geo::mercator_y(bounds.north));
    // About three tiles across.
    let fitting = libm::log2(3.0 / share).round() as u8;
    let showing = plan
        .zooms
        .iter()
        .find(|(zoom, detail)| *zoom >= fitting && has_parcel(detail.level, centre));
    (centre, showing.map_or(fitting, |pair| pair.0))
}
