//! Many parcels at once: from files, folders and discs, each with the name of its output.

mod parcel_pictures;
mod picture_name;

pub use self::parcel_pictures::{BatchRequest, ParcelPictures, Rendered};
pub use self::picture_name::PictureName;
