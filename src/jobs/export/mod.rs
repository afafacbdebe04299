//! Writes what a parcel or a disc holds, with its geometry, as GeoJSON.

mod geojson;
mod meridian;

pub use self::geojson::feature;
