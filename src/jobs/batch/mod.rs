//! Many parcels at once: from files, folders and discs, each with the name of its output.

mod parcel_pictures;

pub use self::parcel_pictures::{Batch, BatchRequest, Rendered, is_picture_name};
