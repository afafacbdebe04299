//! What a parcel holds, as JSON and as GeoJSON.

mod geojson;
mod item;
mod meridian;
mod name;
mod record;
mod road;
mod search;

pub use self::geojson::feature;
pub use self::item::{Decoded, Located};
pub use self::search::matches_to_json;
