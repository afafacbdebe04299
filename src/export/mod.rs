//! Records as JSON and as GeoJSON.

mod attributes;
mod geojson;
mod meridian;

pub use self::attributes::{Decoded, Located};
pub use self::geojson::feature;
