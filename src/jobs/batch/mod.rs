//! Draws one picture for each parcel and scale.

mod job;
mod parcel_pictures;
mod picture_name;

pub use self::job::{Batch, BatchCounts};
pub use self::parcel_pictures::{BatchRequest, ParcelPictures, Rendered, Scales};
pub use self::picture_name::PictureName;
