//! Many parcels at once: from files, folders and discs, each with the name of its output.

mod parcel_pictures;

pub use self::parcel_pictures::{BatchRequest, ParcelPictures, Rendered, is_picture_name};
