//! Writes what a parcel or a disc holds, with its geometry, as GeoJSON.

pub mod collection;
pub mod geojson;
mod job;
mod meridian;

pub use self::job::Export;
