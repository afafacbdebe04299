//! The changes of a parcel as JSON and as GeoJSON.

use serde::{Serialize, Serializer};
use serde_json::json;
use serde_json::value::{RawValue, to_raw_value};

use super::change::{ItemChange, ParcelChange};
use crate::base::geo::Bounds;
use crate::jobs::attributes::Located;
use crate::jobs::export::geojson::Feature;

impl Serialize for ParcelChange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Json<'a> {
            parcel: Option<&'a str>,
            status: &'a str,
            at: Option<[f64; 2]>,
            message: String,
            changes: &'a [ItemChange],
        }
        let (parcel, status, at) = (self.name(), self.status(), self.position());
        Json { parcel, status, at, message: self.summary(), changes: &self.changes }
            .serialize(serializer)
    }
}

impl Serialize for ItemChange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Json<'a> {
            change: &'a str,
            layer: String,
            name: Option<&'a str>,
            at: Option<[f64; 2]>,
            point: Option<[i32; 2]>,
            keys: Vec<&'a str>,
            old: Values<'a>,
            new: Values<'a>,
            #[serde(skip_serializing_if = "Option::is_none")]
            distance: Option<u32>,
            message: &'a str,
        }
        let json = Json {
            change: self.change(),
            layer: self.layer.to_string(),
            name: self.name(),
            at: self.position(),
            point: self.point.map(|point| [point.x, point.y]),
            keys: self.keys().collect(),
            old: Values(self, 0),
            new: Values(self, 1),
            distance: self.distance(),
            message: &self.sentence,
        };
        json.serialize(serializer)
    }
}

/// The values of one side, by their keys.
struct Values<'a>(&'a ItemChange, usize);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.values.iter().map(|(key, values)| (key, &values[self.1])))
    }
}

pub fn parcel_feature(change: &ParcelChange, bounds: Bounds) -> Option<Box<RawValue>> {
    let properties =
        json!({ "change": change.status(), "parcel": change.name(), "message": change.summary() });
    to_raw_value(&Feature::outline(bounds, properties)).ok()
}

pub fn item_feature(
    change: &ItemChange,
    feature: Feature,
    names: [Option<String>; 2],
) -> Option<Box<RawValue>> {
    #[derive(Serialize)]
    struct Properties<'a> {
        #[serde(flatten)]
        item: Located,
        change: &'a str,
        keys: Vec<&'a str>,
        message: &'a str,
    }
    let (keys, message) = (change.keys().collect(), change.sentence.as_str());
    let extend = |item: Located| Properties {
        item: item.named(names),
        change: change.change(),
        keys,
        message,
    };
    to_raw_value(&feature.with_properties(extend)).ok()
}
