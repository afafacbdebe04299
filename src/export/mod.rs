//! What a parcel holds, as JSON and as GeoJSON.

mod geojson;
mod item;
mod meridian;
mod name;
mod record;
mod road;

pub use self::geojson::feature;
pub use self::item::{Decoded, Located};
