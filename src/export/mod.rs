//! What a parcel holds, with its geometry, as JSON and as GeoJSON; and where a picture lies.

mod decoded;
mod geojson;
mod meridian;
mod search;
pub mod world_file;

pub use self::decoded::Decoded;
pub use self::geojson::feature;
pub use self::search::matches_to_json;
